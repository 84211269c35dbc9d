"""Curves, CEV and Heston in the contract, and their page."""

import math
import re
from urllib.parse import quote, urlencode

import numpy as np
import pytest

from pages.shell.lessons import LESSONS
from pricing import CEV, Curve, Heston, Market, Option, price
from tests.pages.driver import (
    click,
    figures,
    in_full,
    messages,
    number,
    opened,
    rerun,
    shared,
    text,
    traces,
    waiting,
    widget,
)
from tests.pages.test_share import assert_same_chart

pytestmark = pytest.mark.slow

PUT = "S=100&K=100&T=1&kind=put&n=20"
TERMS = f"{PUT}&r=0.06&q=0"
EARLY = "sigma_curve=0.5:0.4;1:0.1"
HESTON = "sigma=0.2&long_run=0.3&reversion=3&vol_of_vol=0.3&correlation=-0.4"


def heston(variance):
    return Heston(
        variance=variance, long_run_variance=0.09, reversion=3, vol_of_vol=0.3, correlation=-0.4
    )


def assert_price(app, **changes):
    market = Market(**{"spot": 100, "rate": 0.06, "volatility": 0.3} | changes)
    expected = price(Option(kind="put", strike=100, maturity=1), market)
    assert not app.error
    assert number(in_full(app.metric[0])) == pytest.approx(
        expected.value, abs=expected.error + 1e-6
    )


def paste(app, table):
    app.text_area("pasted").set_value(table)
    return click(app, "Replace the schedule")


@pytest.mark.parametrize(
    ("query", "start", "moved"),
    [
        (EARLY, Curve(times=[0.5, 1], values=[0.4, 0.1]), Curve(times=[0.5, 1], values=[0.25, 0])),
        (
            "elasticity=-2&reference=90",
            CEV(volatility=0.3, elasticity=-2, reference=90),
            CEV(volatility=0.25, elasticity=-2, reference=90),
        ),
        (HESTON, heston(0.04), heston(0.0625)),
    ],
)
def test_the_slider_is_todays_volatility_in_every_model(query, start, moved):
    app = opened("volatility", f"{TERMS}&{query}")
    assert_price(app, volatility=start)
    assert_price(rerun(widget(app, "slider-sigma").set_value(0.25)), volatility=moved)


def test_a_moved_curve_is_called_so_and_moves_back():
    app = opened("pricer", f"{PUT}&q=0&r=0.05&r_form=zero&r_curve=1:4%25;6 months:0.03")
    assert "up by 2 percentage points" in text(app)
    assert_price(app, rate=Curve(times=[0.5, 1], values=[0.05, 0.07]))
    assert "slider moves" not in text(click(app, "Move it back"))
    assert_price(app, rate=Curve(times=[0.5, 1], values=[0.03, 0.05]))


@pytest.mark.parametrize(
    ("table", "form"),
    [
        ("Tenor\tZero rate (%)\n6M\t3\n1Y\t4", "zero"),
        ("Zero rate;Months\n0,03;6\n0,04;12", "zero"),
        ("Tenor,Maturity date,Spot rate\n6M,2027-07-06,3%\n1Y,2028-01-05,4%", "zero"),
        ("until,forward rate\n0.5,0.03\n1,0.05", "forward"),
        ("0.5 3%\n1 5%", "forward"),
    ],
)
def test_a_pasted_curve_sets_its_form_and_its_slider(table, form):
    app = paste(opened("volatility", f"{TERMS}&today=2027-01-05&moving=rate"), table)
    assert not messages(app)
    assert app.query_params.get("r_form", "forward") == form
    assert widget(app, "slider-r").value == 0.03
    assert figures(app)["Zero rate"] == "0.04"


def test_treasurys_table_is_bootstrapped():
    table = "Date,6 Mo,1 Yr\n01/05/2027,4.00,5.00\n01/04/2027,3.00,3.00"
    app = paste(opened("volatility", f"{TERMS}&moving=rate"), table)
    assert (app.query_params["r_form"], messages(app)) == ("par", "")
    assert "5 January 2027" in " ".join(each.value for each in app.caption)
    discount = (1 - 0.025 / 1.02) / 1.025
    assert float(figures(app)["Zero rate"]) == pytest.approx(-math.log(discount), abs=1e-5)


@pytest.mark.parametrize(("moving", "key", "form"), [("rate", "r", "par"), ("yield", "q", "zero")])
def test_yields_are_never_silently_forward_values(moving, key, form):
    app = paste(opened("volatility", f"{TERMS}&moving={moving}"), "Tenor,Yield\nO/N,3\n1-year,4")
    assert app.query_params[f"{key}_form"] == form
    assert "the table does not say" in messages(app)
    assert "may be 0.45% or 45%" in messages(paste(app, "Tenor,Yield\n1Y,0.45"))


def test_a_pasted_dividend_table_is_described_and_questioned():
    app = paste(opened("dividends", "S=100&today=2027-01-05"), "Ex-date,Amount\n2027-03-19,26")
    assert "26% of the spot" in messages(app)
    assert "`Amount` for “cash”" in " ".join(each.value for each in app.caption)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("0.5\t25\n1\t30", "Row 1.*25% is 0.25"),
        ("time\tzero rate\n1\t0.04", "for another curve"),
        ("0\t0.2\n1\t0.3", "Row 1.*after today"),
        ("\n".join(f"{day} days\t0.2" for day in range(1, 1002)), "1,?000"),
    ],
    ids=range(4),
)
def test_a_bad_paste_is_named_and_changes_nothing(table, cause):
    app = paste(opened("volatility", f"{TERMS}&{EARLY}"), table)
    assert re.search(cause, messages(app))
    assert app.query_params["sigma_curve"] == "0.5:0.4;1:0.1"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (f"{EARLY}&sigma_form=implied", r"Curve of σ.*0\.4 at time 0\.5 and 0\.1 at time 1"),
        ("r_curve=1:0.02;12 months:0.03", "Curve of r.*same time"),
        ("q_curve=1:0.02&underlying=futures", "δ is not used"),
        ("elasticity=-1&lambda=1", "CEV volatility or jumps"),
    ],
)
def test_a_bad_model_is_named_and_can_be_mended_on_the_page(query, cause):
    app = opened("volatility", f"{TERMS}&{query}")
    assert re.search(cause, messages(app))
    assert "What moves" in [each.label for each in app.button_group]
    assert not app.metric


def test_a_dated_curve_loses_the_points_that_pass():
    dated = "today=2027-01-05&sigma_curve=2027-02-01:0.5;2027-08-13:0.2;2029-01-01:0.3"
    app = opened("pricer", f"{TERMS}&{dated}")
    rerun(widget(app, "typed-today").set_value("2027-03-20"))
    assert "up to 1 Feb 2027 have passed" in text(app)
    assert_price(app, volatility=Curve(times=[0.4, 1], values=[0.2, 0.3]))


def test_one_model_of_sigma_takes_the_place_of_another_until_it_is_removed():
    app = opened("volatility", f"{TERMS}&{EARLY}&moving=cev")
    assert "has a volatility curve in its place" in text(app)
    assert "Volatility curve" not in text(click(app, "Use this one"))
    assert_price(app, volatility=CEV(volatility=0.4, elasticity=-1, reference=100))
    assert ":blue-badge[Volatility curve]" in text(click(app, "Remove"))
    assert_price(opened("pricer", urlencode(click(app, "Remove").query_params)), volatility=0.4)


def test_constants_give_a_plain_european_option_the_same_price():
    rest = "exercise=european&r_curve=0.3:0.06;2:0.01&lambda=0.5"
    for model in (EARLY, HESTON):
        assert figures(opened("volatility", f"{TERMS}&{model}&{rest}"))["Difference"] == "0"


@pytest.mark.parametrize(
    ("style", "rights"),
    [("american", [0.25, 0.375, 0.5, 1]), ("bermudan&dates=2", [0.5, 1])],
)
def test_the_drawn_tree_has_steps_of_equal_variance(style, rights):
    app = opened("tree", f"{TERMS}&sigma_curve=0.5:0.4;1:0.2&n=5&exercise={style}")
    (times, _), (exercised, spots) = (traces(app)[name] for name in ("Hold", "Exercise"))
    assert np.unique(times) == pytest.approx([0, 0.125, 0.25, 0.375, 0.5])
    assert spots.max() < 100
    assert np.unique(exercised) == pytest.approx(rights)


def test_a_european_tree_exercises_at_maturity_only():
    app = opened("volatility", f"{TERMS}&{EARLY}&view=tree&exercise=european")
    assert np.unique(traces(app)["Exercise"][0]) == pytest.approx([1])


@pytest.mark.parametrize(
    ("page", "query"),
    [
        ("volatility", f"{HESTON}&view=smile"),
        ("volatility", f"{HESTON}&view=surface"),
        ("volatility", f"{HESTON}&view=surface&exercise=bermudan"),
        ("volatility", "moving=cev&view=term"),
        ("volatility", "moving=yield&view=boundary"),
        ("pricer", "elasticity=-1&view=any"),
        ("pricer", f"{EARLY}&view=any&x=sigma"),
        ("pricer", f"{HESTON}&view=implied&quote=9"),
        ("boundary", "r_curve=0.5:0.06;1:0.02&view=family&vary=r"),
        ("boundary", "sigma_curve=1:0.3;2:0.5&view=passage"),
        ("convergence", "elasticity=-1"),
        ("dividends", EARLY),
        ("jumps", f"{HESTON}&exercise=european&view=density"),
        ("jumps", f"{HESTON}&exercise=european&view=smile"),
    ],
)
def test_a_tab_draws_the_model_at_once_and_its_lines_agree(page, query):
    app = opened(page, f"{TERMS}&{query}")
    assert not (messages(app) or waiting(app))
    assert_same_chart(app, shared(app)[1])


@pytest.mark.parametrize("view", ["smile", "surface"])
def test_a_pin_of_another_model_is_drawn_or_explained(view):
    app = opened("volatility", f"{TERMS}&{HESTON}&view={view}&pin={quote(TERMS)}")
    assert ("Pinned" in traces(app)) == (view == "smile")
    assert ("has no such chart" in text(app)) == (view == "surface")


def lesson(name, **changes):
    app = opened("volatility", urlencode(LESSONS[name].texts | changes))
    assert not (messages(app) or waiting(app))
    return app


def test_the_earnings_lesson_says_what_happens():
    before, after = (lesson("earnings-day", T=f"{days} days") for days in (10, 11))
    assert number(figures(before)["Implied volatility"]) == 0.25
    spanning = math.sqrt((10 * 0.25**2 + 1.2**2) / 11)
    assert number(figures(after)["Implied volatility"]) == pytest.approx(spanning, abs=1e-4)
    assert 1.8 < number(after.metric[0].value) / number(before.metric[0].value) < 2


def test_the_lesson_on_early_or_late_variance_says_what_happens():
    shown = figures(lesson("early-or-late"))
    assert number(shown["With σ curve"]) == pytest.approx(9.67, abs=0.005)
    assert number(shown["Since the pin"]) == pytest.approx(9.67 - 8.04, abs=0.01)


def test_the_lesson_on_the_variance_says_what_happens():
    slow, fast = (
        np.array(shared(lesson("boundary-and-variance", reversion=speed))[1].traces[0]["z"])[:, 0]
        for speed in ("1", "10")
    )
    assert (np.diff(slow) < 0).all()
    assert np.ptp(fast) < 0.6 * np.ptp(slow)
