"""Tenors as tables of rates name them: `3M`, `3-month`, `1Y6M`, `O/N`, `SR_10Y` or `DGS2`."""

import re

from pricing.quotes.numbers import UNITS_IN_YEARS

# The money market's shortest loans, by the days to their end.
_NAMED = (
    (re.compile(r"(?i:\bo/n\b|\bovernight\b|^on$)|\bON\b"), 1),
    (re.compile(r"(?i)\bt/n\b|\btom[- /]?next\b|^tn$"), 2),
    (re.compile(r"(?i)\bs/n\b|\bspot[- /]?next\b|^sn$"), 3),
    (re.compile(r"(?i)\bs/w\b|^sw$"), 7),
)
# The Federal Reserve's series give whole years without a unit.
_FED_YEARS = re.compile(r"(?:DGS|SVENY|SVENPY|SVENF)(\d\d?)", re.IGNORECASE)
_SPAN = re.compile(r"(?<![\d,/])(?<!\d\.)(\d{1,4}(?:[.,]\d+)?)[- _]?([^\W\d_]+)")
_LONGEST = 300


def find_tenor(text: str) -> float | None:
    """The years of the one tenor that the text names; None if it names none, or several."""
    text = text[:_LONGEST]
    if found := _FED_YEARS.fullmatch(text):
        return float(found[1])
    spans: list[float] = []
    last_end, last_unit = 0, float("inf")
    for found in _SPAN.finditer(text):
        if unit := UNITS_IN_YEARS.get(found[2].lower()):
            years = float(found[1].replace(",", ".")) / unit
            continues = unit > last_unit and not text[last_end : found.start()].strip()
            spans.append(spans.pop() + years if continues else years)
            last_end, last_unit = found.end(), unit
    spans = spans or [days / 365 for pattern, days in _NAMED if pattern.search(text)]
    return spans[0] if len({round(each, 9) for each in spans}) == 1 else None
