import pytest

from pricing import Market, Option, price
from tests.pages.driver import click, figures, messages, number, opened, rerun, widget

MARKET = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)


def test_a_slider_and_its_box_are_one_input():
    app = opened("pricer")
    rerun(widget(app, "slider-S").set_value(130))
    assert widget(app, "typed-S").value == "130"
    rerun(widget(app, "typed-S").set_value("4127.83"))
    assert widget(app, "slider-S").value == 4127.83
    assert number(figures(app)["American call"]) == 4027.83
    assert app.query_params["S"] == "4127.83"
    rerun(widget(app, "slider-S").set_value(200))
    assert widget(app, "slider-S").max > 4127.83
    assert widget(click(app, "Reset"), "slider-S").max == 300


@pytest.mark.parametrize(
    ("query", "dates"),
    [("dates=2", [1, 2]), ("times=0.5; 18 months", [0.5, 1.5]), ("times=1.5,0.5,0.5", [0.5, 1.5])],
)
def test_bermudan_dates_by_count_or_by_list(query, dates):
    expected = price(Option(kind="call", strike=100, maturity=2, exercise=dates), MARKET)
    shown = figures(opened("pricer", f"exercise=bermudan&{query}"))["Bermudan call"]
    assert number(shown) == pytest.approx(expected.value, abs=max(5 * expected.error, 1e-6))


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("S=abc", "Spot S"),
        ("S=-1", "Spot S"),
        ("S=", "Spot S"),
        ("T=nan", "Maturity T"),
        ("sigma=30", "percentage"),
        ("r=1e999", "Interest rate"),
        ("n=2.5", "Steps n"),
        ("n=1000000000", "100,000"),
        ("kind=straddle", "call, put"),
        ("exercise=bermudan&times=1;3", "maturity, 2"),
    ],
)
def test_a_bad_value_is_named_and_the_other_inputs_stay(query, named):
    app = opened("pricer", f"K=87&{query}")
    assert len(app.error) == 1
    assert named in messages(app)
    assert not figures(app)
    assert widget(app, "typed-K").value == "87"


@pytest.mark.parametrize(
    ("query", "offers"),
    [
        ("sigma=40", ["0.4"]),
        ("r=5", ["0.05"]),
        ("q=2,5", ["0.025"]),
        ("rho=-30", ["-0.3"]),
        ("jump_mean=-15", ["-0.15"]),
        ("sigma=20 percent", ["0.2"]),
        ("sigma=4000", ["0.3"]),
        ("K=1,250", ["1250", "1.250"]),
        ("T=180", ["180 days"]),
        ("T=3 monts", ["3 months"]),
        ("T=3/4/2027&today=2027-01-05", ["2027-03-04", "2027-04-03"]),
        ("kind=p", ["Put"]),
        ("exercise=europaen", ["European"]),
    ],
)
def test_a_bad_value_offers_what_was_meant(query, offers):
    app = opened("pricer", f"n=5&{query}")
    mending = [each.label for each in app.button if (each.key or "").startswith("mend-")]
    assert mending == [f"Use {each}" for each in offers]


def test_a_value_without_a_meaning_offers_the_last_good_one():
    app = opened("pricer", "n=5&S=87")
    for typed in ("abc", "-1"):
        rerun(widget(app, "typed-S").set_value(typed))
    assert click(app, "Use 87").query_params["S"] == "87"


def test_a_bad_value_can_go_back_to_its_default():
    app = click(opened("pricer", "S=abc&K=87"), "Use 120")
    assert not app.error
    assert figures(app)["= Intrinsic value"] == "33"
