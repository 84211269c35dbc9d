"""Times that may be written as calendar dates, and the day from which those count.

A date is read as its years from the link's `today`, and remembers the date to be shown again.
Both stand for the close, unless they say otherwise: `today` as in "2027-01-05 from 15:30", and a
date with "AM" for the opening, or as in "13h00". A colon would part the cells of a row.
"""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache

import streamlit as st

from pricing import InvalidInput
from pricing.quotes import dates
from pricing.quotes.calendar_words import month_number
from pricing.quotes.numbers import years
from pricing.quotes.schedules import within_reach
from pricing.quotes.text import cleaned, quoted

TODAY_KEY = "today"
_MOST_CHARACTERS = 100_000
_STRETCH = 250
_YEARS_OF_TODAY = range(1900, 2201)
# A time of day counts only after this word, since older links may hold one that was ignored.
_FROM = re.compile(r"\sfrom\s", re.IGNORECASE)
OPENING, _CLOSE = datetime.time(9, 30), dates.EXPIRY_TIME
_WITH_CLOCK = re.compile(r"([^:]+) (?:AM|([01]?\d|2[0-3])h([0-5]\d))\s*", re.IGNORECASE)
_YEAR = datetime.timedelta(days=dates.DAYS_IN_YEAR)
_OTHER_TODAY: ContextVar[str | None] = ContextVar("today", default=None)


class Dated(float):
    """The years from today to `day`, at the time `clock`."""

    day: datetime.date
    clock: datetime.time = _CLOSE


def users_day() -> datetime.date:
    """The date where the browser is, or failing that where the server is."""
    minutes_behind = st.context.timezone_offset
    if minutes_behind is None or abs(minutes_behind) >= 24 * 60:
        return datetime.date.today()
    zone = datetime.timezone(datetime.timedelta(minutes=-minutes_behind))
    return datetime.datetime.now(zone).date()


@lru_cache(maxsize=64)
def _written_start(text: str) -> datetime.date:
    date, *clock = _FROM.split(text, maxsplit=1)
    day = dates.read_date(date)
    if day.year not in _YEARS_OF_TODAY:
        first, last = _YEARS_OF_TODAY[0], _YEARS_OF_TODAY[-1]
        raise InvalidInput(f"{quoted(text)} is not in the years {first} to {last}.")
    if not clock:
        return day
    try:
        return datetime.datetime.combine(day, datetime.time.fromisoformat(clock[0].strip()), None)
    except ValueError as error:
        cause = f"{quoted(clock[0])} is not a time of day. Write it as in 09:45 or 15:30."
        raise InvalidInput(cause) from error


def start_text(moment: datetime.date) -> str:
    """The text of `today` for a day, or for a day with its time."""
    clock = f" from {moment:%H:%M:%S}" if isinstance(moment, datetime.datetime) else ""
    return f"{moment:%Y-%m-%d}{clock.removesuffix(':00')}"


def read_today(text: str) -> datetime.date:
    return _written_start(text) if text.strip() else users_day()


def today() -> datetime.date:
    """The day from which dates count: the link's, else the user's own."""
    return datetime.date.fromordinal(start().toordinal())


def start() -> datetime.date:
    """`today`, with its time of day if it has one."""
    text = _OTHER_TODAY.get() or st.session_state.get("texts", {}).get(TODAY_KEY, "")
    try:
        return read_today(text)
    except InvalidInput as error:
        raise InvalidInput("Its dates count from **Today**, so mend that first.") from error


def in_use() -> bool:
    """Whether the link has a day to count from, as it has once a date is typed."""
    with suppress(InvalidInput):
        return TODAY_KEY in st.session_state.get("texts", {}) and bool(today())
    return False


@contextmanager
def counting_from(text: str | None) -> Iterator[None]:
    """Within, dates count from this day, as those of a pinned contract do from its own."""
    token = _OTHER_TODAY.set(text)
    try:
        yield
    finally:
        _OTHER_TODAY.reset(token)


def on(day: datetime.date, clock: datetime.time = _CLOSE) -> Dated:
    early = datetime.datetime.combine(day, _CLOSE) - datetime.datetime.combine(day, clock)
    found = Dated(dates.years_between(start(), day) - early / _YEAR)
    found.day, found.clock = day, clock
    return found


def at_opening(time: float) -> float:
    """An ex-date is at the opening. That shows only if dates count from a time of day."""
    if isinstance(time, Dated) and isinstance(start(), datetime.datetime):
        return on(time.day, OPENING)
    return time


def dated(time: float) -> Dated:
    """A computed time as a date and a time of day, to the minute."""
    moment = start()
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime.combine(moment, _CLOSE)
    end = moment + time * _YEAR + datetime.timedelta(seconds=30)
    return on(end.date(), datetime.time(end.hour, end.minute))


def nearest_day(time: float) -> datetime.date:
    if isinstance(moment := start(), datetime.datetime):
        return (moment + datetime.timedelta(days=time * dates.DAYS_IN_YEAR)).date()
    return today() + datetime.timedelta(days=round(time * dates.DAYS_IN_YEAR))


@lru_cache(maxsize=256)
def holds_date(text: str) -> bool:
    return any(map(dates.find_dates, re.split("[;:]", text)))


def day_and_clock(text: str) -> tuple[datetime.date, datetime.time]:
    if not (found := _WITH_CLOCK.fullmatch(text)):
        return dates.read_date(text), _CLOSE
    clock = datetime.time(int(found[2]), int(found[3])) if found[2] else OPENING
    return dates.read_date(found[1]), clock


def time(text: str, decimal_mark: str | None = None) -> float:
    """Years from today, a span such as "3 months", or a calendar date with just one reading."""
    if holds_date(text):
        return on(*day_and_clock(text))
    try:
        return years(text, decimal_mark)
    except InvalidInput:
        named = any(map(month_number, re.findall(r"[^\W\d_]{3,}", text[:_STRETCH])))
        if named or re.fullmatch(r"\s*(\d+([./-])\w+\2\d+|\d{4}-\d\d?)\s*", text):
            dates.read_date(text)  # meant as a date, so its refusal says how to write one
        raise


def table_time(text: str, decimal_mark: str | None = None) -> float:
    """The same in a table, where a large number is most likely a spreadsheet's code for a date."""
    return within_reach(text, time(text, decimal_mark))


def year_first(text: str) -> str:
    """A list or a table with its dates as 2030-01-31; one date may settle how to read the others.

    A date that still has two readings stays as it is, for its own reader to refuse.
    """
    if len(text) > _MOST_CHARACTERS:
        return text
    cells = re.split(r"([\t;\n])", text)
    found = [list(_dates_in(cleaned(cell))) for cell in cells]
    orders = dates.common_orders(written for each in found for written in each)
    for place, each in enumerate(found):
        cell = cleaned(cells[place])
        for written in reversed(each):
            with suppress(InvalidInput):
                day = written.settled(orders).isoformat()
                cell = cells[place] = cell[: written.start] + day + cell[written.end :]
    return "".join(cells)


def _dates_in(cell: str) -> Iterator[dates.WrittenDate]:
    """`find_dates` reads a title's length of text, so a long cell is read a stretch at a time."""
    start = 0
    while start < len(cell):
        found = [each for each in dates.find_dates(cell[start:]) if each.start < _STRETCH]
        for each in found:
            # Bare digits may be an amount, and three numbers parted by spaces the cells of a row.
            if not re.fullmatch(r"\d+(\.? \d+\.? \d+)?", each.text):
                yield each._replace(start=start + each.start, end=start + each.end)
        start += found[-1].end if found else _STRETCH // 2
        start += cell[start : start + 1] == " "


def require_ahead(time: float | None) -> None:
    if isinstance(time, Dated) and time < 0:
        raise InvalidInput(
            f"{dates.in_words(time.day)} is in the past: today is {dates.in_words(today())}."
        )


def require_by(time: float | None, maturity: float) -> None:
    """Where either is a date, say in dates that a time is too late; else the library says it."""
    dated = isinstance(time, Dated) or isinstance(maturity, Dated)
    if time is not None and dated and time > maturity * (1 + 1e-9):
        raise InvalidInput(f"{shown(time)} is after the maturity, {shown(maturity)}.")


def shown(time: float) -> str:
    """A time in a sentence."""
    if isinstance(time, Dated):
        return f"{time.day.day} {time.day:%b %Y}{_clock_text(time.clock)}"
    return f"t = {time:.4g}"


def when(time: float) -> str:
    """A computed time in a sentence: its day for a user who types dates, else its years."""
    return f"on {shown(on(nearest_day(time)))}" if in_use() else f"at t = {time:.4g}"


def written(value: float) -> str:
    """A time or any other number in a link, to the last digit."""
    if isinstance(value, Dated):
        return f"{value.day}{_clock_text(value.clock)}"
    return repr(value).removesuffix(".0")


def _clock_text(clock: datetime.time) -> str:
    return {_CLOSE: "", OPENING: " AM"}.get(clock, f" {clock:%Hh%M}")


def part_way(maturity: float, part: float) -> str:
    """The text of a time within the life: a date if the maturity is one, and is some days off."""
    if isinstance(maturity, Dated) and maturity * dates.DAYS_IN_YEAR >= 4:
        return nearest_day(part * maturity).isoformat()
    return f"{part * maturity:.3g}"
