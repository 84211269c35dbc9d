"""Rates, yields and volatilities that change with time, by every method that takes them."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql

from pricing import (
    Barrier,
    Curve,
    Dividend,
    Jumps,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    greeks,
    implied_volatility,
    price,
)
from pricing.problem.bumps import aged, aged_market, bumped
from pricing.studies.accuracy.comparison import runs_at
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.lattices.drawn_bino_trinomial import (
    binomial_trinomial_layers,
    trinomial_layers,
)

pytestmark = pytest.mark.slow

GRID, TREES = "crank-nicolson", ("trinomial", "binomial-trinomial")
PUT = Option(kind="put", strike=100, maturity=1)
EUROPEAN = replace(PUT, exercise="european")
CONSTANT = Market(spot=100, rate=0.06, volatility=0.3, dividend_yield=0.02)
MARKET = Market(
    spot=100,
    rate=Curve(times=[0.2, 0.6, 1], values=[0.02, 0.09, 0.04]),
    dividend_yield=Curve(times=[0.4, 1], values=[0.05, 0.0]),
    volatility=Curve(times=[0.2, 0.8, 1], values=[0.45, 0.15, 0.3]),
)
PAID = [Dividend(time=0.3, cash=2), Dividend(time=0.7, cash=1, fraction=0.02)]


def halves(first, second):
    return Curve(times=[0.5, 1], values=[first, second])


def assert_covers(result, exact, slack=0.0):
    assert abs(result.value - exact) <= result.error + slack
    assert result.error < 2e-4


def on_a_clock(times, speeds):
    """`CONSTANT` on a clock that runs at these speeds, and the map from its time to ours."""
    ticks = np.append(0, np.cumsum(np.diff(times, prepend=0) * speeds))
    speeds = np.divide(speeds, ticks[-1])
    market = replace(
        CONSTANT,
        rate=Curve(times=times, values=0.06 * speeds),
        dividend_yield=Curve(times=times, values=0.02 * speeds),
        volatility=Curve(times=times, values=0.3 * np.sqrt(speeds)),
    )
    return market, lambda time: np.interp(time, ticks / ticks[-1], [0, *times])


@pytest.mark.parametrize("speeds", [[3, 0.2, 1], [0, 1, 2], [1, 0, 2], [2, 1, 0]])
@pytest.mark.parametrize(
    "barrier", [None, Barrier(upper=125, rebate=2), Barrier(lower=85, knock="in")]
)
def test_a_change_of_clock_keeps_the_constant_price(speeds, barrier):
    market, _ = on_a_clock([0.3, 0.55, 1], speeds)
    option = replace(PUT, barrier=barrier)
    exact = price(option, CONSTANT)
    assert_covers(price(option, market), exact.value, exact.error)


@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
def test_dates_and_dividends_follow_a_change_of_clock(model):
    market, ours = on_a_clock([0.3, 0.55, 1], [3, 0.2, 1])
    paid = [replace(each, time=ours(each.time)) for each in PAID]
    exact = price(
        replace(PUT, exercise=[0.25, 0.5]), replace(CONSTANT, dividends=PAID, dividend_model=model)
    )
    contract = (
        replace(PUT, exercise=ours([0.25, 0.5])),
        replace(market, dividends=paid, dividend_model=model),
    )
    assert_covers(price(*contract), exact.value, exact.error)
    if model != "spot-drop":
        assert price(*contract, "trinomial", 2_000).value == pytest.approx(exact.value, abs=4e-3)


def test_a_thousand_points():
    speeds = np.random.default_rng(0).uniform(0, 2, 1_000)
    market, _ = on_a_clock(np.arange(1, 1_001) / 1_000, speeds)
    assert_covers(price(PUT, market), price(PUT, CONSTANT).value)


def test_the_american_price_is_quantlibs():
    today, days = ql.Date(1, 1, 2030), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today

    def forwards(curve):
        dates = [today + round(365 * time) for time in (0, *curve.times)]
        values = [curve.values[0], *curve.values]
        return ql.YieldTermStructureHandle(ql.ForwardCurve(dates, values, days))

    times, sigmas = np.array(MARKET.volatility.times), np.array(MARKET.volatility.values)
    implied = np.sqrt(np.cumsum(sigmas**2 * np.diff(times, prepend=0)) / times).tolist()
    variances = ql.BlackVarianceCurve(today, [today + round(365 * t) for t in times], implied, days)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        forwards(MARKET.dividend_yield),
        forwards(MARKET.rate),
        ql.BlackVolTermStructureHandle(variances),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 100)
    theirs = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 365))
    theirs.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, 2_000, 800))
    assert price(PUT, MARKET).value == pytest.approx(theirs.NPV(), abs=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"volatility": halves(0.3, 0)},
        {"volatility": halves(0, 0.3)},
        {"jumps": Jumps(intensity=1, mean=-0.1, stdev=0.2)},
        {"dividends": PAID, "dividend_model": "escrowed"},
        {"dividends": PAID, "dividend_model": "forward"},
        {"underlying": "futures", "dividend_yield": 0},
    ],
)
def test_the_closed_form_and_the_grid_agree(changes):
    market = replace(MARKET, **changes)
    exact = price(EUROPEAN, market)
    assert exact.method == "black-scholes"
    assert_covers(price(EUROPEAN, market, GRID), exact.value)
    on_grid = astuple(greeks(EUROPEAN, market, GRID))
    assert astuple(greeks(EUROPEAN, market)) == pytest.approx(on_grid, rel=5e-4)


def test_the_closed_form_takes_early_rights_only_if_no_period_rewards_them():
    call = replace(PUT, kind="call")
    assert price(call, replace(MARKET, dividend_yield=0)).method == "black-scholes"
    market = replace(MARKET, dividend_yield=0, rate=halves(0.2, -0.1))
    assert price(call, market).value > price(replace(call, exercise="european"), market).value + 0.1


@pytest.mark.parametrize(("method", "within"), [("auto", 1e-3), *((each, 0.01) for each in TREES)])
def test_greeks_are_differences_of_prices(method, within):
    def slope(field, bump):
        up, down = (price(PUT, bumped(MARKET, field, by), steps=800) for by in (bump, -bump))
        return (up.value - down.value) / (2 * bump)

    later, sooner = (
        price(aged(PUT, by), aged_market(MARKET, by), steps=800) for by in (4e-3, -4e-3)
    )
    found = greeks(PUT, MARKET, method)
    assert found.theta == pytest.approx((later.value - sooner.value) / 8e-3, rel=within)
    assert found.delta == pytest.approx(slope("spot", 0.3), rel=within)
    assert found.vega == pytest.approx(slope("volatility", 3e-3), rel=within)
    assert found.rho == pytest.approx(slope("rate", 1e-3), rel=within)


@pytest.mark.parametrize("method", ["auto", *TREES])
def test_a_nearly_flat_curve_gives_the_constant_price(method):
    market = replace(CONSTANT, rate=halves(0.06, 0.06 + 1e-12), volatility=halves(0.3, 0.3 + 1e-12))
    exact = price(PUT, CONSTANT, method).value
    assert price(PUT, market, method).value == pytest.approx(exact, abs=3e-5)


@pytest.mark.parametrize("method", TREES)
@pytest.mark.parametrize(
    "option",
    [
        PUT,
        replace(PUT, kind="call"),
        replace(PUT, exercise=[0.33, 0.5]),
        replace(PUT, exercise_from=0.7),
    ],
)
def test_the_trees_converge(method, option):
    exact = price(option, MARKET).value
    assert price(option, MARKET, method, 8_000).value == pytest.approx(exact, abs=8e-4)


@pytest.mark.parametrize("style", ["american", "european"])
def test_the_trees_take_barriers(style):
    option = replace(PUT, exercise=style, barrier=Barrier(upper=120, rebate=1))
    exact = price(option, MARKET).value
    assert price(option, MARKET, TREES[1], 4_000).value == pytest.approx(exact, abs=2e-3)
    assert price(option, MARKET, TREES[0], 4_000).value == pytest.approx(exact, abs=0.15)


@pytest.mark.parametrize("sigmas", [(0.3, 0), (0, 0.3), (0.3, 1e-3)])
def test_the_trinomial_tree_crosses_a_period_without_volatility(sigmas):
    market = replace(MARKET, volatility=halves(*sigmas))
    exact = price(PUT, market).value
    assert price(PUT, market, "trinomial", 4_000).value == pytest.approx(exact, abs=2e-3)
    if 0 in sigmas:
        with pytest.raises(NotApplicable, match="volatility above 0"):
            price(PUT, market, "binomial-trinomial")


@pytest.mark.parametrize("drawn", [trinomial_layers, binomial_trinomial_layers])
def test_the_drawn_steps_have_equal_variance(drawn):
    layers = drawn(PUT, replace(CONSTANT, volatility=halves(0.4, 0.2)), 5)
    assert [each.time for each in layers] == pytest.approx([0, 0.125, 0.25, 0.375, 0.5, 1])
    gaps = np.concatenate([np.diff(np.log(each.spots)) for each in layers])
    assert gaps == pytest.approx(gaps[0])


def test_the_drawn_trinomial_tree_of_a_nearly_flat_curve_is_the_constant_one():
    nearly = trinomial_layers(PUT, replace(CONSTANT, volatility=halves(0.3, 0.3 + 1e-12)), 3)
    for one, other in zip(nearly, trinomial_layers(PUT, CONSTANT, 3), strict=True):
        assert one.spots == pytest.approx(other.spots)
        assert one.branches == other.branches


def test_a_comparison_has_the_methods_that_take_curves_and_counts_their_knots():
    runs = runs_at(PUT, MARKET, 100)
    assert {run.method for run in (*runs.quick, *runs.slow)} == {GRID, *TREES}
    daily, _ = on_a_clock(np.arange(1, 366) / 365, np.linspace(1, 2, 365))
    assert expected_seconds(PUT, daily) > 5 * expected_seconds(PUT, MARKET)


def test_without_volatility_the_holder_exercises_where_the_rate_steps():
    market = Market(spot=90, rate=halves(-0.04, 0.1), volatility=halves(0, 0))
    assert price(PUT, market).value == pytest.approx(100 * math.exp(0.02) - 90, abs=1e-12)
    assert greeks(PUT, market).rho == pytest.approx(-50 * math.exp(0.02), rel=1e-6)
    region = exercise_boundary(PUT, market)
    assert np.isnan(region.upper[region.times < 0.5]).all()
    assert region.upper[region.times >= 0.5] == pytest.approx(100)


@pytest.mark.parametrize("method", ["auto", *TREES])
def test_the_boundary_vanishes_and_splits_where_the_rates_step(method):
    market = replace(
        CONSTANT,
        volatility=0.1,
        rate=Curve(times=[0.4, 0.8, 1], values=[0.06, -0.001, -0.02]),
        dividend_yield=Curve(times=[0.8, 1], values=[0, -0.08]),
    )
    times, lower, upper = astuple(exercise_boundary(PUT, market, method))
    assert np.isnan(upper[(times > 0.41) & (times < 0.79)]).all()
    assert (lower[times < 0.2] == 0).all()
    last = (times > 0.81) & (times < 0.99)
    alone = exercise_boundary(PUT, replace(market, rate=-0.02, dividend_yield=-0.08))
    for edge, exact in ((lower, alone.lower), (upper, alone.upper)):
        expected = np.interp(times[last], alone.times, exact)
        assert edge[last] == pytest.approx(expected, rel=1e-3 if method == "auto" else 0.01)


def test_the_implied_volatility_is_one_constant_and_keeps_the_rate_curves():
    quote = price(PUT, replace(MARKET, volatility=0.27)).value
    assert implied_volatility(PUT, MARKET, quote) == pytest.approx(0.27, abs=1e-6)
