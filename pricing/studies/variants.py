"""The same option with other exercise rights or monitoring dates, to set beside it."""

from dataclasses import replace
from typing import TypeVar

from pricing.contracts import Barrier, Option, Rainbow
from pricing.errors import NotApplicable

AnyOption = TypeVar("AnyOption", Option, Rainbow)


def even_dates(maturity: float, count: int) -> list[float]:
    """`count` evenly spaced times, of which the last is the maturity."""
    return [maturity * date / count for date in range(1, count + 1)]


def european(option: AnyOption) -> AnyOption:
    return replace(option, exercise="european")


def american(option: Option) -> Option:
    return replace(option, exercise="american")


def bermudan(option: Option, count: int) -> Option:
    return replace(option, exercise=even_dates(option.maturity, count))


def monitored(option: Option, count: int) -> Option:
    """With its one barrier monitored on `count` even dates, or continuously for 0."""
    barrier = option.barrier
    if not isinstance(barrier, Barrier) or barrier.window or option.maturity == 0:
        raise NotApplicable("This needs one barrier, not a schedule, and time left to monitor it.")
    dates = even_dates(option.maturity, count) or None
    return replace(option, barrier=replace(barrier, dates=dates))
