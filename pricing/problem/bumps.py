"""A contract or a market with one input bumped, or some time on: for Greeks and scenarios."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from pricing import curves
from pricing import validation as check
from pricing.contracts import Barrier, Option, Rainbow, payout_of
from pricing.curves import Curve
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, MultiMarket
from pricing.volatility_models import volatility_model

ContractT = TypeVar("ContractT", Option, Rainbow)
MarketT = TypeVar("MarketT", bound=GeneralMarket | MultiMarket)


def bumped(market: MarketT, field: str, bump: float, asset: int | None = None) -> MarketT:
    """The market with `bump` added to `field`; on several assets, to the entry of `asset`.

    A curve moves in parallel, CEV by its `volatility`, and Heston by the root of its `variance`.
    Raises `InvalidInput` if that passes the field's limit.
    """
    value = getattr(market, field)
    if asset is not None:
        value = [each + bump if index == asset else each for index, each in enumerate(value)]
    elif field == "volatility":
        value = volatility_model(value).bumped(bump)
    else:
        value = curves.shifted(value, bump)
    return replace(market, **{field: value})


def bumped_volatility(market: GeneralMarket, maturity: float) -> float:
    """The size of what vega bumps, against which a bump must be small."""
    return volatility_model(market.volatility).bump_scale(market.spot, maturity)


def aged(option: ContractT, wait: float, keep_today: bool = False) -> ContractT:
    """The same contract `wait` years on, at most at its maturity, if nothing has knocked it.

    Its dates are closer, those that have passed are gone, and its barriers have moved. Theta's
    small steps `keep_today`: a date that is today stays today.
    """
    wait = min(wait, option.maturity)

    def coming(times: Sequence[float]) -> list[float]:
        left = (0.0 if keep_today and not time else _left(time, wait) for time in times)
        return [time for time in left if time >= 0]

    changes: dict[str, Any] = {"maturity": _left(option.maturity, wait)}
    if not isinstance(option.exercise, str):
        changes["exercise"] = coming(option.exercise)
    if isinstance(option, Option):
        if option.payoff and wait and payout_of(option).timed:
            raise NotApplicable(
                "A formula of t has a value today only, as its t counts from today."
            )
        changes["exercise_from"] = _start(option.exercise_from, wait)
    if option.barriers:
        moved = [part for each in option.barriers for part in _moved_barrier(each, wait)]
        older = [_aged_barrier(each, wait, coming(each.dates or ())) for each in moved]
        monitored = [each for each in older if each]
        changes["barrier"] = monitored + _lapsed_knock_in(option.barriers, monitored)
    return replace(option, **changes)


def _left(time: float, wait: float) -> float:
    """Negative once the time has passed, and 0 within rounding of it."""
    return 0.0 if abs(time - wait) <= check.SAME_TIME * time else time - wait


def _start(time: float, wait: float) -> float:
    """Return the time until something begins, `wait` years on, or 0 if it has begun."""
    return time and max(_left(time, wait), 0.0)


def _moved_barrier(barrier: Barrier, wait: float) -> list[Barrier]:
    """With its levels `wait` years on. Levels that have met become a barrier each."""
    if not (barrier.lower_growth or barrier.upper_growth):
        return [barrier]
    lower, upper = (
        level and min(max(level * math.exp(growth * wait), check.MIN_AMOUNT), check.MAX_AMOUNT)
        for level, growth in (
            (barrier.lower, barrier.lower_growth),
            (barrier.upper, barrier.upper_growth),
        )
    )
    if not (lower and upper and lower >= upper):
        return [replace(barrier, lower=lower, upper=upper)]
    return [
        replace(barrier, lower=lower, upper=None, upper_growth=0.0),
        replace(barrier, lower=None, upper=upper, lower_growth=0.0),
    ]


def _aged_barrier(barrier: Barrier, wait: float, dates: list[float]) -> Barrier | None:
    """Return the barrier `wait` years on, or None if it is no longer monitored.

    `dates` are its monitoring dates that are still to come.
    """
    if barrier.window:
        start, end = _start(barrier.window[0], wait), _left(barrier.window[1], wait)
        if end > 0:
            return replace(barrier, window=(start, end))
        dates = [0.0] if end == 0 and not barrier.parisian else []
    elif barrier.dates is None:
        return barrier
    return replace(barrier, dates=dates, window=None) if dates else None


def _lapsed_knock_in(barriers: Sequence[Barrier], monitored: Sequence[Barrier]) -> list[Barrier]:
    """Return a stand-in for a knock-in whose monitoring is over, if one is needed.

    Such a knock-in cannot start, but it still pays its rebate. A level that no price reaches has
    the same effect. It is not needed if a barrier that is still monitored has that rebate.
    """
    rebate = max(each.rebate for each in barriers)
    if barriers[0].knock == "out" or any(each.rebate == rebate for each in monitored):
        return []
    return [Barrier(lower=check.MIN_AMOUNT, knock="in", rebate=rebate, dates=[0.0])]


def aged_market(market: GeneralMarket, wait: float) -> GeneralMarket:
    """The same market `wait` years on, at the same spot and under Heston the same variance.

    Its curves' knots and its dividends are closer. A dividend is gone from its ex-date on.
    """
    dividends = [
        replace(each, time=each.time - wait)
        for each in market.dividends
        if each.time > 0 and _left(each.time, wait) > 0
    ]
    older: dict[str, Any] = {
        field: curves.after(value, wait)
        for field in ("rate", "dividend_yield")
        if isinstance(value := getattr(market, field), Curve)
    }
    volatility = volatility_model(market.volatility).aged(wait)
    return replace(market, dividends=dividends, volatility=volatility, **older)
