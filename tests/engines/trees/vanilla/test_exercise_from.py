"""American exercise from a later time on, on every tree that reads `exercise_steps`."""

from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql

from pricing import Jumps, Market, Option, exercise_boundary, greeks, price
from pricing.studies.accuracy.convergence import prices_at
from pricing.studies.lattices.drawn_tree import drawn_tree
from testkit import peer

PUT = Option(kind="put", strike=100, maturity=1, exercise_from=0.4)
# The spot is in the exercise region, so that the wait costs much.
MARKET = Market(spot=75, rate=0.07, volatility=0.2)
JUMPY = replace(MARKET, jumps=Jumps(intensity=0.3, mean=-0.05, stdev=0.1))
CONVERGING = [
    "crr",
    "moment-matched",
    "jarrow-rudd",
    "tian",
    "leisen-reimer",
    "control-variate",
    "bbsr",
    "trinomial",
    "explicit-fd",
    "jump-tree",
]
EVERY_TREE = [
    *((method, MARKET, {}) for method in CONVERGING),
    ("jump-tree", JUMPY, {}),
    ("up-down", MARKET, {"up": 1.04, "down": 0.97}),
]


@pytest.fixture(scope="module")
def quantlib():
    """Price, delta and gamma on QuantLib's tree."""
    rights = ql.AmericanExercise(peer.date_of(0.4, 1), peer.date_of(1, 1))
    option = ql.VanillaOption(peer.payoff(PUT), rights)
    option.setPricingEngine(ql.BinomialVanillaEngine(peer.process(MARKET, 1), "lr", 2_005))
    return option.NPV(), option.delta(), option.gamma()


@pytest.mark.parametrize("method", CONVERGING)
def test_agrees_with_quantlib(method, quantlib):
    found = greeks(PUT, MARKET, method, 2_005)
    value = price(PUT, MARKET, method, 2_005).value
    assert (value, found.delta, found.gamma) == pytest.approx(quantlib, abs=2e-3)


@pytest.mark.parametrize(("method", "market", "settings"), EVERY_TREE)
def test_is_the_bermudan_option_with_every_later_step(method, market, settings):
    steps = 15 if method == "leisen-reimer" else 20
    bermudan = Option(kind="put", strike=100, maturity=1, exercise=np.linspace(0.4, 1, 241))
    for quantity in (price, greeks):
        found, expected = (
            quantity(each, market, method, steps, **settings) for each in (PUT, bermudan)
        )
        figures = 1 if quantity is price else 5
        assert astuple(found)[:figures] == pytest.approx(astuple(expected)[:figures], abs=1e-9)


@pytest.mark.parametrize(("method", "market", "settings"), EVERY_TREE)
def test_the_boundary_starts_at_that_time(method, market, settings):
    found, always = (
        exercise_boundary(replace(PUT, exercise_from=time), market, method, 25, **settings).upper
        for time in (0.4, 0)
    )
    assert np.isnan(found[:10]).all()
    assert found[10:] == pytest.approx(always[10:])


@pytest.mark.parametrize(("method", "market", "settings"), EVERY_TREE)
def test_a_time_between_steps_moves_with_a_note_but_never_onto_today(method, market, settings):
    soon = price(replace(PUT, exercise_from=0.001), market, method, 25, **settings)
    assert "moved to the nearest step, by at most 0.039 years" in soon.notes[-1]
    assert soon.value < 25


@pytest.mark.parametrize("method", ["crr", "trinomial", "jump-tree"])
def test_greeks_on_one_step_grant_no_right_today(method):
    european = Option(kind="put", strike=100, maturity=1, exercise="european")
    market = JUMPY if method == "jump-tree" else MARKET
    assert greeks(PUT, market, method, 1) == greeks(european, market, method, 1)


def test_the_sweep_and_the_drawn_tree_give_the_same_prices():
    for steps, value in prices_at(PUT, MARKET, "crr", [2, 7, 30]).items():
        assert value == price(PUT, MARKET, "crr", steps).value < 25
        assert drawn_tree(PUT, MARKET, "crr", steps).layers[0].values[0] == pytest.approx(value)
