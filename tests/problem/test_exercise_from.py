"""American exercise from a later time on, by every engine that follows the timeline."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import norm

from pricing import Barrier, Dividend, Jumps, Market, Option, exercise_boundary, greeks, price
from pricing.engines.pde.crank_nicolson import values_at
from testkit import peer

GRID = "crank-nicolson"
PUT = Option(kind="put", strike=100, maturity=1, exercise_from=0.4)
CALL = replace(PUT, kind="call")
MARKET = Market(spot=85, rate=0.07, volatility=0.25, dividend_yield=0.01)
PAID = [Dividend(time=0.2, cash=2), Dividend(time=0.4, cash=5), Dividend(time=0.8, cash=1)]
EVENTS = {
    "knock-out": (Barrier(lower=65, upper=125, rebate=1), {}, "binomial-trinomial"),
    "knock-in": (Barrier(upper=95, knock="in"), {}, "binomial-trinomial"),
    "dated": (Barrier(lower=75, dates=[0.2, 0.4, 0.7]), {}, "binomial-trinomial"),
    "spot-drop": (None, {"dividends": PAID}, "stair-tree"),
    "escrowed": (None, {"dividends": PAID, "dividend_model": "escrowed"}, "crr"),
    "forward": (None, {"dividends": PAID, "dividend_model": "forward"}, "trinomial"),
}


def expected_american_value(option, market):
    """The discounted mean of the spectral method's price on the day that exercise opens."""
    time, sigma = option.exercise_from, market.volatility
    rest = replace(option, maturity=option.maturity - time, exercise_from=0)
    mean = (market.rate - market.dividend_yield - sigma**2 / 2) * time

    def value(score):
        spot = market.spot * math.exp(mean + sigma * math.sqrt(time) * score)
        return norm.pdf(score) * price(rest, replace(market, spot=spot), tolerance=1e-7).value

    return math.exp(-market.rate * time) * quad(value, -8, 8, epsabs=1e-7, epsrel=0, limit=200)[0]


@pytest.mark.parametrize(
    ("option", "changes"),
    [
        (PUT, {}),
        (replace(PUT, exercise_from=0.002), {"spot": 79}),
        (replace(PUT, exercise_from=0.99), {}),
        (PUT, {"spot": 97.3, "volatility": 0.01}),
        (replace(CALL, maturity=5, exercise_from=3), {"spot": 130, "dividend_yield": 0.1}),
    ],
)
def test_the_price_is_the_expected_american_price_at_the_opening(option, changes):
    market = replace(MARKET, **changes)
    result = price(option, market)
    assert abs(result.value - expected_american_value(option, market)) <= result.error < 1e-4


def test_the_price_and_the_greeks_agree_with_quantlib():
    market = replace(MARKET, dividends=[Dividend(time=0.25, cash=3)])
    rights = ql.AmericanExercise(peer.date_of(0.4, 1), peer.date_of(1, 1))
    theirs = ql.VanillaOption(peer.payoff(PUT), rights)
    schedule = ql.DividendVector([peer.date_of(0.25, 1)], [3.0])
    theirs.setPricingEngine(
        ql.FdBlackScholesVanillaEngine(peer.process(market, 1), schedule, 2_000, 800)
    )
    found = greeks(PUT, market)
    assert price(PUT, market).value == pytest.approx(theirs.NPV(), abs=1e-3)
    assert (found.delta, found.gamma) == pytest.approx((theirs.delta(), theirs.gamma()), abs=1e-4)


def test_the_greeks_hold_below_the_boundary_where_the_holder_must_wait():
    market = replace(MARKET, spot=30)  # certain to be exercised at the opening
    cash, shares = 100 * math.exp(-0.07 * 0.4), math.exp(-0.01 * 0.4)
    expected = (-shares, 0, 0.07 * cash - 0.01 * 30 * shares, 0, -0.4 * cash)
    for volatility, method in [(0.25, GRID), (0, GRID), (0.25, "binomial-trinomial")]:
        found = greeks(PUT, replace(market, volatility=volatility), method)
        assert astuple(found) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("name", EVENTS)
@pytest.mark.parametrize("option", [PUT, replace(CALL, strike=80)])
@pytest.mark.parametrize("opening", [1e-9, 0.4, 0.55, 1])
def test_the_trees_agree_with_the_grid(name, option, opening):
    barrier, changes, method = EVENTS[name]
    option = replace(option, barrier=barrier, exercise_from=opening)
    market = replace(MARKET, **changes)
    exact = price(option, market, GRID)
    assert exact.error < 2e-4
    assert price(option, market, method, 4_000).value == pytest.approx(exact.value, abs=5e-3)
    if barrier:
        assert price(option, market, "crr", 4_000).value == pytest.approx(exact.value, abs=0.3)


@pytest.mark.parametrize("volatility", [0, 0.25])
@pytest.mark.parametrize("name", [*EVENTS, "jumps"])
def test_the_price_falls_from_the_american_to_the_european(name, volatility):
    jumps = None, {"jumps": Jumps(intensity=0.5, mean=-0.1, stdev=0.15)}, None
    barrier, changes, _ = EVENTS.get(name, jumps)
    option, market = (
        replace(PUT, barrier=barrier),
        replace(MARKET, volatility=volatility, **changes),
    )
    openings = (0, 1e-300, 1e-7, 0.2, 0.4, 0.6, 1 - 1e-7, 1)
    values = [price(replace(option, exercise_from=each), market, GRID).value for each in openings]
    european = price(replace(option, exercise="european", exercise_from=0), market).value
    assert np.diff(values).max() < 1e-4
    assert (values[2], values[-1]) == pytest.approx((values[0], european), abs=1e-4)


@pytest.mark.parametrize(("volatility", "method"), [(0, GRID), (0.05, GRID), (0.05, "stair-tree")])
@pytest.mark.parametrize("ex_date", [0.4, 1])
def test_opening_on_an_ex_date_allows_exercise_before_the_drop(volatility, method, ex_date):
    paid = [Dividend(time=ex_date, cash=20)]
    market = Market(spot=150, rate=0.05, volatility=volatility, dividends=paid)
    found = price(replace(CALL, exercise_from=ex_date), market, method)
    assert found.value == pytest.approx(150 - 100 * math.exp(-0.05 * ex_date), abs=1e-5)


@pytest.mark.parametrize(
    ("volatility", "method"), [(0, GRID), (0.25, GRID), (0.25, "stair-tree"), (0.25, "crr")]
)
def test_the_boundary_is_the_american_one_from_the_opening_on(volatility, method):
    market = replace(MARKET, volatility=volatility, dividends=PAID[:1], dividend_model="escrowed")
    if method == "stair-tree":
        market = replace(market, dividend_model="spot-drop")
    found = exercise_boundary(PUT, market, method)
    american = exercise_boundary(replace(PUT, exercise_from=0), replace(market, dividends=()))
    later = found.times > 0.4 - 1e-9
    assert np.isnan([found.lower[~later], found.upper[~later]]).all()
    assert (found.times[0], found.times[later][0]) == pytest.approx((0, 0.4))
    later &= found.times < 0.99  # too steep beyond that to interpolate
    expected = np.interp(found.times[later], american.times, american.upper)
    assert found.upper[later] == pytest.approx(expected, rel=2e-3 if method == GRID else 0.02)


@pytest.mark.parametrize("volatility", [0, 0.25])
def test_opening_at_maturity_leaves_a_region_only_then(volatility):
    option = replace(PUT, exercise_from=1)
    found = exercise_boundary(option, replace(MARKET, volatility=volatility), GRID)
    assert found.times.tolist() == [0, 1]
    assert found.upper == pytest.approx([math.nan, 100], nan_ok=True)


def test_values_at_many_spots_may_lie_below_the_payoff():
    spots = np.linspace(40, 140, 6)
    single = [price(PUT, replace(MARKET, spot=spot)).value for spot in spots]
    assert values_at(PUT, MARKET, spots) == pytest.approx(single, abs=5e-3)
    assert single[0] < 100 - spots[0] - 2
