from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from scipy.integrate import quad
from scipy.stats import norm

from pricing import Boundary, Market, NotApplicable, Option, exercise_boundary, price_bounds
from pricing.studies.early_exercise import continuous_boundary as continuous
from testkit import peer
from tests.strategies import markets, options

CALL = Option(kind="call", strike=100, maturity=2)
PUT = Option(kind="put", strike=130, maturity=2)
MARKET = Market(spot=120, rate=0.04, volatility=0.3, dividend_yield=0.07)


@pytest.mark.parametrize(("option", "level"), [(CALL, 150.0), (PUT, 60.0)])
def test_w_is_a_knock_out_option_whose_rebate_is_the_payoff(option, level):
    side = ql.Barrier.UpOut if option.kind == "call" else ql.Barrier.DownOut
    european = peer.exercise(replace(option, exercise="european"))
    rebate = abs(level - option.strike)
    knock_out = ql.BarrierOption(side, level, rebate, peer.payoff(option), european)
    knock_out.setPricingEngine(ql.AnalyticBarrierEngine(peer.process(MARKET, option.maturity)))
    assert continuous.policy_value(option, MARKET, level) == pytest.approx(
        knock_out.NPV(), abs=1e-9
    )


@pytest.mark.parametrize("spot", [105.0, 150.0, 220.0])
def test_h_is_the_slope_of_w_at_the_spot(spot):
    market = replace(MARKET, spot=spot)
    at, near, far = continuous.policy_value(CALL, market, spot + np.array([0, 1e-3, 2e-3]))
    slope = (4 * near - far - 3 * at) / 2e-3
    assert continuous.waiting_gain(CALL, market, spot) == pytest.approx(slope, abs=1e-7)


def test_the_root_runs_from_the_level_at_expiry_to_the_perpetual_one():
    market = Market(spot=100, rate=0.3, volatility=0.3, dividend_yield=0.2)
    roots = exercise_boundary(replace(CALL, maturity=100), market, "capped-call").lower
    beta = max(np.roots([0.045, 0.1 - 0.045, -0.3]))
    assert continuous.perpetual_boundary(CALL, market) == pytest.approx(100 * beta / (beta - 1))
    assert roots[[0, -1]] == pytest.approx([100 * beta / (beta - 1), 150])
    assert (np.diff(roots) < 1e-9).all()


@given(options(), markets(0.002))
def test_the_bounds_hold_quantlibs_price(option, market):
    bounds = price_bounds(option, market)
    assert bounds.lower - 2e-5 <= peer.american_value(option, market) <= bounds.upper + 2e-5
    assert bounds.upper - bounds.lower < 0.02 * bounds.upper + 0.01


def test_first_passage_is_the_integral_of_its_density():
    x, m = np.log(150 / 120), 0.04 - 0.07 - 0.045
    expected, _ = quad(lambda t: x / (0.3 * t**1.5) * norm.pdf((m * t - x) / (0.3 * t**0.5)), 0, 2)
    assert continuous.first_passage(CALL, MARKET, 150, [0, 2]) == pytest.approx([0, expected])


def test_passage_to_a_boundary_that_is_straight_in_logs_is_a_change_of_drift():
    times = np.linspace(0, 2, 11)
    sloped = Boundary(times, 150 * np.exp(-0.1 * times), np.full(11, np.inf))
    dates, chances = continuous.boundary_passage(CALL, MARKET, sloped)
    expected = continuous.first_passage(CALL, replace(MARKET, rate=0.14), 150, dates)
    assert chances == pytest.approx(expected, abs=2e-4)


def test_without_early_exercise_no_root_is_sought():
    market = replace(MARKET, dividend_yield=0)
    assert np.isnan(exercise_boundary(CALL, market, "capped-call").lower).all()
    with pytest.raises(NotApplicable, match="never pays"):
        continuous.waiting_gain(CALL, market, 120)
