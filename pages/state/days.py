"""Times that may be written as calendar dates, and the day from which those count.

A date is read as its years from the link's `today`, and remembers the date to be shown again.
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
_OTHER_TODAY: ContextVar[str | None] = ContextVar("today", default=None)


class Dated(float):
    """The years from today to `day`."""

    day: datetime.date


def users_day() -> datetime.date:
    """The date where the browser is, or failing that where the server is."""
    minutes_behind = st.context.timezone_offset
    if minutes_behind is None or abs(minutes_behind) >= 24 * 60:
        return datetime.date.today()
    zone = datetime.timezone(datetime.timedelta(minutes=-minutes_behind))
    return datetime.datetime.now(zone).date()


@lru_cache(maxsize=64)
def _written_day(text: str) -> datetime.date:
    day = dates.read_date(text)
    if day.year not in _YEARS_OF_TODAY:
        first, last = _YEARS_OF_TODAY[0], _YEARS_OF_TODAY[-1]
        raise InvalidInput(f"{quoted(text)} is not in the years {first} to {last}.")
    return day


def read_today(text: str) -> datetime.date:
    return _written_day(text) if text.strip() else users_day()


def today() -> datetime.date:
    """The day from which dates count: the link's, else the user's own."""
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


def on(day: datetime.date) -> Dated:
    found = Dated(dates.years_between(today(), day))
    found.day = day
    return found


def nearest_day(time: float) -> datetime.date:
    return today() + datetime.timedelta(days=round(time * dates.DAYS_IN_YEAR))


@lru_cache(maxsize=256)
def holds_date(text: str) -> bool:
    return any(map(dates.find_dates, re.split("[;:]", text)))


def time(text: str, decimal_mark: str | None = None) -> float:
    """Years from today, a span such as "3 months", or a calendar date with just one reading."""
    if holds_date(text):
        return on(dates.read_date(text))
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
    return f"{time.day.day} {time.day:%b %Y}" if isinstance(time, Dated) else f"t = {time:.4g}"


def when(time: float) -> str:
    """A computed time in a sentence: its day for a user who types dates, else its years."""
    return f"on {shown(on(nearest_day(time)))}" if in_use() else f"at t = {time:.4g}"


def written(value: float) -> str:
    """A time or any other number in a link, to the last digit."""
    return value.day.isoformat() if isinstance(value, Dated) else repr(value).removesuffix(".0")


def part_way(maturity: float, part: float) -> str:
    """The text of a time within the life: a date if the maturity is one, and is some days off."""
    if isinstance(maturity, Dated) and maturity * dates.DAYS_IN_YEAR >= 4:
        return nearest_day(part * maturity).isoformat()
    return f"{part * maturity:.3g}"
