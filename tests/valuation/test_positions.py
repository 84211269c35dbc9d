import math
import pickle
from dataclasses import astuple, replace

import pytest
import QuantLib as ql

from pricing import (
    InvalidInput,
    Leg,
    Market,
    MultiMarket,
    NotApplicable,
    Option,
    Position,
    Rainbow,
    greeks,
    price,
)
from pricing.positions import QuotedLeg

MARKET = Market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.02)
CALL = Option(kind="call", strike=105, maturity=0.75, exercise="european")
PUT = replace(CALL, kind="put")
AMERICAN = Option(kind="put", strike=110, maturity=1)


def black_scholes(option, volatility):
    time = option.maturity
    kind = ql.Option.Call if option.kind == "call" else ql.Option.Put
    forward, deviation = 100 * math.exp(0.03 * time), volatility * time**0.5
    return ql.blackFormula(kind, option.strike, forward, deviation, math.exp(-0.05 * time))


def test_the_value_is_the_sum_of_independent_prices_whatever_was_paid():
    legs = [
        Leg(quantity=3, paid=1),
        Leg(option=CALL, quantity=-2, paid=50),
        QuotedLeg(option=PUT, quantity=0.5, volatility=0.4),
    ]
    expected = 300 - 2 * black_scholes(CALL, 0.25) + 0.5 * black_scholes(PUT, 0.4)
    assert price(Position(legs=legs), MARKET).value == pytest.approx(expected, abs=1e-11)


def test_a_conversion_is_a_bond_by_put_call_parity():
    shares, bond = math.exp(-0.02 * 0.75), 105 * math.exp(-0.05 * 0.75)
    legs = [Leg(quantity=shares), Leg(option=PUT, quantity=1), Leg(option=CALL, quantity=-1)]
    conversion = Position(legs=legs)
    assert price(conversion, MARKET).value == pytest.approx(bond, abs=1e-11)
    theta = 0.05 * bond - 0.02 * 100 * shares
    assert astuple(greeks(conversion, MARKET)) == pytest.approx(
        (0, 0, theta, 0, -0.75 * bond), abs=1e-10
    )


def test_the_errors_of_a_long_and_a_short_leg_do_not_cancel():
    alone = price(AMERICAN, MARKET)
    flat = Position(legs=[Leg(option=AMERICAN, quantity=each) for each in (100, -100)])
    found = price(flat, MARKET)
    assert (found.value, found.method) == (0, "spectral")
    assert found.error == pytest.approx(200 * alone.error)


def test_a_method_and_its_steps_go_to_every_leg():
    position = Position(legs=[Leg(quantity=1), Leg(option=AMERICAN, quantity=2)])
    found = price(position, MARKET, "crr", 50)
    assert found.value == 100 + 2 * price(AMERICAN, MARKET, "crr", 50).value
    assert (found.error, found.method, found.steps) == (None, "crr", 50)
    delta = 1 + 2 * greeks(AMERICAN, MARKET, "crr", 50).delta
    assert greeks(position, MARKET, "crr", 50).delta == delta
    with pytest.raises(NotApplicable, match=r"^Leg 2: 'black-scholes' does not apply"):
        price(position, MARKET, "black-scholes")


def test_a_futures_leg_says_how_it_counts():
    futures = Market(spot=80, rate=0.05, volatility=0.2, underlying="futures")
    found = price(Position(legs=[Leg(quantity=-2)]), futures)
    assert (found.value, found.error) == (-160, 0)
    assert "futures leg" in found.notes[0]


def test_a_position_is_a_frozen_value():
    position = Position(legs=[Leg(option=CALL, quantity=1)])
    assert {position} == {pickle.loads(pickle.dumps(position))}
    assert Leg(option=CALL, quantity=1) != QuotedLeg(option=CALL, quantity=1, volatility=0.25)


PAIR = MultiMarket(spots=[1, 1], volatilities=[0.2, 0.2], correlation=0, rate=0)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Leg(quantity=math.nan), "quantity must be a finite"),
        (lambda: Leg(quantity=1, paid=-1), "paid must be between"),
        (lambda: Leg(option=Rainbow(payoff="exchange", maturity=1), quantity=1), "type Option"),
        (lambda: QuotedLeg(option=CALL, quantity=1, volatility=25), "percentage"),
        (lambda: QuotedLeg(quantity=1, volatility=0.2), "left out for the share"),
        (lambda: Position(legs=[]), "at least one"),
        (lambda: Position(legs=[Leg(quantity=1)] * 21), "at most 20"),
        (lambda: Position(legs=[Leg(quantity=1), CALL]), "leg 2 must be of type Leg"),
        (lambda: price(Position(legs=[Leg(quantity=1)]), PAIR), "type Market for a Position"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(InvalidInput, match=cause):
        build()
