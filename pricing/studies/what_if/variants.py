"""The same option with other exercise rights, monitoring dates or growth, to set beside it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pricing.contracts import Barrier, Option, with_style
from pricing.errors import NotApplicable
from pricing.validation import MAX_RATE


def even_dates(maturity: float, count: int) -> list[float]:
    """`count` evenly spaced times, of which the last is the maturity."""
    return [maturity * date / count for date in range(1, count + 1)]


def european(option: Option) -> Option:
    """The same option, with exercise at maturity only."""
    return with_style(option, "european")


def american(option: Option) -> Option:
    """With American exercise; a vesting period stays."""
    return replace(option, exercise="american")


def bermudan(option: Option, count: int) -> Option:
    return with_style(option, even_dates(option.maturity, count))


def monitored(option: Option, count: int) -> Option:
    """With its one barrier monitored on `count` even dates, or continuously for 0."""
    barrier = option.barrier
    if not isinstance(barrier, Barrier) or barrier.window or option.maturity == 0:
        raise NotApplicable("This needs one barrier, not a schedule, and time left to monitor it.")
    dates = even_dates(option.maturity, count) or None
    return replace(option, barrier=replace(barrier, dates=dates))


def by_growth(option: Option) -> dict[str, dict[float, Option]]:
    """For the "lower" and "upper" level of its one barrier, the option at a range of growths."""
    barrier = option.barrier
    if not isinstance(barrier, Barrier) or option.maturity == 0:
        raise NotApplicable("This needs one barrier, not a schedule, and time left for it to move.")
    own = max(abs(barrier.lower_growth), abs(barrier.upper_growth))
    reach = min(math.ceil(10 * max(0.3 / math.sqrt(option.maturity), own)) / 10, MAX_RATE)

    def moved(side: str, growth: float) -> Option:
        change: dict[str, Any] = {f"{side}_growth": growth}
        return replace(option, barrier=replace(barrier, **change))

    growths = (reach * (np.arange(-8, 9) / 8)).tolist()
    sides = [side for side in ("lower", "upper") if getattr(barrier, side)]
    return {side: {growth: moved(side, growth) for growth in growths} for side in sides}
