import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import InvalidInput, Market, NotApplicable, Option, exercise_boundary, greeks, price

PUT = Option(kind="put", strike=52, maturity=2)
MARKET = Market(spot=50, rate=0.05, volatility=0.3)
FACTORS = {"up": 1.2, "down": 0.8}


def by_recursion(option, market, steps, up, down):
    """A function from a spot and a step to the value there, which follows every path."""
    dt, omega = option.maturity / steps, 1 if option.kind == "call" else -1
    p = (math.exp((market.rate - market.dividend_yield) * dt) - down) / (up - down)

    def value(spot, step):
        gain = max(omega * (spot - option.strike), 0)
        if step == steps:
            return gain
        mean = p * value(spot * up, step + 1) + (1 - p) * value(spot * down, step + 1)
        allowed = option.style == "american" or (
            option.style == "bermudan" and step * dt in option.exercise
        )
        return max(math.exp(-market.rate * dt) * mean, gain if allowed else 0)

    return value


def test_a_two_step_put_worked_out():
    p, discount = (math.exp(0.05) - 0.8) / 0.4, math.exp(-0.05)
    at_60, at_40 = discount * (1 - p) * 4, discount * (p * 4 + (1 - p) * 20)
    european = price(replace(PUT, exercise="european"), MARKET, "up-down", 2, **FACTORS)
    assert european.value == pytest.approx(discount * (p * at_60 + (1 - p) * at_40), abs=1e-12)
    american = price(PUT, MARKET, "up-down", 2, **FACTORS)
    assert american.value == pytest.approx(discount * (p * at_60 + (1 - p) * 12), abs=1e-12)
    found = greeks(PUT, MARKET, "up-down", 2, **FACTORS)
    assert found.delta == pytest.approx((at_60 - 12) / (60 - 40))
    assert found.gamma == pytest.approx(((0 - 4) / (72 - 48) - (4 - 20) / (48 - 32)) / 20)
    assert found.vega == 0


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("exercise", ["american", "european", (0.5, 1.25)])
@pytest.mark.parametrize(("up", "down"), [(1.2, 0.8), (1.5, 0.95), (1.02, 0.3), (1.3, 1.001)])
def test_price_and_rho_equal_a_recursion_over_every_path(kind, exercise, up, down):
    option = replace(PUT, kind=kind, exercise=exercise, strike=55)
    market = replace(MARKET, dividend_yield=0.04)

    def expected(rate):
        return by_recursion(option, replace(market, rate=rate), 8, up, down)(50, 0)

    found = price(option, market, "up-down", 8, up=up, down=down).value
    assert found == pytest.approx(expected(0.05), abs=1e-11)
    rho = (expected(0.05 + 1e-6) - expected(0.05 - 1e-6)) / 2e-6
    found = greeks(option, market, "up-down", 8, up=up, down=down).rho
    assert found == pytest.approx(rho, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("volatility", [0, 5])
def test_the_volatility_is_ignored_with_a_note(volatility):
    other = replace(MARKET, volatility=volatility)
    for quantity in (price, greeks):
        assert quantity(PUT, other, "up-down", **FACTORS) == quantity(
            PUT, MARKET, "up-down", **FACTORS
        )
    assert "volatility is ignored" in price(PUT, other, "up-down", **FACTORS).notes[0]


@pytest.mark.parametrize("quantity", [price, greeks, exercise_boundary])
@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("up", "down"), [(1.01, 0.8), (1.2, 1.06), (0.8, 1.2), (1.1, 1.1)])
def test_arbitrage_is_refused_with_the_range_that_works(quantity, kind, up, down):
    with pytest.raises(NotApplicable, match=r"arbitrage.*down < 1\.05127\d* < up"):
        quantity(replace(PUT, kind=kind), MARKET, "up-down", 2, up=up, down=down)


@pytest.mark.parametrize("settings", [{"up": 1.2}, {"up": 1.2, "down": 0}])
def test_both_factors_are_required_and_positive(settings):
    with pytest.raises(InvalidInput, match="down"):
        price(PUT, MARKET, "up-down", **settings)


@pytest.mark.parametrize(("kind", "edge", "omega"), [("put", "upper", 1), ("call", "lower", -1)])
def test_the_boundary_is_the_outermost_exercised_node(kind, edge, omega):
    option = replace(PUT, kind=kind)
    market = replace(MARKET, volatility=0, dividend_yield=0.04)
    value = by_recursion(option, market, 6, 1.3, 0.9)
    levels = getattr(exercise_boundary(option, market, "up-down", 6, up=1.3, down=0.9), edge)
    for step, level in enumerate(levels):
        neighbour = level * (1.3 / 0.9) ** omega
        assert value(level, step) == pytest.approx(omega * (52 - level), abs=1e-10)
        assert neighbour * omega > 52 * omega or value(neighbour, step) > omega * (52 - neighbour)
        ups = math.log(level / 50 / 0.9**step, 1.3 / 0.9)
        assert ups == pytest.approx(round(ups), abs=1e-9)


@pytest.mark.parametrize(("kind", "most"), [("call", 50), ("put", 52)])
def test_the_largest_tree_does_not_overflow(kind, most):
    option, market = replace(PUT, kind=kind), replace(MARKET, dividend_yield=0.04)
    arguments, factors = (option, market, "up-down", 10_000), {"up": 1e3, "down": 1e-3}
    assert price(*arguments, **factors).value == pytest.approx(most, rel=1e-3)
    assert np.isfinite(astuple(greeks(*arguments, **factors))).all()
