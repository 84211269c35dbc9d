"""`longstaff-schwartz` under Heston's model."""

from dataclasses import replace

import pytest

from pricing import Curve, Jumps, NotApplicable, Option, greeks, price
from tests.hestons import FELLER_FAILS, USUAL, heston, market_of

pytestmark = pytest.mark.slow

METHOD = "longstaff-schwartz"
PUT = Option(kind="put", strike=100, maturity=1)
JUMPS = Jumps(intensity=0.8, mean=-0.1, stdev=0.2)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    ("exercise", "market"),
    [
        ("american", market_of(USUAL, dividend_yield=0.06)),
        ("european", market_of(FELLER_FAILS)),
        ("european", market_of(heston(vol_of_vol=0))),
        ([0.3, 0.6, 1], market_of(USUAL, jumps=JUMPS)),
        ([0.3, 0.6, 1], market_of(USUAL, rate=Curve(times=[0.5, 1], values=[0, 0.15]))),
    ],
)
def test_it_agrees_with_the_other_methods(kind, exercise, market):
    option = replace(PUT, kind=kind, exercise=exercise)
    result = price(option, market, METHOD, 25, paths=40_000)
    assert abs(result.value - price(option, market).value) <= result.error < 0.4


def test_the_seed_fixes_the_paths():
    values = [price(PUT, market_of(USUAL), METHOD, 5, paths=2_000, seed=n).value for n in (1, 1, 2)]
    assert values[0] == values[1] != values[2]


@pytest.mark.parametrize("kind", ["call", "put"])
def test_greeks_are_the_fourier_ones(kind):
    option, market = replace(PUT, kind=kind, exercise="european"), market_of(USUAL)
    found, expected = greeks(option, market, METHOD), greeks(option, market)
    for name in ("delta", "gamma", "theta", "vega", "rho"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=0.05), name


def test_refusals_name_their_cause():
    with pytest.raises(NotApplicable, match="moves too fast"):
        price(replace(PUT, maturity=30), market_of(heston(vol_of_vol=10)), METHOD)
    with pytest.raises(NotApplicable, match="except under Heston"):
        price(PUT, market_of(0.2, jumps=JUMPS), METHOD)
