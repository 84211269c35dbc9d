from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql

from pricing import Dividend, Market, Option, exercise_boundary, greeks, implied_volatility, price
from pricing.studies.lattices.drawn_bino_trinomial import stair_layers
from testkit import peer

CALL = Option(kind="call", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.06, volatility=0.3)
TREES = [("spot-drop", "stair-tree"), ("escrowed", "crr"), ("forward", "moment-matched")]
SCHEDULES = {
    "usual": [(0.25, 2, 0), (0.75, 3, 0.01)],
    "a day before expiry": [(364 / 365, 5, 0)],
    "at expiry": [(1, 5, 0.01)],
    "today and after expiry": [(0, 5, 0), (0.5, 1, 0), (1.5, 5, 0)],
    "in an instant": [(1e-9, 5, 0)],
    "two on one date": [(0.5, 2, 0.01), (0.5, 3, 0.02)],
    "two a second apart": [(0.5, 2, 0), (0.5 + 3e-8, 3, 0)],
    "above the lowest nodes": [(0.5, 70, 0), (0.8, 10, 0)],
}


def paying(name, model="spot-drop"):
    paid = [Dividend(time=t, cash=cash, fraction=part) for t, cash, part in SCHEDULES[name]]
    return replace(MARKET, dividends=paid, dividend_model=model)


@pytest.mark.parametrize("name", SCHEDULES)
@pytest.mark.parametrize(("model", "method"), TREES)
@pytest.mark.parametrize("exercise", ["european", "american", [0.4999, 0.75]])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_awkward_dividends_agree_with_the_grid(name, model, method, exercise, kind):
    option, market = replace(CALL, kind=kind, exercise=exercise), paying(name, model)
    exact = price(option, market).value
    steps = 16_000 if name == "above the lowest nodes" else 4_000  # the floor at 0 is another kink
    assert price(option, market, method, steps).value == pytest.approx(exact, abs=3e-3)


@pytest.mark.parametrize("method", ["jarrow-rudd", "tian", "leisen-reimer", "trinomial"])
@pytest.mark.parametrize("model", ["escrowed", "forward"])
def test_the_other_trees_take_dividends_too(method, model):
    market = paying("usual", model)
    exact = price(CALL, market).value
    assert price(CALL, market, method, 2_000).value == pytest.approx(exact, abs=3e-3)


def test_the_stair_tree_agrees_with_quantlib():
    market = replace(MARKET, dividends=[Dividend(time=0.5, cash=7)])
    schedule = ql.DividendVector([peer.date_of(0.5, 1)], [7.0])
    theirs = peer.instrument(CALL, market, ql.FdBlackScholesVanillaEngine, schedule, 800, 800)
    assert price(CALL, market, "stair-tree", 4_000).value == pytest.approx(theirs.NPV(), abs=3e-3)


@pytest.mark.parametrize("steps", [1, 2, 33, 1_000])
def test_without_dividends_the_stair_tree_is_crr(steps):
    put = replace(CALL, kind="put")
    expected = price(put, MARKET, "crr", steps).value
    assert price(put, MARKET, "stair-tree", steps).value == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("model", "method"), TREES)
@pytest.mark.parametrize("name", ["usual", "in an instant"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_greeks_agree_with_the_grid(model, method, name, kind):
    option, market = replace(CALL, kind=kind), paying(name, model)
    expected = astuple(greeks(option, market))
    assert astuple(greeks(option, market, method, 4_000)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("model", "method"), TREES)
def test_a_call_is_exercised_only_just_before_a_drop(model, method):
    market = paying("two on one date", model)
    true, found = (exercise_boundary(CALL, market, *how) for how in ((), (method, 2_000)))
    assert found.times[np.isfinite(found.lower)].tolist() == [0.5, 1]
    assert found.lower[found.times == 0.5] == pytest.approx(true.lower[true.times == 0.5], 0.015)
    assert found.upper[found.times == 0.5] == np.inf


@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
@pytest.mark.parametrize("exercise", ["european", "american"])
def test_implied_volatility_sees_the_dividends(model, exercise):
    option, market = replace(CALL, exercise=exercise), paying("usual", model)
    quote = price(option, market).value
    assert implied_volatility(option, market, quote) == pytest.approx(0.3, abs=1e-5)


def test_the_drawn_tree_shows_the_drop_and_grows_on_from_its_top_node():
    layers = stair_layers(CALL, replace(MARKET, dividends=[Dividend(time=0.5, cash=70)]), 6)
    before, after, linked = layers[3:6]
    assert (before.time, after.time, after.move, linked.move) == (0.5, 0.5, "drop", "trinomial")
    assert after.spots == pytest.approx(np.maximum(before.spots - 70, 0))
    sources = [source for source, _ in linked.branches]
    assert [sources.count(node) for node in range(4)] == [0, 3, 3, 2]
