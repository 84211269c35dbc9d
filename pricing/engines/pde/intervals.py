"""A contract as the grid sees it: legs of time in which nothing happens, each ending on a date.

The grid's variable z is the lognormal variable over its value today, seen from a frame that may
move. Within a leg the share price is scale·z + offset, the scale growing with the frame and the
offset at the rate r. On the date z becomes keep·z − drop.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.contracts import Option, exercise_dates, sign
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.problem import dividends, dynamics, monitoring
from pricing.problem.timeline import mark_dates

# An array of records passes into a kernel several times faster than a tuple or one record does.
Records = NDArray[np.void]
Legs = Records
Leg = Any
Terms = Any

_LEG = np.dtype(
    [
        (name, float)
        for name in (
            *("start", "end", "scale", "growth", "offset", "upwind"),
            *monitoring.Levels._fields,
            # The date at the end. `before` and `after` are the rights to exercise around the drop.
            *("scale_before", "offset_before", "scale_after", "offset_after"),
            *("keep", "drop", "ex_date", "before", "after"),
            *(f"date_{name}" for name in monitoring.Levels._fields),
        )
    ]
)
_TERMS = np.dtype(
    [
        (name, float)
        for name in (
            *("omega", "strike", "american", "knocks_in"),
            *("rate", "dividend_yield", "volatility", "intensity", "jump_return"),
        )
    ]
)
# The frame stays put while the drift is within this many deviations; see `frame_for`.
_SLACK_BETWEEN_DATES, _SLACK_AT_WALLS = 1.0, 4.0
_LARGEST_LAG = 40.0
# With this many jumps expected, hardly a path is without one, and they smooth as diffusion does.
_MANY_JUMPS = 12.0
_SLIGHT_UPWIND = 0.2
_NEXT_TO_NOTHING = 1e-3


class Frame(NamedTuple):
    """In logarithms: how fast the frame moves in each leg, and how far on the date that ends it.

    `upwind` is how fully the differences give way to the drift that is left, from 0 to 1.
    """

    times: Floats
    growth: Floats
    leaps: Floats
    upwind: float


def has_walls(option: Option) -> bool:
    """Whether anything acts on the value between dates."""
    return option.style == "american" or any(each.dates is None for each in option.barriers)


def is_jump_smoothed(option: Option, market: Market) -> bool:
    """A first guess at which frame suits these jumps."""
    jumps = market.jumps
    if jumps is None or jumps.intensity * option.maturity < _MANY_JUMPS:
        return False
    # At a barrier the value still breaks, unless diffusion stands up to the drift within a cell.
    cell = 0.003 * min(math.hypot(jumps.mean, jumps.stdev) * 4, 1.0)
    if option.barriers and market.volatility**2 < abs(dynamics.mean_return(jumps)) * cell:
        return False
    blur = (market.volatility**2 + jumps.intensity * jumps.stdev**2) * option.maturity
    return blur > jumps.mean**2


def frame_for(option: Option, market: Market, smoothed: bool, moving: bool) -> Frame:
    """A frame that follows the drift where that outruns the volatility.

    Differences carry a sharp kink badly across many nodes; in its own frame it stands still. But a
    barrier or an exercise boundary that the price drifts away from holds a thin, standing layer.
    With those the frame waits until the price has had time to leave.

    Where the value is `smoothed` by jumps, they count as volatility and their mean as drift.
    """
    maturity, drift, volatility, upwind = (
        option.maturity,
        dynamics.carry(market),
        market.volatility,
        1.0,
    )
    if smoothed and (jumps := market.jumps):
        drift, upwind = drift + dynamics.mean_return(jumps), _SLIGHT_UPWIND * bool(option.barriers)
        volatility = math.sqrt(dynamics.yearly_variance(market))
    slack = volatility * (_SLACK_AT_WALLS if has_walls(option) else _SLACK_BETWEEN_DATES)
    allowed = min(slack * math.sqrt(maturity), _LARGEST_LAG) if moving else math.inf
    wait = maturity
    if abs(drift) * maturity > allowed:
        wait = min((slack / drift) ** 2, _LARGEST_LAG / abs(drift)) if has_walls(option) else 0.0
    paid = dividends.schedule(market, maturity)
    dates = [*exercise_dates(option), *paid.times, *monitoring.monitoring_times(option)]
    times = monitoring.distinct_times([wait, *_pauses(option, wait), *dates], maturity)
    growth = np.where(np.arange(len(times) - 1) >= monitoring.positions(times, wait), drift, 0.0)
    leaps = np.zeros_like(growth)
    if market.dividends and market.dividend_model == "spot-drop":
        ends = monitoring.positions(times, paid.times) - 1
        np.add.at(leaps, ends, _leaps(paid, market.spot, drift, allowed))
    return Frame(times, growth, leaps, upwind)


def _leaps(paid: dividends.Schedule, spot: float, drift: float, allowed: float) -> Floats:
    """Follow the drops of the forward price whenever they add up to more than is allowed."""
    leaps, lag = np.zeros_like(paid.times), 0.0
    for index, (time, cash, fraction) in enumerate(zip(*paid, strict=True)):
        kept = 1 - fraction - cash * math.exp(-drift * time) / spot
        if kept < _NEXT_TO_NOTHING or spot < _NEXT_TO_NOTHING**10:
            break
        spot, lag = spot * kept, lag + math.log(kept)
        if -lag > allowed:
            leaps[index], lag = lag, 0.0
    return leaps


def _pauses(option: Option, wait: float) -> list[float]:
    """Extra dates that keep steps short while a wall is near: after today, and before maturity.

    In a long step the price would diffuse back to a wall that the drift has carried it away from.
    """
    maturity = option.maturity
    longest = min(maturity / 3, 3 * math.sqrt(wait * maturity))
    pauses = [each for power in range(9) if 1e-9 * maturity < (each := wait * 6**power) < longest]
    if any(each.dates is None for each in option.barriers):
        pauses += [maturity - each for each in pauses]
    return pauses


def terms_of(option: Option, market: Market) -> Records:
    """One record, of the numbers that hold in every leg."""
    rights = option.style == "american", monitoring.knocks_in(option)
    model = market.rate, market.dividend_yield, market.volatility
    jumps = market.jumps.intensity if market.jumps else 0.0, dynamics.mean_return(market.jumps)
    return np.array([(sign(option), option.strike, *rights, *model, *jumps)], _TERMS)


def legs_of(option: Option, market: Market, frame: Frame) -> Legs:
    times, growth, leaps, upwind = frame
    legs = np.zeros(len(growth), _LEG)
    paid = dividends.schedule(market, option.maturity)
    mark_dates(legs, option, times, paid.times)
    legs["growth"], legs["upwind"] = growth, upwind
    travelled = np.exp(np.append(0.0, np.cumsum(growth * np.diff(times) + leaps)))
    scale, offset = dividends.lognormal_spot(market) * travelled, np.zeros_like(times)
    legs["keep"] = np.exp(-leaps)
    if market.dividends:
        dates = monitoring.positions(times, paid.times)
        if market.dividend_model == "spot-drop":
            np.multiply.at(legs["keep"], dates - 1, 1 - paid.fractions)
            np.add.at(legs["drop"], dates - 1, paid.cash / scale[dates])
        else:
            share, offset = dividends.share_map(market, paid, times)
            scale *= share
    legs["scale"], legs["offset"] = scale[:-1], offset[:-1]
    legs["scale_before"] = scale[:-1] * np.exp(growth * np.diff(times))
    legs["offset_before"] = offset[:-1] * np.exp(market.rate * np.diff(times))
    legs["scale_after"], legs["offset_after"] = scale[1:], offset[1:]
    return legs
