"""The price and the Greeks of a position: those of its legs, times their quantities."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import astuple
from typing import TypeVar

from pricing import validation as check
from pricing.contracts import Option
from pricing.markets import GeneralMarket, Market
from pricing.positions import Position, naming_leg
from pricing.results import Greeks, Result

Figure = TypeVar("Figure")

SHARE_GREEKS = Greeks(1.0, 0.0, 0.0, 0.0, 0.0)
_SPOT = "spot"
_FUTURES_NOTE = (
    "A futures leg counts at its price, so that a change in the value is a gain or a loss."
)


def of_each_leg(
    position: Position,
    market: GeneralMarket,
    of_option: Callable[[Option, GeneralMarket], Figure],
    of_share: Figure,
) -> list[Figure]:
    """A figure for one unit of each leg."""
    found = []
    for number, leg in enumerate(position.legs, 1):
        with naming_leg(number) if leg.is_numbered else nullcontext():
            found.append(of_option(leg.option, leg.market_in(market)) if leg.option else of_share)
    return found


def one_asset(market: object) -> GeneralMarket:
    if not isinstance(market, Market):
        check.refuse("market", market, "of type Market for a Position")
    return market


def share_price(market: GeneralMarket) -> Result:
    notes = (_FUTURES_NOTE,) if market.underlying == "futures" else ()
    return Result(market.spot, 0.0, _SPOT, None, notes)


def summed_price(position: Position, units: list[Result]) -> Result:
    """Errors add up in size, since those of a long and a short leg need not cancel."""
    pairs = [(leg.quantity, unit) for leg, unit in zip(position.legs, units, strict=True)]
    error = sum(abs(quantity) * (unit.error or 0.0) for quantity, unit in pairs)
    methods = dict.fromkeys(unit.method for unit in units if unit.method != _SPOT)
    return Result(
        math.fsum(quantity * unit.value for quantity, unit in pairs),
        None if any(unit.error is None for unit in units) else error,
        " + ".join(methods) or _SPOT,
        max((unit.steps for unit in units if unit.steps), default=None),
        tuple(f"Leg {n}: {note}" for n, unit in enumerate(units, 1) for note in unit.notes),
    )


def summed_greeks(position: Position, units: list[Greeks]) -> Greeks:
    rows = [
        [leg.quantity * each for each in astuple(unit)]
        for leg, unit in zip(position.legs, units, strict=True)
    ]
    return Greeks(*(math.fsum(column) + 0.0 for column in zip(*rows, strict=True)))
