import math
from dataclasses import astuple, replace

import pytest

from pricing import Barrier, Dividend, Market, Option, exercise_boundary, greeks, price

PUT = Option(kind="put", strike=110, maturity=0)
MARKET = Market(spot=100, rate=0.05, volatility=0)


@pytest.mark.parametrize(
    ("level", "knock", "value", "delta"),
    [(95, "out", 10, -1), (105, "out", 2, 0), (95, "in", 2, 0), (105, "in", 10, -1)],
)
def test_with_no_time_left_a_barrier_decides_between_payoff_and_rebate(level, knock, value, delta):
    option = replace(PUT, barrier=Barrier(lower=level, knock=knock, rebate=2))
    assert (price(option, MARKET).value, greeks(option, MARKET).delta) == (value, delta)


def test_without_volatility_a_dividend_still_counts():
    market = replace(MARKET, dividends=[Dividend(time=0.5, cash=10)])
    expected = 120 * math.exp(-0.025) - 100
    assert price(replace(PUT, maturity=1), market).value == pytest.approx(expected, abs=1e-6)


def test_the_certain_hit_pays_the_rebate_and_has_its_greeks():
    option = replace(PUT, maturity=2, exercise="european", barrier=Barrier(upper=104, rebate=3))
    assert price(option, MARKET).value == pytest.approx(3 * 100 / 104, abs=1e-13)
    assert astuple(greeks(option, MARKET)) == pytest.approx((3 / 104, 0, 0, 0, 0), abs=1e-8)


def test_an_american_call_is_exercised_just_before_the_hit_or_the_drop():
    call = Option(kind="call", strike=90, maturity=2, barrier=Barrier(upper=104))
    assert price(call, MARKET).value == pytest.approx(14 * 100 / 104, abs=1e-12)
    market = replace(MARKET, dividends=[Dividend(time=0.5, cash=10)])
    cash = 90 * math.exp(-0.025)
    assert price(call, market).value == pytest.approx(100 - cash, abs=1e-12)
    expected = (1, 0, -0.05 * cash, 0, 0.5 * cash)
    assert astuple(greeks(call, market)) == pytest.approx(expected, abs=1e-7)


def test_delta_does_not_reach_across_a_barrier():
    option = replace(
        PUT, maturity=1, exercise="european", barrier=Barrier(upper=100.001, dates=[1])
    )
    assert greeks(option, replace(MARKET, rate=0)).delta == pytest.approx(-1)


def test_the_put_waits_for_a_dividend_only_when_it_is_near():
    market = replace(MARKET, dividends=[Dividend(time=0.8, cash=2)])
    region = exercise_boundary(replace(PUT, maturity=1), market)
    waiting = (region.times > 0.8 - math.log(112 / 110) / 0.05) & (region.times <= 0.8)
    assert not (region.upper[waiting] > 2).any()
    assert region.upper[region.times > 0.8] == pytest.approx(110, abs=1e-4)
    assert (region.lower[0], region.upper[0]) == (0, pytest.approx(110))


@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
@pytest.mark.parametrize("exercise", ["american", "european", [0.25, 0.5]])
@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("knock", ["in", "out"])
def test_the_grid_tends_to_the_certain_path(model, exercise, kind, knock):
    barrier = Barrier(lower=96, knock=knock, rebate=1, window=(0.2, 0.9))
    strike = 90 if kind == "call" else 110
    option = Option(kind=kind, strike=strike, maturity=1, exercise=exercise, barrier=barrier)
    paid = [Dividend(time=0.5, cash=6, fraction=0.02)]
    market = replace(MARKET, dividends=paid, dividend_model=model)
    faint = price(option, replace(market, volatility=2e-3), "crank-nicolson", 64).value
    assert price(option, market).value == pytest.approx(faint, abs=2e-3)
