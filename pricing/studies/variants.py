"""The same option with other exercise rights or monitoring dates, to set beside it."""

from dataclasses import replace

from pricing.contracts import Barrier, Option, with_style
from pricing.errors import NotApplicable


def even_dates(maturity: float, count: int) -> list[float]:
    """`count` evenly spaced times, of which the last is the maturity."""
    return [maturity * date / count for date in range(1, count + 1)]


def european(option: Option) -> Option:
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
