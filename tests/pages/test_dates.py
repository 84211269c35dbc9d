"""Calendar dates: each costs what its years do, and stays a date."""

import datetime
import json
from urllib.parse import parse_qsl, urlencode

import pytest

from pages.inputs import contract
from pages.state import parsing
from tests.pages.driver import click, figures, messages, opened, rerun, text, widget

# 19 March is 73 days, or 0.2 years, from this day.
TODAY = "n=5&today=2027-01-05"


def contract_of(query):
    return contract.contract_of(dict(parse_qsl(f"{TODAY}&{query}")))


@pytest.mark.parametrize("date", ["2027-03-19", "19 March 2027", "3/19/2027", "Mar 19, 2027"])
@pytest.mark.parametrize(
    "query",
    [
        "T={}",
        "exercise=bermudan&times={}",
        "exercise=bermudan&times=0.1, {}, 1",
        "exercise=bermudan&times={0} {0}",
        "exercise_from={}",
        "dividends={}:2;1:3",
        "levels={}::90",
        "levels=0:{}:90",
    ],
)
def test_a_date_is_its_years_from_today(query, date):
    assert repr(contract_of(query.format(date))) == repr(contract_of(query.format(0.2)))


def test_one_date_of_a_list_settles_day_and_month_for_the_rest():
    settled = contract_of("exercise=bermudan&times=3/4/2027 3/19/2027")
    assert settled.option.exercise == (58 / 365, 0.2, 2)


def test_a_long_pasted_column_is_read_to_its_end():
    dates = [datetime.date(2027, 1, 5) + datetime.timedelta(days=k) for k in range(1, 301)]
    listed = contract_of(f"exercise=bermudan&times={' '.join(f'{d:%B %d, %Y}' for d in dates)}")
    assert listed.option.exercise == (*(k / 365 for k in range(1, 301)), 2)


@pytest.mark.parametrize(
    ("listed", "times"), [("1 2 10", (1, 2, 10)), ("1/12 2/12", (1 / 12, 2 / 12))]
)
def test_a_list_of_years_is_not_taken_for_a_date(listed, times):
    assert parsing.times(listed) == times


@pytest.mark.parametrize(
    ("query", "says"),
    [
        ("T=2026-12-18", "18 December 2026 is in the past: today is 5 January 2027"),
        ("T=3/4/2027", "4 March 2027 and 3 April 2027"),
        ("T=2027-02-30", "cannot be read as a date"),
        ("T=March 2027", "cannot be read as a date"),
        ("T=19 March", "cannot be read as a date"),
        ("T=2227-01-01", "more than 100 years away"),
        ("exercise_from=2026-12-18", "in the past"),
        ("exercise=bermudan&times=2026-12-18;1", "in the past"),
        ("exercise=bermudan&times=3/4/2027, 5/6/2027", "two readings"),
        ("levels=2026-12-18:2027-03-19:90", "in the past"),
        ("dividends=3/4/2027:1", "two readings"),
        ("T=2027-03-19&levels=2027-04-01::90", "1 Apr 2027 is after the maturity, 19 Mar 2027"),
        ("T=2027-03-19&exercise_from=2027-04-01", "1 Apr 2027 is after the maturity"),
        ("T=2027-03-19&exercise=bermudan&times=2027-04-01", "1 Apr 2027 is after the maturity"),
    ],
)
def test_a_date_that_cannot_be_used_says_why(query, says):
    assert says in messages(opened("pricer", f"{TODAY}&{query}"))


def test_a_window_that_has_begun_stays_in_its_table_to_be_mended():
    app = opened("barriers", f"{TODAY}&levels=2026-12-18:2027-03-19:90")
    assert "18 December 2026 is in the past" in messages(app)
    assert list(app.dataframe[0].value["from"]) == ["2026-12-18"]


def test_the_first_date_writes_today_into_the_link():
    before = datetime.date.today()
    app = opened("pricer", "n=5")
    assert "today" not in app.query_params
    rerun(widget(app, "typed-T").set_value(f"{before + datetime.timedelta(days=90):%d %B %Y}"))
    assert app.query_params["today"] in (str(before), str(datetime.date.today()))


def test_the_slider_moves_a_date_by_days():
    app = opened("pricer", f"{TODAY}&T=19 March 2027")
    rerun(widget(app, "slider-day-T").set_value(datetime.date(2027, 4, 16)))
    assert app.query_params["T"] == "2027-04-16"


def test_a_pin_keeps_its_own_today():
    app = click(opened("pricer", f"{TODAY}&T=2027-03-19&S=100"), "Pin")
    rerun(widget(app, "typed-today").set_value("2027-03-19"))
    shown = figures(opened("pricer", urlencode(app.query_params)))
    before = figures(opened("pricer", "n=5&T=0.2&S=100"))["American call"]
    assert (shown["American call"], shown["Since the pin"][:5]) == ("0", f"−{before[:4]}")


def test_the_sidebar_and_the_table_show_dates():
    schedules = "dividends=2026-11-13:1;2027-02-12:1&levels=2027-02-01:2027-03-01:90"
    app = opened("dividends", f"{TODAY}&T=2027-03-19&{schedules}&exercise_from=2027-02-02")
    for words in (
        "next on 12 Feb 2027",
        "from 1 Feb 2027 to 1 Mar 2027",
        "no exercise before 2 Feb 2027",
        "The dividend of 13 Nov 2026: only ex-dates after today count",
    ):
        assert words in text(app)
    assert list(app.dataframe[0].value["time"]) == ["2026-11-13", "2027-02-12"]


def test_computed_times_are_dates_too():
    query = f"{TODAY}&T=2027-06-18&exercise=bermudan&times=2027-03-19"
    assert "The first exercise date is on 19 Mar 2027." in text(opened("pricer", query))
    app = opened("boundary", query)
    assert "Exercise first on 19 Mar 2027 if" in figures(app)
    axis = json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]["xaxis"]
    assert (axis["tickvals"][0], axis["ticktext"][0]) == (27 / 365, "1 Feb 2027<br>0.074")


def test_without_dates_times_stay_years():
    app = opened("boundary", "n=5&exercise=bermudan&times=0.5")
    assert "Exercise first at t = 0.5 if" in figures(app)
    assert "ticktext" not in app.get("plotly_chart")[0].proto.spec


@pytest.mark.parametrize(
    "pasted",
    [
        "Ex-date\tAmount\n02/12/2027\t$0.26\n05/14/2027\t$0.26",
        "12 February 2027 0.26\n14 May 2027 0.26",
        "Feb 12, 2027, 0.26\nMay 14, 2027, 0.26",
    ],
)
def test_pasted_dates_stay_dates(pasted):
    app = opened("dividends", TODAY)
    app.text_area("pasted").set_value(pasted)
    assert click(app, "Replace").query_params["dividends"] == "2027-02-12:0.26;2027-05-14:0.26"


def test_a_rule_from_a_date_gives_dates():
    app = opened("dividends", TODAY)
    rerun(widget(app, "typed-dividend_rule").set_value("every quarter, 0.26, from 12 Feb 2027"))
    times = list(app.dataframe[0].value["time"])
    assert (len(times), times[0], times[-1]) == (8, "2027-02-12", "2028-11-12")
