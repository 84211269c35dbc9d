"""The closed forms take `exercise_from` wherever the option is worth its European price."""

from dataclasses import astuple, replace

import pytest

from pricing import Barrier, Dividend, Jumps, Market, NotApplicable, Option, greeks, price

METHOD = "black-scholes"
CALL = Option(kind="call", strike=100, maturity=1, exercise_from=0.4)
AT_MATURITY = replace(CALL, kind="put", exercise_from=1)
MARKET = Market(spot=95, rate=0.05, volatility=0.25)


def paying(time):
    return replace(MARKET, dividends=[Dividend(time=time, cash=5)], dividend_model="escrowed")


@pytest.mark.parametrize(
    ("option", "market"),
    [
        (CALL, MARKET),
        (CALL, replace(MARKET, jumps=Jumps(intensity=1, mean=-0.1, stdev=0.1))),
        (replace(CALL, barrier=Barrier(lower=85, knock="in")), MARKET),
        (AT_MATURITY, MARKET),
        (AT_MATURITY, paying(0.5)),
        (replace(AT_MATURITY, barrier=Barrier(lower=70, rebate=1)), MARKET),
    ],
)
def test_agrees_with_the_grid(option, market):
    exact = price(option, market, "crank-nicolson").value
    assert price(option, market, METHOD).value == pytest.approx(exact, abs=1e-4)
    european = greeks(replace(option, exercise="european", exercise_from=0), market, METHOD)
    assert astuple(greeks(option, market, METHOD)) == pytest.approx(astuple(european))


@pytest.mark.parametrize(
    ("option", "market", "reason"),
    [
        (replace(CALL, kind="put"), MARKET, "Early exercise can pay"),
        (CALL, paying(0.5), "Early exercise can pay"),
        (replace(CALL, exercise_from=1), paying(1), "before or after the last dividend"),
    ],
)
def test_refuses_where_the_holder_has_a_choice(option, market, reason):
    with pytest.raises(NotApplicable, match=reason):
        price(option, market, METHOD)
