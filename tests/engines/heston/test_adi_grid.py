"""The method `heston-adi`."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import (
    Barrier,
    Curve,
    Dividend,
    Jumps,
    NotApplicable,
    Option,
    convergence,
    exercise_boundary,
    greeks,
    implied_volatility,
    methods_for,
    price,
)
from pricing.studies.accuracy.comparison import sized_runs
from testkit import peer_heston
from tests.hestons import FELLER_FAILS, USUAL, differences, heston, market_of

pytestmark = pytest.mark.slow

GRID = "heston-adi"
PUT = Option(kind="put", strike=100, maturity=1)
EUROPEAN = replace(PUT, exercise="european")
CALL = replace(EUROPEAN, kind="call")
MARKET = market_of(USUAL)
JUMPS = Jumps(intensity=0.8, mean=-0.1, stdev=0.2)
CASH = [Dividend(time=0.25, cash=2), Dividend(time=0.75, cash=2)]
RATES = Curve(times=[0.3, 1], values=[0.1, -0.02])


def assert_covered(result, expected, within=1e-3):
    assert abs(result.value - expected) <= result.error <= within


@pytest.mark.parametrize(("spot", "value"), [(9, 1.10763), (11, 0.213681), (12, 0.082046)])
def test_ikonen_and_toivanens_american_puts(spot, value):
    """From their report B12/2005, as QuantLib's test suite quotes them."""
    market = market_of(heston(0.0625, 0.16, 5, 0.9, 0.1), spot=spot, rate=0.1, dividend_yield=0)
    result = price(Option(kind="put", strike=10, maturity=0.25), market)
    assert result.method == GRID
    assert result.value == pytest.approx(value, abs=3e-5)


@pytest.mark.parametrize(
    ("option", "changes"),
    [
        (PUT, {}),
        (replace(PUT, exercise=[0.25, 0.5, 1]), {}),
        (replace(PUT, kind="call"), {"dividends": CASH}),
        (replace(EUROPEAN, barrier=Barrier(upper=115)), {}),
        (replace(CALL, barrier=Barrier(lower=90, rebate=2)), {}),
    ],
)
def test_the_price_is_quantlibs(option, changes):
    market = market_of(USUAL, **changes)
    expected = peer_heston.extrapolated(option, market, 100, 160, 30)
    assert price(option, market).value == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"jumps": JUMPS},
        {"rate": RATES},
        {"underlying": "futures", "dividend_yield": 0},
        {"dividends": CASH, "dividend_model": "escrowed"},
        {"dividends": CASH, "dividend_model": "forward"},
        {"dividends": [Dividend(time=0.5, fraction=0.05)]},
    ],
)
def test_a_european_price_is_the_fourier_one(changes):
    market = market_of(USUAL, **changes)
    assert_covered(price(CALL, market, GRID), price(CALL, market).value)


@pytest.mark.parametrize(
    "model",
    [
        FELLER_FAILS,
        heston(vol_of_vol=0.5, correlation=-1),
        heston(vol_of_vol=0.5, correlation=1),
        heston(variance=0),
        heston(long_run=0),
        heston(reversion=0),
        heston(0.2, 0.04, 100, 1),
    ],
)
@pytest.mark.parametrize("maturity", [1 / 365, 1, 30])
def test_the_error_covers_at_the_limits_of_the_model(model, maturity):
    option, market = replace(EUROPEAN, maturity=maturity), market_of(model)
    assert_covered(price(option, market, GRID, 48), price(option, market).value, within=0.05)


@pytest.mark.parametrize(
    "model", [FELLER_FAILS, heston(0.04, 0.04, 5, 0.8, -0.8), heston(0.04, 0.04, 20, 3, 0.9)]
)
def test_long_steps_are_stable_with_early_exercise(model):
    option, market = replace(PUT, maturity=30), market_of(model)
    assert_covered(price(option, market, steps=40), price(option, market, steps=100).value, 0.2)


@pytest.mark.parametrize(
    ("option", "changes"),
    [
        (PUT, {}),
        (PUT, {"rate": -0.02, "dividend_yield": -0.06}),
        (PUT, {"rate": RATES}),
        (PUT, {"jumps": JUMPS}),
        (replace(PUT, exercise_from=0.5), {"dividends": CASH}),
        (replace(PUT, barrier=Barrier(lower=90, knock="in", rebate=1)), {}),
        (replace(PUT, barrier=Barrier(upper=110, dates=[0.3, 0.6])), {}),
        (replace(PUT, barrier=Barrier(lower=70, upper=120, window=(0.2, 0.7))), {}),
    ],
)
def test_without_vol_of_vol_it_is_the_constant_price(option, changes):
    result = price(option, market_of(heston(vol_of_vol=0), **changes))
    assert result.method == GRID
    assert_covered(result, price(option, market_of(0.2, **changes)).value)


def test_a_variance_that_only_drifts_is_a_curve():
    times = np.linspace(0, 1, 201)
    totals = 0.01 * times - 0.08 * np.expm1(-3 * times) / 3
    curve = Curve(times=times[1:], values=np.sqrt(np.diff(totals) / np.diff(times)))
    expected = price(PUT, market_of(curve)).value
    assert_covered(price(PUT, market_of(heston(0.09, 0.01, 3, 0))), expected)


def test_a_barrier_is_a_mirror_without_correlation_or_drift():
    """Put-call symmetry (Carr, Ellis and Gupta, 1998), here with Feller's condition failing."""
    market, level = market_of(heston(0.04, 0.04, 1, 0.6, 0), dividend_yield=0.05), 90
    mirrored = price(replace(EUROPEAN, strike=level**2 / 100), market).value * 100 / level
    assert_covered(price(replace(CALL, barrier=Barrier(lower=level, knock="in")), market), mirrored)


def test_a_knock_in_and_a_knock_out_add_up_with_jumps():
    market = market_of(USUAL, jumps=JUMPS)
    pair = [
        price(replace(CALL, barrier=Barrier(upper=130, knock=knock)), market, steps=48)
        for knock in ("in", "out")
    ]
    miss = sum(each.value for each in pair) - price(CALL, market).value
    assert abs(miss) <= min(sum(each.error for each in pair), 1e-3)


def test_an_american_call_is_a_put_with_the_share_as_money():
    call = price(replace(PUT, kind="call"), market_of(USUAL, spot=110, dividend_yield=0.09))
    reversion = USUAL.reversion - USUAL.correlation * USUAL.vol_of_vol
    long_run = USUAL.reversion * USUAL.long_run_variance / reversion
    model = heston(USUAL.variance, long_run, reversion, USUAL.vol_of_vol, -USUAL.correlation)
    put = price(replace(PUT, strike=110), market_of(model, rate=0.09, dividend_yield=0.05))
    assert abs(call.value - put.value) <= call.error + put.error < 2e-3


@pytest.mark.parametrize(
    "changes", [{}, {"jumps": JUMPS}, {"dividends": CASH, "dividend_model": "escrowed"}]
)
def test_european_greeks_are_the_fourier_ones(changes):
    market = market_of(USUAL, **changes)
    found, expected = greeks(EUROPEAN, market, GRID), greeks(EUROPEAN, market)
    for name in ("delta", "gamma", "theta", "vega", "rho"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-3), name


@pytest.mark.parametrize("option", [PUT, replace(PUT, barrier=Barrier(upper=120))])
def test_american_greeks_are_differences_of_prices(option):
    found = greeks(option, MARKET)
    for name, expected in differences(option, MARKET, 0.01, steps=64).items():
        assert getattr(found, name) == pytest.approx(expected, rel=5e-3), name


def test_deep_in_the_money_it_is_the_payoff():
    market = replace(MARKET, spot=50)
    found = greeks(PUT, market)
    assert price(PUT, market).value == 50
    assert (found.delta, found.gamma, found.vega) == (-1, 0, 0)


def test_the_boundary_is_where_the_price_leaves_the_payoff():
    edge = exercise_boundary(PUT, MARKET).upper[0]
    inside, outside = (replace(MARKET, spot=edge * share) for share in (0.99, 1.01))
    assert price(PUT, inside).value == pytest.approx(100 - inside.spot, abs=1e-12)
    assert price(PUT, outside).value > 100 - outside.spot + 1e-3


def test_the_price_is_accurate_just_outside_the_exercise_region():
    market = replace(MARKET, spot=79.75)
    assert_covered(price(PUT, market, steps=48), price(PUT, market, steps=120).value)


def test_a_call_without_a_yield_has_no_boundary():
    found = exercise_boundary(replace(PUT, kind="call"), replace(MARKET, dividend_yield=0))
    assert np.isnan(found.lower).all()


def test_without_vol_of_vol_the_boundary_is_the_constant_one():
    found = exercise_boundary(PUT, market_of(heston(vol_of_vol=0)))
    expected, times = exercise_boundary(PUT, market_of(0.2)), [0, 0.5, 0.9]
    assert np.interp(times, found.times, found.upper) == pytest.approx(
        np.interp(times, expected.times, expected.upper), rel=2e-3
    )


def test_the_implied_volatility_is_one_constant():
    quote = price(PUT, market_of(0.3)).value
    assert implied_volatility(PUT, MARKET, quote) == pytest.approx(0.3, abs=1e-6)


def test_it_converges_and_is_compared():
    errors = convergence(PUT, MARKET, GRID, [12, 100]).error
    assert errors[1] < 2e-4 < errors[0]
    runs = sized_runs(PUT, MARKET)
    assert {run.method for run in {**runs.quick, **runs.slow}} == {GRID, "longstaff-schwartz"}


def test_every_other_method_says_why_not():
    found = methods_for(EUROPEAN, MARKET)
    applying = {each.id for each in found if each.applies}
    assert applying == {GRID, "heston-fourier", "longstaff-schwartz"}
    for each in found:
        assert each.applies or "Heston" in each.reason or "several assets" in each.reason
    with pytest.raises(NotApplicable, match="Heston"):
        price(replace(PUT, barrier=Barrier(lower=80, parisian=0.1)), MARKET)


def test_a_variance_that_stays_at_0_leaves_one_path():
    result = price(EUROPEAN, market_of(heston(0, 0), spot=80))
    assert result.value == pytest.approx(100 * math.exp(-0.05) - 80 * math.exp(-0.02))
