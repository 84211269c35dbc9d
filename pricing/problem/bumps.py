"""A contract or a market with one input bumped: what bump-and-reprice prices."""

from dataclasses import replace
from typing import Any, TypeVar

from pricing import curves
from pricing import validation as check
from pricing.contracts import Option, Rainbow
from pricing.curves import Curve
from pricing.markets import GeneralMarket, MultiMarket, Volatility
from pricing.problem.averages import average_volatility
from pricing.volatility_models import CEV, Heston

ContractT = TypeVar("ContractT", Option, Rainbow)
MarketT = TypeVar("MarketT", bound=GeneralMarket | MultiMarket)


def bumped(market: MarketT, field: str, bump: float, asset: int | None = None) -> MarketT:
    """The market with `bump` added to `field`; on several assets, to the entry of `asset`.

    A curve moves in parallel, CEV by its `volatility`, and Heston by the root of its `variance`.
    Raises `InvalidInput` if that passes the field's limit.
    """
    value = getattr(market, field)
    if asset is None:
        return replace(market, **{field: _moved(value, bump)})
    entries: Any = [each + bump if index == asset else each for index, each in enumerate(value)]
    return replace(market, **{field: entries})


def bumped_volatility(market: GeneralMarket, maturity: float) -> float:
    """The size of what vega bumps, against which a bump must be small."""
    model = market.volatility
    return model.volatility if isinstance(model, CEV) else average_volatility(market, maturity)


def _moved(value: Volatility, bump: float) -> Any:
    if isinstance(value, Curve):
        return curves.mapped(value, lambda each: each + bump)
    if isinstance(value, CEV):
        return replace(value, volatility=value.volatility + bump)
    if isinstance(value, Heston):
        root = check.within("volatility", value.variance**0.5 + bump, 0, check.MAX_VOLATILITY)
        return replace(value, variance=root**2) if bump else value
    return value + bump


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


def aged_market(market: GeneralMarket, wait: float) -> GeneralMarket:
    """The same market `wait` years on: its dividends and its curves' knots are closer."""
    dividends = [replace(each, time=each.time - wait) for each in market.dividends]
    older: dict[str, Any] = {
        field: curves.after(value, wait)
        for field, value in vars(market).items()
        if isinstance(value, Curve)
    }
    return replace(market, dividends=dividends, **older)
