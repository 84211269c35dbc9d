"""What must hold for every contract, through the public API only."""

import math
import re
from collections import Counter
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pricing import (
    InvalidInput,
    Market,
    NotApplicable,
    Option,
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
EVERY_METHOD = [
    each.id for each in methods_for(*PLAIN) if each.applies or each.id == "black-scholes"
]
NEGATIVE_TOO = markets(least_rate=-0.04)
SHARES_OF_LIFE = st.lists(st.floats(0.01, 1), min_size=1, max_size=6)
STYLES = st.sampled_from(["american", "european"]) | SHARES_OF_LIFE
FEW_STEPS = st.integers(1, 40)
SIMULATED = "longstaff-schwartz"


def styled(option, style):
    exercise = style if isinstance(style, str) else [each * option.maturity for each in style]
    return replace(option, exercise=exercise)


def at_most(lower, higher):
    return lower.value <= higher.value + lower.error + higher.error


@given(options(), NEGATIVE_TOO, STYLES)
def test_put_call_symmetry(option, market, style):
    option = styled(option, style)
    symmetric = price(
        replace(option, kind="put" if option.kind == "call" else "call", strike=market.spot),
        replace(market, spot=option.strike, rate=market.dividend_yield, dividend_yield=market.rate),
    )
    original = price(option, market)
    assert at_most(original, symmetric) and at_most(symmetric, original)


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
    steps = None if method == "auto" else 30 if method != SIMULATED else 3
    scaled = (
        replace(option, strike=factor * option.strike),
        replace(market, spot=factor * market.spot),
    )
    expected = price(option, market, method, steps).value
    assert price(*scaled, method, steps).value / factor == pytest.approx(expected, abs=1e-6)


@given(any_option(), any_market())
def test_auto_prices_every_plain_option_and_gives_its_error(option, market):
    result = price(option, market)
    assert 0 <= result.value < math.inf
    assert 0 <= result.error < math.inf


# Why a method that applies may still refuse: a tree can be too coarse, or too fine, for its inputs.
EVEN_GRID_REFUSAL = r"would need more than [\d,]+ intervals"
TREE_REFUSALS = (
    r"It works from [\d,]+ steps|too many nodes|would take .* nodes|differ by rounding only"
)


def check_price(option, market, method, steps):
    assert 0 <= price(option, market, method, steps).value < math.inf


def check_greeks(option, market, method, steps):
    assert np.isfinite(astuple(greeks(option, market, method, steps))).all()


def check_boundary(option, market, method, steps):
    region = exercise_boundary(option, market, method, steps)
    assert (np.isnan(region.lower) == np.isnan(region.upper)).all()
    assert not (region.lower > region.upper).any()
    assert (region.times[0], region.times[-1]) == (0, option.maturity)


@pytest.mark.parametrize("method", EVERY_METHOD)
@pytest.mark.slow
def test_every_method_answers_most_inputs_and_refuses_the_rest_for_a_known_reason(method):
    engine, answered, draws = METHODS[method].one_asset, Counter(), []
    checks = [check_price, check_greeks, *[check_boundary] * bool(engine.boundary)]
    may_refuse = engine.steps and method not in ("crank-nicolson", SIMULATED)

    @settings(max_examples=40)
    @given(any_option(), any_market(), FEW_STEPS)
    def run(option, market, steps):
        if option.style not in engine.styles or method == "black-scholes":
            option = styled(option, engine.styles[-1])
        (listed,) = [each for each in methods_for(option, market) if each.id == method]
        assume(listed.applies or "negative rates give two" not in listed.reason)
        steps = max(steps, engine.steps.least) if engine.steps else None
        draws.append(option)
        for check in checks:
            try:
                check(option, market, method, min(steps, 3) if method == SIMULATED else steps)
                answered[check] += 1
            except NotApplicable as refusal:
                known = EVEN_GRID_REFUSAL if method == "implicit-fd" else TREE_REFUSALS
                assert may_refuse and re.search(known, str(refusal)), refusal

    run()
    assert min(answered[check] for check in checks) >= len(draws) / 2 >= 15


@pytest.mark.parametrize("method", EVERY_METHOD)
@settings(max_examples=10)
@given(options(), markets())
def test_no_method_refuses_ordinary_inputs(method, option, market):
    option = styled(option, "european") if method == "black-scholes" else option
    steps = 3 if method == SIMULATED else 60
    check_price(option, market, method, steps)
    check_greeks(option, market, method, steps)


@settings(max_examples=200)
@given(any_option(), any_market())
def test_the_bounds_are_finite_and_in_order(option, market):
    bounds = price_bounds(option, market)
    assert 0 <= bounds.lower <= bounds.upper < math.inf


@settings(max_examples=30)
@given(any_option(), any_market())
def test_a_price_implies_a_volatility_that_gives_it_back_or_many_do(option, market):
    quote = price(option, market)

    def gives_the_quote(volatility):
        found = price(option, replace(market, volatility=volatility))
        slack = 2 * (quote.error + found.error) + 1e-9 * quote.value
        return abs(found.value - quote.value) <= slack

    try:
        assert gives_the_quote(implied_volatility(option, market, quote.value))
    except InvalidInput as refusal:
        many = re.search(r"every volatility from (\S+) to (\S+)", str(refusal))
        # Or else the quote's own error has put it just outside the range of prices.
        volatilities = [(float(many[1]) + float(many[2])) / 2] if many else [0, 5]
        assert any(map(gives_the_quote, volatilities))


@settings(max_examples=30)
@given(options("european"), markets())
def test_an_ordinary_price_implies_its_own_volatility(option, market):
    assume(greeks(option, market).vega > 0.01)
    found = implied_volatility(option, market, price(option, market).value)
    assert found == pytest.approx(market.volatility, abs=1e-7)
