"""Barriers whose gap in the value no diffusion smooths, and that sweep through the nodes."""

from dataclasses import replace

import pytest

from pricing import Barrier, Dividend, Jumps, Market, Option, greeks, price
from pricing.engines.pde import crank_nicolson
from testkit.first_passage import exact_value

pytestmark = pytest.mark.slow
PUT = Option(kind="put", strike=100, maturity=1, exercise="european")


@pytest.mark.parametrize(
    ("kind", "barrier", "volatility", "intensity"),
    [
        ("call", Barrier(upper=125, rebate=2), 0, 1),
        ("put", Barrier(upper=120, knock="in", rebate=2), 0, 3),
        ("call", Barrier(upper=140, knock="in"), 0.01, 6),
        ("put", Barrier(upper=130), 0, 15),
        ("call", Barrier(upper=125, upper_growth=0.1, rebate=1), 0, 2),
        ("call", Barrier(upper=125, upper_growth=-0.1, rebate=1), 0.2, 2),
    ],
)
def test_large_jumps_match_the_law_of_the_first_passage(kind, barrier, volatility, intensity):
    option = replace(PUT, kind=kind, barrier=barrier)
    jumps = Jumps(intensity=intensity, mean=-0.35, stdev=0.05)
    market = Market(spot=100, rate=0.05, volatility=volatility, jumps=jumps)
    found = price(option, market)
    assert abs(found.value - exact_value(option, market)) <= min(found.error, 2e-4)


@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
@pytest.mark.parametrize("knock", ["in", "out"])
def test_two_dividends_a_hair_apart_at_expiry_act_as_one(model, knock):
    option = replace(PUT, barrier=Barrier(lower=75, knock=knock))
    two = [Dividend(time=1 - 1e-10, cash=3), Dividend(time=1, cash=4)]
    market = Market(spot=90, rate=0.03, volatility=0.3, dividends=two, dividend_model=model)
    found = price(option, market)
    one = price(option, replace(market, dividends=[Dividend(time=1, cash=7)]))
    assert abs(found.value - one.value) <= found.error + one.error < 2e-4


def test_vega_and_rho_keep_their_digits_on_fewer_steps_than_asked(monkeypatch):
    option = replace(PUT, barrier=Barrier(lower=80))
    market = Market(spot=100, rate=0.05, volatility=0.2)
    monkeypatch.setattr(crank_nicolson, "_MOST_WORK_FOR_GREEKS", 0)
    found, exact = greeks(option, market, "crank-nicolson", 1_600), greeks(option, market)
    assert (found.vega, found.rho) == pytest.approx((exact.vega, exact.rho), abs=1e-3)
