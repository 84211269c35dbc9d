"""An error scales with what the option can pay, however large the amount that is given up."""

import math
from dataclasses import replace

import pytest
from scipy.integrate import quad

from pricing import Barrier, Jumps, Market, Option, Rainbow, implied_volatility, price
from tests.rainbows import assets

HUGE = 1e9
MARKET = Market(spot=40, rate=0.05, volatility=0.3, dividend_yield=0.08)
CALL = Option(kind="call", strike=HUGE, maturity=1, exercise="european")
KNOCK_OUT = replace(CALL, barrier=Barrier(lower=30, rebate=100))
# Each method with the largest error that it may state, for amounts near 40.
MULTI_ASSET = [
    ("black-scholes", {}, 1e-6),
    ("sobol", {"points": 2**15}, 0.01),
    ("correlated-trinomial", {"extrapolate": 1}, 3e-3),
    ("longstaff-schwartz", {}, 0.1),
]


def rebate_value(sigma):
    """100 at the first passage from 40 to 30, by integrating the density of that time."""
    distance, drift = math.log(40 / 30), -0.03 - sigma**2 / 2

    def discounted(t):
        exponent = -0.05 * t - (distance + drift * t) ** 2 / (2 * sigma**2 * t)
        return distance / sigma / math.sqrt(2 * math.pi * t**3) * math.exp(exponent)

    return 100 * quad(discounted, 0, 1, epsabs=0, epsrel=1e-13)[0]


@pytest.mark.parametrize(("kind", "spot", "strike"), [("call", 40, HUGE), ("put", HUGE, 40)])
@pytest.mark.parametrize(
    ("method", "jumps", "most"),
    [
        ("black-scholes", None, 1e-12),
        ("black-scholes", Jumps(intensity=1, mean=0, stdev=0.1), 1e-10),
        ("longstaff-schwartz", None, 1e-3),
    ],
)
def test_a_worthless_option_has_a_small_error(kind, spot, strike, method, jumps, most):
    option = replace(CALL, kind=kind, strike=strike)
    result = price(option, replace(MARKET, spot=spot, jumps=jumps), method)
    assert result.value <= result.error < most


def test_a_knock_out_that_pays_only_its_rebate():
    result = price(KNOCK_OUT, MARKET)
    assert abs(result.value - rebate_value(0.3)) <= result.error < 1e-10


@pytest.mark.parametrize("sigma", [0.05, 0.3, 1.0])
def test_the_rebate_alone_implies_the_volatility(sigma):
    assert implied_volatility(KNOCK_OUT, MARKET, rebate_value(sigma)) == pytest.approx(sigma, 1e-6)


@pytest.mark.parametrize(("method", "settings", "most"), MULTI_ASSET)
@pytest.mark.parametrize(
    ("terms", "second_spot"),
    [
        ({"payoff": "minimum", "strike": 40}, HUGE),
        ({"payoff": "minimum", "strike": 40, "kind": "put"}, HUGE),
        ({"payoff": "multi-strike", "strikes": (40, HUGE)}, 40),
    ],
)
def test_an_asset_out_of_reach_leaves_the_option_on_the_other(
    terms, second_spot, method, settings, most
):
    option = Rainbow(maturity=1, **terms)
    exact = price(replace(CALL, kind=option.kind, strike=40), MARKET).value
    result = price(option, assets(spots=(40, second_spot)), method, **settings)
    assert abs(result.value - exact) <= result.error < most


@pytest.mark.parametrize(("kind", "spot", "strike"), [("call", 40, HUGE), ("put", HUGE, 40)])
def test_sobol_points_reach_a_far_strike_at_a_high_volatility(kind, spot, strike):
    terms = {"kind": kind, "strike": strike, "maturity": 9}
    exact = price(replace(CALL, **terms), replace(MARKET, spot=spot, volatility=2)).value
    market = assets(spots=(spot, spot), volatilities=(2, 2))
    result = price(Rainbow(payoff="basket", weights=(1, 0), **terms), market, "sobol", points=2**15)
    assert abs(result.value - exact) <= result.error < 0.02


@pytest.mark.parametrize(("method", "settings", "most"), MULTI_ASSET)
def test_a_huge_amount_that_is_paid_counts(method, settings, most):
    option = Rainbow(payoff="best-or-cash", strike=HUGE, maturity=1)
    result = price(option, assets(spots=(40, 40)), method, **settings)
    assert abs(result.value - HUGE * math.exp(-0.05)) <= result.error < 1e-6 * HUGE


def test_the_deterministic_limit_on_two_assets():
    market = assets(spots=(40, HUGE), volatilities=(0, 0))
    result = price(Rainbow(payoff="minimum", kind="put", strike=50, maturity=1), market)
    exact = 50 * math.exp(-0.05) - 40 * math.exp(-0.08)
    assert abs(result.value - exact) <= result.error < 1e-12
