"""Numbers and times as people type them. Where a text has two readings, the error says so."""

import re
from functools import lru_cache

from pages.state import days, runs
from pricing import InvalidInput
from pricing import validation as check
from pricing.quotes.dates import looks_like_date
from pricing.quotes.numbers import count, money, number, proportion, years
from pricing.quotes.text import quoted

__all__ = ["count", "money", "number", "proportion", "quoted", "times", "times_text", "years"]

_MOST_CHARACTERS = 40_000
_BETWEEN_TIMES = r",|\s+(?=[\d.+-])"


def times(text: str) -> tuple[float, ...]:
    """A list of times, dates and runs, parted by semicolons, commas or spaces."""
    if len(text) > _MOST_CHARACTERS:
        raise InvalidInput(f"The text is too long: a list has at most {check.MAX_DATES:,} times.")
    return _times(text.strip().strip("[]()"), days.start() if days.holds_date(text) else None)


@lru_cache(maxsize=16)
def _times(text: str, today: object) -> tuple[float, ...]:
    if today:
        text = days.year_first(text)
    found = (time for part in _parts(text) if part.strip() for time in runs.read(part))
    return check.sequence("The list", found, "times", check.MAX_DATES + 1)


def times_text(listed: tuple[float, ...]) -> str:
    return "; ".join(runs.written(listed))


def _parts(text: str) -> list[str]:
    if ";" in text or runs.is_run(text):
        parts = text.split(";")
    elif re.search("[a-zA-Z/-]", text) and looks_like_date(text):
        parts = [text]
    elif re.search(r"\d[-/]\d\d?[-/]\d", text):
        parts = re.split(_BETWEEN_TIMES, text)  # no comma beside a date marks decimals
    elif re.search(r"\d,\d", text) and "." not in text and text.count(",") == 1:
        raise InvalidInput(
            f"{quoted(text)} can be read two ways. Part the times with semicolons, as in 0.5; 1."
        )
    elif re.search(r"\d,\d", text) and "." not in text and re.search(r"\s\d", text):
        parts = re.split(r",?\s+(?=\d)", text)  # decimal commas, as in "0,5 1,5"
    else:
        parts = re.split(_BETWEEN_TIMES, text)
    return parts
