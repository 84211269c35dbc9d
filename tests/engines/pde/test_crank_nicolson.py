"""Plain contracts on the grid: prices, their errors, Greeks and boundaries."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import brentq

from pricing import Market, Option, exercise_boundary, greeks, price
from pricing.engines.pde.crank_nicolson import values_at
from pricing.studies.accuracy.sample import random_contracts
from tests.engines.pde.plain_scheme import plain_value
from tests.strategies import any_market, any_option

GRID = "crank-nicolson"
PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.06, volatility=0.3, dividend_yield=0.02)
NEGATIVE = Market(spot=100, rate=-0.012, volatility=0.1, dividend_yield=-0.016)


@pytest.mark.parametrize("exercise", ["american", "european"])
def test_random_prices_are_accurate_and_their_errors_honest(exercise):
    missed = 0
    for option, market in random_contracts(200, seed=7):
        option = replace(option, exercise=exercise)
        result = price(option, market, GRID)
        error = abs(result.value - price(option, market, tolerance=1e-8).value)
        assert max(error, result.error) < 1e-4
        missed += error > result.error
    assert missed <= 2


def test_random_bermudan_prices_agree_with_a_much_finer_grid():
    generator = np.random.default_rng(3)
    for option, market in random_contracts(30, seed=8):
        dates = generator.uniform(0, option.maturity, generator.integers(1, 20))
        option = replace(option, exercise=dates)
        result = price(option, market)
        assert result.method == GRID or "never pays" in result.notes[0]
        assert abs(result.value - price(option, market, GRID, 1_000).value) <= result.error < 1e-4


def test_a_bermudan_price_agrees_with_an_independent_scheme():
    option = replace(PUT, exercise=[0.1, 0.45, 0.5, 0.9])
    coarse, fine = (plain_value(option, MARKET, spacing) for spacing in (0.01, 0.005))
    assert price(option, MARKET).value == pytest.approx(fine + (fine - coarse) / 3, abs=2e-5)


@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-7, 1e-10])
@pytest.mark.parametrize("spot", [60, 107])
def test_a_date_just_before_maturity_adds_next_to_nothing(gap, spot):
    option = Option(kind="call", strike=100, maturity=1, exercise=[1 - gap])
    market = Market(spot=spot, rate=0.0625, volatility=0.5, dividend_yield=0.002)
    result = price(option, market)
    european = price(replace(option, exercise="european"), market).value
    assert abs(result.value - european) <= result.error < 1e-4


def test_many_dates_approach_the_american_price_at_first_order():
    gaps = [
        price(PUT, MARKET).value - price(replace(PUT, exercise=np.arange(n) / n), MARKET).value
        for n in (500, 1_000)
    ]
    assert gaps[0] / gaps[1] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    ("maturity", "spot", "rate", "dividend_yield", "volatility"),
    [
        (1, 100.01, 0.1, 0, 0.005),
        (5, 140, 0.02, 0.09, 0.002),
        (30, 100, 0.02, 0.08, 1e-6),
        (1, 100, 0.05, 0, 5),
        (100, 100, 0.05, 0.02, 5),
        (100, 100, 0.05, 0.02, 0.3),
        (100, 120, 0.001, -0.3, 1.1),
        (2 / 8_760, 100.1, 0.05, 0.05, 0.2),
        (1, 4_000, 0.05, 0.01, 0.9),
        (1, 0.5, 0.01, 0.05, 0.9),
        (2, 100, 1, 0, 0.4),
    ],
)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_awkward_inputs(kind, maturity, spot, rate, dividend_yield, volatility):
    option = Option(kind=kind, strike=100, maturity=maturity)
    market = Market(spot=spot, rate=rate, volatility=volatility, dividend_yield=dividend_yield)
    result, exact = price(option, market, GRID), price(option, market, tolerance=1e-8)
    assert abs(result.value - exact.value) <= result.error + exact.error
    assert result.error < 2e-6 * max(100, exact.value)


@given(any_option(), any_market())
def test_any_input_gives_a_price_within_the_obvious_bounds(option, market):
    result = price(option, market, GRID, 100)
    amount, rate = (option.strike, market.rate)
    if option.kind == "call":
        amount, rate = market.spot, market.dividend_yield
    most = amount * max(1, math.exp(-rate * option.maturity))
    assert 0 <= result.value <= most * (1 + 1e-9) + result.error


@pytest.mark.parametrize("steps", [1, 7, 8, 50, 1_000])
def test_any_count_of_steps_works_and_a_change_is_noted(steps):
    result = price(PUT, MARKET, GRID, steps)
    assert result.steps == 8 * math.ceil(steps / 8)
    assert bool(result.notes) == (result.steps != steps)
    assert abs(result.value - price(PUT, MARKET).value) <= result.error


def test_two_boundaries_obey_put_call_symmetry():
    put, market = replace(PUT, maturity=5), replace(NEGATIVE, spot=85)
    mirrored = Market(spot=100, rate=-0.016, volatility=0.1, dividend_yield=-0.012)
    result = price(put, market)
    assert result.method == GRID
    assert result.value > price(replace(put, exercise="european"), market).value + 1e-3
    call = Option(kind="call", strike=85, maturity=5)
    assert price(call, mirrored).value == pytest.approx(result.value, abs=5e-5)
    assert plain_value(put, market, 0.004) == pytest.approx(result.value, abs=1e-3)


def test_greeks_match_the_spectral_method():
    tolerances = (1e-6, 1e-6, 1e-4, 2e-3, 1e-2)
    for option, market in random_contracts(12, seed=9):
        pairs = zip(
            astuple(greeks(option, market, GRID)), astuple(greeks(option, market)), strict=True
        )
        assert all(abs(a - b) < limit for (a, b), limit in zip(pairs, tolerances, strict=True))


def test_greeks_are_smooth_in_the_spot_and_exact_where_exercised():
    option = replace(PUT, exercise=[0, 0.25, 0.5, 0.75])
    spots = np.linspace(95, 96, 11)
    found = np.array([astuple(greeks(option, replace(MARKET, spot=spot))) for spot in spots])
    assert (np.abs(np.diff(found, 3, axis=0)).max(axis=0) < [1e-6, 1e-6, 1e-4, 1e-3, 1e-3]).all()
    for contract in (option, PUT):
        assert astuple(greeks(contract, replace(MARKET, spot=60), GRID)) == (-1, 0, 0, 0, 0)
        assert price(contract, replace(MARKET, spot=60), GRID).value == 40


def test_the_american_boundary_matches_the_spectral_one():
    for option, market in random_contracts(10, seed=10):
        found, exact = exercise_boundary(option, market, GRID), exercise_boundary(option, market)
        assert (found.times[0], found.times[-1]) == (0, option.maturity)
        for edge, true in ((found.lower, exact.lower), (found.upper, exact.upper)):
            assert edge[[0, -1]] == pytest.approx(true[[0, -1]], rel=1e-4)


def test_two_boundaries_meet_and_there_is_no_region_before():
    found = exercise_boundary(replace(PUT, maturity=5), NEGATIVE)
    exists = ~np.isnan(found.lower)
    lower, upper = found.lower[exists], found.upper[exists]
    assert not exists[0]
    assert (np.diff(exists.astype(int)) >= 0).all()
    assert (np.diff(lower) < 0).all()
    assert (np.diff(upper) > 0).all()
    assert upper[0] - lower[0] < 1
    assert (lower[-1], upper[-1]) == pytest.approx((75, 100))


def test_a_bermudan_boundary_is_where_the_payoff_meets_the_held_value():
    european = replace(PUT, maturity=0.4, exercise="european")
    level = brentq(lambda s: price(european, replace(MARKET, spot=s)).value - (100 - s), 50, 100)
    found = exercise_boundary(replace(PUT, exercise=[0.6]), MARKET)
    assert list(found.times) == [0, 0.6, 1]
    assert found.upper == pytest.approx([math.nan, level, 100], abs=2e-3, nan_ok=True)
    today = exercise_boundary(replace(european, exercise=[0]), MARKET)
    assert (today.times[0], today.lower[0]) == (0, 0)
    assert today.upper[0] == pytest.approx(level, abs=2e-3)


@pytest.mark.parametrize("exercise", ["american", [0, 0.5]])
def test_values_at_many_spots_match_single_prices(exercise):
    option, spots = replace(PUT, exercise=exercise), np.linspace(30, 250, 23)
    single = [price(option, replace(MARKET, spot=spot)).value for spot in spots]
    assert values_at(option, MARKET, spots) == pytest.approx(single, abs=5e-3)
