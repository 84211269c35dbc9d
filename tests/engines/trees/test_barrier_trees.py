from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest

from pricing import (
    Barrier,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    greeks,
    implied_volatility,
    price,
)
from pricing.studies.lattices.drawn_bino_trinomial import binomial_trinomial_layers

METHOD = "binomial-trinomial"
MARKET = Market(spot=100, rate=0.06, volatility=0.3, dividend_yield=0.03)
PUT = Option(kind="put", strike=105, maturity=1, exercise="european")
MONITORED = {
    "lower": [{"lower": 85}],
    "upper": [{"upper": 120}],
    "double": [{"lower": 75, "upper": 135}],
    "dates": [{"lower": 80, "dates": [0.3]}, {"lower": 85, "upper": 125, "dates": [0.55, 1]}],
    "windows": [{"lower": 85, "window": (0, 0.4)}, {"lower": 70, "upper": 125, "window": (0.6, 1)}],
    "mixed": [{"upper": 130}, {"lower": 90, "dates": [0.5]}],
}


def with_barriers(name, knock="out", rebate=1.5, **terms):
    barriers = [Barrier(**each, knock=knock, rebate=rebate) for each in MONITORED[name]]
    return replace(PUT, barrier=barriers, **terms)


@pytest.mark.parametrize("name", MONITORED)
@pytest.mark.parametrize("knock", ["in", "out"])
@pytest.mark.parametrize("exercise", ["european", "american", [0.25, 0.5, 0.7]])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_every_kind_agrees_with_the_grid(name, knock, exercise, kind):
    option = with_barriers(name, knock, exercise=exercise, kind=kind)
    exact = price(option, MARKET).value
    assert price(option, MARKET, METHOD, 4_000).value == pytest.approx(exact, abs=0.01)
    for plain_tree in ("crr", "trinomial"):
        assert price(option, MARKET, plain_tree, 4_000).value == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize("name", ["lower", "upper", "double"])
@pytest.mark.parametrize("knock", ["in", "out"])
@pytest.mark.parametrize("steps", [1, 2, 7, 50, 2_001])
@pytest.mark.parametrize("spot", [85.01, 100, 119.5])
def test_counting_paths_gives_what_induction_gives(name, knock, steps, spot):
    counted, market = with_barriers(name, knock), replace(MARKET, spot=spot)
    induced = replace(counted, exercise=[1])
    assert price(counted, market, METHOD, steps).value == pytest.approx(
        price(induced, market, METHOD, steps).value, abs=1e-9
    )


def test_a_million_steps_reach_the_closed_form():
    option = with_barriers("double")
    exact = price(option, MARKET).value
    assert price(option, MARKET, METHOD, 1_000_000).value == pytest.approx(exact, abs=5e-6)


def test_only_the_plain_trees_have_a_saw_tooth():
    option = with_barriers("lower", kind="call")
    spread = {
        method: np.ptp([price(option, MARKET, method, n).value for n in range(300, 400)])
        for method in (METHOD, "crr", "trinomial")
    }
    assert 100 * spread[METHOD] < min(spread["crr"], spread["trinomial"])


@pytest.mark.parametrize("spot", [85.0001, 85.3, 86, 100])
@pytest.mark.parametrize("knock", ["in", "out"])
def test_price_and_greeks_hold_next_to_the_barrier(spot, knock):
    option, market = with_barriers("lower", knock, kind="call"), replace(MARKET, spot=spot)
    exact = price(option, market).value
    assert price(option, market, METHOD, 1_000).value == pytest.approx(exact, abs=3e-3)
    found, expected = greeks(option, market, METHOD, 4_000), greeks(option, market)
    assert (found.delta, found.gamma) == pytest.approx((expected.delta, expected.gamma), abs=5e-4)
    assert astuple(found) == pytest.approx(astuple(expected), abs=0.1)
    for plain_tree in ("crr", "trinomial"):
        rough = greeks(option, market, plain_tree, 4_000)
        assert (rough.delta, rough.vega) == pytest.approx((expected.delta, expected.vega), abs=0.1)


@pytest.mark.parametrize("method", [METHOD, "crr", "trinomial"])
def test_a_spot_past_the_barrier_is_knocked(method):
    market = replace(MARKET, spot=80)
    out = price(with_barriers("lower"), market, method)
    assert (out.value, "knocked out" in out.notes[0]) == (1.5, True)
    assert astuple(greeks(with_barriers("lower"), market, method)) == (0, 0, 0, 0, 0)
    started = price(with_barriers("lower", "in"), market, method).value
    assert started == pytest.approx(price(PUT, market, method).value, abs=1e-10)


@pytest.mark.parametrize("method", [METHOD, "crr", "trinomial"])
@pytest.mark.parametrize("exercise", ["american", [0, 0.5]])
def test_the_discrete_boundary_follows_the_true_one(method, exercise):
    option = replace(PUT, exercise=exercise, barrier=Barrier(lower=55, upper=120))
    true, found = (exercise_boundary(option, MARKET, *how) for how in ((), (method, 4_000)))
    for time in (0, 0.5):
        ours, theirs = (np.abs(each.times - time).argmin() for each in (found, true))
        expected = true.lower[theirs], true.upper[theirs]
        assert (found.lower[ours], found.upper[ours]) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_implied_volatility_sees_the_barrier(exercise):
    option = with_barriers("upper", "in", rebate=0, exercise=exercise)
    quote = price(option, MARKET).value
    assert implied_volatility(option, MARKET, quote) == pytest.approx(0.3, abs=1e-5)


def test_a_refusal_names_a_count_that_works():
    market = replace(MARKET, rate=0.53, volatility=0.05)
    with pytest.raises(NotApplicable, match="from 101 steps"):
        price(PUT, market, METHOD, 50)
    assert price(PUT, market, METHOD, 101).steps == 101
    with pytest.raises(NotApplicable, match="from 201 steps"):
        price(with_barriers("dates"), market, METHOD, 10)
    with pytest.raises(NotApplicable, match="steps; 'auto' takes"):
        price(with_barriers("lower"), market, "crr", 10)


def test_the_drawn_lattice_has_rows_on_both_barriers():
    layers = binomial_trinomial_layers(with_barriers("double"), MARKET, 12)
    assert [each.move for each in layers[:3]] == ["root", "trinomial", "binomial"]
    assert layers[-1].time == 1
    assert layers[-1].spots[layers[-1].knocked] == pytest.approx([75, 135])
    for earlier, later in pairwise(layers):
        sources, targets = map(set, zip(*later.branches, strict=True))
        assert sources == set(np.flatnonzero(~earlier.knocked))
        assert targets == set(range(later.spots.size))
