import datetime

import pytest

from pages.inputs import barriers, dividends
from pages.inputs.dividends import DIVIDENDS, read_rule
from pages.state.schedules import pasted_table, rows_text
from pricing import InvalidInput

SCHEDULE = [(0.25, 1.5, None), (1.25, 2.0, 0.01)]


def rows(text):
    return [row for _, row in dividends.pasted_dividends(text).rows]


@pytest.mark.parametrize(
    "text",
    [
        "0.25\t1.5\n1.25\t2\t0.01",
        "0.25,1.5\r\n1.25,2,0.01\r\n",
        "0,25;1,5;\n1,25;2;0,01",
        "0,25\t1,5\n1,250\t2\t1 %",
        "0,25 1,5\n1,25   2 0,01",
        "0,25, 1,5\n1,25, 2, 0,01",
        '"0,25","1,5",""\n"1,25","2","1%"',
        "\ufeffTime,Cash,Fraction\n\n0.25,1.5,\n,,\n1.25,2,0.01\n\n",
        "2030 dividends\n\nAmount (€);Dividend %;Ex-date (years)\n1,5;;0,25\n2;1;1,25",
        "sep=;\ntime;cash;fraction\n0.25;1.5;-\n1.25;2;0.01",
        "\t0.25\t$1.50\n\t1.25\t$2.00\t1%",
        "Ticker\tMonths\tDividend\tPercent\nABC\t3\t1.5\t\nABC\t15\t2\t1",
        "2.5E-01,1.5E+00\n1.25E+00,2.0E+00,1.0E-02",
        "time cash fraction\n3 months 1.5\n15m 2 1 %",
    ],
)
def test_one_schedule_however_it_is_written(text):
    assert rows(text) == SCHEDULE


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("0.5\t1\n\n0.75\tabc", "Row 3, cash: `abc` is not a number"),
        ("1;1,250", "Row 1, cash: `1,250` can be read two ways"),
        ("0,25,1,5", "Row 1 has 4 cells"),
        ("date;cash\n01/02/2030;1", "Row 2, time: `01/02/2030` has two readings"),
        ("2030-02-30;1", "Row 1, time: `2030-02-30` cannot be read as a date"),
        ("46461;1", "Row 1, time: `46461` is more than 100 years"),
        ("0.5;1\n;2", "Row 2 has no time"),
        ("time;cash;tax\n1;2;3", "Row 1: the column `tax` is unknown"),
        ("date;time;cash\n1;2;3", "Row 1: two columns give the time"),
        ("0.5;1\nTotal;1", "Row 2, time"),
        ("nothing here", "no row of numbers"),
    ],
)
def test_an_ambiguous_row_is_named_with_its_cause(text, says):
    with pytest.raises(InvalidInput) as raised:
        rows(text)
    assert says in str(raised.value)


def test_calendar_dates_become_years_from_today():
    date = datetime.date.today() + datetime.timedelta(days=73)
    assert rows(f"{date}\t1") == [(0.2, 1, None)]
    for written in ("31.01.2030", "1/31/2030", "31 Jan 2030", "January 31, 2030"):
        assert rows(f"{written}\t1") == rows("2030-01-31\t1")


def test_a_quote_sites_table_gives_its_ex_dates_as_dates():
    text = "Pay date\tEx-date\tAmount\tYield\n06/01/2030\t05/04/2030\t$1\t2%\n"
    found = rows(text + "08/30/2030\t08/02/2030\t$1.10\t2%")
    assert rows_text(found) == "2030-05-04:1;2030-08-02:1.1"


def test_barrier_levels_under_a_header():
    text = "Upper;Start date;End date;Lower\n130;0;0,5;\n;0,75;;80"
    found = pasted_table(text, barriers.COLUMNS).rows
    assert [row for _, row in found] == [(0, 0.5, None, 130), (0.75, None, 80, None)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("every quarter, 0.50", [(time, 0.5, None) for time in (0.25, 0.5, 0.75, 1)]),
        ("Every half-year, 0,5", [(0.5, 0.5, None), (1, 0.5, None)]),
        ("every 6 months, 2%, from 0.1", [(0.1, None, 0.02), (0.6, None, 0.02)]),
    ],
)
def test_a_rule_generates_a_schedule(rule, expected):
    assert read_rule(rule).rows(1) == expected


@pytest.mark.parametrize(
    ("rule", "says"),
    [
        ("often", "not a rule"),
        ("every hour, 1", "1,000"),
        ("every year, -1", "cash must be"),
    ],
)
def test_a_bad_rule_says_why(rule, says):
    with pytest.raises(InvalidInput, match=says):
        read_rule(rule).rows(1)


def test_a_schedule_survives_the_link_to_the_last_digit():
    schedule = [(1 / 3, None, 1e-7), (2.0, 1234.5, None)]
    assert DIVIDENDS.read(rows_text(schedule)) == schedule
