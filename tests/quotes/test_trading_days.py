"""The last trading day before an ex-date, against QuantLib's calendar of the NYSE."""

import datetime

import pytest
import QuantLib as ql

from pricing.quotes.trading_days import days_to_exercise, last_trading_day_before


def test_every_day_of_fifteen_years():
    nyse = ql.UnitedStates(ql.UnitedStates.NYSE)
    for offset in range(15 * 365):
        day = datetime.date(2026, 1, 1) + datetime.timedelta(days=offset)
        expected = nyse.adjust(ql.Date.from_date(day) - 1, ql.Preceding).to_date()
        assert last_trading_day_before(day) == expected


@pytest.mark.parametrize(
    ("moment", "hours", "left"),
    [
        (datetime.date(2027, 2, 9), 24, 0),
        (datetime.date(2027, 2, 12), 4 * 24, 0),  # the Friday before Presidents' Day
        (datetime.date(2027, 2, 13), 3 * 24, -1),
        (datetime.datetime(2027, 2, 9, 15, 30), 18, 0),
        (datetime.datetime(2027, 2, 9, 0, 30), 33, 0),
        (datetime.datetime(2027, 2, 8, 23, 30), 34, 1),
        (datetime.datetime(2027, 2, 10, 8, 30), 1, -1),  # the morning of the ex-date
    ],
)
def test_the_days_that_are_left(moment, hours, left):
    assert days_to_exercise(moment, hours / 24 / 365) == left
