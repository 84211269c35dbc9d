"""With barriers, dividends or jumps: finite numbers or a refusal, over the whole allowed range."""

import math
from contextlib import suppress
from dataclasses import astuple, replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import Barrier, Dividend, Jumps, NotApplicable, exercise_boundary, greeks, price
from tests.strategies import any_market, any_option

STEPS = st.integers(1, 30)


def finite_or_refused(option, market, method, steps):
    with suppress(NotApplicable):
        assert 0 <= price(option, market, method, steps).value < math.inf
    with suppress(NotApplicable):
        assert np.isfinite(astuple(greeks(option, market, method, steps))).all()
    with suppress(NotApplicable):
        region = exercise_boundary(option, market, method, steps)
        assert (np.isnan(region.lower) == np.isnan(region.upper)).all()
        assert not (region.lower > region.upper).any()
        assert (region.times[0], region.times[-1]) == (0, option.maturity)


@settings(max_examples=60)
@given(any_option(), any_market(), STEPS, st.data())
def test_barriers(option, market, steps, data):
    lower, upper = min(market.spot, 1e14) * np.array([data.draw(st.floats(0.1, 1.1)), 2.0])
    lower, upper = max(lower, 1e-12), max(upper, 2e-12)
    levels = [{"lower": lower}, {"upper": lower}, {"lower": lower, "upper": upper}]
    dates = st.none() | st.lists(st.floats(0, option.maturity), min_size=1, max_size=3)
    knock = data.draw(st.sampled_from(["in", "out"]))
    barrier = Barrier(
        **data.draw(st.sampled_from(levels)), knock=knock, rebate=1, dates=data.draw(dates)
    )
    for method in ("black-scholes", "binomial-trinomial", "crr", "trinomial"):
        finite_or_refused(replace(option, barrier=barrier), market, method, steps)


@settings(max_examples=40)
@given(any_option(), any_market(), STEPS, st.floats(0, 1), st.floats(0, 200), st.floats(0, 0.99))
def test_dividends(option, market, steps, when, cash, fraction):
    paid = [Dividend(time=when * option.maturity, cash=cash, fraction=fraction)]
    for model, method in [
        ("spot-drop", "stair-tree"),
        ("escrowed", "leisen-reimer"),
        ("forward", "moment-matched"),
        ("forward", "black-scholes"),
    ]:
        changed = replace(market, dividends=paid, dividend_model=model)
        finite_or_refused(option, changed, method, steps)


@settings(max_examples=60)
@given(any_option(), any_market(), STEPS, st.floats(0, 100), st.floats(-5, 5), st.floats(0, 5))
def test_jumps(option, market, steps, intensity, mean, stdev):
    market = replace(market, jumps=Jumps(intensity=intensity, mean=mean, stdev=stdev))
    for method in ("black-scholes", "jump-tree"):
        finite_or_refused(option, market, method, steps)
