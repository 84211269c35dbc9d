from dataclasses import replace

import pytest
import QuantLib as ql

from pricing import Market, Option, exercise_boundary, greeks, price
from pricing.studies.accuracy.sample import random_contracts
from testkit import peer

METHOD = "barone-adesi-whaley"
PUT = Option(kind="put", strike=100, maturity=0.5)
MARKET = Market(spot=100, rate=0.05, volatility=0.3, dividend_yield=0.04)


def test_equals_quantlib_to_the_accuracy_of_its_root():
    for contract in random_contracts(100, seed=3):
        theirs = peer.instrument(*contract, ql.BaroneAdesiWhaleyApproximationEngine).NPV()
        assert price(*contract, METHOD).value == pytest.approx(theirs, abs=2e-4)


@pytest.mark.parametrize(
    ("kind", "rate", "dividend_yield"),
    [
        ("call", 0, 0.03),
        ("call", -0.03, 0),
        ("put", 0, -0.03),
        ("put", 0.03, -0.03),
        ("put", -0.01, 0),
    ],
)
def test_stays_near_the_true_price_at_zero_and_negative_rates(kind, rate, dividend_yield):
    option, market = (
        replace(PUT, kind=kind),
        replace(MARKET, rate=rate, dividend_yield=dividend_yield),
    )
    assert price(option, market, METHOD).value == pytest.approx(
        price(option, market).value, abs=0.05
    )


@pytest.mark.parametrize(("kind", "omega"), [("call", 1), ("put", -1)])
def test_meets_the_payoff_smoothly_on_its_own_boundary(kind, omega):
    option = replace(PUT, kind=kind)
    region = exercise_boundary(option, MARKET, METHOD)
    level = region.lower[0] if kind == "call" else region.upper[0]
    outside = replace(MARKET, spot=level - omega * 1e-4)
    assert price(option, outside, METHOD).value == pytest.approx(
        omega * (outside.spot - 100), abs=1e-8
    )
    found = greeks(option, outside, METHOD)
    assert found.delta == pytest.approx(omega, abs=1e-5)
    assert found.gamma > 0
