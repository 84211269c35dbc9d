"""When and where to exercise, in the same words on every page.

The models exercise a call in the instant before a dividend drops. A holder must do so by the last
trading day before the ex-date. Times typed in years have no calendar, so it is the day before.
"""

import datetime
import math
from collections.abc import Sequence

from pages.state import days
from pages.ui.formatting import level, price_region
from pricing import Option
from pricing.quotes import trading_days
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.studies.early_exercise.exercise import Region, is_at_barrier

_WITHOUT_CALENDAR = "Type the ex-dates as calendar dates to allow for weekends and holidays."


def days_left(ex_time: float) -> int:
    """Until the last day to exercise for a dividend: 0 on that day, and negative after it."""
    if days.in_use():
        return trading_days.days_to_exercise(days.start(), ex_time)
    return max(round(ex_time * DAYS_IN_YEAR) - 1, 0)


def _named(day: datetime.date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def last_day(ex_time: float) -> str:
    """Short, for a card or a table: "today", "by Tue 9 Feb 2027" or "within 44 days"."""
    left = days_left(ex_time)
    if left == 0:
        return "today"
    if days.in_use():
        return f"by {_named(days.today() + datetime.timedelta(days=left))}"
    return f"within {left:,} day{'s' * (left != 1)}"


def ex_date(ex_time: float) -> str:
    if days.in_use():
        return f"the ex-date, {_named(trading_days.ex_day(days.start(), ex_time))}"
    return f"the ex-date {days.when(ex_time)}"


def deadline(ex_time: float) -> str:
    """`last_day`, and why it is that day."""
    return f"**{last_day(ex_time)}** (the last trading day before {ex_date(ex_time)})"


def calendar_note() -> str:
    return trading_days.CALENDAR if days.in_use() else _WITHOUT_CALENDAR


def prices(regions: Sequence[Region]) -> str:
    """The pieces of a region as a condition: "S ≤ 22.1 or S ≥ 180"."""
    return " or ".join(price_region(each.lower, each.upper) for each in regions)


def where(option: Option, *regions: Region) -> str:
    """Words to follow "exercise": "if S ≥ 121.3", or "just before the barrier at 80"."""
    if (regions[0].lower, regions[0].upper) == (0, math.inf):
        return "at any price"
    at_barriers = [each for each in regions if is_at_barrier(option, each)]
    ways = [f"just before the barrier at {level(each.lower)}" for each in at_barriers]
    if others := [each for each in regions if each not in at_barriers]:
        ways.insert(0, f"if {prices(others)}")
    return ", or ".join(ways)


def is_for_dividend(first: Region, ex_dates: list[Region]) -> bool:
    """Whether the first chance to exercise is the one before an ex-date."""
    return bool(ex_dates) and first.time > ex_dates[0].time * (1 - 1e-6)


def still_open(ex_dates: list[Region]) -> list[Region]:
    """Those of `exercise.before_ex_dates` whose last trading day has not passed."""
    return [each for each in ex_dates if days_left(each.time) >= 0]


def next_ex_date(option: Option, ex_dates: list[Region]) -> str:
    """By when and at what price to exercise for the next dividend that can be worth it."""
    ahead, sentences = still_open(ex_dates), []
    if len(ahead) < len(ex_dates):
        sentences.append(too_late(ex_date(ex_dates[0].time)))
    if ahead:
        sentences.append(f"Exercise {deadline(ahead[0].time)} **{where(option, ahead[0])}**.")
    return " ".join(sentences)


def wait_for_dividend(option: Option, first: Region | None) -> str:
    """For a put whose region today `needs_ruin`, given its `first_chance`."""
    wait = "Unless the share becomes nearly worthless, waiting for the dividend pays more."
    if first is None or not 0 < first.time < option.maturity:
        return wait
    return f"{wait} Exercise first **{days.when(first.time)}**, {where(option, first)}."


def too_late(ex_date_in_words: str) -> str:
    return f"No trading day is left before {ex_date_in_words}, so it is too late for that dividend."


def for_chain(moment: datetime.date, ex_time: float) -> str:
    """The last day for a chain's calls, which counts from the `moment` of its quotes."""
    day = trading_days.ex_day(moment, ex_time)
    ex_date_in_words = f"the ex-date, {_named(day)}"
    if trading_days.days_to_exercise(moment, ex_time) < 0:
        return too_late(ex_date_in_words)
    last = _named(trading_days.last_trading_day_before(day))
    reason = f"the last trading day before {ex_date_in_words}"
    return f"For the dividend, exercise **by {last}** ({reason})."
