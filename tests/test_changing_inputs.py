"""`Curve`, `CEV` and `Heston` as inputs: their checks, bumps, and what becomes a number."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from pricing import (
    CEV,
    Curve,
    Heston,
    InvalidInput,
    Market,
    NotApplicable,
    Option,
    convergence,
    curves,
    exercise_boundary,
    greeks,
    implied_volatility,
    methods_for,
    price,
    price_bounds,
)
from pricing.problem.bumps import aged_market, bumped

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.2)
STEP = Curve(times=[0.5, 1], values=[0.1, 0.3])
SKEW = CEV(volatility=0.2, elasticity=-1, reference=100)
RANDOM = Heston(
    variance=0.04, long_run_variance=0.09, reversion=2, vol_of_vol=0.5, correlation=-0.7
)
MOVING = [
    ({"rate": STEP}, "curves"),
    ({"rate": STEP, "underlying": "futures"}, "curves"),
    ({"dividend_yield": STEP}, "curves"),
    ({"volatility": STEP}, "curves"),
    ({"volatility": SKEW}, "CEV"),
    ({"volatility": RANDOM}, "Heston"),
]


def test_zero_rates_and_implied_volatilities_come_back_as_averages():
    times, given = [0.1, 0.5, 3], [0.3, 0.2, 0.25]
    rates = Curve.from_zero_rates(times, given)
    sigmas = Curve.from_implied_volatilities(times=np.array(times), volatilities=given)
    assert [curves.average(rates, time) for time in times] == pytest.approx(given)
    assert [curves.average(sigmas, time, power=2) for time in times] == pytest.approx(given)
    assert Curve.from_zero_rates(times, [0.07] * 3).values == (0.07,) * 3


def test_a_value_holds_up_to_its_time_and_the_last_from_then_on():
    assert curves.values_at(STEP, [0, 0.5, 0.6, 9]).tolist() == [0.1, 0.1, 0.3, 0.3]
    assert curves.integrals(STEP, [0, 0.25, 2]) == pytest.approx([0, 0.025, 0.5])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Curve(times=[], values=[]), "at least one"),
        (lambda: Curve(times=[1, 2], values=[0.1]), "as many values as times"),
        (lambda: Curve(times=[0, 1], values=[0.1, 0.2]), "first time must be above 0"),
        (lambda: Curve(times=[1, 1], values=[0.1, 0.2]), "must rise"),
        (lambda: Curve(times=[1], values=[np.nan]), "finite"),
        (lambda: Curve(times=1, values=0.1), "a sequence"),
        (lambda: Curve(times=range(1, 1002), values=[0] * 1001), "at most 1,000"),
        (lambda: Curve.from_zero_rates([1], [5]), "percentage"),
        (lambda: Curve.from_implied_volatilities([1, 2], [0.4, 0.2]), "0.4 at time 1 and 0.2 at"),
        (lambda: replace(MARKET, rate=Curve(times=[1, 2], values=[0, 5])), "rate up to time 2"),
        (lambda: replace(MARKET, volatility=Curve(times=[1], values=[-0.1])), "between 0 and 5"),
        (lambda: replace(MARKET, rate=SKEW), "CEV is for volatility"),
        (lambda: replace(MARKET, dividend_yield=STEP, underlying="futures"), "0 for futures"),
        (lambda: replace(SKEW, elasticity=0.5), "between -4 and 0"),
        (lambda: replace(SKEW, reference=0), "above 0"),
        (lambda: replace(RANDOM, variance=-1), "Heston variance"),
        (lambda: replace(RANDOM, correlation=-70), "percentage"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InvalidInput, match=message):
        build()


def test_markets_stay_hashable_and_can_be_pickled():
    markets = {replace(MARKET, **changes) for changes, _ in MOVING}
    assert pickle.loads(pickle.dumps(markets)) == markets


def test_bumps_move_what_vega_and_rho_are_per():
    def moved(volatility, bump=0.1):
        return bumped(replace(MARKET, volatility=volatility), "volatility", bump).volatility

    assert moved(STEP).values == pytest.approx([0.2, 0.4])
    assert moved(SKEW).volatility == pytest.approx(0.3)
    assert moved(RANDOM).variance == pytest.approx(0.09)
    for volatility in (STEP, SKEW, RANDOM):
        with pytest.raises(InvalidInput):
            moved(volatility, -0.25)


def test_a_curve_ages_with_the_market():
    market = replace(MARKET, rate=STEP)
    assert aged_market(market, 0.25).rate == Curve(times=[0.25, 0.75], values=[0.1, 0.3])
    assert aged_market(market, 0.5).rate.values == aged_market(market, 3).rate.values == (0.3,)


@pytest.mark.parametrize(
    "changes",
    [
        {"rate": Curve(times=[0.3, 1, 2], values=[0.05, 0.05, 0.5])},
        {"volatility": Curve(times=[0.3], values=[0.2])},
        {"volatility": replace(SKEW, elasticity=0, reference=7)},
    ],
)
def test_what_cannot_move_in_the_options_life_is_a_number(changes):
    assert price(PUT, replace(MARKET, **changes)) == price(PUT, MARKET)


@pytest.mark.parametrize(("changes", "feature"), MOVING)
def test_a_method_without_the_feature_names_it(changes, feature):
    reasons = {each.id: each.reason for each in methods_for(PUT, replace(MARKET, **changes))}
    assert feature in reasons["spectral"]
    assert feature in reasons["crr"]
    with pytest.raises(NotApplicable, match=feature):
        price_bounds(PUT, replace(MARKET, **changes))


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "feature"), MOVING)
def test_every_question_is_answered_or_refused_by_name(changes, feature):
    market, european = replace(MARKET, **changes), replace(PUT, exercise="european")
    assert price(replace(PUT, maturity=0, strike=110), market).value == 10
    value = price(european, market).value
    assert 0 < value < 100
    assert -1 < greeks(european, market).delta < 0
    assert np.isnan(exercise_boundary(european, market).lower).all()
    implied = implied_volatility(european, market, value)
    again = price(european, replace(market, volatility=implied)).value
    assert again == pytest.approx(value, abs=1e-5)
    if feature != "curves":
        with pytest.raises(NotApplicable, match=feature):
            convergence(european, market, "trinomial", [50])
    else:
        assert convergence(european, market, "trinomial", [400]).error[0] < 0.01 * value
