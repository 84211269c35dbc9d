import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import Dividend, Jumps, Market, NotApplicable, Option, greeks, price
from pricing.engines.analytic.merton import return_density

CALL = Option(kind="call", strike=100, maturity=1, exercise="european")
MARKET = Market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.01)
JUMPS = Jumps(intensity=1.5, mean=-0.1, stdev=0.2)
PAID = [Dividend(time=0.3, cash=4, fraction=0.02), Dividend(time=1, cash=3)]


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    "change",
    [
        {"jumps": JUMPS},
        {"dividends": PAID, "dividend_model": "escrowed"},
        {"dividends": PAID, "dividend_model": "forward", "jumps": JUMPS},
        {"dividends": [Dividend(time=0.5, cash=80)], "dividend_model": "forward"},
        {"dividends": [Dividend(time=0.5, fraction=0.1)]},
    ],
)
def test_value_and_greeks_agree_with_the_grid(kind, change):
    option, market = replace(CALL, kind=kind), replace(MARKET, **change)
    exact, grid = price(option, market), price(option, market, "crank-nicolson")
    assert exact.method == "black-scholes"
    assert exact.value == pytest.approx(grid.value, abs=2e-4)
    expected = astuple(greeks(option, market, "crank-nicolson"))
    assert astuple(greeks(option, market)) == pytest.approx(expected, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("jumps", [(100, 0.01, 0.02), (100, 5, 5), (3, -5, 0), (1e-9, 1, 1)])
@pytest.mark.parametrize("volatility", [0, 0.3])
def test_parity_holds_however_wild_the_jumps(jumps, volatility):
    jumps = Jumps(intensity=jumps[0], mean=jumps[1], stdev=jumps[2])
    market = replace(MARKET, volatility=volatility, jumps=jumps)
    call, put = (
        price(replace(CALL, kind=kind, maturity=30), market).value for kind in ("call", "put")
    )
    assert call - put == pytest.approx(100 * (math.exp(-0.3) - math.exp(-1.5)), abs=1e-10)


def test_an_american_call_without_a_yield_is_the_series():
    market = replace(MARKET, dividend_yield=0, jumps=JUMPS)
    american = price(replace(CALL, exercise="american"), market)
    assert (american.method, american.value) == ("black-scholes", price(CALL, market).value)


def test_the_density_prices_the_call():
    market, logs = replace(MARKET, jumps=JUMPS), np.linspace(-5, 4, 90_001)
    density = return_density(market, 1, logs)
    assert density.sum() * 1e-4 == pytest.approx(1)
    value = math.exp(-0.05) * 1e-4 * density @ np.maximum(100 * np.expm1(logs), 0)
    assert value == pytest.approx(price(CALL, market).value, abs=1e-6)


@pytest.mark.parametrize(
    ("exercise", "model"), [("european", "spot-drop"), ("american", "escrowed"), ([1], "escrowed")]
)
def test_other_dividends_have_no_closed_form(exercise, model):
    market = replace(MARKET, dividend_yield=0, dividends=PAID, dividend_model=model)
    with pytest.raises(NotApplicable, match=r"[Nn]o closed form"):
        price(replace(CALL, exercise=exercise), market, "black-scholes")
