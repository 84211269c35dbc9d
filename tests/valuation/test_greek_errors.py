from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import Market, Option, greeks, price
from pricing.studies.accuracy.sample import random_contracts
from pricing.valuation.greek_errors import greek_errors, rainbow_greek_errors
from tests.rainbows import assets, rainbow


@pytest.mark.parametrize(("option", "market"), random_contracts(8, seed=3))
@pytest.mark.slow
def test_the_errors_cover_the_distance_to_a_much_finer_grid(option, market):
    option = replace(option, exercise=[option.maturity / 3, option.maturity / 2])
    own = greeks(option, market)
    errors = np.array(astuple(greek_errors(option, market, own)))
    finer = astuple(greeks(option, market, "crank-nicolson", 2_000))
    assert (np.abs(np.subtract(astuple(own), finer)) <= errors + 1e-6 * np.abs(finer)).all()
    assert errors[0] < 1e-3


@pytest.mark.parametrize("name", ["maximum", "minimum", "spread", "basket"])
@pytest.mark.slow
def test_on_two_assets_they_cover_the_distance_to_a_much_finer_lattice(name):
    option, market = rainbow(name, exercise="american"), assets()
    own = greeks(option, market)
    errors = _flat(rainbow_greek_errors(option, market, own))
    assert (np.abs(_flat(own) - _flat(greeks(option, market, steps=600))) <= errors).all()
    assert errors[0] < 5e-3


@pytest.mark.parametrize("count", [3, 5])
@pytest.mark.parametrize("exercise", ["european", (0.5, 1)])
def test_on_more_assets_they_cover_the_known_greeks_of_a_basket_of_one(count, exercise):
    market = assets(count)
    option = replace(rainbow("basket", "put", count, exercise=exercise), weights=np.eye(count)[0])
    own = greeks(option, market)
    errors = rainbow_greek_errors(option, market, own)
    exact = greeks(
        Option(kind="put", strike=100, maturity=1, exercise=exercise),
        Market(spot=103, rate=0.05, volatility=0.3, dividend_yield=0.08),
    )
    for name in ("delta", "gamma", "theta", "vega", "rho"):
        found, error = (np.ravel(getattr(each, name))[0] for each in (own, errors))
        assert found == pytest.approx(getattr(exact, name), abs=error), name
    assert errors.delta[0] < 0.03


def _flat(greeks):
    return np.hstack(astuple(greeks))


@pytest.mark.slow
def test_they_cover_a_greek_that_is_exactly_zero():
    # The better of two shares does not depend on the rate.
    option, market = rainbow("better-off", exercise=(0.5, 1)), assets()
    own = greeks(option, market)
    assert abs(own.rho) <= rainbow_greek_errors(option, market, own).rho < 0.05


@pytest.mark.slow
def test_the_greeks_are_not_the_payoffs_where_the_price_finds_that_the_holder_waits():
    option, market = rainbow("maximum", exercise="american"), assets(spots=(150.5, 96))
    assert price(option, market).value > 50.51
    found = greeks(option, market)
    finer = greeks(option, market, "aligned-grid")
    assert found.delta[0] < 1 and found.gamma[0] == pytest.approx(finer.gamma[0], rel=0.5)


@pytest.mark.parametrize(
    ("kind", "spot", "volatility", "rate", "dividend_yield"),
    [
        ("put", 70, 0.2, -0.001, -0.002),
        ("put", 90, 0.05, -0.01, -0.012),
        ("call", 125, 0.1, -0.011, -0.01),
    ],
)
def test_rho_where_negative_rates_lie_close_together(kind, spot, volatility, rate, dividend_yield):
    option = Option(kind=kind, strike=100, maturity=1)
    market = Market(spot=spot, rate=rate, volatility=volatility, dividend_yield=dividend_yield)
    above, below = (
        price(option, replace(market, rate=rate + bump), "crr", 40_000).value
        for bump in (5e-6, -5e-6)
    )
    own = greeks(option, market)
    gap = abs(own.rho - (above - below) / 1e-5)
    assert gap < 1e-4 * abs(own.rho)
    assert gap < greek_errors(option, market, own).rho
