from dataclasses import replace

import pytest

from pricing import (
    Barrier,
    Dividend,
    InvalidInput,
    Market,
    Option,
    Result,
    implied_volatility,
    price,
)
from pricing.studies.accuracy.sample import random_contracts
from pricing.valuation import implied

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.3)


def test_inverts_the_price_in_few_calls(monkeypatch):
    calls = []
    monkeypatch.setattr(implied, "price", lambda *each: calls.append(each) or price(*each))
    quotes = [(*each, price(*each).value) for each in random_contracts(60, seed=5)]
    held = [each for each in quotes if each[2] > abs(each[1].spot - 100) + 1e-3]
    for option, market, quote in held:
        found = implied_volatility(option, replace(market, volatility=0), quote)
        assert found == pytest.approx(market.volatility, abs=1e-7)
    assert len(calls) < 1.2 * len(held)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
@pytest.mark.parametrize(("kind", "strike"), [("put", 100), ("call", 80)])
def test_inverts_a_price_with_dividends_in_few_calls(kind, strike, model, monkeypatch):
    option = replace(PUT, kind=kind, strike=strike)
    dividends = [Dividend(time=0.2, cash=1), Dividend(time=0.7, cash=2, fraction=0.01)]
    market = replace(MARKET, dividends=dividends, dividend_model=model)
    quote, calls = price(option, market).value, []
    monkeypatch.setattr(implied, "price", lambda *each: calls.append(each) or price(*each))
    assert implied_volatility(option, market, quote) == pytest.approx(0.3, abs=2e-8)
    assert len(calls) <= 2


@pytest.mark.parametrize("exercise", ["american", "european", (0.25, 0.5)])
@pytest.mark.parametrize("volatility", [0.02, 0.3, 4.9, 5])
def test_inverts_every_style_over_the_whole_range(exercise, volatility):
    option = replace(PUT, exercise=exercise)
    quote = price(option, replace(MARKET, volatility=volatility)).value
    assert implied_volatility(option, MARKET, quote) == pytest.approx(volatility, abs=1e-5)


@pytest.mark.parametrize("quote", [-1, 19.99, 99.9])
def test_a_quote_out_of_range_gets_the_range(quote):
    market = replace(MARKET, spot=80)
    highest = price(PUT, replace(market, volatility=5)).value
    with pytest.raises(InvalidInput, match=f"No volatility.*between 20 and {highest:.8g}"):
        implied_volatility(PUT, market, quote)


def test_the_payoff_as_a_quote_gets_the_volatilities_that_give_it():
    market = replace(MARKET, spot=80)
    with pytest.raises(InvalidInput, match="every volatility from 0 to") as refusal:
        implied_volatility(PUT, market, 20)
    edge = float(str(refusal.value).split("from 0 to ")[1].split()[0])
    below, above = (price(PUT, replace(market, volatility=edge + h)).value for h in (-1e-3, 1e-3))
    assert below == 20 < above
    with pytest.raises(InvalidInput, match="every volatility from 0 to 5"):
        implied_volatility(replace(PUT, maturity=0), market, 20)


def test_a_price_that_rises_from_zero_volatility_gives_zero():
    assert implied_volatility(replace(PUT, exercise="european"), replace(MARKET, rate=0), 0) == 0


@pytest.mark.parametrize("quote", [float("nan"), "6", None])
def test_refuses_what_is_not_a_number(quote):
    with pytest.raises(InvalidInput, match="quote"):
        implied_volatility(PUT, MARKET, quote)


def test_a_price_that_rises_and_falls(monkeypatch):
    """The curve 3 − 10(σ − 0.33)², floored, peaks between two scanned volatilities."""

    def humped(option, market):
        return Result(max(3 - 10 * (market.volatility - 0.33) ** 2, 0.5), 1e-9, "hump", None)

    monkeypatch.setattr(implied, "price", humped)
    option = replace(PUT, barrier=Barrier(lower=70))
    assert implied_volatility(option, MARKET, 1.4) == pytest.approx(0.73)
    with pytest.raises(InvalidInput, match=r"volatilities 0\.32 and 0\.34"):
        implied_volatility(option, MARKET, 2.999)
    with pytest.raises(InvalidInput, match=r"No volatility.*between 0\.5 and 3\."):
        implied_volatility(option, MARKET, 3.001)
    with pytest.raises(InvalidInput, match="does not determine"):
        implied_volatility(option, MARKET, 0.5)
