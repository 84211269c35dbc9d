"""The dates of a contract on two assets: what is monitored on and between them, and who may act."""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow, exercise_dates
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Flags, Floats
from pricing.problem import monitoring
from pricing.problem.asset_barriers import lasting_levels, on_asset
from pricing.problem.monitoring import Levels

# After this many times w²/σ² years, only e^−39 of the paths remain in a corridor of log width w.
_CORRIDOR_LIVES = 8.0


class Schedule(NamedTuple):
    """The dates, from today to the last one that matters.

    For each asset, `on` holds the levels monitored on those dates and `between` those monitored
    between them.
    """

    times: Floats
    exercisable: Flags
    on: list[Levels]
    between: list[Levels]


def schedule_of(option: Rainbow, market: MultiMarket) -> Schedule:
    horizon, dates = _horizon(option, market), exercise_dates(option)
    assets = [on_asset(option, asset) for asset in (0, 1)]
    monitored = [time for each in assets for time in monitoring.monitoring_times(each)]
    times = monitoring.distinct_times([horizon, *dates, *monitored], option.maturity)
    exercisable = np.full(times.size, option.style == "american")
    exercisable[monitoring.positions(times, dates)] = True
    kept = monitoring.positions(times, horizon) + 1
    on = [monitoring.monitored_on(each, times) for each in assets]
    between = [monitoring.monitored_between(each, times) for each in assets]
    return Schedule(times[:kept], exercisable[:kept], on, between)


def _horizon(option: Rainbow, market: MultiMarket) -> float:
    """The maturity, or the time by which a narrow corridor has knocked out for certain."""
    horizon = option.maturity
    for asset, sigma in enumerate(market.volatilities):
        lower, upper = lasting_levels(option, asset)
        if 0 < lower < upper < math.inf and sigma > 1e-8 and not monitoring.knocks_in(option):
            horizon = min(horizon, _CORRIDOR_LIVES * (math.log(upper / lower) / sigma) ** 2)
    return horizon
