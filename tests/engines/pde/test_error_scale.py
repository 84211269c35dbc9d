"""The error of the grid and of the deterministic limit goes by what can be paid."""

import math
from dataclasses import astuple, replace

import pytest
from scipy.stats import norm

from pricing import Barrier, Dividend, Market, Option, greeks, implied_volatility, price

GRID = "crank-nicolson"
MARKET = Market(spot=40, rate=0, volatility=0.6)
DIGITAL = Option(
    kind="call",
    strike=1e9,
    maturity=0.5,
    exercise="european",
    barrier=Barrier(upper=60, dates=[0.5], rebate=100),
)


def above(level, spot=40):
    """The probability that the price ends above the level."""
    return norm.cdf((math.log(spot / level) - 0.09) / math.sqrt(0.18))


def assert_price(option, market, exact, most):
    result = price(option, market, GRID)
    assert abs(result.value - exact) <= result.error < most
    assert not result.notes


@pytest.mark.parametrize(("kind", "strike"), [("call", 1e9), ("call", 1e15), ("put", 1e-12)])
@pytest.mark.parametrize("knock", ["out", "in"])
@pytest.mark.parametrize("exercise", ["european", "american", [0.25]])
def test_a_strike_that_is_never_paid_does_not_count(kind, strike, knock, exercise):
    barrier = replace(DIGITAL.barriers[0], knock=knock)
    option = replace(DIGITAL, kind=kind, strike=strike, exercise=exercise, barrier=barrier)
    assert_price(option, MARKET, 100 * (above(60) if knock == "out" else 1 - above(60)), 2e-4)


@pytest.mark.parametrize(("kind", "strike"), [("call", 1e15), ("put", 1e9)])
def test_a_huge_spot_does_not_count_beside_a_rebate(kind, strike):
    barrier = Barrier(upper=6e11, dates=[0.5], rebate=100)
    option = replace(DIGITAL, kind=kind, strike=strike, barrier=barrier)
    assert_price(option, replace(MARKET, spot=4e11), 100 * above(60), 2e-4)


def test_a_payoff_behind_a_barrier_does_not_count():
    put = replace(DIGITAL, kind="put", barrier=Barrier(lower=1e-3, knock="in", rebate=100))
    assert_price(put, MARKET, 100, 2e-4)
    assert_price(
        replace(put, barrier=Barrier(upper=1e-3, dates=[0.2], rebate=100)), MARKET, 100, 2e-4
    )


def test_a_rebate_that_is_never_paid_does_not_count():
    plain = replace(DIGITAL, strike=40, barrier=None)
    option = replace(plain, barrier=Barrier(lower=1e-3, rebate=1e12))
    assert_price(option, MARKET, price(plain, MARKET).value, 1e-4)


@pytest.mark.parametrize("level", [400, 600, 900])
def test_a_huge_rebate_far_in_the_tail_is_on_the_mesh(level):
    barrier = Barrier(upper=level, dates=[0.5], rebate=1e12)
    exact = 1e12 * above(level)
    result = price(replace(DIGITAL, barrier=barrier), MARKET, GRID)
    assert abs(result.value - exact) <= result.error < exact / 2


def test_a_call_with_a_tiny_strike_pays_the_share():
    option = replace(DIGITAL, strike=1e-9, barrier=Barrier(upper=700, dates=[0.5], knock="in"))
    assert_price(option, MARKET, 40 * above(700, 40 * math.exp(0.18)), 1e-6)


@pytest.mark.parametrize("volatility", [0, 0.3])
@pytest.mark.parametrize("unit", [1e-10, 1e10])
def test_the_currency_does_not_matter(unit, volatility):
    def priced(unit):
        barrier = Barrier(lower=80 * unit, rebate=0.5 * unit)
        option = Option(kind="put", strike=105 * unit, maturity=1, barrier=barrier)
        paid = [Dividend(time=0.5, cash=6 * unit)]
        market = Market(spot=100 * unit, rate=0.05, volatility=volatility, dividends=paid)
        result = price(option, market)
        return result.value / unit, result.error / unit

    assert priced(unit) == pytest.approx(priced(1), rel=1e-3, abs=0)
    assert priced(unit)[0] == pytest.approx(priced(1)[0], abs=1e-8)


def test_the_quote_of_a_digital_with_a_huge_strike_gives_its_volatility():
    option = replace(DIGITAL, barrier=Barrier(lower=35, dates=[0.5], rebate=100))
    quote = 100 * (1 - above(35))
    assert implied_volatility(option, MARKET, quote) == pytest.approx(0.6, abs=1e-5)


@pytest.mark.parametrize(("kind", "strike", "spot"), [("call", 1e15, 40), ("put", 40, 1e14)])
def test_the_deterministic_limit_ignores_amounts_that_are_never_paid(kind, strike, spot):
    plain = Option(kind=kind, strike=strike, maturity=2)
    market = Market(spot=spot, rate=0.1, volatility=0, dividend_yield=0.05)
    assert price(plain, market).error < 1e-12
    option = replace(plain, barrier=Barrier(upper=1.1 * spot, rebate=3))
    result = price(option, market)  # at the hit the discount factor is (spot/level)²
    assert abs(result.value - 3 / 1.1**2) <= result.error < 1e-11
    assert greeks(option, market).gamma * spot**2 == pytest.approx(6 / 1.1**2, rel=1e-4)


def test_the_deterministic_limit_tells_small_values_apart():
    put = Option(kind="put", strike=100, maturity=100, exercise=[50])
    market = Market(spot=50, rate=1, volatility=0, dividend_yield=1)
    found = price(replace(put, barrier=Barrier(upper=200)), market)
    assert astuple(found)[:2] == pytest.approx((50 * math.exp(-50), 0), rel=1e-12, abs=1e-32)
