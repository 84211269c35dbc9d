from dataclasses import astuple, replace

import numpy as np
import pytest

from pricing import InvalidInput, Market, Option, greeks, price
from pricing.engines.monte_carlo.brownian_paths import brownian_backwards

METHOD = "longstaff-schwartz"
PUT = Option(kind="put", strike=40, maturity=1)
MARKET = Market(spot=36, rate=0.06, volatility=0.2)


def test_paths_have_the_covariance_of_brownian_motion():
    times = [0.1, 0.5, 2.0]
    rows = [motion[0] for _, motion in brownian_backwards(times, 100_000, seed=1)][::-1]
    assert np.cov(rows) == pytest.approx(np.minimum.outer(times, times), rel=0.03)


@pytest.mark.parametrize(
    ("option", "market"),
    [
        (replace(PUT, exercise=np.arange(1, 51) / 50), MARKET),
        (replace(PUT, exercise=[0.2, 0.7]), MARKET),
        (replace(PUT, exercise="european"), MARKET),
        (replace(PUT, kind="call"), replace(MARKET, volatility=0.4, dividend_yield=0.1)),
        (replace(PUT, kind="call"), replace(MARKET, volatility=4, dividend_yield=0.02)),
        (PUT, replace(MARKET, rate=-0.01, dividend_yield=-0.04)),
    ],
)
def test_is_within_its_error_of_a_fine_tree(option, market):
    result = price(option, market, METHOD)
    assert abs(result.value - price(option, market, "bbsr", 5_000).value) < result.error < 0.1


def test_a_european_error_is_three_times_the_spread_over_seeds():
    option = replace(PUT, exercise="european")
    results = [price(option, MARKET, METHOD, paths=40_000, seed=seed) for seed in range(60)]
    spread = np.std([result.value for result in results], ddof=1)
    assert np.mean([result.error for result in results]) == pytest.approx(3 * spread, rel=0.25)
    assert price(option, MARKET, METHOD, paths=40_000, seed=7) == results[7]


@pytest.mark.parametrize("steps", [1, 2, 5, 12])
def test_the_error_covers_few_dates_without_being_far_wider(steps):
    market = replace(MARKET, spot=40)
    result = price(PUT, market, METHOD, steps, paths=400_000)
    shortfall = price(PUT, market).value - result.value
    assert shortfall < result.error < 6 * shortfall


@pytest.mark.parametrize("steps", [1, 2, 20])
@pytest.mark.parametrize("opening", [1e-300, 0.5, 1 - 1e-15, 1])
def test_exercise_waits_for_the_opening(opening, steps):
    option, market = replace(PUT, exercise_from=opening), replace(MARKET, spot=30)
    result = price(option, market, METHOD, steps, paths=20_000)
    exact = price(option, market, "crr", 2_000).value
    assert abs(result.value - exact) < result.error < (0.2 if steps == 20 else 3)


@pytest.mark.slow
def test_the_greeks_before_the_opening_are_not_those_of_the_payoff():
    option, market = replace(PUT, exercise_from=0.5), replace(MARKET, spot=30)
    found, exact = greeks(option, market, METHOD, 20), greeks(option, market)
    assert astuple(found) == pytest.approx(astuple(exact), rel=0.1)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("exercise", ["european", [0.25, 0.5, 0.75]])
def test_rho_on_futures_holds_the_futures_price(kind, exercise):
    option = replace(PUT, kind=kind, exercise=exercise)
    market = replace(MARKET, underlying="futures")
    above, below = (price(option, replace(market, rate=rate)).value for rate in (0.065, 0.055))
    assert greeks(option, market, METHOD).rho == pytest.approx((above - below) / 0.01, rel=0.05)


def test_no_path_in_the_money_still_leaves_an_error():
    result = price(PUT, replace(MARKET, spot=100), METHOD, paths=1_000)
    assert result.value == 0 < price(PUT, replace(MARKET, spot=100)).value < result.error


def test_refuses_too_much_work_at_once():
    with pytest.raises(InvalidInput, match="paths must be at most 100,000"):
        price(PUT, MARKET, METHOD, 1_000, paths=1_000_000)
