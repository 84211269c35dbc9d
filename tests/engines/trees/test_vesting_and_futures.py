"""`exercise_from` and futures on the trees with barriers, dividends or jumps, against the grid."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import (
    Barrier,
    Dividend,
    Jumps,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    greeks,
    price,
)

pytestmark = pytest.mark.slow

PUT = Option(kind="put", strike=100, maturity=1)
# The spot is in the exercise region, so that the wait costs much.
MARKET = Market(spot=75, rate=0.07, volatility=0.2)
JUMPY = replace(MARKET, jumps=Jumps(intensity=0.3, mean=-0.05, stdev=0.1))


def with_barrier(knock, **level):
    return replace(PUT, barrier=Barrier(knock=knock, **level))


def paying(model):
    paid = [Dividend(time=0.2, cash=0.5), Dividend(time=0.7, cash=0.5)]
    return replace(MARKET, dividends=paid, dividend_model=model)


WITHOUT_DIVIDENDS = [
    ("crr", with_barrier("out", upper=125), MARKET),
    ("trinomial", with_barrier("out", upper=125), MARKET),
    ("binomial-trinomial", with_barrier("out", lower=55), MARKET),
    ("binomial-trinomial", with_barrier("in", lower=70), MARKET),
    ("stair-tree", PUT, MARKET),
    ("jump-tree", PUT, JUMPY),
]
CASES = [
    *WITHOUT_DIVIDENDS,
    ("stair-tree", PUT, paying("spot-drop")),
    ("leisen-reimer", PUT, paying("escrowed")),
    ("tian", PUT, paying("forward")),
    ("trinomial", PUT, paying("escrowed")),
]


@pytest.mark.parametrize(("method", "option", "market"), CASES)
def test_a_vesting_period_agrees_with_the_grid(method, option, market):
    option, tree = replace(option, exercise_from=0.4), (method, 4_005)
    exact = price(option, market).value
    assert price(option, market, *tree).value == pytest.approx(exact, abs=5e-3)
    expected = astuple(greeks(option, market))
    assert astuple(greeks(option, market, *tree)) == pytest.approx(expected, rel=0.02, abs=1e-3)
    true, found = (exercise_boundary(option, market, *how) for how in ((), tree))
    assert np.isnan(found.upper[found.times < 0.3999]).all()
    assert np.isfinite(found.upper[np.searchsorted(found.times, 0.3999)])
    for time in (0.45, 0.9):
        level = np.interp(time, true.times, true.upper)
        assert np.interp(time, found.times, found.upper) == pytest.approx(level, rel=0.015)


@pytest.mark.parametrize("quantity", [price, greeks, exercise_boundary])
def test_geske_johnson_refuses_a_vesting_period(quantity):
    with pytest.raises(NotApplicable, match="exercise_from"):
        quantity(replace(PUT, exercise_from=0.4), MARKET, "geske-johnson")


BINOMIAL = ["crr", "moment-matched", "jarrow-rudd", "tian", "leisen-reimer"]
VANILLA = [*BINOMIAL, "control-variate", "bbsr", "trinomial", "explicit-fd"]


@pytest.mark.parametrize(
    ("method", "option", "market"),
    [*WITHOUT_DIVIDENDS, *((each, PUT, MARKET) for each in VANILLA)],
)
def test_rho_on_futures_holds_the_futures_price(method, option, market):
    option, futures = replace(option, kind="call", strike=72), replace(market, underlying="futures")
    expected = greeks(option, futures).rho
    assert expected < 0
    assert greeks(option, futures, method, 1_000).rho == pytest.approx(expected, rel=0.02)
    european = replace(option, exercise="european")
    value = price(european, futures, method, 1_000).value
    assert greeks(european, futures, method, 1_000).rho == pytest.approx(-value, rel=0.02)


@pytest.mark.parametrize(
    ("method", "settings"), [("geske-johnson", {}), ("up-down", {"up": 1.02, "down": 0.98})]
)
def test_rho_on_futures_is_the_derivative_of_a_tree_with_another_limit(method, settings):
    call, futures = replace(PUT, kind="call", strike=72), replace(MARKET, underlying="futures")
    low, high = (
        price(call, replace(futures, rate=0.07 + bump), method, 6_000, **settings).value
        for bump in (-1e-3, 1e-3)
    )
    rho = greeks(call, futures, method, 6_000, **settings).rho
    assert rho == pytest.approx((high - low) / 2e-3, rel=0.02)
