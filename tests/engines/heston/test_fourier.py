"""The method `heston-fourier`."""

import math
from dataclasses import replace

import pytest

from pricing import Curve, Dividend, Jumps, NotApplicable, Option, greeks, price
from testkit import peer_heston
from tests.hestons import FELLER_FAILS, USUAL, differences, heston, market_of

PUT = Option(kind="put", strike=100, maturity=1, exercise="european")
JUMPS = Jumps(intensity=0.8, mean=-0.1, stdev=0.2)


@pytest.mark.parametrize(
    ("kind", "strike", "value"),
    [
        ("put", 90, 12.017966707346305),
        ("put", 110, 23.0178258984428),
        ("call", 90, 20.93334900059671),
        ("call", 120, 9.024913483457836),
    ],
)
def test_lewiss_reference_prices(kind, strike, value):
    """As QuantLib's test suite quotes them."""
    market = market_of(heston(0.04, 0.25, 4, 1, -0.5), rate=0.01)
    result = price(replace(PUT, kind=kind, strike=strike), market)
    assert result.method == "heston-fourier"
    assert abs(result.value - value) <= result.error < 1e-9


@pytest.mark.parametrize("model", [USUAL, FELLER_FAILS, heston(0.3, 0.02, 0.2, 1.5, 0.6)])
@pytest.mark.parametrize("maturity", [1 / 365, 1, 30])
@pytest.mark.parametrize("jumps", [None, JUMPS])
def test_the_price_is_quantlibs_from_a_day_to_thirty_years(model, maturity, jumps):
    option, market = replace(PUT, maturity=maturity), market_of(model, spot=97, jumps=jumps)
    expected = peer_heston.fourier(option, market).NPV()  # itself off by up to 4e-8
    assert price(option, market).value == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("vol_of_vol", [0, 1e-12])
@pytest.mark.parametrize("reversion", [0, 3])
@pytest.mark.parametrize("jumps", [None, JUMPS])
def test_a_variance_without_noise_gives_the_price_at_its_mean(vol_of_vol, reversion, jumps):
    remembered = -math.expm1(-reversion) / reversion if reversion else 1
    constant = market_of(math.sqrt(0.01 + 0.08 * remembered), jumps=jumps)
    market = replace(constant, volatility=heston(0.09, 0.01, reversion, vol_of_vol))
    assert price(PUT, market).value == pytest.approx(price(PUT, constant).value, abs=1e-9)


@pytest.mark.parametrize(
    ("field", "edge", "near"),
    [
        ("correlation", -1, -1 + 1e-9),
        ("correlation", 1, 1 - 1e-9),
        ("variance", 0, 1e-11),
        ("long_run_variance", 0, 1e-11),
        ("reversion", 0, 1e-9),
    ],
)
def test_the_price_is_continuous_up_to_each_limit(field, edge, near):
    at, beside = (price(PUT, market_of(replace(USUAL, **{field: each}))) for each in (edge, near))
    assert at.value == pytest.approx(beside.value, abs=1e-7)
    assert at.error < 1e-7


def test_curves_count_by_their_averages():
    rates = Curve(times=[0.5, 1], values=[0.1, 0])
    expected = price(PUT, market_of(USUAL)).value
    assert price(PUT, market_of(USUAL, rate=rates)).value == pytest.approx(expected, abs=1e-10)


def test_an_escrowed_dividend_comes_off_the_spot():
    paying = market_of(USUAL, dividends=[Dividend(time=0.4, cash=3)], dividend_model="escrowed")
    expected = price(PUT, market_of(USUAL, spot=100 - 3 * math.exp(-0.02))).value
    assert price(PUT, paying).value == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("changes", [{}, {"jumps": JUMPS}])
def test_greeks_are_differences_of_prices(kind, changes):
    option, market = replace(PUT, kind=kind), market_of(USUAL, **changes)
    found = greeks(option, market)
    for name, expected in differences(option, market, 1e-4).items():
        assert getattr(found, name) == pytest.approx(expected, rel=1e-5), name


def test_it_takes_early_rights_only_if_they_cannot_pay():
    call, market = Option(kind="call", strike=100, maturity=1), market_of(USUAL, dividend_yield=0)
    assert price(call, market).value == price(replace(PUT, kind="call"), market).value
    with pytest.raises(NotApplicable, match="Use 'heston-adi'"):
        price(replace(call, kind="put"), market, "heston-fourier")
