"""Curves of many points, whose knots the grid's steps straddle."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import CEV, Barrier, Curve, Dividend, Jumps, Market, Option, price
from pricing.engines.pde.richardson import refine
from pricing.engines.pde.straddling import thinned
from pricing.problem.timeline import timeline_of

pytestmark = pytest.mark.slow

GRID = "crank-nicolson"
PUT = Option(kind="put", strike=100, maturity=1)
TIMES = np.arange(1, 201) / 200
PAID = [Dividend(time=0.3025, cash=2), Dividend(time=0.7, cash=1, fraction=0.02)]


def curve(values):
    return Curve(times=TIMES, values=values)


MARKET = Market(
    spot=100,
    rate=curve(0.05 + 0.04 * np.sin(5 * TIMES)),
    dividend_yield=curve(0.03 * TIMES),
    volatility=curve(0.4 - 0.2 * TIMES),
)


@pytest.mark.parametrize("barrier", [None, Barrier(upper=125, rebate=2)])
def test_a_smooth_change_of_clock_keeps_the_constant_price_in_few_steps(barrier):
    times = np.arange(1, 1_001) / 1_000
    speeds = np.exp(-times) / np.exp(-times).mean()
    market = Market(
        spot=100,
        rate=Curve(times=times, values=0.06 * speeds),
        volatility=Curve(times=times, values=0.3 * np.sqrt(speeds)),
    )
    option = replace(PUT, barrier=barrier)
    found, exact = price(option, market), price(option, Market(spot=100, rate=0.06, volatility=0.3))
    assert abs(found.value - exact.value) <= found.error + exact.error
    assert found.error < 2e-4
    assert found.steps < 500


@pytest.mark.parametrize(
    ("terms", "changes"),
    [
        ({}, {}),
        ({"exercise_from": 0.4}, {"dividends": PAID}),
        ({"kind": "call"}, {"dividends": PAID, "dividend_model": "escrowed"}),
        ({"barrier": Barrier(upper=130)}, {"dividends": PAID, "dividend_model": "forward"}),
        ({"barrier": Barrier(lower=85, knock="in", window=(0.2, 0.6))}, {}),
        ({"barrier": Barrier(lower=80, dates=[0.25, 0.5], rebate=3)}, {}),
        ({"exercise": [0.3, 0.6, 1]}, {"dividends": PAID, "dividend_model": "escrowed"}),
        ({"exercise": [0.5, 1]}, {"jumps": Jumps(intensity=1, mean=-0.1, stdev=0.2)}),
        ({}, {"volatility": CEV(volatility=0.3, elasticity=-1, reference=100)}),
        ({}, {"volatility": curve(np.where(TIMES > 0.5, 0.01, 0.03)), "dividend_yield": 0.1}),
        ({"exercise_from": 0.5 + 1e-11}, {"dividends": [Dividend(time=0.5, cash=1)]}),
    ],
)
def test_the_price_is_that_with_every_knot(terms, changes):
    option, market = replace(PUT, **terms), replace(MARKET, **changes)
    found, exact = price(option, market, GRID), refine(timeline_of(option, market), 3_200)
    assert abs(found.value - exact.value) <= found.error + exact.error
    assert found.error < 2e-4


def test_a_hard_step_keeps_its_knot():
    market = replace(MARKET, volatility=curve(np.where(TIMES > 0.6, 0.2, 0.3)))
    timeline, _ = thinned(timeline_of(PUT, market))
    assert 0.6 in timeline.knots
    assert len(timeline.knots) < 5


def test_between_bermudan_dates_even_hard_steps_are_averaged():
    market = replace(MARKET, volatility=curve(np.resize([0.1, 0.7], len(TIMES))))
    timeline, straddled = thinned(timeline_of(replace(PUT, exercise=[0.5, 1]), market))
    assert straddled is None
    assert timeline.periods["volatility"] == pytest.approx([0.5, 0.5])
