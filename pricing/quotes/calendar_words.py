"""The names of months and weekdays: English at once, other languages from Unicode's CLDR."""

import unicodedata
from collections import defaultdict
from functools import cache
from typing import Literal

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_LANGUAGES = "de de_AT fr es pt it nl sv da nb fi pl cs hu ro tr ru uk el id he"
_WIDTHS: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")
_CONTEXTS: tuple[Literal["format", "stand-alone"], ...] = ("format", "stand-alone")


def month_number(word: str) -> int | None:
    """1 to 12 for a month's name or its abbreviation; None for any other word."""
    word = _plain(word)
    for number, name in enumerate(_MONTHS.split(), 1):
        if len(word) >= 3 and name.startswith(word):
            return number
    return _foreign_months().get(word)


def is_weekday(word: str) -> bool:
    word = _plain(word)
    english = len(word) >= 2 and any(name.startswith(word) for name in _WEEKDAYS.split())
    return english or word in _foreign_weekdays()


def _plain(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.casefold())
    return "".join(each for each in letters if each.isalpha())


@cache
def _foreign_months() -> dict[str, int]:
    from babel.dates import get_month_names

    numbers = defaultdict(set, mrz={3})  # as German spreadsheets write March
    for language in _LANGUAGES.split():
        for width in _WIDTHS:
            for context in _CONTEXTS:
                for number, name in get_month_names(width, context, language).items():
                    numbers[_plain(name)].add(number)
                    if width == "abbreviated" and language == "de":
                        numbers[_plain(name)[:3]].add(number)
    # A word that names different months in two languages has no reading.
    return {word: min(found) for word, found in numbers.items() if len(found) == 1}


@cache
def _foreign_weekdays() -> frozenset[str]:
    from babel.dates import get_day_names

    return frozenset(
        _plain(name)
        for language in _LANGUAGES.split()
        for width in _WIDTHS
        for name in get_day_names(width, "format", language).values()
    )
