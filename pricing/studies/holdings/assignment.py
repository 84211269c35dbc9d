"""Where a position's legs are exercised early, and so where a short one is assigned."""

from functools import lru_cache
from typing import NamedTuple

from pricing.contracts import has_early_rights, payoff_today
from pricing.markets import GeneralMarket, is_constant
from pricing.positions import Leg, Position, naming_leg
from pricing.results import Boundary
from pricing.studies.early_exercise.exercise import before_ex_dates, may_catch_dividend
from pricing.studies.holdings.scenario import leg_price, with_volatility_change
from pricing.valuation.boundaries import exercise_boundary
from pricing.valuation.greeks import is_exercised

# The warnings and the map ask for the same ones.
_boundary = lru_cache(maxsize=64)(exercise_boundary)
# With a few dividends so many steps give an ex-date's price to about 3e-5 of it, in half the time.
_FEW_DATES, _QUICK_STEPS = 4, 200


class ExDate(NamedTuple):
    """The call `legs[leg]` is exercised before the ex-date `time` if the share is `above`."""

    leg: int
    time: float
    above: float


def _boundary_of(index: int, leg: Leg, market: GeneralMarket, points: float) -> Boundary | None:
    if leg.option is None or not leg.quantity or not has_early_rights(leg.option):
        return None
    with naming_leg(index + 1):
        own = with_volatility_change(leg.market_in(market), points)
        dates = sum(0 < each.time < leg.option.maturity for each in own.dividends)
        quick = 0 < dates <= _FEW_DATES and leg.option.style == "american" and is_constant(own)
        return _boundary(leg.option, own, steps=_QUICK_STEPS if quick and not own.jumps else None)


def boundaries(position: Position, market: GeneralMarket, points: float = 0) -> dict[int, Boundary]:
    """By their index, those of the legs that may be exercised early, if σ changes by `points`."""
    found = {i: _boundary_of(i, leg, market, points) for i, leg in enumerate(position.legs)}
    return {index: boundary for index, boundary in found.items() if boundary}


def exercised_now(position: Position, market: GeneralMarket) -> list[int]:
    """The indices of the legs that are in their exercise region today, with time still left."""
    return [
        index
        for index, leg in enumerate(position.legs)
        if leg.option
        and leg.quantity
        and leg.option.maturity
        and payoff_today(leg.option, market.spot)
        and is_exercised(leg.option, market, leg_price(leg.option, leg.market_in(market)).value)
    ]


def ex_dates(position: Position, market: GeneralMarket, points: float = 0) -> list[ExDate]:
    """Find each ex-date before which a call of the position may be exercised, and at what price.

    Parameters
    ----------
    position : Position
    market : Market
        Today's.
    points : float
        The change of σ by then.

    Returns
    -------
    list of ExDate
        In order of time. The price is that before the drop.
    """
    found = []
    for index, leg in enumerate(position.legs):
        if leg.option is None or not may_catch_dividend(leg.option, market):
            continue
        if boundary := _boundary_of(index, leg, market, points):
            regions = before_ex_dates(leg.option, market, boundary)
            found += [ExDate(index, each.time, each.lower) for each in regions]
    return sorted(found, key=lambda each: each.time)
