"""Smiles, term structures and densities against closed forms and known limits."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import CEV, Curve, Dividend, Heston, Jumps, Market, NotApplicable, Option, price
from pricing.studies.models import jump_effects, smiles
from pricing.studies.models.constant_market import constant_market

PUT = Option(kind="put", strike=90, maturity=1, exercise="european")
HESTON = Heston(variance=0.09, long_run_variance=0.04, reversion=2, vol_of_vol=0, correlation=0)
JUMPS = Jumps(intensity=1, mean=-0.1, stdev=0.15)
STEPS = Curve(times=[0.5, 1], values=[0.4, 0.1])
CEV_MODEL = CEV(volatility=0.2, elasticity=-0.5, reference=100)


def test_the_cev_smile_follows_hagan_and_woodward():
    found = smiles.smiles(PUT, Market(spot=100, rate=0, volatility=CEV_MODEL))
    middle = (100 + found.strikes) / 2
    local = 0.2 * (middle / 100) ** -0.5
    bend = 0.5 * 2.5 / 24 * ((100 - found.strikes) / middle) ** 2
    assert found.volatilities[1] == pytest.approx(local * (1 + bend + local**2 / 96), abs=2e-5)


def test_a_term_structure_gives_back_the_zero_rates():
    market = Market(spot=100, rate=Curve.from_zero_rates([0.5, 1], [0.03, 0.04]), volatility=0.2)
    found = smiles.term_structure(PUT, market, "rate")
    assert found.average[np.isin(found.times, [0.5, 1])] == pytest.approx([0.03, 0.04])
    assert found.forward == pytest.approx([0.03, 0.03, 0.05, 0.05])


def test_a_variance_that_is_not_random_implies_its_mean():
    found = smiles.term_structure(PUT, Market(spot=100, rate=0.05, volatility=HESTON), "volatility")
    mean = 0.04 + 0.05 * -np.expm1(-2 * found.times) / (2 * found.times)
    assert found.average == pytest.approx(np.sqrt(mean), abs=1e-6)


def test_bates_density_without_a_random_variance_is_mertons():
    market = Market(spot=100, rate=0.05, volatility=HESTON, jumps=JUMPS)
    mean = replace(market, volatility=math.sqrt(0.04 - 0.025 * math.expm1(-2)))
    bates, merton = (np.array(jump_effects.densities(each, 1)) for each in (market, mean))
    assert bates == pytest.approx(merton, abs=1e-8)


@pytest.mark.parametrize("model", [STEPS, CEV_MODEL, replace(HESTON, vol_of_vol=0.4)])
def test_the_constant_market_keeps_the_european_price_with_a_dividend(model):
    market = Market(spot=100, rate=0.05, volatility=model, dividends=[Dividend(time=0.4, cash=5)])
    constant = constant_market(PUT, market)
    assert price(PUT, constant.market).value == pytest.approx(price(PUT, market).value, abs=1e-4)
    assert constant.volatility_error < 1e-4


def test_a_price_that_tells_no_volatility_has_no_constant_market():
    with pytest.raises(NotApplicable, match="tells no volatility"):
        constant_market(replace(PUT, strike=1e6), Market(spot=100, rate=0, volatility=HESTON))
