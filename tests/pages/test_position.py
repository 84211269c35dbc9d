"""The page on positions, and the Pricer's scenario."""

from urllib.parse import quote

import numpy as np
import pytest

from pages.inputs.position import Row, rows_text
from pages.shell.lessons import LESSONS
from pages.tabs.position.editor import edited
from pricing import Dividend, Market, Option, price
from tests.pages.driver import (
    click,
    figures,
    messages,
    number,
    opened,
    rerun,
    shared,
    table,
    text,
    traces,
    waiting,
    widget,
)

pytestmark = pytest.mark.slow

PLAIN = "S=100&K=100&T=1&sigma=0.25&r=0.05&q=0"
SPREAD = f"{PLAIN}&legs=call:1:100:::12;call:-1:110:::8"
PROFIT = "Profit in the scenario"


def test_a_spread_in_contracts_shows_its_known_ends():
    app = opened("position", f"{SPREAD}&size=contract&days=365&move=7")
    market = Market(spot=100, rate=0.05, volatility=0.25)
    low, high = (price(Option(kind="call", strike=k, maturity=1), market).value for k in (100, 110))
    change = number(app.metric[0].delta.split()[0])
    assert change == pytest.approx(700 - 100 * (low - high), abs=0.01)
    assert figures(app) == {
        PROFIT: "+300",
        "Largest gain at expiry": "+600",
        "Largest loss at expiry": "−400",
        "Break-even": "104.00",
        "Probability of a profit": "46.7%",
    }
    assert app.metric[-1].delta == "risk-neutral"
    spots, profits = traces(app)["At the first expiry, in 365 days"]
    assert profits == pytest.approx(100 * (np.clip(spots, 100, 110) - 104))


def test_a_bad_leg_is_named_and_kept_and_the_others_are_priced():
    app = opened("position", f"{SPREAD};put:1:[x](y);swap;share:1:100;put:1:90:2001-01-05")
    problems = [each.value for each in app.error]
    causes = ["3** is left out. Its strike: `[x](y)`", "4** is left out. Its kind", "5**", "past"]
    assert all(cause in problem for cause, problem in zip(causes, problems, strict=True))
    assert figures(app)["Break-even"] == "104.00"
    assert "swap" in str(app.query_params["legs"])
    assert "No leg is left" in messages(opened("position", "legs=swap"))


def test_legs_past_the_twentieth_are_left_out_with_a_message():
    app = opened("position", f"{PLAIN}&legs={'share;' * 21}")
    assert "at most 20 legs" in messages(app)
    assert figures(app)[PROFIT] == "−100"


def test_a_strategy_replaces_own_legs_and_follows_the_sidebar():
    app = opened("position", SPREAD)
    rerun(app.selectbox[0].select("strangle"))
    assert "+1 × 90 put, +1 × 110 call" in text(app)
    rerun(widget(app, "typed-K").set_value("50"))
    assert "+1 × 45 put, +1 × 55 call" in text(app)
    assert figures(app)["Largest gain at expiry"] == "No limit"


def test_the_tables_edits_become_the_links_rows():
    rows = (Row("call", "1", "100", "1", "american"), Row("put"), Row("put", "2", "90"))
    edits = {
        "edited_rows": {0: {"kind": "share"}, 2: {"strike": None, "paid": "1:5"}},
        "deleted_rows": [1],
        "added_rows": [{"kind": "call", "quantity": "-1"}],
    }
    assert rows_text(edited(rows, edits)) == "share:1;put:2::::1：5;call:-1"


def test_a_leg_keeps_its_date_price_volatility_and_yield():
    legs = "share:1::::100;put:1:95:2027-03-19:american:3.5:0.4:0.03"
    app = opened("position", f"{PLAIN}&today=2027-01-05&legs={legs}&days=0&move=0")
    own = Market(spot=100, rate=0.05, volatility=0.4, dividend_yield=0.03)
    expected = price(Option(kind="put", strike=95, maturity=73 / 365), own).value - 3.5
    assert number(figures(app)[PROFIT]) == pytest.approx(expected, abs=1e-4)
    assert shared(app)[0][1].value == pytest.approx(expected, abs=1e-9)


def test_the_covered_call_is_warned_of_its_assignment_and_the_map_marks_it():
    app = opened(
        "position", "&".join(f"{k}={v}" for k, v in LESSONS["assigned-call"].texts.items())
    )
    assert "assigned above S = **101.94**, **within 44 days** (the last trading day" in text(app)
    days, spots = traces(app)["Short 100 call assigned"]
    drawn = ~np.isnan(spots) & (days < 59)
    assert days[drawn] == pytest.approx(45)
    assert spots[drawn].min() == pytest.approx(101.94, abs=0.01)


def test_net_greeks_of_a_european_conversion_are_a_bonds():
    app = opened("position", f"{PLAIN}&exercise=european&legs=share;put;call:-1&view=greeks")
    net = table(app, "Leg")[0]
    shown = [number(net[name].strip("*")) for name in ("Delta", "Gamma", "Vega", "Theta", "Rho")]
    assert shown == [0, 0, 0, 4.756, -95.12]


def test_the_pin_keeps_the_legs_and_the_scenario():
    app = click(opened("position", f"{SPREAD}&days=365&move=7"), "Pin")
    rerun(app.selectbox[0].select("straddle"))
    assert "Pinned, the profit was **+3**" in text(app)
    assert traces(app)["Pinned"][1].max() == pytest.approx(6)


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("strategy=calendar", "A leg that has expired counts at its payoff"),
        ("lower=80", "without the sidebar's barrier"),
        ("underlying=futures", "stands for futures"),
        ("legs=share", "T stands for the first expiry"),
        ("legs=put:-1:160", "is assigned now"),
        ("exercise=european&view=european", "a European calculator is right"),
        ("vol_change=-30", "takes the volatility below 0"),
        ("T=0&view=map", "No time is left"),
    ],
)
def test_the_page_says_what_it_assumes_or_why_it_cannot(query, said):
    app = opened("position", f"{PLAIN}&{query}")
    assert said in text(app) + messages(app)
    assert widget(app, "slider-vol_change")


def test_under_heston_the_heat_map_waits_for_its_button():
    app = opened("position", f"{PLAIN}&strategy=straddle&volatility=heston&view=map")
    assert PROFIT in figures(app)
    assert [each.split(" (")[0] for each in waiting(app)] == ["Draw the heat map"]


def test_the_pricers_scenario_moves_the_dividends_too():
    query = f"{PLAIN}&kind=put&dividends=7 days:2;100 days:2&view=scenario"
    app = opened("pricer", f"{query}&days=2 weeks&move={quote('-5%')}")

    def value(spot, gone):
        paid = [Dividend(time=(day - gone) / 365, cash=2) for day in (7, 100) if day > gone]
        market = Market(spot=spot, rate=0.05, volatility=0.25, dividends=paid)
        return price(Option(kind="put", strike=100, maturity=1 - gone / 365), market).value

    change = value(95, 14) - value(100, 0)
    assert number(figures(app)["Change in value"]) == pytest.approx(change, abs=1e-3)
    *parts, whole = traces(app)["Change"][1]
    assert (len(parts), sum(parts), whole) == pytest.approx((5, change, change), abs=1e-4)
    assert "An ex-date passes" in text(app)


def test_a_yield_is_cash_unless_the_link_says_that_it_is_only_in_the_prices():
    legs = "share:1::::213.88;call:-1:220:14d:american:4.90"
    app = opened("position", f"S=213.88&q=-0.11&size=contract&legs={legs}")
    assert number(figures(app)["Largest gain at expiry"]) == pytest.approx(1011.76)
    (switch,) = [each for each in app.button_group if each.label == "The yield δ is"]
    rerun(switch.set_value("no"))
    assert figures(app)["Largest gain at expiry"] == "+1,102"
    assert figures(app)["Largest loss at expiry"] == "−20,898"
    assert "shares receive none of it" in text(app)
    assert shared(app)[0][2].highest.value == pytest.approx(1102)
