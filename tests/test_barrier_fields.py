"""The fields of moving, Parisian and multi-asset barriers: their checks, and who refuses them."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import (
    Barrier,
    InvalidInput,
    Market,
    MultiMarket,
    NotApplicable,
    Option,
    Rainbow,
    greeks,
    methods_for,
    price,
)
from pricing.engines.registry import METHODS
from pricing.problem import features
from pricing.problem.monitoring import knocked_today

PUT = Option(kind="put", strike=100, maturity=1, exercise="european")
MARKET = Market(spot=100, rate=0.05, volatility=0.2)
BEST = Rainbow(payoff="maximum", strike=100, maturity=1)
PAIR = MultiMarket(spots=[100, 90], volatilities=[0.2, 0.3], correlation=0.5, rate=0.05)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"lower_growth": 5}, "lower_growth must be between -1 and 1, not 5. Was a percentage"),
        ({"upper_growth": 0.1}, "upper_growth must be 0 for a barrier with no upper level"),
        ({"parisian": -1}, "parisian must be between 0 and 100"),
        ({"parisian": True}, "parisian must be a number"),
        ({"parisian": float("nan")}, "parisian must be a finite number"),
        ({"cumulative": "no"}, "cumulative must be True or False"),
        ({"asset": 0.5}, "asset must be a whole number from 0 to 9"),
    ],
)
def test_a_bad_field_is_named(fields, message):
    with pytest.raises(InvalidInput, match=message):
        Barrier(lower=80, **fields)


def test_an_asset_must_exist():
    with pytest.raises(InvalidInput, match="asset must be 0 for the barrier of an Option"):
        replace(PUT, barrier=[Barrier(lower=80, asset=1)])
    with pytest.raises(InvalidInput, match=r"from 0 to 1, not 2\. It is an index into spots"):
        price(replace(BEST, barrier=Barrier(lower=80, asset=2)), PAIR)


def test_a_rainbow_checks_its_barriers_as_an_option_does():
    barriers = [Barrier(lower=80), Barrier(upper=130, asset=1)]
    assert {replace(BEST, barrier=barriers)} == {replace(BEST, barrier=tuple(barriers))}
    assert replace(BEST, barrier=barriers[0]).barriers == (barriers[0],)
    with pytest.raises(InvalidInput, match="same knock"):
        replace(BEST, barrier=[*barriers, Barrier(lower=70, knock="in")])


def test_a_window_of_zero_is_the_ordinary_barrier():
    ordinary = replace(PUT, barrier=Barrier(lower=80))
    no_window = replace(PUT, barrier=Barrier(lower=80, parisian=0, cumulative=np.True_))
    assert price(no_window, MARKET) == price(ordinary, MARKET)


def test_a_spot_beyond_a_parisian_level_is_not_knocked():
    assert knocked_today(replace(PUT, barrier=Barrier(lower=110, parisian=0.1)), 100) is None


@pytest.mark.parametrize(
    ("feature", "option", "market"),
    [
        (features.PARISIAN, replace(PUT, barrier=Barrier(lower=110, parisian=0.1)), MARKET),
        (
            features.MOVING_BARRIERS,
            replace(PUT, barrier=Barrier(lower=110, lower_growth=0.1)),
            MARKET,
        ),
        (features.MULTI_ASSET_BARRIERS, replace(BEST, barrier=Barrier(lower=110)), PAIR),
    ],
)
def test_a_method_without_the_feature_names_it_even_with_the_spot_beyond(feature, option, market):
    for method in methods_for(option, market):
        row = METHODS[method.id]
        engine = row.one_asset if market is MARKET else row.multi_asset
        if engine and feature not in engine.supports:
            assert feature in method.reason
            for question in (price, greeks):
                with pytest.raises(NotApplicable):
                    question(option, market, method.id)
