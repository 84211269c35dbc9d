"""The order of events on a date, as every engine on the timeline sees it."""

import math
from dataclasses import replace

import pytest

from pricing import Barrier, Dividend, Market, Option, price

DISCOUNT = math.exp(-0.01 * 0.5)
# The share is 100 before the drop and 90 after it.
MARKET = Market(spot=100, rate=0, volatility=0, dividends=[Dividend(time=0.5, cash=10)])


@pytest.mark.parametrize("volatility", [0, 1e-3])
@pytest.mark.parametrize(
    ("kind", "strike", "exercise", "knock", "value"),
    [
        ("call", 80, [0.5], "out", 20),  # exercised before the drop
        ("call", 80, "european", "out", 1),  # monitored at the price after the drop
        ("put", 105, [0.5], "out", 5),  # knocked out before the exercise after the drop
        ("call", 80, [0.5], "in", 10),  # knocked in too late to exercise before the drop
    ],
)
def test_exercise_then_drop_then_monitoring(kind, strike, exercise, knock, value, volatility):
    barrier = Barrier(lower=95, dates=[0.5], knock=knock, rebate=1)
    option = Option(kind=kind, strike=strike, maturity=1, exercise=exercise, barrier=barrier)
    found = price(option, replace(MARKET, volatility=volatility), "crank-nicolson")
    assert found.value == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("method", ["crr", "trinomial", "binomial-trinomial", "crank-nicolson"])
@pytest.mark.parametrize(
    ("exercise", "exact"), [("american", 100 - 80 * DISCOUNT), ([0.5], DISCOUNT)]
)
def test_only_an_american_holder_can_exercise_before_the_monitoring(method, exercise, exact):
    barrier = Barrier(upper=90, dates=[0.5], rebate=1)
    option = Option(kind="call", strike=80, maturity=1, exercise=exercise, barrier=barrier)
    market = Market(spot=100, rate=0.01, volatility=0.01)
    tolerance = 1e-4 if method == "trinomial" else 1e-6  # its forward price is not exact
    assert price(option, market, method, 200).value == pytest.approx(exact, abs=tolerance)


@pytest.mark.parametrize("method", ["crr", "trinomial"])
@pytest.mark.parametrize("steps", [20, 21])
def test_on_one_tree_a_knock_in_and_a_knock_out_add_up_to_the_plain_option(method, steps):
    plain = Option(kind="call", strike=100, maturity=1, exercise="european")
    market = Market(spot=100, rate=0.05, volatility=0.3)
    parts = [replace(plain, barrier=Barrier(upper=125, knock=knock)) for knock in ("in", "out")]
    total = sum(price(each, market, method, steps).value for each in parts)
    assert total == pytest.approx(price(plain, market, method, steps).value, abs=1e-10)
