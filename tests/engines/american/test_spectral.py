import math
from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql

from pricing import (
    InvalidInput,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    greeks,
    price,
    price_bounds,
)
from pricing.engines.american.spectral.spectral import value_on_nodes
from pricing.studies.accuracy.sample import random_contracts
from testkit import peer

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.3, dividend_yield=0.02)


def contract(kind, spot, maturity, volatility, rate, dividend_yield):
    return (
        Option(kind=kind, strike=100, maturity=maturity),
        Market(spot=spot, rate=rate, volatility=volatility, dividend_yield=dividend_yield),
    )


AWKWARD = [
    contract("put", 100, 1, 0.25, 0.05, 0.05),
    contract("put", 90, 3, 0.4, 0.05, 0.0501),
    contract("put", 95, 2, 0.2, 0.0, -0.04),
    contract("put", 60, 1, 0.5, -0.0, -0.03),
    contract("put", 95, 2, 0.2, 0.03, -0.04),
    contract("call", 105, 2, 0.2, -0.04, 0.0),
    contract("call", 122, 90, 4.0, -0.0365, 0.0),
    contract("put", 107, 84, 1.9, 0.0, -0.46),
    contract("put", 100, 100, 0.9, 0.02, -0.9),
    contract("put", 100, 1, 5.0, 0.05, 0.0),
    contract("put", 100, 100, 5.0, 1.0, 1.0),
    contract("put", 100, 1e-4, 0.3, 0.05, 0.0),
    contract("put", 100, 30, 0.002, 0.02, 0.08),
    contract("put", 100, 1, 0.01, 0.05, 0.0),
    contract("put", 60, 1, 0.3, 1e-9, 0.0),
    contract("call", 5000, 10, 0.5, 0.1, 0.001),
    contract("put", 5000, 50, 0.6, 0.02, 0.05),
]


def test_is_the_default_and_within_a_millionth_with_an_honest_error():
    contracts = random_contracts(200, seed=1)
    results = [price(*each) for each in contracts]
    exact = [value_on_nodes(*each, 64) for each in contracts]
    errors = np.abs(np.array([result.value for result in results]) - exact)
    stated = np.array([result.error for result in results])
    assert {result.method for result in results} == {"spectral"}
    assert errors.max() < 1e-6
    assert np.mean(errors <= stated) >= 0.99
    assert np.median(stated) < 1e-5


def test_the_finer_solution_agrees_with_quantlib_on_96_nodes():
    scheme = ql.QdFpLegendreTanhSinhScheme(256, 16, 96, 1e-11)
    for each in random_contracts(5, seed=1):
        theirs = peer.instrument(*each, ql.QdFpAmericanEngine, scheme).NPV()
        assert value_on_nodes(*each, 64) == pytest.approx(theirs, abs=1e-7)


@pytest.mark.parametrize(("option", "market"), AWKWARD)
def test_awkward_inputs(option, market):
    result, bounds = price(option, market), price_bounds(option, market)
    assert abs(result.value - value_on_nodes(option, market, 96)) <= result.error
    assert result.error < 1e-8 * max(option.strike, market.spot)
    assert bounds.lower - 1e-6 <= result.value <= bounds.upper + 1e-6
    assert result.value == pytest.approx(price(option, market, "bbsr", 20_000).value, rel=2e-3)


@pytest.mark.parametrize("volatility", [0.01, 0.2, 1.0])
def test_a_century_at_a_high_rate_is_the_perpetual_put(volatility):
    option, market = contract("put", 100, 100, volatility, 0.5, 0.0)
    power = 2 * market.rate / volatility**2
    level = 100 * power / (1 + power)
    assert price(option, market).value == pytest.approx((100 - level) * (level / 100) ** power)
    assert exercise_boundary(option, market).upper[0] == pytest.approx(level, rel=1e-10)


@pytest.mark.parametrize("volatility", [1e-6, 1e-9, 1e-13])
def test_tends_to_the_deterministic_limit(volatility):
    option, market = contract("put", 100, 30, volatility, 0.02, 0.08)
    limit = 100 * (0.25 ** (1 / 3) - 0.25 ** (4 / 3))
    assert price(option, market).value == pytest.approx(limit, abs=1e-8)
    assert price_bounds(option, market).lower == pytest.approx(limit, abs=1e-8)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_meets_its_tolerance(tolerance):
    result = price(PUT, MARKET, tolerance=tolerance)
    assert abs(result.value - value_on_nodes(PUT, MARKET, 128)) <= result.error <= tolerance


def test_says_when_the_tolerance_is_out_of_reach():
    result = price(replace(PUT, strike=1e9), replace(MARKET, spot=1e9), tolerance=1e-9)
    assert "out of reach" in result.notes[0]
    with pytest.raises(InvalidInput, match="tolerance"):
        price(PUT, MARKET, tolerance=1e-10)


def test_without_early_exercise_it_is_european_and_says_so():
    call, market = contract("call", 100, 1, 0.3, 0.05, 0.0)
    result = price(call, market, "spectral")
    assert result.value == price(replace(call, exercise="european"), market).value
    assert "never pays" in result.notes[0]
    assert np.isnan(exercise_boundary(call, market).lower).all()


def test_objects_to_two_boundaries():
    with pytest.raises(NotApplicable, match="two"):
        price(*contract("put", 90, 1, 0.1, -0.01, -0.03), "spectral")


def test_the_boundary_lies_between_the_root_of_h_and_a_fine_tree():
    call, market = contract("call", 120, 2, 0.3, 0.02, 0.07)
    true = exercise_boundary(call, market).lower
    assert (np.diff(true) < 0).all()
    assert true[-1] == 100
    assert (true >= exercise_boundary(call, market, "capped-call").lower).all()
    assert true[0] == pytest.approx(exercise_boundary(call, market, "crr", 20_000).lower[0], abs=1)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_greeks_match_differences_of_quantlib(kind):
    option, market = contract(kind, 105, 1.5, 0.3, 0.04, 0.06)

    def around(field, shift):
        def value(move):
            if field == "maturity":
                return peer.american_value(replace(option, maturity=1.5 + move), market)
            bumped = replace(market, **{field: getattr(market, field) + move})
            return peer.american_value(option, bumped)

        below, middle, above = value(-shift), value(0), value(shift)
        return (above - below) / (2 * shift), (above - 2 * middle + below) / shift**2

    theta = -around("maturity", 1e-3)[0]
    expected = (*around("spot", 0.1), theta, around("volatility", 1e-3)[0], around("rate", 1e-4)[0])
    assert astuple(greeks(option, market)) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("hair", [1e-5, 1e-8])
@pytest.mark.parametrize(("kind", "omega"), [("call", 1), ("put", -1)])
def test_gamma_jumps_at_the_boundary_and_nothing_else_does(kind, omega, hair):
    option, market = contract(kind, 100, 1, 0.3, 0.05, 0.04)
    region = exercise_boundary(option, market)
    level = region.lower[0] if kind == "call" else region.upper[0]
    inside, outside = (replace(market, spot=level * math.exp(s * omega * hair)) for s in (1, -1))
    assert price(option, inside).value == omega * (inside.spot - 100)
    assert astuple(greeks(option, inside)) == (omega, 0, 0, 0, 0)
    # On the boundary theta is 0, so the pricing equation gives gamma.
    gamma = 2 * omega * (0.04 * level - 0.05 * 100) / (0.3 * level) ** 2
    found = greeks(option, outside)
    assert found.gamma == pytest.approx(gamma, rel=2e-4)
    assert found.delta == pytest.approx(omega, abs=3 * hair)
    assert (found.theta, found.vega, found.rho) == pytest.approx((0, 0, 0), abs=1e-4 + 1e3 * hair)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    ("spot", "maturity", "rate"), [(101, 1.1, 0.09), (80, 4, 0.002), (125, 0.2, 0.05)]
)
def test_rho_on_futures_moves_the_yield_with_the_rate(kind, spot, maturity, rate):
    def value(bumped):
        return value_on_nodes(*contract(kind, spot, maturity, 0.4, bumped, bumped), 64)

    option, market = contract(kind, spot, maturity, 0.4, rate, 0)
    expected = (value(rate + 1e-6) - value(rate - 1e-6)) / 2e-6
    found = greeks(option, replace(market, underlying="futures")).rho
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("forgone", [0.053, 0.056, 0.06])
def test_rho_where_the_boundary_starts_close_to_the_strike(kind, forgone):
    rate, dividend_yield = (0.05, forgone) if kind == "put" else (forgone, 0.05)
    spot = 80 if kind == "put" else 125

    def value(bumped):
        return value_on_nodes(*contract(kind, spot, 0.5, 0.5, bumped, dividend_yield), 64)

    expected = (value(rate + 1e-5) - value(rate - 1e-5)) / 2e-5
    found = greeks(*contract(kind, spot, 0.5, 0.5, rate, dividend_yield)).rho
    assert found == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("rate", [0, -0.02])
def test_futures_without_interest_are_european(rate):
    option, market = contract("call", 105, 2, 0.3, rate, 0)
    futures = replace(market, underlying="futures")
    assert greeks(option, futures).rho == pytest.approx(-2 * price(option, futures).value)


@pytest.mark.parametrize(("rate", "dividend_yield"), [(0.05, 0.03), (0.05, 0), (0, 0.03)])
@pytest.mark.parametrize("volatility", [0.3, 4])
@pytest.mark.parametrize(("kind", "spot", "strike"), [("call", 40, 1e9), ("put", 1e9, 40)])
def test_the_error_scales_with_what_can_be_paid(
    kind, spot, strike, volatility, rate, dividend_yield
):
    option, market = contract(kind, spot, 3, volatility, rate, dividend_yield)
    option = replace(option, strike=strike)
    result = price(option, market, "spectral")
    assert abs(result.value - value_on_nodes(option, market, 96)) <= result.error < 1e-8 * 40
