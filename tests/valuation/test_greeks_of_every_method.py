from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import Barrier, Market, NotApplicable, Option, greeks, methods_for
from pricing.engines.registry import METHODS

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.3, dividend_yield=0.04)
AMERICAN = [each.id for each in methods_for(PUT, MARKET) if each.applies]
# These do not tend to the American price, or are noisy.
APPROXIMATE = {"geske-johnson", "barone-adesi-whaley", "capped-call", "premium-bound"}
SIMULATED = "longstaff-schwartz"


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("method", AMERICAN)
@pytest.mark.slow
def test_are_near_the_reference(method, kind):
    option = replace(PUT, kind=kind)
    tolerance = 0.08 if method in {*APPROXIMATE, SIMULATED} else 0.003
    expected = astuple(greeks(option, MARKET))
    assert astuple(greeks(option, MARKET, method)) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("method", [each for each in AMERICAN if each != SIMULATED])
def test_are_smooth_in_spot(method):
    spots = np.linspace(96, 104, 17)
    table = np.array([astuple(greeks(PUT, replace(MARKET, spot=spot), method)) for spot in spots])
    roughness = np.abs(np.diff(table, 2, axis=0)).max(axis=0) / np.abs(table).max(axis=0)
    assert roughness.max() < 0.005


@pytest.mark.parametrize(("kind", "spot", "delta"), [("call", 260, 1), ("put", 50, -1)])
@pytest.mark.parametrize("method", AMERICAN)
def test_are_exact_inside_the_exercise_region(method, kind, spot, delta):
    found = greeks(replace(PUT, kind=kind), replace(MARKET, spot=spot), method)
    assert astuple(found) == (delta, 0, 0, 0, 0)


@pytest.mark.parametrize("method", [each for each in AMERICAN if METHODS[each].steps])
def test_are_sensible_with_the_fewest_steps(method):
    # One implicit step spreads the price by Laplace's law, whose peak is 1.77 times the normal's.
    steps = 2 if method == "implicit-fd" else METHODS[method].steps.least
    found, exact = greeks(PUT, MARKET, method, steps), greeks(PUT, MARKET)
    assert found.theta < 0
    for name in ("delta", "gamma", "vega", "rho"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), rel=0.5)


@pytest.mark.parametrize("method", ["crr", "trinomial", "geske-johnson"])
def test_a_tree_refuses_to_difference_rounding(method):
    market = Market(spot=1e-12, rate=0, volatility=0.03, dividend_yield=0.01)
    with pytest.raises(NotApplicable, match="rounding"):
        greeks(replace(PUT, maturity=1), replace(market, rate=-0.01), method, 6)


@pytest.mark.parametrize("method", ["barone-adesi-whaley", "capped-call", "premium-bound"])
def test_repricing_stays_out_of_the_two_boundary_case(method):
    market = replace(MARKET, rate=0, dividend_yield=-0.04)
    assert greeks(PUT, market, method).rho == pytest.approx(greeks(PUT, market).rho, rel=0.1)


@pytest.mark.parametrize("method", ["auto", "crr", "trinomial", "binomial-trinomial"])
def test_a_rebate_that_equals_the_payoff_is_no_exercise(method):
    knocked_out = replace(PUT, barrier=Barrier(lower=90, rebate=10))
    assert astuple(greeks(knocked_out, replace(MARKET, spot=90), method)) == (0, 0, 0, 0, 0)


@pytest.mark.parametrize("method", ["crank-nicolson", "crr", "trinomial", "binomial-trinomial"])
def test_a_started_knock_in_has_the_greeks_of_the_plain_option(method):
    started = replace(PUT, barrier=Barrier(lower=100, knock="in"))
    assert greeks(started, MARKET, method) == greeks(PUT, MARKET, method)
