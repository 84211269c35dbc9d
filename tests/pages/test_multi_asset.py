import numpy as np
import pytest
from scipy.stats import norm

from pricing.payoffs import PAYOFFS
from tests.pages.driver import figures, messages, number, opened, table, text, traces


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
    assert "symmetric" in messages(opened("multi-asset", lopsided))


def test_each_greek_comes_with_its_error():
    app = opened("multi-asset", "payoff=exchange&exercise=european&view=greeks")
    rows = {row["Greek"]: row for row in table(app, "Greek")}
    first, second = (number(rows[f"**Delta**, asset {n}"]["Value"]) for n in (1, 2))
    assert 120 * first + 110 * second == pytest.approx(margrabe(0.3), abs=1e-3)  # Euler's theorem
    assert all(row["Error"].startswith("±") for row in rows.values())
