import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import (
    Barrier,
    Boundary,
    Digital,
    Dividend,
    InvalidInput,
    Jumps,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    price,
)
from pricing.hedging import policy_value
from pricing.studies.early_exercise import continuous_boundary

PUT = Option(kind="put", strike=100, maturity=1)
CALL = Option(kind="call", strike=100, maturity=2)
MARKET = Market(spot=100, rate=0.05, volatility=0.2)
YIELDING = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)
PAYING = replace(MARKET, dividends=[Dividend(time=0.3, cash=3), Dividend(time=0.8, cash=3)])


@pytest.mark.parametrize(
    ("option", "market", "level"),
    [
        (PUT, MARKET, 85),
        (PUT, MARKET, 99.5),
        (PUT, replace(MARKET, volatility=0.04), 97),
        (CALL, YIELDING, 145),
        (CALL, YIELDING, 110),
        (replace(CALL, maturity=5), replace(YIELDING, volatility=0.6), 300),
    ],
)
def test_a_fixed_level_is_worth_w(option, market, level):
    found = policy_value(option, market, boundary=level)
    exact = continuous_boundary.policy_value(option, market, level)[0]
    assert abs(found.value - exact) <= found.error + 1e-12 < 2e-4


@pytest.mark.parametrize(
    ("option", "market"),
    [
        (PUT, MARKET),
        (PUT, replace(MARKET, spot=81.5)),
        (CALL, YIELDING),
        (PUT, PAYING),
        (PUT, replace(PAYING, dividend_model="escrowed")),
        (PUT, replace(MARKET, dividends=[Dividend(time=0.5, cash=70)], dividend_model="forward")),
        (replace(PUT, kind="call"), PAYING),
        (replace(CALL, maturity=0.8), PAYING),
        (replace(PUT, kind="call"), replace(PAYING, spot=115, dividend_yield=0.03)),
        (CALL, replace(PAYING, dividend_yield=0.06)),
        (replace(PUT, exercise_from=0.4), MARKET),
        (replace(PUT, exercise=[0.3, 0.5, 0.75]), PAYING),
        (replace(CALL, exercise=[0, 0.3, 0.5]), replace(PAYING, dividend_model="forward")),
    ],
)
def test_the_true_boundary_earns_the_price(option, market):
    found = policy_value(option, market, boundary=exercise_boundary(option, market))
    assert abs(found.value - price(option, market).value) <= found.error <= 2e-4


def test_a_moving_level_is_a_knock_out_and_a_payment_at_the_touch():
    """Paying K − L·e^(gt) at the touch is two fixed rebates, one discounted at the rate r − g."""
    times, growth = np.linspace(0, 1, 201), 0.1

    def knock_out(rebate, market):
        barrier = Barrier(lower=80, lower_growth=growth, rebate=rebate)
        return price(replace(PUT, exercise="european", barrier=barrier), market).value

    slower = replace(MARKET, rate=0.05 - growth, dividend_yield=-growth)
    exact = knock_out(100, MARKET) - (knock_out(80, slower) - knock_out(0, slower))
    found = policy_value(PUT, MARKET, boundary=Boundary(times, 0 * times, 80 * np.exp(0.1 * times)))
    assert abs(found.value - exact) <= found.error < 2e-4


def test_a_bermudan_level_is_two_european_options_if_there_is_one_date():
    from scipy.integrate import quad
    from scipy.stats import norm

    def held(score):
        spot = 100 * math.exp(0.015 + 0.2 * math.sqrt(0.5) * score)
        rest = price(replace(PUT, maturity=0.5, exercise="european"), replace(MARKET, spot=spot))
        return norm.pdf(score) * (100 - spot if spot < 97 else rest.value)

    edge = (math.log(0.97) - 0.015) / (0.2 * math.sqrt(0.5))
    exact = math.exp(-0.025) * quad(held, -8, 8, points=[edge])[0]
    found = policy_value(replace(PUT, exercise=[0.5]), MARKET, boundary=97)
    assert abs(found.value - exact) <= found.error < 2e-4


def test_the_loss_grows_with_the_square_of_a_shift():
    true, best = exercise_boundary(PUT, MARKET), price(PUT, MARKET).value
    near, far = (
        best - policy_value(PUT, MARKET, boundary=replace(true, upper=true.upper * factor)).value
        for factor in (0.995, 0.99)
    )
    assert near > 0
    assert far / near == pytest.approx(4, rel=0.1)


def test_a_level_that_is_never_reached_leaves_the_european_price():
    for option, never in ((PUT, 0), (CALL, math.inf)):
        european = price(replace(option, exercise="european"), YIELDING)
        assert policy_value(option, YIELDING, boundary=never).value == european.value


@pytest.mark.parametrize(
    ("boundary", "words"),
    [
        (105, "at or below the strike"),
        (math.nan, "boundary"),
        ("85", "a number"),
        (Boundary(np.array([0, 0.5]), np.zeros(2), np.full(2, 85)), "maturity"),
        (Boundary(np.array([0, 1]), np.zeros(3), np.full(2, 85)), "each of its times"),
    ],
)
def test_a_bad_boundary_is_explained(boundary, words):
    with pytest.raises(InvalidInput, match=words):
        policy_value(PUT, MARKET, boundary=boundary)


@pytest.mark.parametrize(
    ("option", "market", "boundary", "words"),
    [
        (replace(PUT, payoff=Digital()), MARKET, 85, "digital"),
        (PUT, replace(MARKET, jumps=Jumps(intensity=1, mean=0, stdev=0.1)), 85, "jumps"),
        (PUT, MARKET, Boundary(np.array([0, 1]), np.full(2, 60), np.full(2, 85)), "one boundary"),
    ],
)
def test_the_rest_is_refused_by_name(option, market, boundary, words):
    with pytest.raises(NotApplicable, match=words):
        policy_value(option, market, boundary=boundary)


def test_a_rough_tolerance_is_still_met():
    found = policy_value(CALL, YIELDING, boundary=145, tolerance=5e-3)
    exact = continuous_boundary.policy_value(CALL, YIELDING, 145)[0]
    assert abs(found.value - exact) <= found.error <= 5e-3
