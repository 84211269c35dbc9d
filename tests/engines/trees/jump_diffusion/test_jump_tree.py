from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.stats import norm

from pricing import Jumps, Market, NotApplicable, Option, exercise_boundary, greeks, price
from pricing.engines.trees.jump_diffusion.jump_law import jump_probabilities, limit_price

PUT = Option(kind="put", strike=100, maturity=1)
JUMPS = Jumps(intensity=1, mean=-0.05, stdev=0.2)
MARKET = Market(spot=100, rate=0.06, volatility=0.2, dividend_yield=0.04, jumps=JUMPS)
CRASH = Market(
    spot=100, rate=0.05, volatility=0.15, jumps=Jumps(intensity=0.1, mean=-0.9, stdev=0.45)
)


@pytest.mark.parametrize("exercise", ["european", "american", [0.25, 0.5]])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_price_and_greeks_agree_with_the_default_method(exercise, kind):
    option = replace(PUT, kind=kind, exercise=exercise)
    exact = price(option, MARKET).value
    assert price(option, MARKET, "jump-tree", 2_000).value == pytest.approx(exact, abs=4e-3)
    expected = astuple(greeks(option, MARKET))
    assert astuple(greeks(option, MARKET, "jump-tree", 2_000)) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("jump_nodes", [1, 2, 4, 6])
@pytest.mark.parametrize("market", [MARKET, CRASH])
def test_the_probabilities_match_the_moments(market, jump_nodes):
    sizes, probabilities = jump_probabilities(PUT, market, 50, jump_nodes)
    jumps, orders = market.jumps, range(1, 2 * jump_nodes + 1)
    moments = [jumps.intensity / 50 * norm(jumps.mean, jumps.stdev).moment(i) for i in orders]
    assert probabilities.sum() == pytest.approx(1)
    assert [probabilities @ sizes**i for i in orders] == pytest.approx(moments, rel=1e-6)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("market", "jump_nodes"), [(CRASH, 1), (MARKET, 1), (MARKET, 3)])
def test_the_tree_tends_to_the_price_under_its_own_jumps(kind, market, jump_nodes):
    option = replace(PUT, kind=kind, exercise="european", maturity=0.25)
    fine = price(option, market, "jump-tree", 8_000, jump_nodes=jump_nodes).value
    assert fine == pytest.approx(limit_price(option, market, jump_nodes), abs=3e-4)


def test_jumps_of_one_size_leave_no_bias():
    option = replace(PUT, exercise="european")
    market = replace(MARKET, jumps=replace(JUMPS, stdev=0))
    assert limit_price(option, market) == pytest.approx(price(option, market).value, abs=1e-10)


def test_negative_probabilities_are_refused_with_what_works():
    with pytest.raises(NotApplicable, match=r"negative probability.*Use jump_nodes=1"):
        price(PUT, CRASH, "jump-tree", 100, jump_nodes=2)
    assert "jump_nodes=1" in price(PUT, CRASH, "jump-tree", 100).notes[0]
    busy = replace(MARKET, jumps=Jumps(intensity=10, mean=0, stdev=0.05))
    with pytest.raises(NotApplicable, match="from 11 steps"):
        price(PUT, busy, "jump-tree", 5, jump_nodes=1)
    assert price(PUT, busy, "jump-tree", 11, jump_nodes=1).steps == 11


@pytest.mark.parametrize("intensity", [0, 1e-12])
@pytest.mark.parametrize("steps", [1, 2, 101])
def test_without_intensity_the_tree_is_crr(intensity, steps):
    market = replace(MARKET, jumps=replace(JUMPS, intensity=intensity))
    expected = price(PUT, replace(MARKET, jumps=None), "crr", steps).value
    assert price(PUT, market, "jump-tree", steps).value == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_discrete_boundary_follows_the_true_one(kind):
    option = replace(PUT, kind=kind)
    true, found = (exercise_boundary(option, MARKET, *how) for how in ((), ("jump-tree", 2_000)))
    expected = true.lower[0], true.upper[0]
    assert (found.lower[0], found.upper[0]) == pytest.approx(expected, rel=0.015)
    assert not np.isnan(found.lower).any()
