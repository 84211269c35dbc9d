import math
from dataclasses import replace

import pytest

from pricing import (
    CEV,
    Barrier,
    Curve,
    Dividend,
    Heston,
    InvalidInput,
    Leg,
    Market,
    Option,
    Position,
    Rainbow,
    price,
)
from pricing.problem.bumps import aged
from pricing.studies.holdings.scenario import Scenario, outcome, value_in
from pricing.studies.holdings.strategies import STRATEGIES, strategy

MARKET = Market(spot=100, rate=0.05, volatility=0.2)
PUT = Option(kind="put", strike=100, maturity=1)
EUROPEAN = replace(PUT, exercise="european")
# A fifth of a year on.
SCENARIO = Scenario(days=73, move=-5, volatility_change=2)
LATER = Market(spot=95, rate=0.05, volatility=0.22)


def after(option, market=MARKET, scenario=SCENARIO):
    return value_in(Position(legs=[Leg(option=option, quantity=1)]), market, scenario).value


def dividends(*times):
    return [Dividend(time=time, cash=2) for time in times]


def heston(variance):
    return Heston(
        variance=variance, long_run_variance=0.05, reversion=1, vol_of_vol=0.4, correlation=-0.5
    )


@pytest.mark.parametrize(
    ("today", "then"),
    [
        ({"exercise": [0, 0.1, 0.2, 0.6]}, {"exercise": [0, 0.4]}),
        ({"exercise": [0, 0.6]}, {"exercise": [0.4]}),
        ({"exercise_from": 0.5}, {"exercise_from": 0.3}),
        ({"exercise_from": 0.1}, {}),
        (
            {"barrier": Barrier(lower=80, dates=[0.1, 0.5])},
            {"barrier": Barrier(lower=80, dates=[0.3])},
        ),
        (
            {"barrier": Barrier(upper=110, window=(0.1, 0.7))},
            {"barrier": Barrier(upper=110, window=(0, 0.5))},
        ),
        ({"barrier": Barrier(lower=97, window=(0, 0.1))}, {}),
    ],
)
def test_time_moves_the_contracts_dates(today, then):
    expected = price(replace(PUT, maturity=0.8, **then), LATER)
    assert after(replace(PUT, **today)) == pytest.approx(expected.value, abs=2 * expected.error)


@pytest.mark.parametrize(
    ("today", "then"),
    [
        ({"dividends": dividends(0.1, 0.2, 0.9)}, {"dividends": dividends(0.7)}),
        (
            {"rate": Curve(times=[0.1, 0.6, 1], values=[0.5, 0.02, 0.08])},
            {"rate": 0.05},
        ),
        (
            {"volatility": Curve(times=[0.2, 1], values=[0.6, 0.1])},
            {"volatility": 0.12},
        ),
        (
            {"volatility": CEV(volatility=0.2, elasticity=-1, reference=100)},
            {"volatility": CEV(volatility=0.22, elasticity=-1, reference=100)},
        ),
        ({"volatility": heston(0.2**2)}, {"volatility": heston(0.22**2)}),
    ],
)
def test_time_moves_the_markets_dates(today, then):
    expected = price(replace(EUROPEAN, maturity=0.8), replace(LATER, **then))
    found = after(EUROPEAN, replace(MARKET, **today))
    assert found == pytest.approx(expected.value, abs=2 * expected.error + 1e-12)


def test_a_moving_barrier_has_moved_on_one_asset_and_on_two():
    barrier = Barrier(lower=80, upper=130, lower_growth=0.5, upper_growth=-0.1)
    pair = Rainbow(payoff="exchange", maturity=1, barrier=barrier)
    for option in (replace(PUT, barrier=barrier), pair):
        (moved,) = aged(option, 0.2).barriers
        assert (moved.lower, moved.upper) == pytest.approx((88.413673, 127.425828))
        assert (moved.lower_growth, moved.upper_growth) == (0.5, -0.1)


@pytest.mark.parametrize("option", [PUT, EUROPEAN])
def test_a_knock_in_whose_window_has_closed_is_worth_its_rebate(option):
    lapsed = replace(option, barrier=Barrier(lower=97, knock="in", rebate=3, window=(0, 0.1)))
    assert after(lapsed) == pytest.approx(3 * math.exp(-0.05 * 0.8), abs=1e-5)


def test_what_is_knocked_today_stays_so_and_the_scenarios_spot_knocks_too():
    assert after(replace(PUT, barrier=Barrier(upper=99, rebate=1))) == 1
    assert after(replace(PUT, barrier=Barrier(upper=99, knock="in"))) == after(PUT)
    assert after(replace(PUT, barrier=Barrier(lower=96, rebate=2))) == 2


def test_an_expired_option_counts_at_its_payoff():
    bermudan = replace(PUT, maturity=0.1, exercise=[0.05])
    assert after(bermudan, scenario=replace(SCENARIO, volatility_change=-50)) == 5


@pytest.mark.parametrize(("field", "order"), [("move", 3), ("days", 2), ("volatility_change", 2)])
def test_the_parts_add_up_and_the_rest_is_of_higher_order(field, order):
    rests = []
    for size in (1, 0.5):
        found = outcome(PUT, MARKET, Scenario(**{field: size}))
        assert list(found.parts) == ["delta", "gamma", "theta", "vega", "rest"]
        total = sum(part.value for part in found.parts.values())
        assert total == pytest.approx(found.after.value - found.before.value, abs=1e-12)
        rests.append(found.parts["rest"].value)
    assert rests[0] / rests[1] == pytest.approx(2**order, rel=0.05)


def test_shares_receive_their_dividends_and_short_ones_pay_them():
    paid = [*dividends(-0.1, 0.2, 0.3), Dividend(time=0.1, fraction=0.01)]
    market = replace(MARKET, dividend_yield=0.05, dividends=paid)
    found = outcome(Position(legs=[Leg(quantity=-10)]), market, SCENARIO)
    assert found.parts["dividends"].value == pytest.approx(-10 * (2 + 1 + 1))
    assert (found.change.value, found.parts["rest"].value) == pytest.approx((10, 0))


def test_a_volatility_below_zero_is_refused_in_the_scenarios_words():
    with pytest.raises(InvalidInput, match=r"^A change of -21 points takes the volatility below 0"):
        outcome(PUT, MARKET, Scenario(volatility_change=-21))
    with pytest.raises(InvalidInput, match="move must be between"):
        Scenario(move=-100)


# At expiry, at spots of 70, 95, 100, 105 and 130; strikes are 10 apart.
PAYOFFS = {
    "covered-call": [70, 95, 100, 100, 100],
    "long-call": [0, 0, 0, 5, 30],
    "short-call": [0, 0, 0, -5, -30],
    "long-put": [30, 5, 0, 0, 0],
    "short-put": [-30, -5, 0, 0, 0],
    "protective-put": [100, 100, 100, 105, 130],
    "collar": [90, 95, 100, 105, 110],
    "bull-call-spread": [0, 0, 0, 5, 10],
    "bear-call-spread": [0, 0, 0, -5, -10],
    "bull-put-spread": [-10, -5, 0, 0, 0],
    "bear-put-spread": [10, 5, 0, 0, 0],
    "straddle": [30, 5, 0, 5, 30],
    "strangle": [20, 0, 0, 0, 20],
    "butterfly": [0, 5, 10, 5, 0],
    "iron-condor": [-10, 0, 0, 0, -10],
    "calendar": [0, 0, 0, 0, 0],
    "box-spread": [20, 20, 20, 20, 20],
}


@pytest.mark.parametrize("name", STRATEGIES)
def test_each_strategy_has_its_textbook_payoff(name):
    position = strategy(name, PUT)
    scenarios = [Scenario(days=365, move=move) for move in (-30, -5, 0, 5, 30)]
    assert [value_in(position, MARKET, each).value for each in scenarios] == PAYOFFS[name]
