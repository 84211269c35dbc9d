"""A contract's life as periods, each ending in a date: what the trees and the certain path follow.

On a date, in order of time: the holder may exercise `before` the drop; the lognormal variable X
falls to keep·X − drop; the barriers of the date are watched; the holder may exercise `after` it.
The share is max(0, scale·X + offset), as in `dividends.py`; an offset is that of the period's end.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.contracts import Option, exercisable_today, exercise_dates, sign
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.problem import dividends, monitoring

Period = Any
Periods = NDArray[np.void]

_LEVELS = monitoring.Levels._fields
_PERIOD = np.dtype(
    [
        *((name, float) for name in ("start", "end", "keep", "drop")),
        *((name, float) for name in ("scale", "offset", "scale_after", "offset_after")),
        *((prefix + name, float) for prefix in ("", "date_") for name in _LEVELS),
        *((name, bool) for name in ("ex_date", "before", "after")),
    ],
    align=True,
)


class Terms(NamedTuple):
    """What holds in every period. `last_rebate` is what a knock-in pays if it never starts."""

    omega: float
    strike: float
    american: bool
    exercisable_today: bool
    knocks_in: bool
    last_rebate: float
    rate: float
    dividend_yield: float
    volatility: float


def terms_of(option: Option, market: Market) -> Terms:
    return Terms(
        sign(option),
        option.strike,
        option.style == "american",
        exercisable_today(option),
        monitoring.knocks_in(option),
        monitoring.rebate_at_maturity(option),
        market.rate,
        market.dividend_yield,
        market.volatility,
    )


def periods_of(option: Option, market: Market) -> Periods:
    paid = dividends.schedule(market, option.maturity)
    dates = [date for date in exercise_dates(option) if date > 0]
    times = monitoring.distinct_times(
        [*dates, *paid.times, *monitoring.monitoring_times(option)], option.maturity
    )
    periods = np.zeros(len(times) - 1, _PERIOD)
    mark_dates(periods, option, times, paid.times)
    periods["keep"] = periods["scale"] = periods["scale_after"] = 1.0
    if market.dividends:
        ex_dates = monitoring.positions(times, paid.times) - 1
        if market.dividend_model == "spot-drop":
            periods["keep"][ex_dates], periods["drop"][ex_dates] = 1 - paid.fractions, paid.cash
        else:
            paid, ends = paid._replace(times=times[ex_dates + 1]), times[1:]
            periods["scale"], periods["offset"] = dividends.share_map(market, paid, ends, True)
            periods["scale_after"], periods["offset_after"] = dividends.share_map(
                market, paid, ends
            )
    return periods


def mark_dates(periods: Periods, option: Option, times: Floats, ex_dates: Floats) -> None:
    """Fill in each period's ends and barriers, and what its date is; the grid's legs use it too."""
    periods["start"], periods["end"] = times[:-1], times[1:]
    periods["upper"] = periods["date_upper"] = math.inf
    if option.barrier is not None:
        between, on = (
            monitoring.monitored_between(option, times),
            monitoring.monitored_on(option, times),
        )
        for name, during, on_date in zip(_LEVELS, between, on, strict=True):
            periods[name], periods["date_" + name] = during, on_date[1:]
    if ex_dates.size:
        periods["ex_date"][monitoring.positions(times, ex_dates) - 1] = True
    if option.style == "american":
        periods["before"] = periods["after"] = True
    else:
        listed = monitoring.positions(times, exercise_dates(option))
        periods["after"][listed[listed > 0] - 1] = True
        periods["before"] = periods["after"] * periods["ex_date"] * (option.style == "bermudan")


@kernel
def offset_at(period: Period, rate: float, time: float) -> float:
    return period.offset * math.exp(rate * (time - period.end)) if period.offset else 0.0


@kernel
def share_after(period: Period, x: float) -> float:
    """The share just after the period's date, from X just before it."""
    return max(
        period.scale_after * max(period.keep * x - period.drop, 0.0) + period.offset_after, 0.0
    )
