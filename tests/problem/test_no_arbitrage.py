import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import Barrier, Dividend, Market, Option, price
from pricing.problem.no_arbitrage import upper_bound
from tests.strategies import markets, options


@pytest.mark.parametrize(
    ("method", "steps", "kind", "exercise", "maturity", "spot", "rate", "volatility", "most"),
    [
        ("bbsr", 3, "put", "european", 80, 50, 0.6, 0.7, 100 * math.exp(-48)),
        ("control-variate", 5, "call", "american", 29, 177, -0.26, 1.5, 177),
        ("binomial-trinomial", 200, "call", "european", 22, 26, 0.09, 2.9, 26),
    ],
)
def test_a_tree_that_passes_it_is_cut_with_a_note(
    method, steps, kind, exercise, maturity, spot, rate, volatility, most
):
    option = Option(kind=kind, strike=100, maturity=maturity, exercise=exercise)
    result = price(option, Market(spot=spot, rate=rate, volatility=volatility), method, steps)
    assert result.value == pytest.approx(most, rel=1e-12, abs=0)
    assert "no-arbitrage upper bound" in result.notes[-1]


@given(options() | options("european"), markets(least_rate=-0.04), st.floats(1e-3, 1e3))
def test_the_true_price_stays_below_it(option, market, factor):
    market = replace(market, spot=factor * market.spot)
    result = price(option, market)
    assert result.value <= upper_bound(option, market) + result.error


def test_it_allows_for_a_rebate_and_for_cash_in_escrow():
    market = Market(spot=100, rate=0.05, volatility=0.2, dividend_yield=0.5)
    rebated = Option(kind="put", strike=1, maturity=1, barrier=Barrier(lower=99, rebate=50))
    assert 1 < price(rebated, market).value < upper_bound(rebated, market)
    escrowed = replace(market, dividends=[Dividend(time=0.9, cash=90)], dividend_model="escrowed")
    call = Option(kind="call", strike=1, maturity=1, exercise=[0.8])
    assert 100 * math.exp(-0.4) < price(call, escrowed).value < upper_bound(call, escrowed)
