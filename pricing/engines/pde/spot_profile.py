"""Today's value against the spot, from grids that span all the spots at once."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pricing.contracts import Option, exercisable_today
from pricing.engines.pde.mesher import Cluster
from pricing.engines.pde.richardson import Ladder, ladder_for, payoffs, values_today
from pricing.engines.pde.solution import Grid
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.problem import dividends, monitoring
from pricing.problem.relevant_market import relevant_market

# Refine until two grids agree to this share of the chart's height, or a grid takes this much work.
_VISIBLE, _ENOUGH_WORK = 3e-4, 3e6


def values_at(option: Option, market: Market, spots: ArrayLike) -> Floats:
    """Today's value at each spot, all else fixed, to the accuracy that a chart needs.

    The maturity must be above 0. NaN where a spot does not cover the escrowed dividends.
    """
    market, _ = relevant_market(option, market)
    spots = np.asarray(spots, dtype=float)
    where = 1 + (spots - market.spot) / dividends.lognormal_spot(market)
    values, valid = np.full_like(spots, np.nan), where > 0
    if not valid.any():
        return values
    where = where[valid]
    low, high = math.log(where.min()), math.log(where.max())
    ladder = ladder_for(option, market, None, [Cluster((low + high) / 2, (high - low) / 2, 1.0)])
    knocks = [monitoring.knocked_today(option, spot) for spot in spots[valid]]
    rung = 2
    found = _values(ladder, ladder.grid(rung - 1), where, knocks)
    while True:
        grid = ladder.grid(rung)
        coarse, found, rung = found, _values(ladder, grid, where, knocks), rung + 1
        visible = _VISIBLE * max(found.max(), 1e-3 * option.strike)
        if not np.abs(found - coarse).max() > visible or ladder.work(grid) > _ENOUGH_WORK:
            break
    values[valid] = found
    return values


def _values(
    ladder: Ladder, grid: Grid, where: Floats, knocks: list[monitoring.Knocked | None]
) -> Floats:
    solution = ladder.solve(grid)
    floor = payoffs(ladder, where) * exercisable_today(ladder.option)
    found = plain = np.maximum(values_today(ladder, solution, where, 0), floor)
    if monitoring.knocks_in(ladder.option):
        found = np.maximum(values_today(ladder, solution, where), 0)
    for index, knocked in enumerate(knocks):
        if knocked:
            found[index] = plain[index] if knocked.plain else knocked.rebate
    return found
