from dataclasses import replace

import numpy as np
import pytest

from pricing import Market, Option, price
from pricing.studies.what_if.sweeps import values_at


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("rate", "dividend_yield"), [(0.02, 0.07), (0.08, 0), (0, -0.03), (0, 0)])
@pytest.mark.parametrize(("maturity", "volatility"), [(0.01, 0.1), (2, 0.3), (30, 1.5)])
def test_one_boundary_prices_every_spot(kind, rate, dividend_yield, maturity, volatility):
    option, spots = Option(kind=kind, strike=100, maturity=maturity), np.geomspace(20, 400, 15)
    market = Market(spot=100, rate=rate, volatility=volatility, dividend_yield=dividend_yield)
    each = [price(option, replace(market, spot=spot)).value for spot in spots]
    assert values_at(option, market, spots) == pytest.approx(each, abs=1e-4)
