"""Delta on trees of very few steps, against the nodes of the same tree priced one by one."""

import math
from dataclasses import replace

import pytest

from pricing import Jumps, Market, Option, greeks, price
from pricing.engines.trees.vanilla import moves

MARKET = Market(spot=100, rate=0.04, volatility=0.3, dividend_yield=0.03)
RULES = {
    "crr": moves.crr,
    "jump-tree": moves.crr,
    "moment-matched": moves.moment_matched,
    "jarrow-rudd": moves.jarrow_rudd,
    "tian": moves.tian,
    "leisen-reimer": moves.leisen_reimer,
}


@pytest.fixture(params=["call american", "call european", "put american", "put european"])
def option(request):
    kind, exercise = request.param.split()
    return Option(kind=kind, strike=98, maturity=0.5, exercise=exercise)


def ratio_at_step_one(option, rule, steps, smoothed=False):
    """(V_up − V_down)/(S_up − S_down); with `smoothed`, Black–Scholes over the last step."""
    tilt, half_gap, p, q = rule(option, MARKET, steps)
    up, down, dt = math.exp(tilt + half_gap), math.exp(tilt - half_gap), option.maturity / steps

    def value(spot, step):
        gain = max(spot - 98 if option.kind == "call" else 98 - spot, 0)
        if step == steps:
            return gain
        if smoothed and step == steps - 1:
            last = replace(option, maturity=dt, exercise="european")
            continued = price(last, replace(MARKET, spot=spot)).value
        else:
            mean = p * value(spot * up, step + 1) + q * value(spot * down, step + 1)
            continued = math.exp(-0.04 * dt) * mean
        return max(continued, gain if option.style == "american" else 0)

    return (value(100 * up, 1) - value(100 * down, 1)) / (100 * (up - down))


@pytest.mark.parametrize("method", RULES)
@pytest.mark.parametrize("steps", [1, 2, 3, 4])
def test_binomial_delta_is_the_ratio_of_the_two_nodes_of_step_one(option, method, steps):
    used = price(option, MARKET, method, steps).steps
    expected = ratio_at_step_one(option, RULES[method], used)
    assert greeks(option, MARKET, method, steps).delta == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("steps", [2, 3, 4, 5, 6])
def test_bbsr_extrapolates_two_such_ratios(option, steps):
    half = steps // 2
    coarse, fine = (ratio_at_step_one(option, moves.moment_matched, n, True) for n in (half, steps))
    expected = (steps * fine - half * coarse) / (steps - half)
    assert greeks(option, MARKET, "bbsr", steps).delta == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("steps", [1, 2, 3])
def test_the_control_variate_corrects_that_ratio(option, steps):
    european = replace(option, exercise="european")
    tree, control = (ratio_at_step_one(each, moves.crr, steps) for each in (option, european))
    expected = tree - control + greeks(european, MARKET).delta
    assert greeks(option, MARKET, "control-variate", steps).delta == pytest.approx(expected)


@pytest.mark.parametrize("method", ["trinomial", "explicit-fd"])
@pytest.mark.parametrize("steps", [1, 2, 3])
def test_trinomial_delta_is_the_ratio_of_its_outer_nodes(option, method, steps):
    """Those at maturity on one step, and otherwise the roots beside the spot."""
    factor = math.exp(0.3 * math.sqrt(1.5 * 0.5 / steps))
    left = replace(option, maturity=0) if steps == 1 else option
    low, high = (
        price(left, replace(MARKET, spot=spot), method, steps).value
        for spot in (100 / factor, 100 * factor)
    )
    expected = (high - low) / (100 * (factor - 1 / factor))
    assert greeks(option, MARKET, method, steps).delta == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("intensity", [1e-9, 0.4])
def test_with_jumps_of_one_size_each_of_the_two_nodes_is_averaged_over_the_jump(option, intensity):
    def after_move(spot):
        still, jumped = (
            price(replace(option, maturity=0), replace(MARKET, spot=each)).value
            for each in (spot, spot * math.exp(-0.25))
        )
        return still + intensity * 0.5 * (jumped - still)

    low, high = (100 * math.exp(side * 0.3 * math.sqrt(0.5)) for side in (-1, 1))
    market = replace(MARKET, jumps=Jumps(intensity=intensity, mean=-0.25, stdev=0))
    expected = (after_move(high) - after_move(low)) / (high - low)
    assert greeks(option, market, "jump-tree", 1).delta == pytest.approx(expected, abs=1e-12)
