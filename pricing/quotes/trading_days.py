"""The last day on which exercising a call still earns a dividend.

That is the last trading day before the ex-date. A contract names no exchange, so the regular
holidays of the US stock exchanges are assumed. Where the market is open on one of them, the day
found is a day early, which costs a day's interest and not the dividend.
"""

import datetime
from functools import lru_cache

import numpy as np
from pandas.tseries import holiday

from pricing.quotes.dates import DAYS_IN_YEAR

CALENDAR = (
    "Trading days leave out weekends and US exchange holidays; check your own exchange's, and "
    "your broker's cut-off time."
)
_HOLIDAYS = (
    # The exchanges stay open on the last day of a year, even if 1 January is a Saturday.
    holiday.Holiday("New Year's Day", month=1, day=1, observance=holiday.sunday_to_monday),
    holiday.USMartinLutherKingJr,
    holiday.USPresidentsDay,
    holiday.GoodFriday,
    holiday.USMemorialDay,
    holiday.Holiday(
        "Juneteenth", month=6, day=19, start_date="2022-01-01", observance=holiday.nearest_workday
    ),
    holiday.Holiday("Independence Day", month=7, day=4, observance=holiday.nearest_workday),
    holiday.USLaborDay,
    holiday.USThanksgivingDay,
    holiday.Holiday("Christmas Day", month=12, day=25, observance=holiday.nearest_workday),
)


@lru_cache(maxsize=128)
def _holidays_in(year: int) -> list[datetime.date]:
    first, last = datetime.date(year, 1, 1), datetime.date(year, 12, 31)
    return [day.date() for rule in _HOLIDAYS for day in rule.dates(first, last)]


def last_trading_day_before(day: datetime.date) -> datetime.date:
    """The last weekday before this day that is no holiday.

    Examples
    --------
    >>> last_trading_day_before(datetime.date(2027, 3, 29))  # the Monday after Good Friday
    datetime.date(2027, 3, 25)
    """
    closed = _holidays_in(day.year)
    found = np.busday_offset(day, -1, roll="forward", holidays=closed)
    return datetime.date.fromisoformat(str(found))


def ex_day(moment: datetime.date, wait: float) -> datetime.date:
    """The date of a dividend that goes ex `wait` years after a day, or after a time of day."""
    days = wait * DAYS_IN_YEAR
    if isinstance(moment, datetime.datetime):
        since_noon = (moment.hour + moment.minute / 60 - 12) / 24
        return moment.date() + datetime.timedelta(days=round(days + since_noon))
    return moment + datetime.timedelta(days=max(round(days), 1))


def days_to_exercise(moment: datetime.date, wait: float) -> int:
    """The days until the last trading day before that dividend: 0 on it, and negative after it."""
    return last_trading_day_before(ex_day(moment, wait)).toordinal() - moment.toordinal()
