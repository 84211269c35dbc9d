"""The value at many spots on many dates, read from one solve as it passes them."""

import math

import numpy as np

from pricing.contracts import Option
from pricing.engines.ladder import extrapolated
from pricing.engines.pde.mesher import Cluster
from pricing.engines.pde.richardson import Refinement, refinement_for
from pricing.engines.pde.solution import solve_back_to
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.problem.timeline import timeline_of
from pricing.validation import SAME_TIME


def values_over(option: Option, market: GeneralMarket, times: Floats, spots: Floats) -> Floats:
    """The value with a row for each time and a column for each spot, as a chart needs it.

    The option has no barrier, and the market is its `relevant_market`. The times rise and lie
    before the maturity; on a date, the value is that just after its events. NaN where a spot does
    not cover the escrowed dividends.
    """
    timeline = timeline_of(option, market).split(times.tolist())
    low, high = (math.log(each / timeline.lognormal_spot) for each in (spots.min(), spots.max()))
    wanted = [Cluster((low + high) / 2, (high - low) / 2, 1.0)]
    refinement = refinement_for(timeline, None, wanted)
    periods, frames = refinement.timeline.periods, refinement.frames
    at = np.searchsorted(periods["start"], times - 2 * SAME_TIME * option.maturity)
    at = np.minimum(at, len(periods) - 1)
    units = periods["scale"][at] * frames["start"][at]
    where = (spots - periods["offset_start"][at, None]) / units[:, None]
    payoffs = timeline.terms.payout.values(spots, times[:, None])
    coarse, fine = (_on_level(refinement, level, at.tolist(), where, payoffs) for level in (0, 1))
    floors = np.where(periods["american"][at, None], payoffs, timeline.terms.payout.least)
    return np.where(where > 0, np.maximum(extrapolated(coarse, fine), floors), np.nan)


def _on_level(
    refinement: Refinement, level: int, periods: list[int], where: Floats, payoffs: Floats
) -> Floats:
    solutions = solve_back_to(
        refinement.timeline, refinement.frames, refinement.grid(level), periods[::-1]
    )
    readings = np.array([each.read(z) for each, z in zip(solutions, where[::-1], strict=True)])
    values, *_, exercised = readings[::-1].transpose(1, 0, 2)
    return np.where(exercised > 0, payoffs, values)
