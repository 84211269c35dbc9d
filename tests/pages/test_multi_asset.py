from urllib.parse import quote

import numpy as np
import pytest
from scipy.stats import norm

from pricing import Barrier, MultiMarket, Rainbow, price
from pricing.payoffs import PAYOFFS
from tests.pages.driver import (
    click,
    figures,
    greeks_in_full,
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


def margrabe(correlation):
    deviation = np.sqrt(2 * (0.3**2 + 0.25**2 - 2 * correlation * 0.3 * 0.25))
    first, second = 120 * np.exp(-0.14), 110 * np.exp(-0.1)
    d1 = np.log(first / second) / deviation + deviation / 2
    return first * norm.cdf(d1) - second * norm.cdf(d1 - deviation)


def test_the_exchange_option_against_correlation():
    app = opened("multi-asset", "payoff=exchange&exercise=european&n=10")
    assert number(figures(app)["European"]) == pytest.approx(margrabe(0.3), abs=1e-5)
    correlations, prices = traces(app)["Price"]
    assert prices == pytest.approx(margrabe(correlations), abs=1e-5)
    lowest = -1 + (1.5 * 0.2) ** 0.5 * abs(-0.095 / 0.3 - 0.06125 / 0.25)
    assert f"valid for ρ from {lowest:.3f}" in text(app)


@pytest.mark.parametrize("name", PAYOFFS)
def test_each_payoff_shows_its_formula_and_only_the_inputs_it_uses(name):
    app, payoff = opened("multi-asset", f"payoff={name}&exercise=european"), PAYOFFS[name]
    assert payoff.formula("call") in text(app)
    keys = {each.key for each in (*app.text_input, *app.button_group)}
    shown = {
        "kind": "buttons-kind" in keys,
        "strike": bool({"typed-K", "typed-gap"} & keys),
        "weights": "typed-w2" in keys,
        "strikes": "typed-K2" in keys,
    }
    assert {term for term in shown if shown[term]} == set(payoff.uses)
    assert number(figures(app)["European"]) > 0


def test_a_third_asset_adds_to_the_best():
    app = opened("multi-asset", "assets=3&correlations=1 0.3 0; 0.3 1 0; 0 0 1&view=payoff")
    two = number(figures(opened("multi-asset"))["American"])
    assert number(figures(app)["American"]) > two


def test_an_impossible_correlation_is_named():
    assert "correlation" in messages(opened("multi-asset", "assets=3&rho=-0.8"))
    lopsided = "assets=3&correlations=1 0.5 0; 0 1 0; 0 0 1"
    assert "symmetric, but row 1, column 2 has" in messages(opened("multi-asset", lopsided))


def test_each_greek_comes_with_its_error():
    app = opened("multi-asset", "payoff=exchange&exercise=european&view=greeks")
    rows = {row["Greek"]: row for row in greeks_in_full(app)}
    first, second = (number(rows[f"**Delta**, asset {n}"]["All digits"]) for n in (1, 2))
    assert 120 * first + 110 * second == pytest.approx(margrabe(0.3), abs=1e-3)  # Euler's theorem
    assert all(row["Error"].startswith("±") for row in rows.values())


BARRIERS = "S=100&S2=100&T=1&exercise=european&lower1=80&upper2=130"


@pytest.mark.slow
def test_barriers_are_priced_and_drawn_on_the_value_map():
    app = opened("multi-asset", f"{BARRIERS}&rebate=1&view=surface")
    barriers = [Barrier(lower=80, rebate=1), Barrier(upper=130, rebate=1, asset=1)]
    option = Rainbow(payoff="maximum", strike=100, maturity=1, barrier=barriers)
    market = MultiMarket(
        spots=(100, 100),
        volatilities=(0.3, 0.25),
        correlation=0.3,
        rate=0.02,
        dividend_yields=(0.07, 0.05),
    )
    assert number(figures(app)["European"]) == pytest.approx(price(option, market).value, abs=2e-3)
    assert number(figures(app)["The barriers' effect"]) < 0
    x, y = traces(app)["Knock-out barrier"]
    assert x[0] == x[1] == 80 and y[3] == y[4] == 130
    assert shared(app)[1].traces[1]["name"] == "Knock-out barrier"


def test_a_button_adds_a_level_beyond_the_spot_and_takes_it_away():
    app = opened("multi-asset", "exercise=european&S2=50&view=payoff")
    rerun(app.button_group("asset-barriers").set_value(["upper2"]))
    assert widget(app, "slider-upper2").value == 75
    rerun(app.button_group("asset-barriers").set_value([]))
    assert "Payoff today" in figures(app)


@pytest.mark.slow
def test_the_saw_tooth_shows_both_methods_and_the_pinned_barriers():
    pinned = quote(BARRIERS.replace("130", "140"))
    app = opened("multi-asset", f"{BARRIERS}&view=saw-tooth&pin={pinned}")
    while waiting(app):
        click(app, waiting(app)[0])
    assert {"Correlated trinomial lattice", "Aligned grid on two assets", "Pinned"} <= set(
        traces(app)
    )
    assert number(figures(app)["Since the pin"]) < 0


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("lower2=120&upper2=115", "lower barrier on S2"),
        ("assets=3&lower1=80", "two assets only"),
        ("lower1=80&watch=2&exercise=european&view=saw-tooth", "monitors continuously"),
    ],
)
def test_barriers_that_cannot_be_are_named(query, named):
    assert named in messages(opened("multi-asset", query))


def test_a_matrix_pasted_from_a_spreadsheet_is_written_out_in_the_link():
    app = opened("multi-asset", "assets=3&view=payoff")
    (box,) = app.text_area
    box.set_value("\tA\tB\tC\nA\t1\nB\t0,3\t1\nC\t-10%\t0\t1\n").run()
    assert not app.error
    assert app.query_params["correlations"] == "1 0.3 -0.1;0.3 1 0;-0.1 0 1"
