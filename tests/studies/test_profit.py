"""Profits, outlooks and assignment, against known payoffs, closed forms and single prices."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import norm, poisson

from pricing import (
    CEV,
    Barrier,
    Curve,
    Dividend,
    Heston,
    Jumps,
    Leg,
    Market,
    NotApplicable,
    Option,
    Position,
    price,
)
from pricing.positions import QuotedLeg
from pricing.studies.holdings import assignment, profit
from pricing.studies.holdings.outlook import outlook
from pricing.studies.holdings.scenario import Scenario
from pricing.studies.holdings.strategies import strategy

MARKET = Market(spot=100, rate=0.05, volatility=0.25)
CALL = Option(kind="call", strike=100, maturity=1)
PUT = replace(CALL, kind="put")
PAID = [Dividend(time=0.25, cash=2), Dividend(time=0.8, cash=1, fraction=0.02)]
HESTON = Heston(
    variance=0.06, long_run_variance=0.06, reversion=1, vol_of_vol=0.4, correlation=-0.5
)
MARKETS = {
    "plain": {"dividend_yield": 0.04},
    "spot-drop": {"dividends": PAID},
    "escrowed": {"dividends": PAID, "dividend_model": "escrowed"},
    "forward": {"dividends": PAID, "dividend_model": "forward"},
    "jumps": {"jumps": Jumps(intensity=0.5, mean=-0.15, stdev=0.2)},
    "futures": {"underlying": "futures"},
    "two boundaries": {"rate": -0.01, "dividend_yield": -0.03},
    "little volatility": {"volatility": 0.005},
    "no volatility": {"volatility": 0, "dividends": PAID},
    "curves": {"rate": Curve(times=[0.3, 1], values=[0.01, 0.09])},
    "cev": {"volatility": CEV(volatility=0.25, elasticity=-1, reference=100)},
    "heston": {"volatility": HESTON},
}


def position(*legs):
    return Position(legs=[Leg(option=option, quantity=n, paid=paid) for option, n, paid in legs])


def black_scholes_call(spot, time):
    deviation = 0.25 * math.sqrt(time)
    d1 = (math.log(spot / 100) + 0.05 * time) / deviation + deviation / 2
    return spot * norm.cdf(d1) - 100 * math.exp(-0.05 * time) * norm.cdf(d1 - deviation)


def above(level, time=1.0, drift=0.05, variance=0.25**2):
    return norm.cdf(
        (math.log(100 / level) + (drift - variance / 2) * time) / (variance * time) ** 0.5
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", MARKETS)
def test_the_table_of_profits_agrees_with_single_prices(name):
    market = replace(MARKET, **MARKETS[name])
    legs = [
        Leg(quantity=1),
        Leg(option=replace(CALL, strike=105), quantity=-1),
        Leg(option=replace(PUT, exercise=[0.25, 0.5], maturity=0.75), quantity=1),
        QuotedLeg(option=replace(PUT, strike=95, maturity=0.6), quantity=-1, volatility=0.35),
    ]
    held, times, spots = Position(legs=legs), [0, 0.25, 0.7, 1], np.array([70.0, 99, 135])
    expected = [[profit.profit_at(held, market, t, s, 1).value for s in spots] for t in times]
    assert profit.profits(held, market, times, spots, 1) == pytest.approx(
        np.array(expected), abs=0.01
    )


def test_nothing_is_gained_today_at_todays_values():
    held = strategy("collar", CALL)
    assert profit.profit_in(held, MARKET, Scenario()).value == pytest.approx(0, abs=1e-12)


def test_an_iron_condors_ends_are_the_textbooks():
    strikes = {80: (PUT, 1, 1), 90: (PUT, -1, 3), 110: (CALL, -1, 4), 120: (CALL, 1, 2)}
    legs = [(replace(option, strike=k), n, paid) for k, (option, n, paid) in strikes.items()]
    found = outlook(position(*legs), MARKET)
    assert [each.value for each in found.break_evens] == pytest.approx([86, 114])
    assert (found.highest.value, found.lowest.value) == pytest.approx((4, -6))
    assert found.highest.ranges == [(90, 110)]
    assert found.lowest.ranges == [(0, 80), (120, math.inf)]
    exact = above(86) - above(114)
    assert abs(found.probability.value - exact) <= found.probability.error < 1e-5


def test_a_covered_call_counts_its_dividends():
    market = replace(MARKET, dividends=[Dividend(time=0.5, cash=2), Dividend(time=1.5, cash=2)])
    found = outlook(position((None, 100, 98), (CALL, -100, 9)), market)
    assert found.break_evens[0].value == pytest.approx(98 - 9 - 2)
    assert (found.highest.value, found.lowest.value) == pytest.approx((1_300, -8_700))


@pytest.mark.parametrize(
    ("legs", "highest", "lowest", "break_evens"),
    [
        ([(CALL, -1, 10)], 10, -math.inf, [110]),
        ([(PUT, 1, 7), (CALL, 1, 12)], math.inf, -19, [81, 119]),
        ([(None, -1, 90)], 90, -math.inf, [90]),
        ([(CALL, 1, 5_000)], math.inf, -5_000, [5_100]),
        ([(PUT, 1, 120)], -20, -120, []),
        ([(CALL, 1, 0)], math.inf, 0, [100]),
        ([(CALL, 1, 3), (CALL, -1, 3)], 0, 0, []),
    ],
)
def test_limits_and_their_absence(legs, highest, lowest, break_evens):
    found = outlook(position(*legs), MARKET)
    assert (found.highest.value, found.lowest.value) == pytest.approx((highest, lowest))
    assert [each.value for each in found.break_evens] == pytest.approx(break_evens)


def test_a_calendar_is_valued_with_its_later_leg_alive():
    def at_first_expiry(spot):
        return black_scholes_call(spot, 0.5) - max(spot - 100, 0) - 4

    found = outlook(position((replace(CALL, maturity=0.5), -1, 8), (CALL, 1, 12)), MARKET)
    roots = [brentq(at_first_expiry, *ends) for ends in ((50, 100), (100, 200))]
    for own, root in zip(found.break_evens, roots, strict=True):
        assert abs(own.value - root) <= 1.1 * own.error + 1e-9 < 1e-4
    assert (found.highest.value, found.lowest.value) == pytest.approx((at_first_expiry(100), -4))


def test_a_smooth_extreme_between_the_strikes_is_found():
    held = position((replace(PUT, maturity=0.5, strike=50), 0, 0), (CALL, 1, 0), (None, -0.4, 0))
    best = minimize_scalar(lambda s: black_scholes_call(s, 0.5) - 0.4 * s, bounds=(60, 140))
    lowest = outlook(held, MARKET).lowest
    assert lowest.value == pytest.approx(best.fun, abs=1e-6)
    assert lowest.ranges[0][0] == pytest.approx(best.x, abs=1)


def test_a_yield_makes_only_a_european_calendar_lose_without_limit():
    market = replace(MARKET, dividend_yield=0.03)
    european = outlook(strategy("calendar", replace(CALL, exercise="european")), market)
    american = strategy("calendar", CALL)
    assert european.lowest.value == -math.inf
    assert outlook(american, market).lowest.value == pytest.approx(-price(american, market).value)


def test_the_probability_under_jumps_is_mertons_mixture():
    market = replace(MARKET, **MARKETS["jumps"])
    drift = 0.05 - 0.5 * math.expm1(-0.15 + 0.02)
    exact = sum(
        poisson.pmf(n, 0.5) * above(110, 1, drift - 0.13 * n, 0.25**2 + 0.04 * n) for n in range(20)
    )
    found = outlook(position((CALL, 1, 10)), market).probability
    assert abs(found.value - exact) <= found.error < 1e-4


def test_a_european_box_is_a_bond_and_an_american_one_is_not():
    box, spots = strategy("box-spread", PUT), np.array([75.0, 100, 130])
    bond = 20 * math.exp(-0.05)
    assert profit.values(profit.as_european(box), MARKET, [0], spots)[0] == pytest.approx(bond)
    assert profit.values(box, MARKET, [0], spots)[0, 0] > 20
    excess = profit.european_excess(box, MARKET, Scenario())
    assert excess.value == pytest.approx(bond - price(box, MARKET).value)


@pytest.mark.parametrize("exercise", ["american", [0.75]])
def test_the_price_that_brings_assignment_is_rolls_critical_price(exercise):
    """With one dividend D, exercise pays above the S at which c(S − D) = S − K (Roll, 1977)."""
    market = replace(MARKET, dividends=[Dividend(time=0.1, cash=0.1), Dividend(time=0.75, cash=4)])
    held = position((None, 1, None), (replace(CALL, exercise=exercise), -1, None), (PUT, 1, None))
    critical = brentq(lambda s: black_scholes_call(s - 4, 0.25) - (s - 100), 100, 200)
    assert assignment.ex_dates(held, market) == [(1, 0.75, pytest.approx(critical, abs=0.01))]
    assert assignment.ex_dates(profit.as_european(held), market) == []


def test_a_leg_that_is_exercised_today_is_named():
    held = position((PUT, 1, None), (replace(PUT, strike=150), -1, None), (CALL, 1, None))
    assert assignment.exercised_now(held, MARKET) == [1]


def test_a_barrier_is_refused_where_the_path_matters():
    held = position((None, 1, None), (replace(PUT, barrier=Barrier(lower=80)), 1, None))
    with pytest.raises(NotApplicable, match="Leg 2 has a barrier"):
        outlook(held, MARKET)


@pytest.mark.parametrize(("dividends", "received"), [((), 0), ([Dividend(time=0.02, cash=1)], 100)])
def test_shares_are_not_paid_a_yield_that_is_only_in_the_prices(dividends, received):
    market = Market(
        spot=213.88, rate=0.04, volatility=0.4, dividend_yield=-0.11, dividends=dividends
    )
    call = Option(kind="call", strike=220, maturity=14 / 365)
    legs = [Leg(quantity=100, paid=213.88), Leg(option=call, quantity=-100, paid=4.9)]
    found = outlook(Position(legs=legs, receives_yield=False), market)
    assert found.highest.value == pytest.approx(612 + 490 + received)
    assert found.lowest.value == pytest.approx(-21_388 + 490 + received)
    as_cash = 21_388 * -0.11 * 14 / 365
    assert outlook(Position(legs=legs), market).highest.value == pytest.approx(
        1102 + received + as_cash
    )


def _quoted(strike, quantity, paid, volatility, maturity=0.25, **own):
    option = Option(kind="call", strike=strike, maturity=maturity, exercise="european")
    return QuotedLeg(option=option, quantity=quantity, paid=paid, volatility=volatility, **own)


@pytest.mark.parametrize(("volatility", "dividend_yield"), [(0.1, 0.0), (0.9, -0.3)])
def test_a_spreads_probability_is_that_of_its_legs_smile(volatility, dividend_yield):
    legs = [_quoted(100, 1, 7, 0.3, dividend_yield=0.02), _quoted(110, -1, 3, 0.26)]
    market = Market(spot=100, rate=0.05, volatility=volatility, dividend_yield=dividend_yield)
    found = outlook(Position(legs=legs), market).probability
    # At the break-even of 104: N(d2), less the undiscounted vega times the smile's slope.
    deviation = 0.284 * math.sqrt(0.25)
    d2 = (math.log(100 / 104) + 0.03 * 0.25) / deviation - deviation / 2
    expected = norm.cdf(d2) + 104 * norm.pdf(d2) * math.sqrt(0.25) * 0.004
    assert abs(found.value - expected) <= found.error < 1e-5


def test_a_leg_with_its_own_yield_keeps_it_far_from_the_strikes():
    legs = [_quoted(100, -1, 3, 0.3), _quoted(100, 1, 8, 0.3, maturity=1, dividend_yield=0)]
    market = Market(spot=100, rate=0.05, volatility=0.3, dividend_yield=0.2)
    assert outlook(Position(legs=legs), market).lowest.value == pytest.approx(-5)
