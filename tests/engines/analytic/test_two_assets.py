from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.stats import multivariate_normal, norm

from pricing import Market, Option, greeks, price
from testkit import peer_assets
from tests.rainbows import VARIANTS, assets, paid, rainbow


def summed(option, market, first, second, weights):
    """The discounted mean payoff over these values of two independent normals."""
    rho = market.correlation
    shocks = np.array([first, rho * first + np.sqrt(1 - rho**2) * second])
    logs = market.log_drifts[:, None] + np.array(market.volatilities)[:, None] * shocks
    prices = np.array(market.spots)[:, None] * np.exp(logs)
    return np.exp(-market.rate) * paid(option, prices) @ weights / weights.sum()


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
def test_every_payoff_matches_a_plain_double_sum(name, kind):
    option, market = rainbow(name, kind), assets()
    across, along = (each.ravel() for each in np.meshgrid(*[np.linspace(-7, 7, 700)] * 2))
    first, second = across * np.cos(1) + along * np.sin(1), along * np.cos(1) - across * np.sin(1)
    expected = summed(option, market, first, second, np.exp(-(first**2 + second**2) / 2))
    result = price(option, market)
    assert result.method == "black-scholes"
    assert result.value == pytest.approx(expected, abs=1e-4)
    assert result.error < 1e-5


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
@pytest.mark.parametrize(
    "changes",
    [
        {"correlation": 1},
        {"correlation": -1},
        {"correlation": 1, "volatilities": (0, 0.3)},
        {"correlation": 1, "volatilities": (0.3, 0)},
    ],
)
def test_with_one_random_factor_it_matches_a_single_sum(name, kind, changes):
    option, market, z = rainbow(name, kind), assets(**changes), np.linspace(-8, 8, 400_000)
    expected = summed(option, market, z, z, np.exp(-(z**2) / 2))
    assert price(option, market).value == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("name", "kind"), VARIANTS[4:])
@pytest.mark.parametrize("rho", [-0.999999, -0.99, 0.3, 0.9999])
def test_it_does_not_matter_which_asset_is_conditioned_on(name, kind, rho):
    option = rainbow(name, kind, maturity=3)
    market = assets(correlation=rho, volatilities=(0.9, 0.15))
    listed = {field: getattr(option, field) for field in ("weights", "strikes")}
    swapped = replace(option, **{field: each and each[::-1] for field, each in listed.items()})
    fields = ("spots", "volatilities", "dividend_yields")
    other = price(swapped, replace(market, **{f: getattr(market, f)[::-1] for f in fields}))
    result = price(option, market)
    assert abs(result.value - other.value) <= result.error + other.error < 1e-5


@pytest.mark.parametrize("name", ["maximum", "minimum"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_it_matches_stulz(name, kind):
    option, market = rainbow(name, kind), assets(correlation=-0.6)
    expected = peer_assets.instrument(option, market, ql.StulzEngine).NPV()
    assert price(option, market).value == pytest.approx(expected, abs=1e-8)


def test_the_binary_matches_the_bivariate_normal():
    option, market = rainbow("binary-maximum"), assets()
    edges = (np.log(115 / np.array(market.spots)) - market.log_drifts) / market.volatilities
    expected = np.exp(-0.05) * (1 - multivariate_normal(cov=market.correlations).cdf(edges))
    assert price(option, market).value == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("sigmas", "maturity"), [((0.3, 0.2), 1), ((5, 4), 100), ((1e-4, 0), 1)])
def test_the_exchange_option_matches_margrabe(sigmas, maturity):
    market = assets(volatilities=sigmas, spots=(106, 100))
    sigma = np.sqrt([1, -1] @ market.covariance @ [1, -1])
    first, second = market.spots * np.exp(-maturity * np.array(market.yields))
    deviation = sigma * maturity**0.5
    d = np.log(first / second) / deviation + deviation / 2
    expected = first * norm.cdf(d) - second * norm.cdf(d - deviation)
    result = price(rainbow("exchange", maturity=maturity), market)
    assert abs(result.value - expected) <= result.error < 1e-7


def test_a_basket_of_one_asset_has_that_assets_greeks():
    found = greeks(replace(rainbow("basket"), weights=(1, 0)), assets())
    single = greeks(
        Option(kind="call", strike=100, maturity=1, exercise="european"),
        Market(spot=103, rate=0.05, volatility=0.3, dividend_yield=0.08),
    )
    for name in ("delta", "gamma", "vega"):
        assert getattr(found, name) == pytest.approx((getattr(single, name), 0), 1e-5, 1e-7)
    assert (found.theta, found.rho) == pytest.approx((single.theta, single.rho), rel=1e-5)


def test_an_american_call_on_the_maximum_without_yields_is_european():
    market = assets(dividend_yields=None)
    result = price(rainbow("maximum", exercise="american"), market)
    assert result.value == price(rainbow("maximum"), market).value
    assert "never pays" in result.notes[0]
