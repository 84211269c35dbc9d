"""CEV volatility: the closed form and the grid."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
import QuantLib as ql
from scipy import integrate, stats

from pricing import (
    CEV,
    Barrier,
    Curve,
    Dividend,
    Jumps,
    Market,
    NotApplicable,
    Option,
    convergence,
    exercise_boundary,
    greeks,
    implied_volatility,
    price,
)
from pricing.numerics.chi_square import tails

GRID = "crank-nicolson"
PUT = Option(kind="put", strike=100, maturity=1)
EUROPEAN = replace(PUT, exercise="european")
RATES = Curve(times=[0.3, 1], values=[0.1, -0.02])


def market_with(elasticity, volatility=0.3, **changes):
    model = CEV(volatility=volatility, elasticity=elasticity, reference=100)
    return Market(**{"spot": 95, "rate": 0.05, "volatility": model, **changes})


@pytest.mark.parametrize("centrality", [0.01, 30, 1_990, 2_010, 1e5])
@pytest.mark.parametrize("degrees", [0.25, 7, 3_000])
@pytest.mark.parametrize("deviations", [-6, -0.2, 0, 1, 8])
def test_the_chi_square_distribution_is_scipys(centrality, degrees, deviations):
    law = stats.ncx2(degrees, centrality)
    point = max(law.mean() + deviations * law.std(), 0.8 * law.mean())
    expected = law.cdf(point), law.sf(point), law.pdf(point)
    assert tails(point, degrees, centrality, point - centrality) == pytest.approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize("elasticity", [-0.05, -0.5, -1, -4])
@pytest.mark.parametrize("strike", [40, 100, 150])
def test_the_closed_form_is_quantlibs(elasticity, strike):
    today = ql.Date(1, 1, 2030)
    ql.Settings.instance().evaluationDate = today
    discounts = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.05, ql.Actual365Fixed()))
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, strike)
    theirs = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 730))
    theirs.setPricingEngine(
        ql.AnalyticCEVEngine(95, 0.3 / 100**elasticity, 1 + elasticity, discounts)
    )
    option = replace(EUROPEAN, strike=strike, maturity=2)
    ours = price(option, market_with(elasticity, underlying="futures"))
    assert abs(ours.value - theirs.NPV()) <= ours.error < 1e-10


@pytest.mark.parametrize("elasticity", [-1e-300, -1e-12, -1e-7, -1e-4])
@pytest.mark.parametrize("maturity", [1e-8, 0.01, 30])
def test_an_elasticity_near_0_gives_black_scholes(elasticity, maturity):
    option, market = replace(EUROPEAN, maturity=maturity), market_with(elasticity, spot=100)
    constant, within = replace(market, volatility=0.3), 1e-9 - 10 * elasticity
    assert price(option, market).value == pytest.approx(price(option, constant).value, rel=within)
    expected = astuple(greeks(option, constant))
    assert astuple(greeks(option, market)) == pytest.approx(expected, rel=within)


def test_a_very_short_life_sees_the_volatility_at_the_spot():
    option, market = replace(EUROPEAN, strike=95, maturity=1e-10), market_with(-4)
    local = replace(market, volatility=0.3 * 0.95**-4)
    assert price(option, market).value == pytest.approx(price(option, local).value, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("elasticity", [-0.1, -0.5, -1, -4])
@pytest.mark.parametrize(("kind", "maturity", "rate"), [("put", 8, 0.05), ("call", 1, RATES)])
def test_the_grid_has_the_closed_forms_price_and_greeks(elasticity, kind, maturity, rate):
    option = replace(EUROPEAN, kind=kind, maturity=maturity)
    market = market_with(elasticity, 0.5, rate=rate, dividend_yield=0.02)
    found = price(option, market, GRID)
    assert abs(found.value - price(option, market).value) <= found.error < 2e-4
    exact = astuple(greeks(option, market))
    assert astuple(greeks(option, market, GRID)) == pytest.approx(exact, rel=3e-4)


@pytest.mark.slow
def test_a_nearly_constant_american_price():
    exact = price(PUT, Market(spot=95, rate=0.05, volatility=0.3)).value
    found = price(PUT, market_with(-1e-9))
    assert abs(found.value - exact) <= found.error < 2e-4


def absorbed_density(end, start, deviation, level=0.0):
    """Of a Brownian motion that has not touched the level: elasticity −1 without drift."""
    return stats.norm.pdf(end, start, deviation) - stats.norm.pdf(end, 2 * level - start, deviation)


@pytest.mark.slow
def test_a_barrier_on_a_brownian_motion():
    exact, _ = integrate.quad(lambda s: (100 - s) * absorbed_density(s, 95, 60, 30), 30, 100)
    found = price(replace(EUROPEAN, barrier=Barrier(lower=30)), market_with(-1, 0.6, rate=0))
    assert abs(found.value - exact) <= found.error < 2e-4


@pytest.mark.slow
def test_a_dividend_that_can_take_the_whole_price():
    market, deviation = market_with(-1, 0.8, rate=0), 80 * math.sqrt(0.5)
    rest = replace(EUROPEAN, maturity=0.5)

    def gain(share):  # over the put on a worthless share
        after = price(rest, replace(market, spot=share - 20)).value
        return (after - 100) * absorbed_density(share, 95, deviation)

    exact = 100 + integrate.fixed_quad(np.vectorize(gain), 20, 600, n=80)[0]
    found = price(EUROPEAN, replace(market, dividends=[Dividend(time=0.5, cash=20)]))
    assert abs(found.value - exact) <= found.error < 2e-4


@pytest.mark.slow
def test_escrowed_dividends_leave_cev_to_the_rest_of_the_price():
    market = market_with(-2, dividends=[Dividend(time=0.5, cash=8)], dividend_model="escrowed")
    exact = price(EUROPEAN, market_with(-2, spot=95 - 8 * math.exp(-0.025))).value
    found = price(EUROPEAN, market)
    assert abs(found.value - exact) <= found.error < 2e-4


@pytest.mark.slow
def test_early_exercise_and_its_boundary_against_a_plain_scheme():
    shares, steps = np.linspace(0, 300, 601), 12_000
    values = payoffs = np.maximum(100 - shares, 0)
    for _ in range(steps):
        change = 0.5 * 40**2 * np.diff(values, 2) / 0.25 - 0.08 * values[1:-1]
        change += 0.08 * shares[1:-1] * (values[2:] - values[:-2])
        values = np.maximum(values + np.pad(change, 1) / steps, payoffs)
    market = market_with(-1, 0.4, rate=0.08)
    assert price(PUT, market).value == pytest.approx(values[190], abs=5e-4)
    region = exercise_boundary(PUT, market)
    assert (region.lower == 0).all()
    assert region.upper[0] == pytest.approx(shares[np.argmax(values > payoffs)], abs=0.8)


def test_american_greeks_are_differences_of_prices():
    def value(spot=95, volatility=0.3, rate=0.05):
        return price(PUT, market_with(-1, volatility, spot=spot, rate=rate)).value

    found = greeks(PUT, market_with(-1))
    assert found.delta == pytest.approx(value(spot=95.5) - value(spot=94.5), rel=1e-3)
    assert found.vega == pytest.approx(50 * (value(95, 0.31) - value(95, 0.29)), rel=1e-3)
    assert found.rho == pytest.approx(250 * (value(rate=0.052) - value(rate=0.048)), rel=1e-3)


def test_the_grid_converges_and_the_implied_volatility_falls_with_the_strike():
    market = market_with(-1)
    errors = convergence(EUROPEAN, market, GRID, [16, 128]).error
    assert errors[1] < errors[0] / 50
    for strike in (80, 120):
        option = replace(EUROPEAN, strike=strike)
        implied = implied_volatility(option, market, price(option, market).value)
        assert implied == pytest.approx(30 / math.sqrt(95 * strike), rel=0.03)


def test_jumps_are_refused_by_name():
    market = market_with(-1, jumps=Jumps(intensity=1, mean=0, stdev=0.1))
    with pytest.raises(NotApplicable, match="CEV volatility or jumps"):
        price(PUT, market)
