"""A contract or a market with one input bumped: what bump-and-reprice prices."""

from dataclasses import replace
from typing import Any, TypeVar

from pricing.contracts import Option, Rainbow
from pricing.markets import Market, MultiMarket

ContractT = TypeVar("ContractT", Option, Rainbow)
MarketT = TypeVar("MarketT", Market, MultiMarket)


def bumped(market: MarketT, field: str, bump: float, asset: int | None = None) -> MarketT:
    """The market with `bump` added to `field`; on several assets, to the entry of `asset`.

    Raises `InvalidInput` if that passes the field's limit.
    """
    value = getattr(market, field)
    if asset is None:
        return replace(market, **{field: value + bump})
    entries: Any = [each + bump if index == asset else each for index, each in enumerate(value)]
    return replace(market, **{field: entries})


def aged(option: ContractT, wait: float) -> ContractT:
    """The same contract `wait` years on. A date that is today stays today."""

    def sooner(times: Any) -> Any:
        if times is None or isinstance(times, str):
            return times
        return [time and time - wait for time in times]

    changes = {"maturity": option.maturity - wait, "exercise": sooner(option.exercise)}
    if isinstance(option, Option):
        changes["exercise_from"] = option.exercise_from and option.exercise_from - wait
        changes["barrier"] = [
            replace(each, dates=sooner(each.dates), window=sooner(each.window))
            for each in option.barriers
        ]
    return replace(option, **changes)


def aged_market(market: Market, wait: float) -> Market:
    """The same market `wait` years on: every dividend is that much closer."""
    dividends = [replace(each, time=each.time - wait) for each in market.dividends]
    return replace(market, dividends=dividends)
