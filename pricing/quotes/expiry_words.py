"""The expiry within a typed line, where a quantity or a strike may stand right beside it."""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pricing.errors import InvalidInput
from pricing.quotes import dates
from pricing.quotes.calendar_words import month_number
from pricing.quotes.listings import Listing, monthly_expiry
from pricing.quotes.numbers import years
from pricing.quotes.text import quoted

# A number after a day and a month is a strike, and no year, if it is further off than this.
_MOST_YEARS = 10
_MONTH = (
    r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])\.?"
)
_DAY = r"(?<![\d.$+/-])(?P<day>[0-3]?\d)(?:st|nd|rd|th)?"
_KIND = r" ?(?:calls?|puts?|[cp]e?)\b"
_NO_STRIKE = rf"(?![\d/]|[.,]\d|{_KIND}(?! ?\$?\d))"
_WITHOUT_YEAR_OR_DAY = tuple(
    re.compile(layout, re.IGNORECASE)
    for layout in (
        rf"\b{_MONTH} ?(?:['’](?=\d\d\b)|20(?=[2-4]\d\b))(?P<year>\d\d){_NO_STRIKE}",
        rf"\b{_MONTH} ?{_DAY}{_NO_STRIKE}",
        rf"\b{_DAY}(?: of |[ -]?){_MONTH}",
        r"(?<![\d.$/])(?P<month>[01]?\d)/(?P<day>[0-3]?\d)(?![\d/]|[.,]\d)",
        rf"\b{_MONTH}",
    )
)
_SPAN = re.compile(
    r"(?<![\w.])(\d+(?:\.\d+)?)(?:[ -]?(dte|days?|weeks?|months?|years?)|(d|w|m|y))\b", re.I
)


class Expiry(NamedTuple):
    """A date or a number of years, its place in the line, and what had to be assumed."""

    when: datetime.date | float
    start: int
    end: int
    note: str = ""


def find_expiry(line: str, today: datetime.date) -> Expiry | None:
    """A whole date if there is one, else the next day that fits a part of one, else a span."""
    if written := min(_whole_dates(line, today), key=lambda each: each[0], default=None):
        return _settled(written[1])
    for layout in _WITHOUT_YEAR_OR_DAY:
        if found := layout.search(line):
            return _completed(found, today)
    if found := _SPAN.search(line):
        unit = (found[2] or found[3]).lower().replace("dte", "days")
        return Expiry(years(f"{found[1]} {unit}"), *found.span())
    return None


def _whole_dates(
    line: str, today: datetime.date
) -> Iterator[tuple[tuple[bool, bool, int], dates.WrittenDate]]:
    """Each date that the line may hold, after its rank. "2 Feb 19 2027" holds two."""
    for word in re.finditer(r"(?<![^ ])\S", line):
        for each in dates.find_dates(line[word.start() :])[:1]:
            each = each._replace(start=word.start() + each.start, end=word.start() + each.end)
            after, days = line[each.end :], each.readings.values()
            ends_in_strike = False
            if year := re.search(r" (\d+)$", each.text):
                ends_in_strike = not re.match(_NO_STRIKE, after, re.IGNORECASE)
                is_near = any(-1 <= day.year - today.year <= _MOST_YEARS for day in days)
                if re.match(r"\.\d", after) or (ends_in_strike and len(year[1]) == 2):
                    continue
                if not is_near and (ends_in_strike or len(year[1]) == 2):
                    continue
            yield (all(day < today for day in days), ends_in_strike, each.start), each


def _settled(written: dates.WrittenDate) -> Expiry:
    if written.ambiguous and not written.dotted and dates.MONTH_FIRST in written.readings:
        day = written.readings[dates.MONTH_FIRST]
        return Expiry(day, written.start, written.end, _month_first(written.text, day))
    return Expiry(written.settled(), written.start, written.end)


def _month_first(text: str, day: datetime.date) -> str:
    return f"{quoted(text)} is read month first, as US brokers write it: {dates.in_words(day)}."


def _completed(found: re.Match[str], today: datetime.date) -> Expiry:
    parts = found.groupdict()
    month = month_number(parts["month"]) or int(parts["month"])
    given = parts.get("year")
    for year in [2000 + int(given)] if given else range(today.year, today.year + 2):
        with suppress(ValueError):
            if parts.get("day"):
                day, how = datetime.date(year, month, int(parts["day"])), "the next such day"
            else:
                day, how = monthly_expiry(year, month), "that month's standard US expiry"
            if given or day >= today:
                note = f"{quoted(found[0])} is read as {how}, {dates.in_words(day)}."
                return Expiry(day, *found.span(), note)
    raise InvalidInput(f"{quoted(found[0])} is no date. Write the expiry as in 19 Feb 2027.")


def years_to(expiry: datetime.date | float, listing: Listing, start: datetime.date) -> float:
    """Whole days from a date, as for a chain; from a time of day, up to the settlement."""
    if not isinstance(expiry, datetime.date):
        return expiry
    if isinstance(start, datetime.datetime):
        span = listing.settlement(expiry) - dates.on_clock(start, listing.zone)
        time = span / datetime.timedelta(days=dates.DAYS_IN_YEAR)
    else:
        time = dates.years_between(start, expiry)
    if time < 0:
        raise InvalidInput(
            f"The option expired on {dates.in_words(expiry)}: today is {dates.in_words(start)}."
        )
    return time
