"""Derivatives by repricing, and the older contract that theta reprices."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from pricing.contracts import Option, Rainbow
from pricing.errors import PricingError
from pricing.markets import Market

Aged = TypeVar("Aged", Option, Rainbow)


def derivatives(
    value_at: Callable[[float], float], value: float, shift: float
) -> tuple[float, float]:
    """The first and second derivative at 0: central, or one-sided at the edge of the limits."""
    try:
        above = value_at(shift)
    except PricingError:
        shift = -shift
        above = value_at(shift)
    try:
        below = value_at(-shift)
    except PricingError:
        beyond = value_at(2 * shift)
        below = 3 * (value - above) + beyond  # the parabola through the other three
    return (above - below) / (2 * shift), (above - 2 * value + below) / shift / shift


def aged(option: Aged, wait: float) -> Aged:
    """The same contract `wait` years on. What is due today stays so."""

    def sooner(times: Any) -> Any:
        if times is None or isinstance(times, str):
            return times
        return [time and time - wait for time in times]

    changes = {"maturity": option.maturity - wait, "exercise": sooner(option.exercise)}
    if isinstance(option, Option):
        changes["barrier"] = [
            replace(each, dates=sooner(each.dates), window=sooner(each.window))
            for each in option.barriers
        ]
    return replace(option, **changes)


def aged_market(market: Market, wait: float) -> Market:
    dividends = [replace(each, time=each.time - wait) for each in market.dividends]
    return replace(market, dividends=dividends)
