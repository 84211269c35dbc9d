"""Today's value against the spot, from grids that span all the spots at once."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing.contracts import Option
from pricing.engines.pde.mesher import Cluster
from pricing.engines.pde.richardson import GridSequence, refinement_for
from pricing.engines.pde.solution import Grid
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.problem.monitoring import Knocked, knocked_today
from pricing.problem.relevant_market import relevant_market
from pricing.problem.timeline import timeline_of

# Refine until two grids agree to this share of the chart's height.
_VISIBLE = 3e-4
# Stop earlier if a grid takes this many nodes times stages.
_ENOUGH_WORK = 3e6


def values_at(
    option: Option,
    market: GeneralMarket,
    spots: ArrayLike,
    grids: Callable[..., Any] = refinement_for,
) -> Floats:
    """Today's value at each spot, all else fixed, to the accuracy that a chart needs.

    The maturity must be above 0. The value is NaN where a spot does not cover the escrowed
    dividends. Heston's grid passes its own `grids` in place of `refinement_for`.
    """
    timeline = timeline_of(option, relevant_market(option, market)[0])
    spots = np.asarray(spots, dtype=float)
    where = 1 + (spots - market.spot) / timeline.lognormal_spot
    values, valid = np.full_like(spots, np.nan), where > 0
    if not valid.any():
        return values
    where = where[valid]
    low, high = math.log(where.min()), math.log(where.max())
    refinement = grids(timeline, None, [Cluster((low + high) / 2, (high - low) / 2, 1.0)])
    knocks = [knocked_today(option, spot) for spot in spots[valid]]
    level, found = 2, _values(refinement, refinement.grid(1), where, knocks)
    while True:
        grid = refinement.grid(level)
        coarse, found, level = found, _values(refinement, grid, where, knocks), level + 1
        visible = _VISIBLE * max(np.abs(found).max(), 1e-3 * refinement.scale)
        if not np.abs(found - coarse).max() > visible or refinement.work(grid) > _ENOUGH_WORK:
            break
    values[valid] = found
    return values


def _values(
    refinement: GridSequence, grid: Grid, where: Floats, knocks: list[Knocked | None]
) -> Floats:
    solution, terms = refinement.solve(grid), refinement.timeline.terms
    least = terms.payout.least
    floor = refinement.payoffs(where) if terms.exercisable_today else least
    found = plain = np.maximum(refinement.values(solution, where, live=True), floor)
    if terms.knocks_in:
        found = np.maximum(refinement.values(solution, where), least)
    for index, knocked in enumerate(knocks):
        if knocked:
            found[index] = plain[index] if knocked.plain else knocked.rebate
    return found
