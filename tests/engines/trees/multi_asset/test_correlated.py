import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
import QuantLib as ql

from pricing import InvalidInput, Market, MultiMarket, Option, Rainbow, greeks, price
from pricing.studies.exotics.several_assets import five_branch_range
from testkit import peer_assets
from tests.rainbows import VARIANTS, assets, paid, rainbow

LATTICE = "correlated-trinomial"


def by_definition(option, market, steps, stretch):
    dt, sigmas = option.maturity / steps, np.array(market.volatilities)

    @cache
    def value(step, i, j):
        now = paid(option, market.spots * np.exp(stretch * sigmas * dt**0.5 * (i, j)))
        if step == steps:
            return now
        continuation = (1 - stretch**-2) * value(step + 1, i, j)
        for a, b in product((-1, 1), repeat=2):
            tilt = dt**0.5 / stretch * (market.log_drifts / sigmas) @ (a, b)
            probability = ((1 + a * b * market.correlation) / stretch**2 + tilt) / 4
            continuation += probability * value(step + 1, i + a, j + b)
        allowed = option.style == "american" or step * dt in option.exercise
        return max(math.exp(-market.rate * dt) * continuation, now if allowed else 0.0)

    return value(0, 0, 0)


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
@pytest.mark.parametrize(("exercise", "stretch"), [("american", 1.3), ([0.25, 0.5], 1.0)])
def test_five_branches_follow_their_definition(name, kind, exercise, stretch):
    option = rainbow(name, kind, exercise=exercise)
    result = price(option, assets(), LATTICE, 8, stretch=stretch)
    assert result.value == pytest.approx(by_definition(option, assets(), 8, stretch), abs=1e-11)
    assert (result.error, result.notes) == (None, ())


def test_it_orthogonalises_exactly_outside_the_valid_range():
    option = rainbow("spread")
    for edge, outward in zip(five_branch_range(option, assets(), 50), (-1e-9, 1e-9), strict=True):
        assert not price(option, assets(correlation=edge - outward), LATTICE, 50).notes
        notes = price(option, assets(correlation=edge + outward), LATTICE, 50).notes
        assert "orthogonalised" in notes[0]


@pytest.mark.parametrize(
    "market",
    [assets(correlation=1), assets(correlation=-1), assets(volatilities=(0, 0.3)), assets(3)],
)
def test_the_orthogonalised_lattice_converges(market):
    count = len(market.spots)
    option = rainbow("maximum", count=count)
    result = price(option, market, LATTICE, 400 if count == 2 else 60)
    assert result.value == pytest.approx(price(option, market).value, abs=0.02)
    assert "orthogonalised" in result.notes[0]


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
def test_the_extrapolated_error_covers_the_european_price(name, kind):
    option = rainbow(name, kind)
    result = price(option, assets(), LATTICE, extrapolate=1)
    assert abs(result.value - price(option, assets()).value) <= result.error < 5e-3


@pytest.mark.parametrize("rho", [-1, -0.5, 0.4, 0.95, 1])
@pytest.mark.parametrize("exercise", ["american", [0.1, 0.37, 0.8]])
def test_an_exchange_option_is_a_call_in_units_of_the_second_asset(rho, exercise):
    market = assets(correlation=rho)
    sigma = math.sqrt([1, -1] @ market.covariance @ [1, -1])
    exact = price(
        Option(kind="call", strike=96, maturity=1, exercise=exercise),
        Market(spot=103, rate=0.03, volatility=sigma, dividend_yield=0.08),
    )
    result = price(rainbow("exchange", exercise=exercise), market)
    assert result.method == LATTICE
    assert abs(result.value - exact.value) <= result.error < 5e-3


def test_a_worst_off_is_exercised_on_the_kink():
    """Without yields or drift between them, min(S₁, S₂) is best taken when the two first meet."""
    market = assets(dividend_yields=None)
    result = price(rainbow("worst-off", exercise="american"), market)
    assert abs(result.value - 96) <= result.error < 5e-3


@pytest.mark.parametrize("rho", [0.0, 0.7, 1.0])
def test_an_american_binary_is_a_one_touch(rho):
    market = assets(spots=(103, 1), correlation=rho)
    tilt = market.log_drifts[0] / 0.09
    root, gap = math.sqrt(tilt**2 + 2 * 0.05 / 0.09), math.log(115 / 103)
    exact = sum(
        math.exp(gap * (tilt + side * root)) * math.erfc((gap / 0.3 + side * root * 0.3) / 2**0.5)
        for side in (-1, 1)
    )
    result = price(rainbow("binary-maximum", exercise="american"), market)
    assert abs(result.value - exact / 2) <= result.error < 1e-3


def test_an_american_basket_put_matches_quantlibs_grid():
    option = rainbow("basket", "put", exercise="american")
    coarse, fine = (
        peer_assets.instrument(option, assets(), ql.Fd2dBlackScholesVanillaEngine, 80, 80, n).NPV()
        for n in (50, 100)
    )
    assert price(option, assets()).value == pytest.approx(2 * fine - coarse, abs=5e-3)


def test_a_third_asset_without_weight_changes_nothing():
    option = replace(rainbow("basket", "put", exercise="american"), weights=(0.5, 0.5))
    three = MultiMarket(
        spots=(103, 96, 50),
        volatilities=(0.3, 0.2, 0.4),
        correlation=[[1, 0.4, -0.3], [0.4, 1, 0.2], [-0.3, 0.2, 1]],
        rate=0.05,
        dividend_yields=(0.08, 0.03, 0),
    )
    result = price(replace(option, weights=(0.5, 0.5, 0)), three)
    assert abs(result.value - price(option, assets()).value) <= result.error < 1e-2


@pytest.mark.parametrize("rho", [0.4, 1.0])
def test_a_basket_of_one_asset_has_that_assets_american_greeks(rho):
    option = Rainbow(
        payoff="basket", kind="put", strike=100, maturity=1, exercise="american", weights=(0, 1)
    )
    found = greeks(option, assets(correlation=rho))
    single = greeks(
        Option(kind="put", strike=100, maturity=1),
        Market(spot=96, rate=0.05, volatility=0.2, dividend_yield=0.03),
    )
    assert found.delta == pytest.approx((0, single.delta), abs=1e-3)
    assert found.gamma == pytest.approx((0, single.gamma), abs=2e-4)
    assert found.vega == pytest.approx((0, single.vega), abs=0.15)
    assert (found.theta, found.rho) == pytest.approx((single.theta, single.rho), rel=0.01)


def test_in_the_exercise_region_the_value_and_greeks_are_the_payoffs():
    option, market = rainbow("minimum", "put", exercise="american"), assets(spots=(150, 30))
    assert price(option, market).value == 70
    found = greeks(option, market)
    assert found.delta == pytest.approx((0, -1), abs=1e-9)
    assert (found.gamma, found.theta, found.vega, found.rho) == ((0, 0), 0, (0, 0), 0)


def test_moved_dates_are_noted():
    assert (
        "nearest step" in price(rainbow("spread", exercise=[0.33]), assets(), LATTICE, 10).notes[0]
    )


def test_a_date_halfway_between_two_steps_takes_the_later():
    halfway, later = (rainbow("minimum", "put", exercise=[date]) for date in (0.625, 0.75))
    assert price(halfway, assets(), LATTICE, 4).value == price(later, assets(), LATTICE, 4).value


@pytest.mark.parametrize(("count", "steps", "stretch"), [(2, 10**6, 1), (3, 401, 2), (3, 400, 1)])
def test_a_lattice_too_large_is_refused(count, steps, stretch):
    with pytest.raises(InvalidInput, match="steps must be"):
        price(rainbow("maximum"), assets(count), LATTICE, steps, stretch=stretch)
