"""Options on futures, against Black (1976) and against repricing."""

import math
from dataclasses import astuple, replace
from statistics import NormalDist

import pytest

from pricing import (
    Barrier,
    Dividend,
    InvalidInput,
    Jumps,
    Market,
    Option,
    exercise_boundary,
    greeks,
    implied_volatility,
    methods_for,
    price,
    price_bounds,
)

CALL = Option(kind="call", strike=100, maturity=1.5)
FUTURES = Market(spot=108, rate=0.06, volatility=0.25, underlying="futures")
SHARE = Market(spot=108, rate=0.06, volatility=0.25, dividend_yield=0.06)


def applying(option, market):
    return [each.id for each in methods_for(option, market) if each.applies]


def test_a_european_call_has_blacks_price_and_rho():
    deviation, normal = 0.25 * math.sqrt(1.5), NormalDist().cdf
    d1 = math.log(1.08) / deviation + deviation / 2
    black = math.exp(-0.09) * (108 * normal(d1) - 100 * normal(d1 - deviation))
    option = replace(CALL, exercise="european")
    assert price(option, FUTURES).value == pytest.approx(black, abs=1e-12)
    assert greeks(option, FUTURES).rho == pytest.approx(-1.5 * black, rel=1e-7)
    assert implied_volatility(option, FUTURES, black) == pytest.approx(0.25, abs=1e-9)


@pytest.mark.parametrize("method", applying(CALL, FUTURES))
@pytest.mark.slow
def test_every_method_holds_the_futures_price_in_rho_and_nothing_else_changes(method):
    assert price(CALL, FUTURES, method) == price(CALL, SHARE, method)
    found = greeks(CALL, FUTURES, method)
    assert astuple(found)[:4] == pytest.approx(astuple(greeks(CALL, SHARE, method))[:4])
    # A formula that only approximates is held to its own prices, the others to the true ones.
    by = method if method in ("barone-adesi-whaley", "capped-call", "premium-bound") else "auto"
    up, down = (price(CALL, replace(FUTURES, rate=rate), by).value for rate in (0.0601, 0.0599))
    tolerance = 0.08 if method in ("geske-johnson", "longstaff-schwartz") else 0.003
    assert found.rho == pytest.approx((up - down) / 2e-4, rel=tolerance)


@pytest.mark.parametrize("rate", [-1, -0.03, 0, 0.06, 1])
@pytest.mark.parametrize("volatility", [0, 0.25])
@pytest.mark.parametrize(
    ("barrier", "jumps"),
    [
        (None, None),
        (Barrier(lower=85), None),
        (Barrier(upper=150, dates=[0.5, 1]), None),
        (None, Jumps(intensity=1, mean=-0.1, stdev=0.2)),
    ],
)
def test_the_rate_only_discounts_a_european_payoff(barrier, jumps, volatility, rate):
    option = replace(CALL, exercise="european", barrier=barrier)
    market = replace(FUTURES, rate=rate, volatility=volatility, jumps=jumps)
    assert greeks(option, market).rho == pytest.approx(-1.5 * price(option, market).value, rel=1e-4)


def test_the_boundary_and_the_bounds_are_those_of_a_share_without_drift():
    assert price_bounds(CALL, FUTURES) == price_bounds(CALL, SHARE)
    assert (exercise_boundary(CALL, FUTURES).lower == exercise_boundary(CALL, SHARE).lower).all()


@pytest.mark.parametrize(
    ("field", "value", "says"),
    [
        ("dividend_yield", 0.02, "0 for futures"),
        ("dividends", [Dividend(time=1, cash=1)], "left out for futures"),
        ("underlying", "future", "'spot', 'futures'"),
    ],
)
def test_a_yield_dividends_or_a_misspelling_are_refused(field, value, says):
    with pytest.raises(InvalidInput, match=f"{field} .*{says}"):
        replace(FUTURES, **{field: value})
