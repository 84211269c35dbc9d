"""What a text that a field refuses may have meant, such as 0.4 for a volatility of 40."""

import difflib
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pages.state import link, parsing
from pages.state.fields import Field
from pricing import InvalidInput
from pricing.quotes.dates import whole_date
from pricing.validation import MAX_MATURITY

_MOST_CHARACTERS = 60
_MOST_DAYS = 1_500
_UNITS = ("hours", "days", "weeks", "months", "quarters", "years")


def of(field: Field[Any], text: str) -> list[str]:
    """The readings that the field takes, each once."""
    found: dict[str, str] = {}
    for guess in _guesses(field, text.strip()) if 0 < len(text) <= _MOST_CHARACTERS else ():
        value = link.value_or_none(field, {field.key: guess})
        if guess and value is not None:
            found.setdefault(repr(value), guess)
    return list(found.values())


def _guesses(field: Field[Any], text: str) -> Iterator[str]:
    if field.choices:
        begun = [each for each in field.choices if text and each.startswith(text.lower())]
        yield from begun[:2] or difflib.get_close_matches(text.lower(), field.choices, 1, 0.75)
        return
    if written := whole_date(text):
        yield from (day.isoformat() for day in sorted(written.readings.values()))
        return
    bare = re.sub(r"\s*(%+|per ?cent|pct)$", "", text, flags=re.IGNORECASE)
    with suppress(InvalidInput):
        field.read("0%")  # only a field that takes percentages gets further
        yield f"{parsing.proportion(f'{bare}%'):.12g}"
    if re.fullmatch(r"-?\d+,\d+", text):
        grouped = len(text.partition(",")[2]) == 3
        yield text.replace(",", "" if grouped else "; ")
        yield text.replace(",", ".")
    if field.dated and text.isdecimal() and MAX_MATURITY < int(text) <= _MOST_DAYS:
        yield f"{text} days"
    if field.dated and (span := re.fullmatch(r"([\d.]+)\s*([a-z]+)", text.lower())):
        for unit in difflib.get_close_matches(span[2], _UNITS, 1, 0.7):
            yield f"{span[1]} {unit}"
