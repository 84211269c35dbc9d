"""Barriers that move: the closed forms, the grid, the tree and the deterministic limit."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import (
    CEV,
    Barrier,
    Curve,
    Dividend,
    Heston,
    Jumps,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    greeks,
    implied_volatility,
    price,
)
from pricing.problem.bumps import aged
from pricing.problem.monitoring import crossing_times
from pricing.studies.lattices.drawn_bino_trinomial import binomial_trinomial_layers
from tests.engines.pde.plain_scheme import plain_value

MARKET = Market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.02)
GRID, TREE = "crank-nicolson", "binomial-trinomial"
RISING = Barrier(lower=80, lower_growth=0.1, rebate=1)
FALLING = Barrier(upper=135, upper_growth=-0.1, rebate=1)
PARALLEL = Barrier(lower=75, upper=130, lower_growth=0.15, upper_growth=0.15, rebate=2)
WIDENING = Barrier(lower=90, upper=108, lower_growth=-0.3, upper_growth=0.2, rebate=2)
NARROWING = Barrier(lower=70, upper=150, lower_growth=0.15, upper_growth=-0.1, rebate=2)
MEETING = Barrier(lower=80, upper=120, lower_growth=0.4, upper_growth=-0.2, rebate=3)
OVERTAKING = [Barrier(lower=85, rebate=1), Barrier(lower=75, lower_growth=0.25, rebate=4)]


def contract(barrier, kind="put", exercise="european"):
    return Option(kind=kind, strike=100, maturity=1, exercise=exercise, barrier=barrier)


@pytest.mark.parametrize("barrier", [RISING, FALLING, PARALLEL])
@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("knock", ["in", "out"])
def test_one_growth_is_a_fixed_barrier_on_a_share_with_more_yield(barrier, kind, knock):
    growth = barrier.lower_growth or barrier.upper_growth
    moving, units = replace(barrier, knock=knock), math.exp(growth)
    fixed = replace(moving, lower_growth=0, upper_growth=0, rebate=moving.rebate / units)
    shrunk = replace(contract(fixed, kind), strike=100 / units)
    expected = units * price(shrunk, replace(MARKET, dividend_yield=0.02 + growth)).value
    assert price(contract(moving, kind), MARKET).value == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("barrier", [RISING, FALLING, PARALLEL, WIDENING, NARROWING, MEETING])
@pytest.mark.parametrize(
    ("kind", "knock", "changes"),
    [
        ("call", "out", {}),
        ("put", "in", {"volatility": 0.6}),
        ("put", "out", {"rate": -0.2, "dividend_yield": -0.2, "volatility": 0.7}),
    ],
)
def test_the_closed_form_and_the_grid_agree(barrier, kind, knock, changes):
    option, market = contract(replace(barrier, knock=knock), kind), replace(MARKET, **changes)
    exact, found = price(option, market), price(option, market, GRID)
    assert exact.method == "black-scholes"
    assert abs(found.value - exact.value) <= found.error < 2e-4
    expected = pytest.approx(astuple(greeks(option, market)), rel=2e-3, abs=3e-4)
    assert astuple(greeks(option, market, GRID)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "changes"),
    [
        (contract(RISING, exercise="american"), {}),
        (contract(NARROWING, "call", "american"), {"dividends": [Dividend(time=0.4, cash=3)]}),
        (contract(replace(WIDENING, knock="in"), exercise="american"), {}),
        (contract(replace(FALLING, window=(0.3, 0.8)), "call", [0.25, 0.5]), {}),
        (contract(replace(MEETING, dates=[0.2, 0.5, 0.9]), "call", "american"), {}),
        (contract(OVERTAKING), {"jumps": Jumps(intensity=1, mean=-0.1, stdev=0.1)}),
        (
            contract(RISING),
            {"dividends": [Dividend(time=0.5, cash=4)], "dividend_model": "escrowed"},
        ),
    ],
)
def test_the_grid_agrees_with_a_plain_scheme(option, changes):
    market = replace(MARKET, **changes)
    found = price(option, market)
    assert found.error < 2e-4
    assert found.value == pytest.approx(plain_value(option, market, 0.007), abs=6e-3)


def test_curves_in_proportion_are_a_change_of_clock():
    """The log price drifts from the barrier at σ²·(1 − ½) in both parts, and σ² adds up to 0.05."""
    curved = Market(
        spot=100,
        rate=0,
        volatility=Curve(times=[0.5, 1], values=[0.1, 0.3]),
        dividend_yield=Curve(times=[0.5, 1], values=[-0.11, -0.19]),
    )
    constant = Market(spot=100, rate=0, volatility=0.05**0.5, dividend_yield=-0.15)
    option = contract(RISING, "call")
    found, expected = price(option, curved), price(option, constant).value
    assert abs(found.value - expected) <= found.error < 2e-4
    assert price(option, curved, TREE, 4_000).value == pytest.approx(expected, abs=3e-3)


def test_under_cev_a_barrier_in_step_with_a_tiny_elasticity_is_lognormal():
    option = contract(NARROWING)
    local = replace(MARKET, volatility=CEV(volatility=0.25, elasticity=-1e-6, reference=100))
    assert price(option, local).value == pytest.approx(price(option, MARKET).value, abs=1e-4)


@pytest.mark.parametrize("volatility", [0, 1e-9, 1e-3, 0.25, 5])
def test_barriers_that_meet_knock_for_certain(volatility):
    market = Market(spot=100, rate=0, volatility=volatility)
    assert price(contract(MEETING), market).value == pytest.approx(3, abs=1e-10)
    started = price(contract(replace(MEETING, knock="in")), market).value
    assert started == pytest.approx(price(contract(None), market).value, abs=1e-10)


def test_crossings_are_those_of_the_innermost_levels():
    hidden = Barrier(lower=60, lower_growth=0.3)  # it passes no level while that is innermost
    option = contract([*OVERTAKING, hidden, Barrier(upper=110, upper_growth=-0.2)])
    expected = [math.log(85 / 75) / 0.25, math.log(110 / 75) / 0.45]
    assert crossing_times(option) == pytest.approx(expected)
    assert price(contract(OVERTAKING), MARKET).method == GRID
    assert price(contract([RISING, hidden]), MARKET) == price(contract(RISING), MARKET)


def test_without_volatility_the_barrier_catches_the_path():
    market = Market(spot=100, rate=0.05, volatility=0)
    barrier = Barrier(lower=90, lower_growth=0.25, rebate=2)
    discount = math.exp(-0.05 * math.log(100 / 90) / 0.2)
    assert price(contract(barrier), market).value == pytest.approx(2 * discount)
    exercised = price(contract(barrier, "call", "american"), market)
    assert exercised.value == pytest.approx(100 - 100 * discount)
    assert greeks(contract(barrier), market).delta == pytest.approx(-2 * discount * 0.25 / 100)


def test_without_volatility_a_touch_between_the_ends_counts():
    """The share is 50·e^(−t/2) + 50·e^(t/2), which dips below the level and comes back."""
    escrowed = [Dividend(time=1, cash=50 * math.exp(0.5))]
    market = Market(
        spot=100,
        rate=0.5,
        volatility=0,
        dividend_yield=1,
        dividends=escrowed,
        dividend_model="escrowed",
    )
    barrier = Barrier(lower=98.5, lower_growth=0.1, rebate=1, window=(0, 0.99))
    times = np.linspace(0, 0.99, 100_001)
    hit = times[np.argmax(100 * np.cosh(times / 2) <= 98.5 * np.exp(0.1 * times))]
    assert price(contract(barrier), market).value == pytest.approx(math.exp(-hit / 2), abs=1e-5)


@pytest.mark.parametrize("exercise", ["european", "american", [0.3, 0.6]])
@pytest.mark.parametrize(
    "barrier",
    [
        RISING,
        PARALLEL,
        replace(FALLING, knock="in"),
        replace(RISING, window=(0.2, 0.7)),
        replace(NARROWING, dates=[0.25, 0.5, 1]),
        OVERTAKING,
    ],
)
def test_the_tree_follows_a_moving_level(barrier, exercise):
    option = contract(barrier, exercise=exercise)
    expected = price(option, MARKET).value
    assert price(option, MARKET, TREE, 16_000).value == pytest.approx(expected, abs=2e-3)
    found, exact = greeks(option, MARKET, TREE, 8_000), greeks(option, MARKET)
    assert astuple(found)[:3] == pytest.approx(astuple(exact)[:3], rel=5e-3, abs=1e-2)


def test_the_drawn_tree_keeps_a_row_on_the_barrier():
    option = contract(RISING)
    layers = binomial_trinomial_layers(option, MARKET, 12)
    touched = [(each.time, each.spots[each.knocked]) for each in layers if each.knocked.any()]
    assert len(touched) >= 4
    for time, spots in touched:
        assert spots == pytest.approx([80 * math.exp(0.1 * time)])


@pytest.mark.parametrize(("method", "volatility"), [(GRID, 0.25), (TREE, 0.25), (GRID, 0)])
def test_the_exercise_region_is_cut_at_the_level_of_its_time(method, volatility):
    option = contract(Barrier(lower=60, lower_growth=0.1), exercise="american")
    market = replace(MARKET, volatility=volatility)
    found = exercise_boundary(option, market, method)
    assert found.lower == pytest.approx(60 * np.exp(0.1 * found.times), rel=1e-6)
    # The barrier stays inside the plain option's region, and so leaves its other edge alone.
    plain = exercise_boundary(replace(option, barrier=None), market)
    expected = np.interp(found.times, plain.times, plain.upper)
    assert found.upper[found.times < 0.95] == pytest.approx(expected[found.times < 0.95], rel=0.02)


@pytest.mark.parametrize("volatility", [0.25, 0])
def test_no_exercise_region_is_left_once_barriers_have_met(volatility):
    option = contract(replace(MEETING, rebate=0), exercise="american")
    found = exercise_boundary(option, replace(MARKET, volatility=volatility))
    met = found.times > math.log(120 / 80) / 0.6 + 1e-9
    assert np.isnan(found.lower[met]).all()
    assert found.lower[0] == pytest.approx(80)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_theta_includes_the_move_of_the_levels(exercise):
    option = contract(NARROWING, exercise=exercise)
    later, earlier = (price(aged(option, wait), MARKET).value for wait in (5e-3, -5e-3))
    assert greeks(option, MARKET).theta == pytest.approx((later - earlier) / 1e-2, abs=5e-3)


def test_a_contract_ages_past_the_meeting_of_its_levels():
    older = aged(contract(MEETING), 0.8)
    lower, upper = older.barriers
    assert (lower.lower, upper.upper) == pytest.approx((80 * math.exp(0.32), 120 * math.exp(-0.16)))
    assert price(older, MARKET).value == 3


def test_the_implied_volatility_gives_back_the_price():
    option = contract(replace(RISING, knock="in", rebate=0))
    assert implied_volatility(option, MARKET, price(option, MARKET).value) == pytest.approx(0.25)


HESTON = Heston(variance=0.04, long_run_variance=0.04, reversion=1, vol_of_vol=0.3, correlation=0)


@pytest.mark.parametrize(
    ("barrier", "market", "method", "reason"),
    [
        (NARROWING, MARKET, TREE, "not two barriers with different growths"),
        (RISING, MARKET, "crr", "moving barriers"),
        (OVERTAKING, MARKET, "black-scholes", "overtakes another"),
        (RISING, replace(MARKET, volatility=HESTON), "auto", "moving barriers"),
    ],
)
def test_what_is_left_out_is_refused_by_name(barrier, market, method, reason):
    with pytest.raises(NotApplicable, match=reason):
        price(contract(barrier), market, method)
