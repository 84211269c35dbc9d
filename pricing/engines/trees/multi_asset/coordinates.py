"""The coordinates y = B ln S along which a lattice on two or three assets lays its nodes.

Ordinarily they are uncorrelated factors, whose nodes travel with the drift. But where a payoff has
a ridge, as min(S₁, S₂) has on S₁ = S₂, the holder exercises on touching it. A lattice that steps
over the ridge converges like 1/√n; one whose nodes stay on it, like 1/n.
"""

from typing import NamedTuple

import numpy as np

from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.payoffs import DISTANCES
from pricing.problem.rainbow_payoff import RainbowPayoff, has_concave_kink

# Nodes keep at least these shares of the widest spacing, so that a still direction has slopes too.
_THINNEST_ASSET, THINNEST_FACTOR = 0.02, 0.1
# Turns that keep the rows of nodes from running along an exercise boundary, where their errors
# would add up instead of averaging out.
ROTATIONS = {
    2: np.linalg.qr([[1.0, 0.0], [0.2224, 1.0]])[0],
    3: np.linalg.qr([[1.0, 0.3, 0.0], [0.23, 1.0, 0.0], [0.41, 0.57, 1.0]])[0],
}


class Coordinates(NamedTuple):
    basis: Floats
    # The spacing of each coordinate's nodes, over √Δt.
    widths: Floats
    # The last coordinates have nodes that stand still, one of them on each of these values.
    ridges: tuple[float, ...] = ()


def factor_coordinates(market: MultiMarket, stretch: float) -> Coordinates:
    sigmas = np.array(market.volatilities)
    scales = np.maximum(sigmas, _THINNEST_ASSET * sigmas.max())
    relative = market.correlations * np.outer(sigmas / scales, sigmas / scales)
    variances, directions = np.linalg.eigh(relative)
    deviations = np.sqrt(np.maximum(variances, 0.0))
    if deviations[0] < THINNEST_FACTOR:
        return Coordinates(directions.T / scales, stretch * np.maximum(deviations, THINNEST_FACTOR))
    basis = ROTATIONS[sigmas.size] @ np.linalg.inv(np.linalg.cholesky(relative))
    return Coordinates(basis / scales, np.full(sigmas.size, stretch))


def kink_aligned_coordinates(
    payoff: RainbowPayoff, market: MultiMarket, stretch: float
) -> list[Coordinates]:
    """The best first: a strong drift can leave no valid chances on nodes that stand still."""
    if not has_concave_kink(payoff):
        return []
    if not payoff.binary and payoff.shape != DISTANCES:
        return [_ratio_coordinates(market, stretch)]
    if len(market.spots) > 2:
        return []
    sigmas, units = np.array(market.volatilities), np.eye(2)
    # The node on a binary's edge must pay, whatever the rounding.
    levels = payoff.coefficients + (payoff.strike * (1 + 1e-11) if payoff.binary else 0.0)
    ridges = np.log(np.where(levels > 0, levels, market.spots))
    widths = np.maximum(sigmas, _THINNEST_ASSET * sigmas.max())
    # With two coordinates that may both move, the chance of staying needs this much room.
    both = Coordinates(units, max(stretch, 1.5) * widths, tuple(ridges))
    calm, wild = np.argsort(sigmas)
    free = units[calm] - market.correlations[0, 1] * sigmas[calm] / sigmas[wild] * units[wild]
    one = Coordinates(
        np.array([free, units[wild]]), stretch * widths[[calm, wild]], (ridges[wild],)
    )
    return [both, one]


def _ratio_coordinates(market: MultiMarket, stretch: float) -> Coordinates:
    """The log ratios of neighbours in price, and the one factor that is independent of them."""
    count, covariance = len(market.spots), market.covariance
    ranked = np.eye(count)[np.argsort(market.spots)]
    ratios = np.diff(ranked, axis=0)
    mean = np.full(count, 1 / count)
    among = ratios @ covariance @ ratios.T
    free = mean - np.linalg.pinv(among, 1e-10) @ ratios @ covariance @ mean @ ratios
    largest = max(market.volatilities)
    free_width = max(np.sqrt(abs(free @ covariance @ free)), THINNEST_FACTOR * largest)
    # Two ratios share one spacing, so that the ridge of the third passes through nodes too.
    variance = among.trace() - abs(among[0, -1]) * (count - 2)
    width = max(np.sqrt(abs(variance)), _THINNEST_ASSET * largest)
    widths = stretch * np.array([free_width] + [width] * (count - 1))
    return Coordinates(np.vstack([free, ratios]), widths, (0.0,) * (count - 1))
