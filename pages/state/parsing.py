"""Numbers and times as people type them. Where a text has two readings, the error says so."""

import re

from pricing import InvalidInput
from pricing.quotes.numbers import count, number, proportion, years
from pricing.quotes.text import quoted

__all__ = ["count", "number", "proportion", "quoted", "times", "years"]


def times(text: str) -> tuple[float, ...]:
    """A list of times, parted by semicolons, commas or spaces."""
    text = text.strip().strip("[]()")
    if ";" in text:
        parts = text.split(";")
    elif re.search(r"\d,\d", text) and "." not in text and text.count(",") == 1:
        raise InvalidInput(
            f"{quoted(text)} can be read two ways. Part the times with semicolons, as in 0.5; 1."
        )
    elif re.search(r"\d,\d", text) and "." not in text and re.search(r"\s\d", text):
        parts = re.split(r",?\s+(?=\d)", text)  # decimal commas, as in "0,5 1,5"
    else:
        parts = re.split(r",|\s+(?=[\d.+-])", text)
    return tuple(years(part) for part in parts if part.strip())
