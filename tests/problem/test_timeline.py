"""The grid and the deterministic limit read r, δ and σ from the periods, and nowhere else."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from pricing import Barrier, Dividend, Market, Option, price
from pricing.engines.deterministic.limit_with_events import from_today
from pricing.engines.pde.richardson import refine
from pricing.problem.timeline import mark_dividends, timeline_of

CALL = Option(kind="call", strike=100, maturity=2, exercise="european")
# Far from the periods' own values, so that a read of the market would show.
MARKET = Market(spot=100, rate=0.5, volatility=1.5, dividend_yield=-0.3)
KNOTS = np.array([0, 0.4, 1.1, 2])
RATES, YIELDS = np.array([0.12, -0.02, 0.05]), np.array([0, 0.09, 0.02])
VOLATILITIES = np.array([0.45, 0.1, 0.25])


def stepped(option, market=MARKET, rates=RATES, yields=YIELDS, volatilities=VOLATILITIES):
    """The timeline with its own r, δ and σ between each two knots."""
    timeline = timeline_of(option, market).split(KNOTS)
    periods = timeline.periods
    piece = np.searchsorted(KNOTS, periods["end"]) - 1
    periods["rate"], periods["dividend_yield"] = rates[piece], yields[piece]
    periods["volatility"] = volatilities[piece]
    if market.dividends:
        mark_dividends(periods, market)
    return replace(timeline)


def integral(values, time=2):
    return values @ np.diff(np.minimum(KNOTS, time))


def european(omega, spot, strike, variance):
    asset, cash = spot * math.exp(-integral(YIELDS)), strike * math.exp(-integral(RATES))
    if not variance:
        return max(omega * (asset - cash), 0)
    d = math.log(asset / cash) / math.sqrt(variance) + np.array([0.5, -0.5]) * math.sqrt(variance)
    return omega * norm.cdf(omega * d) @ [asset, -cash]


@pytest.mark.parametrize(("kind", "strike"), [("call", 95), ("put", 104)])
@pytest.mark.parametrize("model", [None, "escrowed", "forward"])
@pytest.mark.parametrize("scale", [1, 0.02, 0])  # of σ: a still frame, a moving one, and no grid
def test_a_european_price_needs_only_the_integrals(kind, strike, model, scale):
    option, market, spot = replace(CALL, kind=kind, strike=strike), MARKET, 100
    if model:
        market = replace(MARKET, dividends=[Dividend(time=0.7, cash=3)], dividend_model=model)
        cash = 3 * math.exp(-integral(RATES, 0.7))
        spot -= cash * (model == "escrowed")
        strike += cash * math.exp(integral(RATES)) * (model == "forward")
    timeline = stepped(option, market, volatilities=scale * VOLATILITIES)
    variance = integral((scale * VOLATILITIES) ** 2)
    exact = european(1 if kind == "call" else -1, spot, strike, variance)
    if scale:
        found = refine(timeline, None)
        assert abs(found.value - exact) <= found.error < 1e-4
    else:
        assert from_today(timeline).value == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize("barrier", [None, Barrier(upper=125), Barrier(lower=85, knock="in")])
def test_rates_in_proportion_to_the_variance_are_a_change_of_time(barrier):
    """This holds with early exercise and barriers too, where the integrals alone do not do."""
    option, pace = replace(CALL, kind="put", exercise="american", barrier=barrier), VOLATILITIES**2
    found = refine(stepped(option, rates=0.8 * pace, yields=0.3 * pace), None)
    constant = Market(spot=100, rate=0.8, volatility=1, dividend_yield=0.3)
    exact = price(replace(option, maturity=integral(pace)), constant)
    assert abs(found.value - exact.value) <= found.error + exact.error < 2e-4


def test_an_american_put_waits_until_the_rate_passes_the_yield():
    put = Option(kind="put", strike=110, maturity=2)
    rates, yields = np.array([0.01, 0.02, 0.2]), np.array([0.08, 0.1, 0])
    exact = 110 * math.exp(-integral(rates, 1.1)) - 100 * math.exp(-integral(yields, 1.1))
    limit = from_today(stepped(put, MARKET, rates, yields, np.zeros(3)))
    assert (limit.value, limit.wait) == pytest.approx((exact, 1.1), abs=1e-12)
    faint = refine(stepped(put, MARKET, rates, yields, np.full(3, 1e-3)), None)
    assert faint.value == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
def test_further_dates_change_nothing(model):
    barriers = [Barrier(lower=80, window=(0.5, 1.5), rebate=1), Barrier(upper=130, dates=[1.2])]
    option = replace(CALL, exercise="american", barrier=barriers)
    paid = [Dividend(time=0.7, cash=3, fraction=0.01)]
    market = Market(spot=100, rate=0.05, volatility=0.2, dividends=paid, dividend_model=model)
    timeline = timeline_of(option, market)
    split = timeline.split([0, 0.3, 0.7 + 1e-13, 1, 1.1, 2])
    assert split.periods["end"].tolist() == [0.3, 0.5, 0.7, 1, 1.1, 1.2, 1.5, 2]
    whole, parts = refine(timeline, None), refine(split, None)
    assert abs(whole.value - parts.value) <= whole.error + parts.error < 2e-4
