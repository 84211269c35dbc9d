"""The value at the spots and its derivatives, from a polynomial through the nodes around them."""

from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.two_asset_grid.kinks import kink_sides
from pricing.engines.two_asset_grid.mesher import TwoAssetMesh
from pricing.engines.two_asset_grid.roll_back import Today, roll_back
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.monitoring import knocks_in
from pricing.problem.rainbow_payoff import payoff_of, payoff_today

# The polynomial's terms, as powers of the two prices: the value, two slopes, three curvatures, …
_POWERS = np.array([(total - j, j) for total in range(5) for j in range(total + 1)])
_CUBIC_TERMS = 10
# The fit uses the nodes within this many cells of the spots.
_REACH = 6
# Their weights fall like a normal density whose standard deviation is this many cells.
_WIDTH = 1.3


class ValueAtSpots(NamedTuple):
    value: float
    # Both deltas, both gammas, and theta.
    greeks: Floats
    # Whether the holder exercises today.
    exercised: bool


def solve(option: Rainbow, market: MultiMarket, mesh: TwoAssetMesh) -> ValueAtSpots:
    today, spots = roll_back(option, market, mesh), np.array(market.spots)
    value, gradient, hessian = _fitted(option, spots, mesh, today)
    drift = (market.rate - np.array(market.yields)) @ (spots * gradient)
    diffusion = (market.covariance * np.outer(spots, spots) * hessian).sum()
    theta = theta_from_equation(market.rate, value, float(drift), diffusion)
    now, exercised = payoff_today(option, market), False
    if now > 0:
        columns, rows = (
            slice(np.searchsorted(nodes, spot, "right") - 1, np.searchsorted(nodes, spot) + 1)
            for nodes, spot in zip(mesh.prices, spots, strict=True)
        )
        around = today.values[rows, columns] <= today.payoffs[rows, columns]
        exercised = value <= now or (option.style == "american" and bool(around.all()))
    return ValueAtSpots(
        now if exercised else value, np.r_[gradient, hessian.diagonal(), theta], exercised
    )


def _fitted(
    option: Rainbow, spots: Floats, mesh: TwoAssetMesh, today: Today
) -> tuple[float, Floats, Floats]:
    """Fit a polynomial around the spots, and return its value, gradient and Hessian there.

    The fit is by weighted least squares, and uses only nodes on the spots' side of every barrier
    and kink.
    """
    indices, cells, places = [], [], []
    for prices, spot, levels in zip(mesh.prices, spots, mesh.schedule.between, strict=True):
        place = np.interp(spot, prices, np.arange(prices.size))
        near = np.abs(np.arange(prices.size) - place) < _REACH
        indices.append(
            np.flatnonzero(near & (prices >= levels.lower[0]) & (prices <= levels.upper[0]))
        )
        cells.append(np.diff(prices[indices[-1]]).mean())
        places.append(indices[-1] - place)
    first, second = np.meshgrid(
        *(each[own] for each, own in zip(mesh.prices, indices, strict=True))
    )
    distances = np.hypot(*np.meshgrid(*places))
    kept, powers = np.ones(first.shape, dtype=bool), _POWERS
    if option.style == "american" and not knocks_in(option):
        payoff = payoff_of(option, 2)
        own_sides = kink_sides(payoff, spots[:1], spots[1:])
        for sides, own in zip(kink_sides(payoff, first, second), own_sides, strict=True):
            kept &= sides * np.copysign(1.0, own) >= 0
        if kept.sum() < 2 * len(powers):  # squeezed between a kink and a barrier
            kept[:] = True
        elif not kept[distances < 2].all():  # nodes beside a kink are rough
            powers = powers[:_CUBIC_TERMS]
    x, y = (first[kept] - spots[0]) / cells[0], (second[kept] - spots[1]) / cells[1]
    weights = np.exp(-0.5 * (distances[kept] / _WIDTH) ** 2)
    terms = x[:, None] ** powers[:, 0] * y[:, None] ** powers[:, 1]
    values = today.values[np.ix_(indices[1], indices[0])][kept]
    if not np.isfinite(values).all():
        return np.nan, np.full(2, np.nan), np.full((2, 2), np.nan)
    c = np.linalg.lstsq(terms * weights[:, None], values * weights, rcond=None)[0]
    hessian = np.array([[2 * c[3], c[4]], [c[4], 2 * c[5]]]) / np.outer(cells, cells)
    return float(c[0]), c[1:3] / cells, hessian
