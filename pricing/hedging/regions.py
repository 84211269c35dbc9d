"""Where a holder who follows a `Boundary` exercises, period by period.

Between two of its times a boundary is a straight line, and absent if it is absent at either. On an
ex-date it holds the region before the drop, so the region after the drop is that of its next time.
A call's boundary leaps towards the strike for that instant. So if its last time before an ex-date
is only a moment earlier, it keeps that time's level until the date.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.numerics.arrays import Flags, Floats
from pricing.problem.timeline import Timeline
from pricing.results import Boundary
from pricing.validation import SAME_TIME

# A moment, as a share of the life.
_MOMENT = 2e-3


class Regions(NamedTuple):
    """The lower and the upper edge, in a row for each period; NaN where the holder waits."""

    # At the period's start, and just before its end.
    opening: Floats
    closing: Floats
    # On the date at its end, in prices before any drop.
    on_date: Floats

    @property
    def continuous(self) -> Flags:
        """Whether the holder watches the price throughout each period."""
        return ~np.isnan(self.opening[:, 0] + self.closing[:, 0])


def beyond(option: Option, times: Floats, edge: Floats) -> Boundary:
    """The region above this edge for a call, and below it for a put."""
    edge = np.where((edge > 0) & (edge < math.inf), edge, np.nan)
    if option.kind == "call":
        return Boundary(times, edge, edge + math.inf)
    return Boundary(times, edge * 0.0, edge)


def at_level(option: Option, level: float) -> Boundary:
    """The region beyond a fixed level. It is empty if the level is 0 or infinite."""
    return beyond(option, np.array([0.0, option.maturity]), np.full(2, level))


def regions_of(timeline: Timeline, boundary: Boundary) -> Regions:
    """The boundary at the timeline's times, wherever the contract allows exercise."""
    periods, times = timeline.periods, boundary.times
    edges, rounding = np.c_[boundary.lower, boundary.upper], 2 * SAME_TIME * timeline.maturity
    ex_dates = periods["end"][periods["ex_date"]]
    on_ex_date = np.searchsorted(ex_dates, times + rounding) > np.searchsorted(
        ex_dates, times - rounding
    )
    leaps = on_ex_date & (np.diff(times, prepend=-math.inf) <= _MOMENT * timeline.maturity)

    def read(wanted: Floats, side: float) -> Floats:
        """Just after each time if `side` is 1, and just before it if −1."""
        later = np.searchsorted(times, wanted + side * rounding).clip(1, len(times) - 1)
        start, end = times[later - 1], times[later]
        part = ((wanted - start) / (end - start)).clip(0, 1)[:, None]
        last = edges[later - leaps[later]]
        first = np.where(on_ex_date[later - 1, None], last, edges[later - 1])
        with np.errstate(invalid="ignore"):  # a call's region has no upper end
            return np.where(np.isinf(first + last), math.inf, first + part * (last - first))

    opening, closing = read(periods["start"], 1), read(periods["end"], -1)
    nearest = np.searchsorted(times, periods["end"] - rounding).clip(0, len(times) - 1)
    listed = np.abs(times[nearest] - periods["end"]) <= rounding
    on_date = np.where(listed[:, None], edges[nearest], closing)
    opening[~periods["american"]] = closing[~periods["american"]] = np.nan
    on_date[~periods["exercise_after"]] = np.nan
    if timeline.terms.exercisable_today and not np.isnan(edges[0, 0]):
        opening[0] = edges[0]
    return Regions(opening, closing, on_date)


def is_inside(shares: Floats, region: Floats) -> Flags:
    return (region[0] <= shares) & (shares <= region[1])
