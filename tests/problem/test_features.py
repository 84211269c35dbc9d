"""Deny by default: no field of a contract or a market can be silently ignored."""

from dataclasses import dataclass, field, fields, is_dataclass, replace

import pytest

from pricing import (
    Barrier,
    Dividend,
    Jumps,
    Market,
    MultiMarket,
    NotApplicable,
    Option,
    Rainbow,
    contracts,
    exercise_boundary,
    greeks,
    implied_volatility,
    markets,
    methods_for,
    price,
    price_bounds,
)
from pricing.engines.deterministic import limit
from pricing.engines.registry import METHODS
from pricing.problem import features
from pricing.problem.features import DECISIONS, features_of

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.2)
SPREAD = Rainbow(payoff="spread", strike=5, maturity=1)
PAIR = MultiMarket(spots=[100, 90], volatilities=[0.2, 0.3], correlation=0.5, rate=0.05)
INPUT_TYPES = [
    each for module in (contracts, markets) for each in vars(module).values() if is_dataclass(each)
]


def extended(record, default=0, value=1, **how):
    """The record as it would be if its type gained a field, `novelty`."""

    @dataclass(frozen=True, kw_only=True)
    class Extended(type(record)):
        novelty: int = field(default=default, **how)

    return Extended(**vars(record), novelty=value)


@pytest.mark.parametrize("kind", INPUT_TYPES, ids=lambda each: each.__name__)
def test_every_field_has_a_decision(kind):
    names = {each.name for each in fields(kind)}
    assert names == set(DECISIONS.get(kind, ())), "Decide in features.DECISIONS who supports it."


@pytest.mark.parametrize(
    ("option", "market"),
    [
        (extended(PUT), MARKET),
        (PUT, extended(MARKET)),
        (extended(PUT), replace(MARKET, volatility=0)),
        (extended(replace(PUT, maturity=0)), MARKET),
        (replace(PUT, barrier=extended(Barrier(lower=80))), MARKET),
        (
            replace(PUT, barrier=[Barrier(upper=130), extended(Barrier(lower=80, dates=[1]))]),
            MARKET,
        ),
        (PUT, replace(MARKET, dividends=[extended(Dividend(time=0.5, cash=1))])),
        (PUT, replace(MARKET, jumps=extended(Jumps(intensity=1, mean=0, stdev=0.1)))),
        (extended(SPREAD), PAIR),
        (SPREAD, extended(PAIR)),
    ],
)
def test_an_undecided_field_makes_every_method_and_question_refuse(option, market):
    for method in methods_for(option, market):
        assert not method.applies
        assert "novelty" in method.reason or " only." in method.reason
        with pytest.raises(NotApplicable, match="novelty"):
            price(option, market, method.id)
    one_asset = [exercise_boundary, price_bounds, lambda *pair: implied_volatility(*pair, 5)]
    for question in [price, greeks, *one_asset * isinstance(option, Option)]:
        with pytest.raises(NotApplicable, match="novelty"):
            question(option, market)


@pytest.mark.parametrize("option", [extended(PUT, value=0), extended(PUT, compare=False)])
def test_a_field_at_its_default_or_without_bearing_changes_nothing(option):
    assert price(option, MARKET) == price(PUT, MARKET)


def test_the_deterministic_limit_must_support_a_feature_too(monkeypatch):
    monkeypatch.setattr(limit, "SUPPORTS", ())
    with pytest.raises(NotApplicable, match=r"Without volatility .* barriers"):
        price(replace(PUT, barrier=Barrier(lower=80)), replace(MARKET, volatility=0))


WITH_FEATURE = {
    features.BARRIERS: (replace(PUT, barrier=Barrier(upper=110)), MARKET),
    features.EXERCISE_FROM: (replace(PUT, exercise_from=0.9), replace(MARKET, spot=85)),
    features.JUMPS: (PUT, replace(MARKET, jumps=Jumps(intensity=2, mean=-0.05, stdev=0.1))),
    **{
        f"{model} dividends": (
            PUT,
            replace(MARKET, dividends=[Dividend(time=0.5, cash=5)], dividend_model=model),
        )
        for model in markets.DIVIDEND_MODELS
    },
}


@pytest.mark.parametrize("feature", WITH_FEATURE)
def test_a_method_that_takes_a_feature_prices_it_and_the_others_name_it(feature):
    option, market = WITH_FEATURE[feature]
    assert features_of(option, market) == [feature]
    reference = price(option, market).value
    effect = abs(reference - price(PUT, replace(MARKET, spot=market.spot)).value)
    for method in methods_for(option, market):
        if method.applies:
            assert price(option, market, method.id).value == pytest.approx(
                reference, abs=effect / 5
            )
        elif (engine := METHODS[method.id].one_asset) and feature not in engine.supports:
            assert feature in method.reason
