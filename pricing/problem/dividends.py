"""Known dividends: the schedule, and the share price in terms of the lognormal variable.

On an ex-date the price S falls to (1 − fraction)·S − cash, and never below 0. Under "spot-drop" S
itself is lognormal between ex-dates. Under the other two models a variable X is lognormal
throughout, with drift r − δ, and

    S(t) = max(0, scale(t)·X(t) + offset(t))

The scale starts at 1 and takes the fractions. The offset grows at the rate r and takes the drops.
Under "escrowed" it is the present value of the cash still to come, so it ends at 0; under "forward"
it is minus the cash already paid, carried forward, so it starts at 0.

These functions take a market from `relevant_market`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing.curves import integrals
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.validation import SAME_TIME

# Fractions on one date may add up to the whole price; a trace is left so that logarithms exist.
_LARGEST_FRACTION = 1 - 1e-12


class Schedule(NamedTuple):
    """An entry for each ex-date."""

    times: Floats
    cash: Floats
    fractions: Floats


class ShareMap(NamedTuple):
    """The share is max(0, scale·X + offset)."""

    scale: Floats
    offset: Floats


def schedule(market: GeneralMarket, maturity: float) -> Schedule:
    """One entry for each ex-date, in order. Dividends on one date add up, in cash and fraction."""
    rows: list[list[float]] = []
    tolerance = SAME_TIME * maturity
    for each in sorted(market.dividends, key=lambda each: each.time):
        if not rows or each.time - max(rows[-1][0], tolerance) > tolerance:
            rows.append([each.time, 0.0, 0.0])
        _, cash, fraction = rows[-1]
        rows[-1][1:] = cash + each.cash, min(fraction + each.fraction, _LARGEST_FRACTION)
    return Schedule(*np.array(rows).reshape(-1, 3).T)


def discounted_share_maps(market: GeneralMarket, paid: Schedule, discounts: Floats) -> ShareMap:
    """The scale, and the offset discounted to today, after 0, 1, 2, … of the ex-dates.

    `discounts` holds the discount factor of each ex-date. The model is "escrowed" or "forward".
    """
    scales = np.maximum(np.cumprod([1.0, *(1 - paid.fractions)]), 1e-100)
    worth = paid.cash * discounts / scales[1:]
    if market.dividend_model == "escrowed":
        return ShareMap(scales, scales * np.cumsum([0.0, *worth[::-1]])[::-1])
    return ShareMap(scales, -scales * np.cumsum([0.0, *worth]))


def share_map(
    market: GeneralMarket, paid: Schedule, times: ArrayLike, before: bool = False
) -> ShareMap:
    """The scale and offset at each time; on an ex-date after the drop, or just `before` it."""
    times = np.asarray(times, dtype=float)
    if market.dividend_model == "spot-drop" or not len(paid.times):
        return ShareMap(np.ones_like(times), np.zeros_like(times))
    scales, offsets = discounted_share_maps(
        market, paid, np.exp(-integrals(market.rate, paid.times))
    )
    gone = np.searchsorted(paid.times, times, side="left" if before else "right")
    return ShareMap(scales[gone], offsets[gone] * np.exp(integrals(market.rate, times)))


def lognormal_spot(market: GeneralMarket) -> float:
    """X today: the spot, less what is in escrow."""
    if market.dividend_model != "escrowed" or not market.dividends:
        return market.spot
    paid = schedule(market, max(each.time for each in market.dividends))
    return market.spot - float(share_map(market, paid, 0.0).offset)


def objection(market: GeneralMarket) -> str | None:
    """Why no method can price with these dividends; None if one can."""
    left = lognormal_spot(market)
    if left > 0 and math.isfinite(left):
        return None
    return (
        f"the escrowed dividends are worth {market.spot - left:.6g} today, which leaves nothing of "
        f"the spot, {market.spot:.6g}; the 'spot-drop' model allows dividends this large"
    )
