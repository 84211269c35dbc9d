"""Inputs, routing and edges of options on several assets, through the public API."""

import math
from contextlib import suppress
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pricing
from pricing import InvalidInput, Market, NotApplicable, Option, Rainbow, greeks, price
from tests.rainbows import VARIANTS, assets, paid, rainbow

MULTI_ASSET = [
    "black-scholes",
    "aligned-grid",
    "longstaff-schwartz",
    "correlated-trinomial",
    "sobol",
]
PUT, ONE = Option(kind="put", strike=100, maturity=1), Market(spot=100, rate=0.05, volatility=0.2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spots": [100]}, "spots must be 2 to 10"),
        ({"spots": [100] * 11}, "at most 10"),
        ({"spots": [100, -1, 100]}, "spots must be above 0"),
        ({"volatilities": [0.2, 0.2]}, "volatilities must have the same length"),
        ({"volatilities": [20, 20, 20]}, "percentage"),
        ({"dividend_yields": [0]}, "dividend_yields must have the same length"),
        ({"correlation": -0.6}, "positive semi-definite"),
        ({"correlation": math.nan}, "correlation must be a finite"),
        ({"correlation": np.eye(2)}, "correlation must have the same length"),
        ({"correlation": 0.5 * np.eye(3)}, "diagonal"),
        ({"correlation": np.triu(np.ones((3, 3)))}, "symmetric"),
        ({"correlation": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "semi-definite"),
    ],
)
def test_a_bad_market_is_refused(changes, message):
    with pytest.raises(InvalidInput, match=message):
        assets(3, **changes)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"payoff": "rainbow"}, "payoff must be one of"),
        ({"payoff": "exchange", "strike": 5}, "strike must be left out"),
        ({"payoff": "better-off", "kind": "put"}, "kind must be left out"),
        ({"payoff": "maximum", "weights": [1, 1]}, "weights must be left out"),
        ({"payoff": "basket", "strikes": [1, 1]}, "strikes must be left out"),
        ({"payoff": "pyramid"}, "strikes must be one level for each"),
        ({"payoff": "maximum", "strike": -1}, "strike must be between 0"),
        ({"payoff": "basket", "weights": [1, 1]}, "weights must have the same length"),
        ({"payoff": "spread"}, "spots must hold 2 assets"),
    ],
)
def test_a_bad_contract_is_refused(fields, message):
    with pytest.raises(InvalidInput, match=message):
        price(Rainbow(maturity=1, **fields), assets(3))


def test_inputs_made_from_arrays_are_hashable():
    market = assets(3, correlation=np.corrcoef(np.random.default_rng(0).random((3, 9))))
    assert len({market, replace(market), rainbow("basket"), rainbow("basket")}) == 2


def test_a_contract_needs_its_own_kind_of_market():
    for option, market in ((PUT, assets()), (rainbow("spread"), ONE)):
        with pytest.raises(InvalidInput, match="goes with"):
            price(option, market)


def test_the_studies_of_one_asset_say_so():
    contract = rainbow("spread", exercise="american"), assets()
    for study in (pricing.price_bounds, pricing.exercise_boundary):
        with pytest.raises(NotApplicable, match="one asset"):
            study(*contract)
    with pytest.raises(NotApplicable, match="one asset"):
        pricing.implied_volatility(*contract, 10)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("exercise", ["european", "american"])
def test_methods_for_agrees_with_price(count, exercise):
    contract = rainbow("maximum", exercise=exercise), assets(count)
    for method in pricing.methods_for(*contract):
        if method.applies:
            assert method.id in MULTI_ASSET
            assert price(*contract, method.id, 4).method == method.id
        else:
            with pytest.raises(NotApplicable) as refusal:
                price(*contract, method.id)
            assert method.reason in str(refusal.value)


def test_the_methods_for_several_assets_refuse_one():
    with pytest.raises(NotApplicable, match="several assets only"):
        price(PUT, ONE, "sobol")


def test_convergence_measures_the_lattice_against_quadrature():
    table = pricing.convergence(rainbow("spread"), assets(), "correlated-trinomial", [10, 400])
    assert table["error"][1] < min(table["error"][0], 5e-3)


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
def test_no_time_gives_the_payoff_and_no_volatility_the_best_one(name, kind):
    market, times = assets(volatilities=(0, 0), rate=0.09), np.linspace(0, 30, 300_001)
    option = rainbow(name, kind, maturity=30, exercise="american")
    assert price(replace(option, maturity=0), assets()).value == pytest.approx(
        paid(option, market.spots)
    )
    prices = np.array(market.spots)[:, None] * np.exp(np.outer(market.log_drifts, times))
    best = (np.exp(-0.09 * times) * paid(option, prices)).max()
    assert price(option, market).value == pytest.approx(best, abs=1e-3)


def test_greeks_without_volatility_are_those_of_the_forward():
    found = greeks(rainbow("spread"), assets(volatilities=(0, 0), spots=(120, 96)))
    first, second, cash = 120 * math.exp(-0.08), 96 * math.exp(-0.03), 4 * math.exp(-0.05)
    assert found.delta == pytest.approx((first / 120, -second / 96))
    assert found.theta == pytest.approx(0.08 * first - 0.03 * second - 0.05 * cash)
    assert (found.gamma, found.vega, found.rho) == ((0, 0), (0, 0), pytest.approx(cash))


@st.composite
def any_contract(draw):
    name, kind = draw(st.sampled_from(VARIANTS))
    count = 2 if name in ("exchange", "spread") else draw(st.sampled_from([2, 3, 5]))
    maturity = draw(st.floats(0, 100) | st.floats(0, 2))
    dates = st.lists(st.floats(0, maturity), max_size=3)
    exercise = draw(st.sampled_from(["american", "european"]) | dates)

    def each(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    market = assets(
        count,
        spots=each(st.floats(1e-12, 1e15) | st.floats(50, 150)),
        volatilities=each(st.floats(0, 5) | st.floats(0, 0.5)),
        correlation=draw(st.floats(-1 / (count - 1), 1)),
        rate=draw(st.floats(-1, 1)),
        dividend_yields=each(st.floats(-1, 1)),
    )
    return rainbow(name, kind, count, maturity, exercise), market


@pytest.mark.parametrize("method", ["auto", *MULTI_ASSET])
@pytest.mark.slow
def test_every_method_gives_finite_numbers_or_refuses(method):
    priced, with_greeks = [], []

    @settings(max_examples=25)
    @given(any_contract(), st.integers(1, 4))
    def run(contract, steps):
        with suppress(NotApplicable):
            result = price(*contract, method, steps)
            assert 0 <= result.value < math.inf
            assert method == "correlated-trinomial" or 0 <= result.error < math.inf
            priced.append(contract)
        with suppress(NotApplicable):
            assert np.isfinite(np.hstack(astuple(greeks(*contract, method, steps)))).all()
            with_greeks.append(contract)

    run()
    # A closed form, or a grid for two assets, fits only some of the draws.
    least = 8 if method in ("black-scholes", "aligned-grid") else 15
    assert min(len(priced), len(with_greeks)) >= least
    assert any(option.maturity > 0 for option, _ in priced)
