from dataclasses import replace

import numpy as np
import pytest

from pricing import InvalidInput, Market, MultiMarket, Option, Rainbow, greeks, price
from tests.rainbows import VARIANTS, assets, rainbow


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
def test_sobol_points_match_quadrature(name, kind):
    option = rainbow(name, kind)
    result = price(option, assets(), "sobol")
    assert abs(result.value - price(option, assets()).value) <= result.error < 2e-3


def test_sobol_points_find_the_tail_at_a_high_volatility():
    option, market = rainbow("spread", maturity=10), assets(volatilities=(2, 1.5))
    result = price(option, market, "sobol")
    assert abs(result.value - price(option, market).value) <= result.error < 1e-2


@pytest.mark.parametrize(("name", "kind"), VARIANTS[4:])
@pytest.mark.slow
def test_on_three_assets_they_agree_with_the_lattice(name, kind):
    option, market = rainbow(name, kind, 3), assets(3)
    result = price(option, market)
    lattice = price(option, market, "correlated-trinomial", 48, extrapolate=1)
    assert result.method == "sobol" and result.error < 2e-3
    assert abs(result.value - lattice.value) <= result.error + lattice.error


@pytest.mark.slow
def test_ten_copies_of_an_asset_are_that_asset():
    market = MultiMarket(spots=[95] * 10, volatilities=[0.3] * 10, correlation=1, rate=0.06)
    one = Market(spot=95, rate=0.06, volatility=0.3)
    for exercise, method in (("european", "sobol"), ("american", "longstaff-schwartz")):
        terms = {"kind": "put", "strike": 100, "maturity": 1, "exercise": exercise}
        option, single = Rainbow(payoff="basket", **terms), Option(**terms)
        result = price(option, market)
        assert result.method == method
        assert abs(result.value - price(single, one).value) <= result.error < 0.2
        delta = greeks(single, one).delta
        assert greeks(option, market).delta == pytest.approx([delta / 10] * 10, abs=1e-3)


@pytest.mark.parametrize("name", ["maximum", "minimum", "spread", "binary-maximum", "pyramid"])
def test_least_squares_covers_the_lattice_and_says_it_is_low(name):
    option = rainbow(name, exercise="american")
    result = price(option, assets(), "longstaff-schwartz", 25, paths=20_000)
    assert abs(result.value - price(option, assets()).value) <= result.error
    assert "biased low" in result.notes[-1]


@pytest.mark.parametrize(
    ("option", "settings"),
    [
        (rainbow("best-or-cash", exercise="american"), {}),
        (rainbow("maximum", "put", exercise="american"), {"steps": 1}),
        (replace(rainbow("minimum", exercise="american"), strike=150), {"paths": 4_000}),
        (rainbow("spread", exercise="american"), {"paths": 400, "steps": 150}),
    ],
    ids=["a poor fit", "one date", "too few paths in the money", "foresight"],
)
def test_least_squares_covers_each_source_of_bias(option, settings):
    result = price(option, assets(), "longstaff-schwartz", **settings)
    assert abs(result.value - price(option, assets()).value) <= result.error


def test_least_squares_greeks_match_the_lattice():
    option = rainbow("basket", "put", exercise=[0.25, 0.5, 0.75])
    found, exact = greeks(option, assets(), "longstaff-schwartz"), greeks(option, assets())
    for name in ("delta", "gamma", "theta", "vega", "rho"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), rel=0.08)


def test_the_seed_decides_the_sample():
    option, market = rainbow("basket", count=4), assets(4)
    first, again, other = (price(option, market, points=1000, seed=seed) for seed in (1, 1, 2))
    assert first == again and first.value != other.value
    assert "1,024" in first.notes[0]


def test_too_many_paths_are_refused():
    option = replace(rainbow("maximum"), exercise=np.linspace(0, 1, 500))
    with pytest.raises(InvalidInput, match="paths must be at most"):
        price(option, assets(4), paths=100_000)
