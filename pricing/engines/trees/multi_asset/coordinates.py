"""The coordinates y = B ln S along which a lattice on two or three assets lays its nodes.

Ordinarily they are uncorrelated factors, and the nodes move with the drift. But on a concave kink
of the payoff, such as that of min(S₁, S₂) along S₁ = S₂, the holder exercises at the first touch.
A lattice that steps over such a kink converges like 1/√n. One that is aligned with it, keeping a
line of nodes on the kink at every step, converges like 1/n.
"""

from typing import NamedTuple

import numpy as np

from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.payoffs import DISTANCES
from pricing.problem.rainbow_payoff import RainbowPayoff, has_concave_kink

# A direction without variance still needs distinct nodes, to read delta and gamma from. So the
# spacing along an asset is at least this share of the widest.
_LEAST_ASSET_SPACING = 0.02
# The spacing along a factor is at least this share.
_LEAST_FACTOR_SPACING = 0.1
# By the number of assets. Rotating the factors keeps rows of nodes from running along an exercise
# boundary, where their errors would add up instead of averaging out.
_ROTATIONS = {
    2: np.linalg.qr([[1.0, 0.0], [0.2224, 1.0]])[0],
    3: np.linalg.qr([[1.0, 0.3, 0.0], [0.23, 1.0, 0.0], [0.41, 0.57, 1.0]])[0],
}


class Coordinates(NamedTuple):
    # B: a row for each coordinate, a column for each asset.
    basis: Floats
    # The distance between nodes along each coordinate, divided by √Δt.
    spacings: Floats
    # Where the payoff has its kink on each of the last coordinates. Along these the nodes do not
    # move with the drift, and one lies on the kink.
    kinks: tuple[float, ...] = ()


def factor_coordinates(market: MultiMarket, stretch: float) -> Coordinates:
    """Return the coordinates of uncorrelated factors.

    They are Cholesky's, or the principal components if the covariance is nearly singular.
    """
    sigmas = np.array(market.volatilities)
    scales = np.maximum(sigmas, _LEAST_ASSET_SPACING * sigmas.max())
    relative = market.correlations * np.outer(sigmas / scales, sigmas / scales)
    variances, directions = np.linalg.eigh(relative)
    deviations = np.sqrt(np.maximum(variances, 0.0))
    if deviations[0] < _LEAST_FACTOR_SPACING:
        spacings = stretch * np.maximum(deviations, _LEAST_FACTOR_SPACING)
        return Coordinates(directions.T / scales, spacings)
    basis = _ROTATIONS[sigmas.size] @ np.linalg.inv(np.linalg.cholesky(relative))
    return Coordinates(basis / scales, np.full(sigmas.size, stretch))


def kink_aligned_coordinates(
    payoff: RainbowPayoff, market: MultiMarket, stretch: float
) -> list[Coordinates]:
    """Candidates that put nodes on the payoff's concave kinks, the best first; perhaps none.

    The best may be unusable: on fixed nodes, a strong drift needs negative probabilities.
    """
    if not has_concave_kink(payoff):
        return []
    if not payoff.binary and payoff.shape != DISTANCES:
        return [_ratio_coordinates(market, stretch)]
    if len(market.spots) > 2:
        return []
    sigmas, units = np.array(market.volatilities), np.eye(2)
    # The node on a binary's strike must pay, whatever the rounding.
    levels = payoff.coefficients + (payoff.strike * (1 + 1e-11) if payoff.binary else 0.0)
    kinks = np.log(np.where(levels > 0, levels, market.spots))
    spacings = np.maximum(sigmas, _LEAST_ASSET_SPACING * sigmas.max())
    # Two correlated coordinates need this stretch, or the middle probability turns negative.
    on_both = Coordinates(units, max(stretch, 1.5) * spacings, tuple(kinks))
    # The fallback aligns the more volatile asset only, and takes the other's residual on it.
    order = low, high = np.argsort(sigmas)
    residual = units[low] - market.correlations[0, 1] * sigmas[low] / sigmas[high] * units[high]
    basis = np.array([residual, units[high]])
    return [on_both, Coordinates(basis, stretch * spacings[order], (kinks[high],))]


def _ratio_coordinates(market: MultiMarket, stretch: float) -> Coordinates:
    """Return coordinates for kinks on Sᵢ = Sⱼ.

    They are the log ratios of assets that are neighbours in price, and one factor that is
    independent of those.
    """
    count, covariance = len(market.spots), market.covariance
    ratios = np.diff(np.eye(count)[np.argsort(market.spots)], axis=0)
    mean = np.full(count, 1 / count)
    of_ratios = ratios @ covariance @ ratios.T
    factor = mean - np.linalg.pinv(of_ratios, 1e-10) @ ratios @ covariance @ mean @ ratios
    sigma = max(market.volatilities)
    factor_spacing = max(np.sqrt(abs(factor @ covariance @ factor)), _LEAST_FACTOR_SPACING * sigma)
    # Two ratios share one spacing, so that the kink of the third passes through nodes too.
    variance = of_ratios.trace() - abs(of_ratios[0, -1]) * (count - 2)
    spacing = max(np.sqrt(abs(variance)), _LEAST_ASSET_SPACING * sigma)
    spacings = stretch * np.array([factor_spacing] + [spacing] * (count - 1))
    return Coordinates(np.vstack([factor, ratios]), spacings, (0.0,) * (count - 1))


def kink_crossing_coordinates(
    payoff: RainbowPayoff, market: MultiMarket, stretch: float
) -> Coordinates:
    """Return the coordinates for `kink_exercise`.

    They are the principal components of the prices' moves at the peak, Sᵢ = Kᵢ.

    The rows follow the larger component, so that they cross the kinks.
    """
    levels = np.clip(payoff.coefficients / market.spots, 0.1, 10.0) * market.spots
    levels = np.maximum(levels / levels.max(), 1e-3)
    variances, directions = np.linalg.eigh(market.covariance * np.outer(levels, levels))
    deviations = np.sqrt(np.maximum(variances, _LEAST_FACTOR_SPACING**2 * variances[1]))
    if variances[0] < deviations[0] ** 2 * 0.99:
        return Coordinates(directions.T * levels, stretch * deviations)
    return Coordinates(_ROTATIONS[2] @ (directions / deviations).T * levels, np.full(2, stretch))
