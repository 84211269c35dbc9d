"""Calendar dates as people and programs write them, and the years between two of them.

A date such as 03/04/2027 has two readings, and is refused unless another date of its column shows
which comes first. With dots, as in 03.04.2027, the day comes first wherever that is a date.
"""

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from pricing.errors import InvalidInput
from pricing.quotes.calendar_words import is_weekday, month_number
from pricing.quotes.text import cleaned, quoted
from pricing.validation import refuse

DAYS_IN_YEAR = 365
EXPIRY_TIME = datetime.time(16)
NEW_YORK = ZoneInfo("America/New_York")
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
ORDERS = frozenset({DAY_FIRST, MONTH_FIRST, YEAR_FIRST})

_Moment = TypeVar("_Moment", bound=datetime.date)
_MOST_CHARACTERS = 300
# Each zone's names: with its hours from UTC, or with a place where they change with the season.
_ZONE_NAMES: dict[str, float | str] = {
    "Z UTC GMT": 0,
    "ET EST EDT EASTERN": "America/New_York",
    "CT CENTRAL": "America/Chicago",
    "MT MOUNTAIN": "America/Denver",
    "PT PACIFIC": "America/Los_Angeles",
    "ADT BRT": -3,
    "AST": -4,
    "CDT": -5,
    "CST MDT": -6,
    "MST PDT": -7,
    "PST AKDT": -8,
    "AKST": -9,
    "HST": -10,
    "BST CET MEZ": 1,
    "CEST MESZ EET": 2,
    "EEST MSK": 3,
    "IST": 5.5,
    "HKT SGT AWST": 8,
    "JST KST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
}
_ZONES = {name: zone for names, zone in _ZONE_NAMES.items() for name in names.split()}
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|º|o(?= de))?"
_YEAR = r"['’]?(?P<year>\d{4}|\d\d)(?!\d|:\d\d(?<!\d{4}:\d\d))"
_NAME = r"(?P<name>[^\W\d_]{3,12})"
_GAP = r"(?: de | of |[-/., ]{0,3})"
_LAYOUTS = tuple(
    re.compile(layout, re.IGNORECASE)
    for layout in (
        r"(?<!\d)(?P<year>\d{4})(?P<gap>[-/._]|\. | )(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)(?!\d)",
        r"(?<!\d)(?P<year>\d{4}) ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]",
        r"(?<![\d.])(?P<first>\d\d?)(?P<gap>[-/.]|\. | )(?P<second>\d\d?)(?P=gap)" + _YEAR,
        rf"(?<![\d.]){_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"(?<![^\W\d_]){_NAME}[-/. ]{{0,2}}{_DAY}(?!\d)[-/., ]{{0,3}}{_YEAR}",
        rf"(?<!\d)(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}(?P<day>\d\d?)(?!\d)",
        r"(?<![\d.,])(?P<year>(?:19|20|21)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)(?!\d|\.\d)",
    )
)
_CLOCK = re.compile(
    r"(?<![\d+-])(?P<hour>[012]?\d):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:\.\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)? ?"
    r"\(?(?P<zone>(?:UTC|GMT)? ?(?P<hours>[-+]\d\d?):?(?P<minutes>\d\d)?"
    r"|(?P<place>(?:America|US|Europe|Asia|Australia|Pacific|Africa|Canada)/\w+)"
    rf"|(?P<name>{'|'.join(_ZONES)}|[A-Z]{{1,3}}T)\b(?: (?:standard |daylight )?time)?)?",
    re.IGNORECASE,
)


class WrittenDate(NamedTuple):
    """A date in a text, before the order of its day and month is settled."""

    text: str
    start: int
    end: int
    # The date under each order that gives one; empty for an impossible date.
    readings: dict[str, datetime.date]
    dotted: bool = False

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    def settled(self, orders: frozenset[str] = ORDERS) -> datetime.date:
        """The one date that it means, given the orders that its column allows."""
        if not self.readings:
            raise _unreadable(self.text)
        allowed = {order: day for order, day in self.readings.items() if order in orders}
        if not allowed:
            raise InvalidInput(
                f"{quoted(self.text)} has the {next(iter(self.readings))}, unlike the dates beside "
                "it. Write them all year first, as in 2030-01-31."
            )
        days = sorted(set(allowed.values()))
        if len(days) == 1:
            return days[0]
        if self.dotted and DAY_FIRST in allowed:
            return allowed[DAY_FIRST]
        raise InvalidInput(
            f"{quoted(self.text)} has two readings, {' and '.join(map(in_words, days))}: day and "
            f"month cannot be told apart. Write it year first, as in {days[0]}."
        )


def read_date(text: str) -> datetime.date:
    """The calendar date in `text`. A weekday before it and a time of day after it are ignored.

    Examples
    --------
    >>> read_date("19 March 2027") == read_date("3/19/2027") == read_date("19.03.2027")
    True
    """
    return read_dates([text])[0]


def read_dates(texts: Iterable[str]) -> list[datetime.date]:
    """A column of dates, in which one that is unambiguous settles day and month for the rest.

    Examples
    --------
    >>> read_dates(["03/24/2027", "06/09/2027"])[1]
    datetime.date(2027, 6, 9)
    """
    column = []
    for text in texts:
        if (written := whole_date(text)) is None:
            raise _unreadable(text)
        column.append(written)
    orders = common_orders(column)
    return [written.settled(orders) for written in column]


def given_date(field: str, value: object) -> datetime.date:
    """An argument that is a date, or the text of one. It keeps its time of day and its zone."""
    if isinstance(value, str) or type(value).__name__ == "datetime64":
        day, time = read_date(str(value)), time_of_day(str(value))
        clock = _CLOCK.search(cleaned(str(value)))
        if time and not time.tzinfo and clock and clock["zone"]:
            raise InvalidInput(
                f"The time zone {quoted(clock['zone'])} is not known. Write its offset from UTC, "
                "as in 15:30-05:00."
            )
    elif isinstance(value, datetime.date) and value == value:  # pandas's NaT differs from itself
        day, time = datetime.date(value.year, value.month, value.day), None
        if isinstance(value, datetime.datetime) and value.time() != datetime.time():
            # The offset, since pytz's zones do not survive being joined to a date.
            offset = value.utcoffset()
            time = value.time().replace(
                tzinfo=None if offset is None else datetime.timezone(offset)
            )
    else:
        refuse(field, value, "a date")
    return day if time is None else datetime.datetime.combine(day, time)


def on_clock(moment: _Moment, zone: datetime.tzinfo = NEW_YORK) -> _Moment:
    """What the clock of `zone` shows at a moment. One without a zone is taken to be on it."""
    if isinstance(moment, datetime.datetime) and moment.tzinfo:
        return moment.astimezone(zone).replace(tzinfo=None)
    return moment


def looks_like_date(text: str) -> bool:
    """Whether `text` is meant as a calendar date, even an ambiguous or an impossible one."""
    return whole_date(text) is not None


def years_between(start: datetime.date, end: datetime.date) -> float:
    """Years of 365 days: whole days between two dates, and from a time of day to 16:00 on `end`.

    Examples
    --------
    >>> years_between(datetime.date(2027, 1, 5), datetime.date(2027, 3, 19))
    0.2
    """
    if not isinstance(start, datetime.datetime):
        return (end.toordinal() - start.toordinal()) / DAYS_IN_YEAR
    span = datetime.datetime.combine(end, EXPIRY_TIME) - on_clock(start)
    return span / datetime.timedelta(days=DAYS_IN_YEAR)


def in_words(day: datetime.date) -> str:
    return f"{day.day} {day:%B %Y}"


def common_orders(column: Iterable[WrittenDate]) -> frozenset[str]:
    """The orders that a column allows. Where its dates disagree, the first to tell prevails."""
    orders = ORDERS
    for written in column:
        orders = orders.intersection(written.readings) or orders
    return orders


def find_dates(text: str) -> list[WrittenDate]:
    """The dates within a title, a caption or a file's name, from left to right."""
    text = cleaned(text[:_MOST_CHARACTERS])
    found: list[WrittenDate] = []
    for written in _candidates(text):
        if all(written.end <= other.start or other.end <= written.start for other in found):
            found.append(written)
    return sorted(found, key=lambda written: written.start)


def whole_date(text: str) -> WrittenDate | None:
    """The date, if `text` holds nothing else but a weekday and a time of day."""
    if len(text) > _MOST_CHARACTERS:
        return None
    text = cleaned(text)
    for written in _candidates(text):
        before, after = text[: written.start].strip(" ,."), text[written.end :]
        after = _CLOCK.sub("", re.sub(r"^(T|,? (at|@) )", " ", after), count=1).strip(" ,.()")
        if all(not word or (word[-1].isalpha() and is_weekday(word)) for word in (before, after)):
            return written
    return None


def time_of_day(text: str) -> datetime.time | None:
    """The time in `text`, with its zone if a known one is given. Midnight stands for none."""
    found = _CLOCK.search(cleaned(text[:_MOST_CHARACTERS]))
    if not found or (hour := int(found["hour"])) > 23:
        return None
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    time = datetime.time(hour, int(found["minute"]), int(found["second"] or 0))
    if time == datetime.time():
        return None
    return time.replace(tzinfo=_zone(found))


def _zone(clock: re.Match[str]) -> datetime.tzinfo | None:
    if clock["hours"] and abs(int(clock["hours"])) <= 14:
        minutes = int(clock["hours"][0] + (clock["minutes"] or "0"))
        return datetime.timezone(datetime.timedelta(hours=int(clock["hours"]), minutes=minutes))
    zone = clock["place"] or _ZONES.get((clock["name"] or "").upper())
    if isinstance(zone, str):
        with suppress(KeyError, OSError, ValueError):
            return ZoneInfo(zone)
    elif zone is not None:
        return datetime.timezone(datetime.timedelta(hours=zone))
    return None


def _candidates(text: str) -> Iterator[WrittenDate]:
    for layout in _LAYOUTS:
        start = 0
        while found := layout.search(text, start):
            written = _written(found)
            start = found.end() if written else found.start() + 1
            if written:
                yield written


def _written(found: re.Match[str]) -> WrittenDate | None:
    parts = found.groupdict()
    year, gap = parts["year"], parts.get("gap", "")
    if "first" in parts:
        if gap == " " and len(year) == 2:
            return None
        first, second = parts["first"], parts["second"]
        orders = {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
        if gap == "-" and len(year) == len(first) == 2:
            orders[YEAR_FIRST] = (first, second, year)
    else:
        month = parts.get("month") or month_number(parts["name"])
        if month is None:
            return None
        orders = dict.fromkeys(sorted(ORDERS), (year, month, parts["day"]))
    readings = {}
    for order, numbers in orders.items():
        with suppress(ValueError):
            readings[order] = _date(numbers)
    return WrittenDate(found[0], found.start(), found.end(), readings, gap.startswith("."))


def _date(numbers: Sequence[str]) -> datetime.date:
    year, month, day = map(int, numbers)
    if len(numbers[0]) == 2:
        year += 2000 if year < 80 else 1900
    return datetime.date(year, month, day)


def _unreadable(text: str) -> InvalidInput:
    return InvalidInput(
        f"{quoted(text)} cannot be read as a date. Write it year first, as in 2030-01-31."
    )
