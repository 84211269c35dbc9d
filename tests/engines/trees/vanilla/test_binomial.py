"""The compiled, banded tree against the textbook induction over every node."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import Market, NotApplicable, Option, exercise_boundary, greeks, price
from tests.strategies import markets, options

DEFAULT = Option(kind="call", strike=100, maturity=2)
MARKET = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)


def textbook(option, market, method, steps, exercisable, roots=0):
    """Each step's spots, values and continuation values, with `roots` more nodes each side."""
    dt = option.maturity / steps
    a = math.exp((market.rate - market.dividend_yield) * dt)
    c = a * a * math.exp(market.volatility**2 * dt) + 1
    up = (c + math.sqrt(c * c - 4 * a * a)) / (2 * a)
    if method == "crr":
        up = math.exp(market.volatility * math.sqrt(dt))
    p, sign = (a - 1 / up) / (up - 1 / up), 1 if option.kind == "call" else -1
    layers, values = [], np.zeros(steps + 2 * roots + 2)
    for step in range(steps, -1, -1):
        spots = market.spot * up ** np.arange(-step - 2 * roots, step + 2 * roots + 1, 2.0)
        continued = math.exp(-market.rate * dt) * (p * values[1:] + (1 - p) * values[:-1])
        now = sign * (spots - option.strike)
        values = np.maximum(continued, now) if step == steps or exercisable(step) else continued
        layers.insert(0, (spots, values, continued))
    return layers


@given(options(), markets(-0.04), st.sampled_from(["crr", "moment-matched"]), st.integers(30, 600))
def test_american_prices_match_the_full_induction(option, market, method, steps):
    expected = textbook(option, market, method, steps, lambda step: True)[0][1][0]
    assert price(option, market, method, steps).value == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_band_loses_nothing_at_high_volatility(kind):
    option, market = (
        Option(kind=kind, strike=100, maturity=9),
        Market(spot=90, rate=0.3, volatility=3),
    )
    expected = textbook(option, market, "crr", 2000, lambda step: True)[0][1][0]
    assert price(option, market, "crr", 2000).value == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    ("spot", "volatility", "rate", "dividend_yield"),
    [
        (100, 0.3, 0.05, 0.04),
        (100, 0.3, 0.0, 0.0),
        (5, 0.1, 0.05, 0.04),
        (2_000, 0.1, 0.05, 0.04),
        # The boundary crosses the band, from above or from below.
        (30, 0.02, 0.05, 0.4),
        (300, 0.02, 0.4, 0.05),
        (70, 0.02, 0.4, 0.05),
        # For one of the kinds, two boundaries.
        (90, 0.05, -0.01, -0.05),
        (110, 0.05, -0.05, -0.01),
    ],
)
def test_leaps_over_several_steps_change_nothing(kind, spot, volatility, rate, dividend_yield):
    market = Market(spot=spot, rate=rate, volatility=volatility, dividend_yield=dividend_yield)
    steps, dense = 700, range(100, 400)
    for exercise, allowed in [
        ("american", range(steps)),
        ("european", ()),
        ([2 * step / steps for step in dense], dense),
    ]:
        option = Option(kind=kind, strike=100, maturity=2, exercise=exercise)
        expected = textbook(option, market, "crr", steps, allowed.__contains__)[0][1][0]
        assert price(option, market, "crr", steps).value == pytest.approx(expected, abs=1e-9)


def test_bermudan_dates_move_to_the_nearest_step_with_a_note():
    option = Option(kind="call", strike=100, maturity=2, exercise=[1.5, 0.52, 1.5])
    result = price(option, MARKET, "crr", 20)
    expected = textbook(option, MARKET, "crr", 20, lambda step: step in (5, 15))[0][1][0]
    assert result.value == pytest.approx(expected, abs=1e-11)
    assert "1 exercise date moved" in result.notes[0]


def test_hulls_example():
    """Hull, Options, Futures, and Other Derivatives, examples 21.1 and 21.2."""
    put, market = (
        Option(kind="put", strike=50, maturity=5 / 12),
        Market(spot=50, rate=0.1, volatility=0.4),
    )
    assert price(put, market, "crr", 5).value == pytest.approx(4.49, abs=0.005)
    assert greeks(put, market, "crr", 5).delta == pytest.approx(-0.41, abs=0.005)


def test_crr_names_the_steps_from_which_it_works():
    option, market = (
        Option(kind="put", strike=100, maturity=3),
        Market(spot=100, rate=0.11, volatility=0.02),
    )
    with pytest.raises(NotApplicable, match="from 91 steps"):
        price(option, market, "crr", 90)
    assert price(option, market, "crr", 91).value >= 0


@given(options(), markets(0.005), st.integers(2, 60))
def test_the_boundary_is_the_outermost_exercised_node(option, market, steps):
    boundary = exercise_boundary(option, market, "moment-matched", steps)
    # Enough roots to reach a boundary as far out as K·r/δ.
    roots = max(600, int(2 / (market.volatility * math.sqrt(option.maturity / steps))))
    layers = textbook(option, market, "moment-matched", steps, lambda step: True, roots)
    for step, (spots, values, continued) in enumerate(layers):
        exercised = spots[values > continued + 1e-12]
        if option.kind == "call":
            assert boundary.lower[step] == pytest.approx(exercised.min(), rel=1e-6)
        else:
            assert boundary.upper[step] == pytest.approx(exercised.max(), rel=1e-6)


@pytest.mark.parametrize("steps", [6, 600, 1_500])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_geske_johnson_extrapolates_three_bermudan_trees(kind, steps):
    option = Option(kind=kind, strike=110, maturity=2)
    one, two, three = (
        textbook(
            option, MARKET, "moment-matched", steps, lambda i, k=dates: i and i * k % steps == 0
        )[0][1][0]
        for dates in (1, 2, 3)
    )
    result = price(option, MARKET, "geske-johnson", steps - 1)
    assert result.value == pytest.approx(three + 3.5 * (three - two) - 0.5 * (two - one), abs=1e-7)
    assert result.steps == steps
    assert "multiple of 6" in result.notes[0]


def test_bbsr_beats_the_plain_tree_and_is_of_second_order_without_early_exercise():
    def mean_error(option, method, steps, true):
        return np.mean([abs(price(option, MARKET, method, n).value - true) for n in steps])

    counts = range(300, 500, 2)
    plain = mean_error(DEFAULT, "crr", counts, 24.636654)
    assert mean_error(DEFAULT, "bbsr", counts, 24.636654) < plain / 3
    european = Option(kind="call", strike=100, maturity=2, exercise="european")
    true = price(european, MARKET, "black-scholes").value
    assert (
        mean_error(european, "bbsr", counts, true) < mean_error(european, "crr", counts, true) / 50
    )
