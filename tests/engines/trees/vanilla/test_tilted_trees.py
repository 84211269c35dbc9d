"""Jarrow–Rudd, Tian and Leisen–Reimer, and the control variate."""

import math
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

from pricing import Market, NotApplicable, Option, exercise_boundary, price
from pricing.engines.trees.vanilla import moves
from testkit import peer

PUT = Option(kind="put", strike=100, maturity=1.5)
MARKET = Market(spot=95, rate=0.06, volatility=0.3, dividend_yield=0.04)
RULES = {"jarrow-rudd": moves.jarrow_rudd, "tian": moves.tian, "leisen-reimer": moves.leisen_reimer}


@pytest.mark.parametrize("exercise", ["american", "european"])
@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    ("method", "name"), [("jarrow-rudd", "jr"), ("tian", "tian"), ("leisen-reimer", "lr")]
)
def test_equals_quantlib(method, name, kind, exercise):
    option = replace(PUT, kind=kind, exercise=exercise)
    theirs = peer.instrument(option, MARKET, ql.BinomialVanillaEngine, name, 201).NPV()
    assert price(option, MARKET, method, 201).value == pytest.approx(theirs, abs=1e-9)


@pytest.mark.parametrize("method", RULES)
def test_a_tilt_beyond_one_price_table_equals_plain_induction(method):
    option, steps = replace(PUT, maturity=100), 401
    market = Market(spot=100, rate=0.02, volatility=2.3, dividend_yield=0.1)
    tilt, half_gap, up, down = RULES[method](option, market, steps)
    values = np.zeros(steps + 2)
    for step in range(steps, -1, -1):
        logs = np.minimum(step * tilt + np.arange(-step, step + 1, 2) * half_gap, 1)
        continued = math.exp(-0.02 * 100 / steps) * (up * values[1:] + down * values[:-1])
        values = np.maximum(continued, 100 - 100 * np.exp(logs))
    assert price(option, market, method, steps).value == pytest.approx(values[0], rel=1e-11)


@pytest.mark.parametrize("method", [*RULES, "control-variate"])
def test_the_discrete_boundary_is_within_a_node_of_the_true_one(method):
    found = exercise_boundary(PUT, MARKET, method, 2_001).upper
    gap = 2 * 0.3 * math.sqrt(1.5 / 2_001)
    assert not np.isnan(found).any()
    assert found[0] == pytest.approx(exercise_boundary(PUT, MARKET).upper[0], rel=gap)


def test_leisen_reimer_moves_an_even_count_up():
    result = price(PUT, MARKET, "leisen-reimer", 100)
    assert (result.steps, result.value) == (101, price(PUT, MARKET, "leisen-reimer", 101).value)
    assert "odd" in result.notes[0]


@pytest.mark.parametrize("volatility", [0.02, 1e-9])
@pytest.mark.parametrize("spot", [5, 2_000])
def test_leisen_reimer_where_its_inversion_saturates(spot, volatility):
    option = replace(PUT, exercise="european")
    market = replace(MARKET, spot=spot, volatility=volatility)
    exact = price(option, market).value
    assert price(option, market, "leisen-reimer", 25).value == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("method", RULES)
def test_too_coarse_a_tree_names_a_count_that_works(method):
    market = replace(MARKET, volatility=5)
    with pytest.raises(NotApplicable, match="works from") as refusal:
        price(PUT, market, method, 1)
    assert price(PUT, market, method, int(str(refusal.value).split()[-2])).value > 0


def test_the_control_variate_removes_the_european_error():
    european = replace(PUT, exercise="european")
    exact = price(european, MARKET).value
    correction = exact - price(european, MARKET, "crr", 50).value
    expected = price(PUT, MARKET, "crr", 50).value + correction
    assert price(PUT, MARKET, "control-variate", 50).value == pytest.approx(expected, abs=1e-12)
    assert price(PUT, replace(MARKET, spot=40), "control-variate", 50).value == 60
