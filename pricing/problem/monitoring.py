"""Which barrier levels are monitored when, and what touching them pays.

Touching counts. A window includes both of its ends. On an ex-date, a barrier monitored on that date
sees the price after the drop. Where barriers overlap, the innermost level on each side holds, with
its own rebate; of two equal levels, the one with the larger rebate. A moving level stands at
level · e^(growth · t), so which one is innermost can change with time.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing.contracts import Barrier, Option, Rainbow
from pricing.numerics.arrays import Floats
from pricing.validation import SAME_TIME

# A barrier, and the entries of an array of times or periods for which it is monitored.
_Span = tuple[Barrier, slice | NDArray[np.intp]]


class Levels(NamedTuple):
    """An entry for each time or period. An unmonitored side has `lower` 0 or `upper` infinite."""

    lower: Floats
    upper: Floats
    lower_rebate: Floats
    upper_rebate: Floats


class Line(NamedTuple):
    """One level of a barrier: a straight line in time and log price."""

    level: float
    growth: float
    # 1 for a lower level, −1 for an upper one.
    inward: int


class Knocked(NamedTuple):
    """What a contract has become: the `plain` option if knocked in, else None and the `rebate`."""

    plain: Option | None
    rebate: float
    note: str


def knocks_in(option: Option | Rainbow) -> bool:
    return any(barrier.knock == "in" for barrier in option.barriers)


def rebate_at_maturity(option: Option | Rainbow) -> float:
    """What a knock-in pays if it never starts: once, so the largest of its barriers' rebates."""
    return max((each.rebate for each in option.barriers if each.knock == "in"), default=0.0)


def lines_of(barrier: Barrier) -> list[Line]:
    sides = (barrier.lower, barrier.lower_growth, 1), (barrier.upper, barrier.upper_growth, -1)
    return [Line(level, growth, inward) for level, growth, inward in sides if level]


def is_moving(option: Option) -> bool:
    return any(each.lower_growth or each.upper_growth for each in option.barriers)


def monitoring_times(option: Option) -> list[float]:
    """Every monitoring date, every end of a window, and the `crossing_times`."""
    times = [time for each in option.barriers for time in each.dates or each.window or ()]
    return times + crossing_times(option) if is_moving(option) else times


def crossing_times(option: Option) -> list[float]:
    """List the times at which the innermost continuous level changes, or the two sides meet."""
    maturity, continuous = option.maturity, [each for each in option.barriers if not each.dates]
    rows = [(*line, *(b.window or (0, maturity))) for b in continuous for line in lines_of(b)]
    if len({growth for _, growth, *_ in rows}) < 2:
        return []
    levels, growths, inward, starts, ends = np.transpose(rows)
    logs, edges, time, found = np.log(levels), np.r_[starts, ends, maturity], 0.0, []
    while (soon := time + 2 * SAME_TIME * maturity) < maturity:
        depths, active = inward * (logs + growths * soon), (starts <= soon) & (soon < ends)
        sides = [each for side in (1, -1) if len(each := np.flatnonzero(active & (inward == side)))]
        innermost = [side[depths[side].argmax()] for side in sides]
        time = edge = float(edges[edges > soon].min())
        for own, side in zip(innermost, sides, strict=True):
            others = np.r_[side, innermost]
            with np.errstate(all="ignore"):
                meetings = (logs[others] - logs[own]) / (growths[own] - growths[others])
            time = float(meetings[meetings > soon].min(initial=time))
        found += [time] * (time < edge)
    return found


def distinct_times(times: Iterable[float], maturity: float) -> Floats:
    """0, the times and the maturity in order; times that differ only by rounding count as one."""
    tolerance = SAME_TIME * maturity
    kept = [maturity]
    for time in sorted((max(time, tolerance) for time in times if time > 0), reverse=True):
        if kept[-1] - time > tolerance and time > 0:
            kept.append(time)
    return np.array([0.0, *reversed(kept)])


def positions(times: Floats, wanted: ArrayLike) -> NDArray[np.intp]:
    """Where each wanted time went in `distinct_times`."""
    return np.searchsorted(times, wanted)


def monitored_on(option: Option, times: Floats) -> Levels:
    """Return the levels monitored at each time.

    `times` must be the `distinct_times` of all `monitoring_times`.
    """
    spans = [
        (each, _span(each, times, 1) if each.dates is None else positions(times, each.dates))
        for each in option.barriers
    ]
    if not is_moving(option):
        return _innermost(spans, len(times))
    levels, growths = _innermost_moving(spans, times)
    for side, growth in zip(levels[:2], growths, strict=True):
        side *= list(map(math.exp, growth * times))  # to the last digit as in a kernel
    return levels


def monitored_between(option: Option, times: Floats) -> Levels:
    """The fixed levels monitored continuously from each of these same `times` to the next."""
    return _innermost(_continuous_spans(option, times), len(times) - 1)


def moving_between(option: Option, times: Floats) -> tuple[Levels, Floats]:
    """Return the moving levels monitored from each time to the next.

    The levels are given as they stand today, with a row of growth rates for each side.
    """
    return _innermost_moving(_continuous_spans(option, times), (times[:-1] + times[1:]) / 2)


def knocked_today(option: Option, spot: float) -> Knocked | None:
    """None unless the spot is at or past a level that is monitored today.

    A Parisian level never knocks today, since its clock starts at 0.
    """
    ordinary = [each for each in option.barriers if not each.parisian]
    today = [each for each in ordinary if (each.dates or each.window or (0,))[0] == 0]
    if not today:
        return None
    levels = _innermost([(each, slice(None)) for each in today], 1)
    lower, upper, lower_rebate, upper_rebate = (float(each[0]) for each in levels)
    if lower < spot < upper:
        return None
    level, rebate = (lower, lower_rebate) if spot <= lower else (upper, upper_rebate)
    cause = f"The spot is already at or past the barrier at {level:g}"
    if knocks_in(option):
        note = f"{cause}: the option is knocked in, and priced as the plain option."
        return Knocked(replace(option, barrier=None), 0.0, note)
    return Knocked(None, rebate, f"{cause}: the option is knocked out, and worth its rebate.")


def _span(barrier: Barrier, times: Floats, extra: int) -> slice:
    if barrier.window is None:
        return slice(None)
    start, end = positions(times, barrier.window)
    return slice(start, end + extra)


def _continuous_spans(option: Option, times: Floats) -> list[_Span]:
    return [(each, _span(each, times, 0)) for each in option.barriers if each.dates is None]


def _innermost_moving(spans: Sequence[_Span], times: Floats) -> tuple[Levels, Floats]:
    """Return the levels innermost at these times, as they stand today, and their growths."""
    count = len(times)
    levels, growths = _innermost([], count), np.zeros((2, count))
    deepest, entries = np.full((2, count), -math.inf), np.arange(count)
    for each, where in sorted(spans, key=lambda span: span[0].rebate):
        for level, growth, inward in lines_of(each):
            side, depths = int(inward < 0), inward * (math.log(level) + growth * times)
            inner = entries[where][depths[where] >= deepest[side, where]]
            deepest[side, inner], growths[side, inner] = depths[inner], growth
            levels[side][inner], levels[2 + side][inner] = level, each.rebate
    return levels, growths


def _innermost(spans: Sequence[_Span], count: int) -> Levels:
    levels = Levels(np.zeros(count), np.full(count, math.inf), np.zeros(count), np.zeros(count))
    # The innermost level is written last.
    for each, where in sorted(spans, key=lambda span: (span[0].lower or 0, span[0].rebate)):
        if each.lower is not None:
            levels.lower[where], levels.lower_rebate[where] = each.lower, each.rebate
    for each, where in sorted(spans, key=lambda span: (-(span[0].upper or 0), span[0].rebate)):
        if each.upper is not None:
            levels.upper[where], levels.upper_rebate[where] = each.upper, each.rebate
    return levels
