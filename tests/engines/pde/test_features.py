"""Barriers, dividends and jumps on the grid, alone and together."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import norm, poisson

from pricing import (
    Barrier,
    Dividend,
    Jumps,
    Market,
    NotApplicable,
    Option,
    exercise_boundary,
    greeks,
    price,
)
from pricing.engines.analytic.black_scholes import black
from pricing.engines.pde.crank_nicolson import values_at
from testkit import peer
from tests.engines.pde.plain_scheme import plain_value

GRID = "crank-nicolson"
CALL = Option(kind="call", strike=100, maturity=1, exercise="european")
PUT = replace(CALL, kind="put")
AMERICAN_CALL, AMERICAN_PUT = (replace(each, exercise="american") for each in (CALL, PUT))
MARKET = Market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.01)
PAID = [Dividend(time=0.25, cash=3), Dividend(time=0.6, cash=1, fraction=0.02)]
JUMPS = Jumps(intensity=0.8, mean=-0.1, stdev=0.15)


def assert_price(option, market, exact):
    result = price(option, market, GRID)
    assert abs(result.value - exact) <= result.error < 2e-4


def quantlib_barrier(option, market):
    (barrier,), terms = option.barriers, (peer.payoff(option), peer.exercise(option))
    knock = barrier.knock.title()
    if barrier.lower and barrier.upper:
        kind = getattr(ql.DoubleBarrier, f"Knock{knock}")
        priced = ql.DoubleBarrierOption(kind, barrier.lower, barrier.upper, 0, *terms)
        priced.setPricingEngine(ql.AnalyticDoubleBarrierEngine(peer.process(market, 1), 20))
    else:
        kind = getattr(ql.Barrier, ("Down" if barrier.lower else "Up") + knock)
        priced = ql.BarrierOption(kind, barrier.lower or barrier.upper, barrier.rebate, *terms)
        priced.setPricingEngine(ql.AnalyticBarrierEngine(peer.process(market, 1)))
    return priced.NPV()


def merton(option, market):
    intensity, mean, stdev = astuple(market.jumps)
    time, gain = option.maturity, math.exp(mean + stdev**2 / 2)
    asset = market.spot * math.exp(-(market.dividend_yield + intensity * (gain - 1)) * time)
    cash, omega = (
        option.strike * math.exp(-market.rate * time),
        1.0 if option.kind == "call" else -1.0,
    )
    deviations = np.sqrt(market.volatility**2 * time + np.arange(150) * stdev**2)
    values = [black(omega, asset * gain**n, cash, each) for n, each in enumerate(deviations)]
    return poisson.pmf(np.arange(150), intensity * time) @ values


@pytest.mark.parametrize("option", [CALL, PUT])
@pytest.mark.parametrize("knock", ["out", "in"])
@pytest.mark.parametrize(
    "levels",
    [
        {"lower": 85, "rebate": 3},
        {"lower": 99.9},
        {"upper": 125, "rebate": 2},
        {"lower": 80, "upper": 135},
        {"lower": 97, "upper": 104},
    ],
)
def test_continuous_barriers_match_closed_forms(option, knock, levels):
    option = replace(option, barrier=Barrier(knock=knock, **levels))
    assert_price(option, MARKET, quantlib_barrier(option, MARKET))


def test_greeks_next_to_a_barrier_do_not_difference_across_it():
    option, market = replace(CALL, barrier=Barrier(lower=90)), replace(MARKET, spot=90.05)

    def slope(field, shift):
        moved = [replace(market, **{field: getattr(market, field) + by}) for by in (shift, -shift)]
        return (quantlib_barrier(option, moved[0]) - quantlib_barrier(option, moved[1])) / (
            2 * shift
        )

    found = greeks(option, market, GRID)
    expected = slope("spot", 0.01), slope("volatility", 1e-4), slope("rate", 1e-4)
    assert (found.delta, found.vega, found.rho) == pytest.approx(expected, abs=2e-5)


def test_a_spot_past_the_barrier_is_knocked_with_a_note():
    market = replace(MARKET, spot=80)
    dead = replace(AMERICAN_PUT, barrier=Barrier(lower=85, rebate=3))
    assert price(dead, market, GRID).value == 3
    assert "knocked out" in price(dead, market, GRID).notes[0]
    assert astuple(greeks(dead, market, GRID)) == (0, 0, 0, 0, 0)
    started = price(replace(AMERICAN_PUT, barrier=Barrier(lower=85, knock="in")), market, GRID)
    assert started.value == price(AMERICAN_PUT, market, GRID).value
    assert "knocked in" in started.notes[0]


def test_an_american_holder_exercises_just_before_the_hit():
    market = replace(MARKET, dividend_yield=0)
    option = replace(AMERICAN_CALL, barrier=Barrier(upper=130))
    capped = replace(CALL, barrier=Barrier(upper=130, rebate=30))
    assert_price(option, market, quantlib_barrier(capped, market))
    found = exercise_boundary(option, market, GRID)
    assert set(found.lower) == set(found.upper) == {130}


@pytest.mark.parametrize("volatility", [0, 1e-9, 1e-4])
def test_a_certain_path_meets_its_barrier_on_time(volatility):
    market = Market(spot=71, rate=0.01, volatility=volatility, dividend_yield=0.09)
    option = replace(AMERICAN_PUT, maturity=2, barrier=Barrier(lower=64, upper=87))
    assert_price(option, market, 36 * (64 / 71) ** (0.01 / 0.08))


@pytest.mark.parametrize("option", [CALL, PUT])
@pytest.mark.parametrize(
    ("time", "cash"), [(0.5, 7), (1 - 1 / 365, 5), (1, 5), (1e-4, 3), (0.5, 80), (0.5, 150)]
)
def test_one_cash_dividend_matches_quadrature(option, time, cash):
    omega, left = 1.0 if option.kind == "call" else -1.0, 1 - time

    def value(score):
        before = 100 * math.exp((0.04 - 0.25**2 / 2) * time + 0.25 * math.sqrt(time) * score)
        asset = max(before - cash, 0) * math.exp(-0.01 * left)
        return norm.pdf(score) * black(omega, asset, 100 * math.exp(-0.05 * left), 0.25 * left**0.5)

    exact = math.exp(-0.05 * time) * quad(value, -9, 9, limit=400, epsabs=1e-9)[0]
    halves = [Dividend(time=time, cash=cash / 2)] * 2
    assert_price(option, replace(MARKET, dividends=halves), exact)


def test_european_prices_under_the_other_dividend_models_are_closed_forms():
    paying = replace(MARKET, dividends=[Dividend(time=0.4, cash=6)])
    escrowed = price(CALL, replace(MARKET, spot=100 - 6 * math.exp(-0.02))).value
    assert_price(CALL, replace(paying, dividend_model="escrowed"), escrowed)
    forward = price(replace(CALL, strike=100 + 6 * math.exp(0.03)), MARKET).value
    assert_price(CALL, replace(paying, dividend_model="forward"), forward)


def test_a_call_is_exercised_only_just_before_a_drop():
    market = replace(MARKET, dividend_yield=0, dividends=[Dividend(time=0.7, cash=5)])
    found = exercise_boundary(AMERICAN_CALL, market)
    (index,) = np.flatnonzero(~np.isnan(found.lower))
    assert (found.times[index], found.upper[index]) == (0.7, math.inf)
    after = replace(market, spot=found.lower[index] - 5, dividends=())
    held = price(replace(CALL, maturity=0.3), after).value
    assert held == pytest.approx(found.lower[index] - 100, abs=1e-3)
    at_expiry = replace(market, dividends=[Dividend(time=1, cash=5)])
    assert_price(AMERICAN_CALL, at_expiry, price(CALL, replace(market, dividends=())).value)


@pytest.mark.parametrize("option", [CALL, PUT])
@pytest.mark.parametrize("volatility", [0, 0.2])
@pytest.mark.parametrize(
    "jumps", [(0.1, -0.9, 0.45), (5, -0.1, 0.05), (1, -0.2, 0), (0.5, 0.3, 0.6), (40, -0.01, 0.04)]
)
def test_jumps_match_mertons_series(option, volatility, jumps):
    jumps = Jumps(**dict(zip(("intensity", "mean", "stdev"), jumps, strict=True)))
    market = replace(MARKET, volatility=volatility, jumps=jumps)
    assert_price(option, market, merton(option, market))


def test_many_jumps_without_volatility_stay_stable_between_barriers():
    market = replace(MARKET, volatility=0, jumps=Jumps(intensity=20, mean=-0.05, stdev=0.05))
    barrier = Barrier(lower=80, upper=150)
    out, started = (
        price(replace(CALL, barrier=replace(barrier, knock=knock)), market, GRID, 200)
        for knock in ("out", "in")
    )
    assert abs(out.value + started.value - merton(CALL, market)) <= out.error + started.error < 0.2


def test_the_boundary_with_jumps_parts_holding_from_exercise():
    market = replace(MARKET, jumps=JUMPS)
    level = exercise_boundary(AMERICAN_PUT, market).upper[0]
    assert level < exercise_boundary(AMERICAN_PUT, MARKET).upper[0]
    inside, outside = (replace(market, spot=level + by) for by in (-0.05, 0.5))
    assert price(AMERICAN_PUT, inside).value == 100 - inside.spot
    assert 0 < price(AMERICAN_PUT, outside).value - (100 - outside.spot) < 0.01


def test_jumps_beyond_a_grid_are_refused():
    market = replace(MARKET, jumps=Jumps(intensity=50, mean=4, stdev=2))
    with pytest.raises(NotApplicable, match="smaller or rarer jumps"):
        price(AMERICAN_PUT, market, GRID)


BARRIERS = [
    None,
    Barrier(lower=82, upper=140, rebate=1),
    Barrier(lower=88, knock="in", rebate=2),
    [Barrier(lower=85, window=(0.2, 0.6), rebate=2), Barrier(upper=120, dates=[0.25, 0.8])],
    [
        Barrier(upper=115, knock="in", dates=[0.3, 0.6]),
        Barrier(lower=80, knock="in", window=(0.5, 1)),
    ],
]


@pytest.mark.parametrize("barrier", range(len(BARRIERS)))
@pytest.mark.parametrize("style", range(3))
@pytest.mark.slow
def test_every_mix_agrees_with_an_independent_scheme(barrier, style):
    """Each barrier meets each exercise style and each dividend model, once with jumps."""
    model = (barrier + style) % 3
    option = Option(
        kind=("call", "put")[(barrier + style) % 2],
        strike=100,
        maturity=1,
        exercise=("european", "american", [0.25, 0.5, 0.8])[style],
        barrier=BARRIERS[barrier],
    )
    market = replace(
        MARKET,
        dividends=PAID,
        dividend_model=("spot-drop", "escrowed", "forward")[model],
        jumps=JUMPS if (barrier + 2 * style) % 3 == 0 else None,
    )
    result = price(option, market, GRID)
    assert result.error < 2e-4
    # The tolerance is the other scheme's own error, which falls as the spacing squared.
    spacing = 0.007 if market.jumps else 0.004
    assert result.value == pytest.approx(plain_value(option, market, spacing), abs=250 * spacing**2)


@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
def test_greeks_with_every_feature_match_repricing(model):
    def value(wait=0.0, **changes):
        paid = [replace(each, time=each.time - wait) for each in PAID]
        market = replace(MARKET, dividends=paid, dividend_model=model, jumps=JUMPS, **changes)
        return price(replace(option, maturity=1 - wait), market, GRID, 320).value

    option = replace(AMERICAN_PUT, barrier=Barrier(upper=125))
    up, down = value(spot=100.25), value(spot=99.75)
    expected = (
        (up - down) / 0.5,
        (up - 2 * value() + down) / 0.25**2,
        (value(0.004) - value(-0.004)) / 0.008,
        (value(volatility=0.252) - value(volatility=0.248)) / 0.004,
        (value(rate=0.051) - value(rate=0.049)) / 0.002,
    )
    found = greeks(option, replace(MARKET, dividends=PAID, dividend_model=model, jumps=JUMPS))
    assert astuple(found) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("barrier", BARRIERS[1:4])
def test_values_at_many_spots_keep_barriers_and_dividends_in_currency(barrier):
    option, spots = replace(AMERICAN_PUT, barrier=barrier), np.linspace(60, 160, 11)
    market = replace(MARKET, dividends=PAID, dividend_model="escrowed")
    single = [price(option, replace(market, spot=spot), GRID).value for spot in spots]
    assert values_at(option, market, spots) == pytest.approx(single, abs=1e-2)
