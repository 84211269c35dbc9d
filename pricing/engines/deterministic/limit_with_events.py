"""The deterministic limit on a timeline: the one path, followed past barriers and dividends.

Within a period the share is A e^((r − δ)t) + B e^(rt). Its ratio to a barrier turns at most once,
so a hit is found by bisection; and the discounted gain from exercise is best at an end, where it is
stationary, or where the share becomes worthless.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.deterministic.parisian_limit import path_timeline
from pricing.errors import InvalidInput
from pricing.markets import GeneralMarket
from pricing.numerics.jit import kernel
from pricing.payoffs.payout import gain
from pricing.problem.bumps import bumped
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.monitoring import knocked_today
from pricing.problem.step_conditions import (
    ABOVE,
    BELOW,
    CONTINUES,
    EXERCISED_AFTER,
    EXERCISED_BEFORE,
    INSIDE,
    OUT_ABOVE,
    OUT_BELOW,
    after_drop,
    in_exercise_region,
    knocked_in_outcome,
    live_outcome,
    monitored_side,
)
from pricing.problem.symmetry import boundary_times
from pricing.problem.timeline import Period, Periods, Terms, Timeline, compiled_levels_at, offset_at
from pricing.results import Boundary

# The events between dates, numbered on from those on a date.
_EXERCISED_AT_ONCE, _EXERCISED_LATER, _HIT, _EXPIRED = range(OUT_ABOVE + 1, OUT_ABOVE + 5)
# Of two choices this close, relative to the amounts, the holder takes the later.
_TIE = 4e-15
# The boundary is sought at this many prices.
_SCANNED = 96
# They lie within this distance of the strike, in the log price.
_FARTHEST = 12.0


class Ending(NamedTuple):
    """How the option ends: with which event, in which period, after what wait, for what value."""

    value: float
    # The present value of the largest amount behind the value, which sets its rounding.
    size: float
    wait: float
    period: int
    event: int


@kernel
def _share(period: Period, time: float, x: float, wait: float) -> float:
    """The share after a wait from `time`, at which the lognormal variable is x."""
    grown = x * math.exp((period.rate - period.dividend_yield) * wait)
    return max(period.scale * grown + offset_at(period, time + wait), 0.0)


@kernel
def _wait_for_decay(period: Period, ratio: float, longest: float) -> float:
    """The wait, at most the `longest`, after which e^(−δt) has become `ratio`."""
    if not (0.0 < ratio < math.inf and period.dividend_yield):
        return longest
    return min(max(-math.log(ratio) / period.dividend_yield, 0.0), longest)


@kernel
def _wait_for_turn(period: Period, time: float, x: float, growth: float) -> float:
    """The wait until the share turns against a level with this growth, or the period ends."""
    rate = period.rate - growth
    pull = (period.dividend_yield - rate) * period.scale * x
    return _wait_for_decay(period, rate * offset_at(period, time) / pull, period.end - time)


@kernel
def _side(period: Period, time: float, x: float, wait: float) -> int:
    """Where the share lies after a wait, against the continuous barriers."""
    share, (lower, upper) = _share(period, time, x, wait), compiled_levels_at(period, time + wait)
    return BELOW if lower > 0.0 and share <= lower else ABOVE if share >= upper else INSIDE


@kernel
def _first_hit(period: Period, time: float, x: float) -> float:
    """The wait until a barrier of the period is touched; infinite if none is."""
    if period.lower == 0.0 and period.upper == math.inf:
        return math.inf
    one = _wait_for_turn(period, time, x, period.lower_growth)
    other, inside = _wait_for_turn(period, time, x, period.upper_growth), 0.0
    for outside in (0.0, min(one, other), max(one, other), period.end - time):
        if _side(period, time, x, outside) != INSIDE:
            while outside - inside > 1e-15 * outside + 1e-30:
                middle = 0.5 * (inside + outside)
                if _side(period, time, x, middle) == INSIDE:
                    inside = middle
                else:
                    outside = middle
            return outside
        inside = outside
    return math.inf


@kernel
def _better(best: Ending, later: Ending) -> Ending:
    tie = _TIE * max(best.size, later.size)
    return later if later.value >= max(best.value - tie, 0.0) else best


@kernel
def best_ending(periods: Periods, terms: Terms, first: int, start: float, x: float) -> Ending:
    """The holder's best plan, from the lognormal variable x at `start`, in period `first`."""
    best, live = Ending(0.0, 0.0, 0.0, first, _EXPIRED), not terms.knocks_in
    payout, strike, time, discount = terms.payout, terms.payout.strike, start, 1.0
    if live and start == 0.0 and terms.exercisable_today:
        paid = gain(payout, _share(periods[0], 0.0, x, 0.0), 0.0)
        best = _better(best, Ending(paid, paid + strike, 0.0, first, _EXERCISED_AT_ONCE))
    for index in range(first, len(periods)):
        period = periods[index]
        rate, carry, longest = period.rate, period.rate - period.dividend_yield, period.end - time
        hit = math.inf if live and terms.knocks_in else _first_hit(period, time, x)
        opens, closes = (0.0, min(hit, longest)) if live else (hit, longest)
        if period.american and opens <= closes and longest > 0.0:
            asset = period.scale * x
            ratio = rate * strike / (period.dividend_yield * asset)
            turn = math.log(ratio) / carry if ratio > 0.0 else 0.0
            empty = _wait_for_decay(period, -offset_at(period, time) / asset, longest)
            for wait in (opens, min(turn, empty), max(turn, empty), closes):
                wait = min(max(wait, opens), closes) if wait == wait else opens
                paid = gain(payout, _share(period, time, x, wait), time + wait)
                factor = discount * math.exp(-rate * wait)
                value, size = factor * paid, factor * (paid + strike)
                event = _EXERCISED_LATER if wait else _EXERCISED_AT_ONCE
                best = _better(best, Ending(value, size, time - start + wait, index, event))
        if hit <= longest and not terms.knocks_in:
            below = _side(period, time, x, hit) == BELOW
            rebate = period.lower_rebate if below else period.upper_rebate
            value = rebate * discount * math.exp(-rate * hit)
            return _better(best, Ending(value, value, time - start + hit, index, _HIT))
        x, time = x * math.exp(carry * longest), period.end
        discount *= math.exp(-rate * longest)
        # With no continuation value, the step conditions give the best way to end on this date.
        side, event, value = monitored_side(period, x), CONTINUES, 0.0
        if live or hit <= longest:
            live, (event, value) = True, live_outcome(period, terms, x, side, 0.0)
        elif side != INSIDE:
            live, (event, value) = True, knocked_in_outcome(period, terms, x, 0.0)
        if value or event >= OUT_BELOW:
            size = discount * (value if event >= OUT_BELOW else value + strike)
            best = _better(best, Ending(discount * value, size, time - start, index, event))
        if side != INSIDE and not terms.knocks_in:
            return best
        x = after_drop(period, x)
    value = 0.0 if live else terms.rebate_at_maturity * discount
    return _better(best, Ending(value, value, time - start, first, _EXPIRED))


@kernel
def _exercises(periods: Periods, terms: Terms, index: int, time: float, share: float) -> bool:
    """Whether the holder exercises at this time of period `index`, and at this share price."""
    period = periods[index]
    x = (share - offset_at(period, time)) / period.scale
    lower, upper = compiled_levels_at(period, time)
    if x <= 0.0 or not lower < share < upper:
        return False
    if not terms.bermudan and gain(terms.payout, share, time) <= 0.0:
        return False
    value, _, wait, _, event = best_ending(periods, terms, index, time, x)
    if event == _EXERCISED_AT_ONCE:  # on a date, that is right after it
        event = EXERCISED_AFTER if time == period.end else EXERCISED_BEFORE
    return value > 0.0 and wait == 0.0 and in_exercise_region(period, terms, event)


@kernel
def _region(periods: Periods, terms: Terms, index: int, time: float) -> tuple[float, float]:
    """The widest range of prices at which the holder exercises: by a scan, then by bisection."""
    period = periods[index]
    # Under escrow the share cannot fall below the dividends that it still holds.
    floor = max(offset_at(period, time), 0.0)
    bottom, top = compiled_levels_at(period, time)
    low = max(bottom, floor, terms.payout.strike * math.exp(-_FARTHEST))
    high = min(top, max(low, terms.payout.strike) * math.exp(_FARTHEST))
    least, most = math.log(low / terms.payout.strike), math.log(high / terms.payout.strike)
    least, most = math.asinh(20.0 * least) + 1e-9, math.asinh(20.0 * most) - 1e-9
    lower = upper = opened = math.nan
    inside, previous = False, low
    for i in range(_SCANNED + 2):
        place = least + (most - least) * min(i / _SCANNED, 1.0)
        share = terms.payout.strike * math.exp(math.sinh(place) / 20.0)
        if inside != (i <= _SCANNED and _exercises(periods, terms, index, time, share)):
            edge = share
            while 0 < i <= _SCANNED and edge - previous > 1e-11 * edge:
                middle = 0.5 * (previous + edge)
                if _exercises(periods, terms, index, time, middle) == inside:
                    previous = middle
                else:
                    edge = middle
            edge = bottom if i == 0 else top if i > _SCANNED else edge
            if inside and not opened / edge >= lower / upper:
                lower, upper = opened, edge
            inside, opened = not inside, edge
        previous = share
    return lower, upper


def from_today(timeline: Timeline) -> Ending:
    """The best plan from today."""
    return best_ending(timeline.periods, timeline.terms, 0, 0.0, timeline.lognormal_spot)


def rounded_amount(timeline: Timeline, ending: Ending) -> float:
    """Return the largest amount whose rounding reaches the value.

    A strike that is never paid does not count.
    """
    if not ending.value:  # rounding can hide a gain only where the share is near the strike
        return min(timeline.terms.strike, timeline.spot)
    if ending.size > ending.value and np.count_nonzero(timeline.periods["ex_date"]):
        return max(ending.size, timeline.spot)  # a small share may be what dividends left of it
    return ending.size


def greeks(option: Option, market: GeneralMarket) -> dict[str, float]:
    """The Greeks of the path's value; vega is 0."""
    timeline = path_timeline(option, market)
    ending, today, x = from_today(timeline), timeline.rows[0], timeline.lognormal_spot

    def ending_at(field: str, bump: float) -> Ending | None:
        try:
            moved = bumped(market, field, bump)
        except InvalidInput:
            return None
        knocked = knocked_today(option, moved.spot)
        return None if knocked else from_today(path_timeline(option, moved))

    rounding = 200 * _TIE * rounded_amount(timeline, ending)
    delta, gamma = _one_sided(partial(ending_at, "spot"), ending, 1e-4 * x, rounding)
    in_rate = 1e-5 / max(option.maturity, 1)
    rho = _one_sided(partial(ending_at, "rate"), ending, in_rate, rounding)[0]
    drift_term = (today.rate * market.spot - today.dividend_yield * x) * delta
    theta = theta_from_equation(today.rate, ending.value, drift_term, 0.0) if ending.wait else 0.0
    return {"delta": delta, "gamma": gamma, "theta": theta, "vega": 0.0, "rho": rho}


def _one_sided(
    ending_at: Callable[[float], Ending | None], own: Ending, bump: float, rounding: float
) -> tuple[float, float]:
    """Return the value's first and second derivatives, by one-sided differences.

    The value jumps where the way in which the option ends changes. So the bumps go to a side on
    which it still ends as its `own` ending does.
    """
    for step in (side * bump / 16**k for k in range(4) for side in (1, -1)):
        found = [ending_at(k * step) for k in (1, 2, 3)]
        rises = [each.value - own.value for each in found if each and each[3:] == own[3:]]
        if len(rises) == 3:
            second = -5 * rises[0] + 4 * rises[1] - rises[2]
            second *= abs(second) > rounding
            return (3 * rises[0] - 1.5 * rises[1] + rises[2] / 3) / step, second / step**2
    return 0.0, 0.0


def boundary(timeline: Timeline) -> Boundary:
    """The exercise region; on an ex-date, that just before the drop."""
    periods, terms, last = timeline.periods, timeline.terms, timeline.rows[-1]
    marked = periods["ex_date"] | ~periods["american"]
    dates = periods["end"][marked & periods["exercise_after"]]
    times = np.union1d(boundary_times(last.end) if last.american else 0.0, dates)
    asked = times.copy()
    if last.american and not last.ex_date:  # the limit as maturity draws near
        asked[-1] -= 1e-6 * (last.end - last.start)
    indices = np.searchsorted(periods["end"], asked)
    regions = np.array(
        [_region(periods, terms, *each) for each in zip(indices, asked, strict=True)]
    )
    return Boundary(times, regions[:, 0].copy(), regions[:, 1].copy())
