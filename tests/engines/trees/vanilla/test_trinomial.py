import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import InvalidInput, Market, NotApplicable, Option, exercise_boundary, price

PUT = Option(kind="put", strike=100, maturity=1.5)
MARKET = Market(spot=95, rate=0.06, volatility=0.3, dividend_yield=0.04)


def whole_tree(option, market, steps, stretch):
    dt, omega = option.maturity / steps, 1 if option.kind == "call" else -1
    drift = market.rate - market.dividend_yield - market.volatility**2 / 2
    lean, side = drift * math.sqrt(dt) / (2 * stretch * market.volatility), 0.5 / stretch**2
    weights = math.exp(-market.rate * dt) * np.array([side - lean, 1 - 2 * side, side + lean])
    gap, values = stretch * market.volatility * math.sqrt(dt), np.zeros(2 * steps + 3)
    for step in range(steps, -1, -1):
        values = np.correlate(values, weights)
        if step == steps or option.style == "american":
            spots = market.spot * np.exp(gap * np.arange(-step, step + 1))
            values = np.maximum(values, omega * (spots - option.strike))
    return values[0]


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("exercise", ["american", "european"])
@pytest.mark.parametrize(
    ("steps", "stretch", "volatility"),
    [(1, 1.2, 0.3), (400, 1, 0.3), (400, 2, 3), (900, 1.5, 0.002)],
)
def test_the_band_changes_nothing(kind, exercise, steps, stretch, volatility):
    option = replace(PUT, kind=kind, exercise=exercise)
    market = replace(MARKET, volatility=volatility, spot=99)
    found = price(option, market, "trinomial", steps, stretch=stretch).value
    assert found == pytest.approx(whole_tree(option, market, steps, stretch), abs=1e-10)


def test_converges_to_the_reference():
    found = price(PUT, MARKET, "trinomial", 10_000).value
    assert found == pytest.approx(price(PUT, MARKET).value, abs=3e-4)


def test_refuses_negative_probabilities_and_names_a_count_that_works():
    market = replace(MARKET, volatility=0.002)
    with pytest.raises(NotApplicable, match="works from 225 steps"):
        price(PUT, market, "trinomial", 224)
    assert price(PUT, market, "trinomial", 225).value == 5
    with pytest.raises(InvalidInput, match="stretch"):
        price(PUT, MARKET, "trinomial", stretch=0.9)


@pytest.mark.parametrize(("kind", "edge"), [("call", "lower"), ("put", "upper")])
def test_its_boundary_follows_the_true_one(kind, edge):
    option = replace(PUT, kind=kind)
    tree, true = (exercise_boundary(option, MARKET, each, 2_000) for each in ("trinomial", "auto"))
    expected = np.interp(tree.times, true.times, getattr(true, edge))
    gap = 0.3 * math.sqrt(1.5 * 1.5 / 2_000)
    # In its last few steps a tree cannot wait just a moment, and so exercises sooner.
    assert getattr(tree, edge)[:-20] == pytest.approx(expected[:-20], rel=gap)
