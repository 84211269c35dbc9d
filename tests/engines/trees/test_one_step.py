"""Delta on one step with barriers or dividends, against the two nodes worked out by hand."""

import math
from dataclasses import replace

import pytest

from pricing import Barrier, Dividend, Market, Option, greeks, price
from pricing.engines.trees.vanilla import moves

MARKET = Market(spot=100, rate=0.04, volatility=0.3)
CALL = Option(kind="call", strike=98, maturity=1, exercise="european")
# The half gap between the outermost nodes, in log price.
MOVES = {"crr": 0.3, "trinomial": 0.3 * math.sqrt(1.5)}


def delta(option, market, method):
    assert price(option, market, method, 1).steps == 1
    return greeks(option, market, method, 1).delta


@pytest.mark.parametrize("method", MOVES)
@pytest.mark.parametrize("knock", ["in", "out"])
def test_a_node_beyond_the_barrier_is_knocked(method, knock):
    low, high = 100 * math.exp(-MOVES[method]), 100 * math.exp(MOVES[method])
    put = replace(CALL, kind="put", barrier=Barrier(lower=80, knock=knock, rebate=2))
    at_low, at_high = (98 - low, 2) if knock == "in" else (2, 0)
    assert delta(put, MARKET, method) == pytest.approx((at_high - at_low) / (high - low))


@pytest.mark.parametrize("method", [*MOVES, "moment-matched", "jarrow-rudd", "tian"])
@pytest.mark.parametrize("model", ["escrowed", "forward"])
def test_a_cash_dividend_shifts_both_nodes(method, model):
    market = replace(MARKET, dividends=[Dividend(time=0.5, cash=5)], dividend_model=model)
    rule = getattr(moves, method.replace("-", "_"), None)
    tilt, half_gap = rule(CALL, MARKET, 1)[:2] if rule else (0, MOVES[method])
    root, shift = (100, 5 * math.exp(0.02)) if model == "forward" else (100 - 5 / math.exp(0.02), 0)
    low, high = (root * math.exp(tilt + side * half_gap) - shift for side in (-1, 1))
    assert delta(CALL, market, method) == pytest.approx((high - 98) / (high - low))


@pytest.mark.parametrize(
    ("exercise", "cash", "lost"), [("european", 0, 0), ("european", 5, 5), ("american", 5, 0)]
)
def test_the_stair_tree_has_the_nodes_of_crr(exercise, cash, lost):
    market = replace(MARKET, dividends=[Dividend(time=1, cash=cash)])
    low, high = 100 * math.exp(-0.3), 100 * math.exp(0.3)
    found = delta(replace(CALL, exercise=exercise), market, "stair-tree")
    assert found == pytest.approx((high - lost - 98) / (high - low))


@pytest.mark.parametrize("knock", ["in", "out"])
def test_the_bino_trinomial_tree_takes_the_outer_two_of_its_three_nodes(knock):
    """Its rows lie 0.6 apart in log price, one of them on the barrier."""
    option = replace(CALL, barrier=Barrier(lower=60, knock=knock, rebate=2))
    high = 60 * math.exp(1.2)
    at_low, at_high = (0, 2) if knock == "in" else (2, high - 98)
    expected = (at_high - at_low) / (high - 60)
    assert delta(option, MARKET, "binomial-trinomial") == pytest.approx(expected)
