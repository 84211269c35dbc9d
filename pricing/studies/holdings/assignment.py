"""Where a position's legs are exercised early, and so where a short one is assigned."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.contracts import has_early_rights, payoff_today
from pricing.markets import GeneralMarket, is_constant
from pricing.positions import Leg, Position, naming_leg
from pricing.results import Boundary
from pricing.studies.holdings.scenario import leg_price, with_volatility_change
from pricing.validation import SAME_TIME
from pricing.valuation.boundaries import exercise_boundary
from pricing.valuation.greeks import is_exercised

# The warnings and the map ask for the same ones.
_boundary = lru_cache(maxsize=64)(exercise_boundary)
# With a few dividends so many steps give an ex-date's price to about 3e-5 of it, in half the time.
_FEW_DATES, _QUICK_STEPS = 4, 200


class ExDate(NamedTuple):
    """Just before `time`, the call `legs[leg]` is exercised if the share is `above`."""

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
    times = sorted({each.time for each in market.dividends if each.cash or each.fraction})
    found = []
    for index, leg in enumerate(position.legs):
        if leg.option is None or leg.option.kind != "call":
            continue
        tolerance = 2 * SAME_TIME * leg.option.maturity
        in_life = [time for time in times if 0 < time <= leg.option.maturity + tolerance]
        if in_life and (boundary := _boundary_of(index, leg, market, points)):
            for time in in_life:
                levels = boundary.lower[np.abs(boundary.times - time) <= tolerance]
                if (above := np.fmin.reduce(levels, initial=math.inf)) < math.inf:
                    found.append(ExDate(index, time, float(above)))
    return sorted(found, key=lambda each: each.time)
