from dataclasses import replace

import numpy as np
import pytest

from pricing import InvalidInput, Market, Option, price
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
def test_is_within_three_standard_errors_of_a_fine_tree(option, market):
    result = price(option, market, METHOD)
    assert abs(result.value - price(option, market, "bbsr", 5_000).value) < 3 * result.error < 0.1


def test_the_standard_error_is_the_spread_over_seeds():
    results = [price(PUT, MARKET, METHOD, 8, paths=4_000, seed=seed) for seed in range(60)]
    spread = np.std([result.value for result in results], ddof=1)
    assert np.mean([result.error for result in results]) == pytest.approx(spread, rel=0.25)
    assert price(PUT, MARKET, METHOD, 8, paths=4_000, seed=7) == results[7]


def test_no_path_in_the_money_still_leaves_an_error():
    result = price(PUT, replace(MARKET, spot=100), METHOD, paths=1_000)
    assert result.value == 0 < price(PUT, replace(MARKET, spot=100)).value < result.error


def test_refuses_too_much_work_at_once():
    with pytest.raises(InvalidInput, match="paths must be at most 100,000"):
        price(PUT, MARKET, METHOD, 1_000, paths=1_000_000)
