"""What must hold for every contract, through the public API only."""

import math
from contextlib import suppress
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import (
    Market,
    Option,
    PricingError,
    exercise_boundary,
    greeks,
    implied_volatility,
    methods_for,
    price,
    price_bounds,
)
from pricing.engines.registry import METHODS
from tests.strategies import any_market, any_option, markets, options

PLAIN = (Option(kind="put", strike=100, maturity=1), Market(spot=100, rate=0.05, volatility=0.3))
EVERY_METHOD = [each.id for each in methods_for(*PLAIN) if METHODS[each.id].one_asset]
NEGATIVE_TOO = markets(least_rate=-0.04)
SHARES_OF_LIFE = st.lists(st.floats(0.01, 1), min_size=1, max_size=6)
STYLES = st.sampled_from(["american", "european"]) | SHARES_OF_LIFE
FEW_STEPS = st.integers(1, 40)


def styled(option, style):
    exercise = style if isinstance(style, str) else [each * option.maturity for each in style]
    return replace(option, exercise=exercise)


def at_most(lower, higher):
    return lower.value <= higher.value + lower.error + higher.error


@given(options(), NEGATIVE_TOO, STYLES)
def test_put_call_symmetry(option, market, style):
    option = styled(option, style)
    mirrored = price(
        replace(option, kind="put" if option.kind == "call" else "call", strike=market.spot),
        replace(market, spot=option.strike, rate=market.dividend_yield, dividend_yield=market.rate),
    )
    original = price(option, market)
    assert at_most(original, mirrored) and at_most(mirrored, original)


@given(options(), NEGATIVE_TOO, SHARES_OF_LIFE)
def test_more_exercise_rights_are_worth_more(option, market, dates):
    styles = ("european", dates[:1], dates, "american")
    european, fewer, bermudan, american = (price(styled(option, each), market) for each in styles)
    assert at_most(european, fewer) and at_most(fewer, bermudan) and at_most(bermudan, american)


@given(options(), NEGATIVE_TOO, STYLES)
def test_the_price_lies_between_its_bounds(option, market, style):
    option = styled(option, style)
    result, bounds = price(option, market), price_bounds(option, market)
    slack = result.error + 1e-9
    assert bounds.lower - slack <= result.value <= bounds.upper + slack


@pytest.mark.parametrize("method", ["auto", *EVERY_METHOD])
@settings(max_examples=15)
@given(options(), markets(), st.floats(1e-6, 1e6))
def test_the_price_scales_with_spot_and_strike(method, option, market, factor):
    if method == "black-scholes":
        option = styled(option, "european")
    steps = None if method == "auto" else 30 if method != "longstaff-schwartz" else 3
    scaled = (
        replace(option, strike=factor * option.strike),
        replace(market, spot=factor * market.spot),
    )
    expected = price(option, market, method, steps).value
    assert price(*scaled, method, steps).value / factor == pytest.approx(expected, abs=1e-6)


@given(any_option(), any_market())
def test_auto_gives_a_finite_price_with_an_error_or_refuses(option, market):
    with suppress(PricingError):
        result = price(option, market)
        assert 0 <= result.value < math.inf
        assert 0 <= result.error < math.inf


@pytest.mark.parametrize("method", EVERY_METHOD)
@settings(max_examples=40)
@given(any_option(), any_market(), FEW_STEPS)
def test_every_method_gives_finite_numbers_or_refuses(method, option, market, steps):
    if method == "longstaff-schwartz":
        steps = min(steps, 3)
    with suppress(PricingError):
        assert 0 <= price(option, market, method, steps).value < math.inf
    with suppress(PricingError):
        assert np.isfinite(astuple(greeks(option, market, method, steps))).all()
    with suppress(PricingError):
        region = exercise_boundary(option, market, method, steps)
        assert (np.isnan(region.lower) == np.isnan(region.upper)).all()
        assert not (region.lower > region.upper).any()
        assert (region.times[0], region.times[-1]) == (0, option.maturity)


@settings(max_examples=200)
@given(any_option(), any_market())
def test_the_bounds_are_finite_and_in_order(option, market):
    bounds = price_bounds(option, market)
    assert 0 <= bounds.lower <= bounds.upper < math.inf


@settings(max_examples=30)
@given(any_option(), any_market(), st.floats(0, 150))
def test_an_implied_volatility_is_in_range_or_refused(option, market, quote):
    with suppress(PricingError):
        assert 0 <= implied_volatility(option, market, quote) <= 5
