"""The payoff of a `Rainbow` as numbers that a kernel can read, and what follows from its shape.

Every payoff is floor + (ω(X − K))⁺, or for a binary 1 if X > K. `pricing/payoffs/` lists the
shapes: the ways to make X from the prices, such as their weighted sum or the highest of them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing.contracts import Rainbow, exercisable_today, has_early_rights, sign
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import vector_kernel
from pricing.payoffs import DISTANCES, HIGHEST, LOWEST, PAYOFFS, RADIUS, SUM

# Beyond this σ²T, the prices that carry the value leave the range of a float.
_MOST_VARIANCE = 150.0
# A binary pays at most 1, but it is as hard to price accurately as an option on assets of about
# this price.
_BINARY_SCALE = 20.0


class RainbowPayoff(NamedTuple):
    shape: int
    # 1 for a call, −1 for a put.
    omega: float
    strike: float
    # The weights of a sum; for the other shapes, the level that each asset is measured from.
    coefficients: Floats
    floor: float
    binary: bool


class Block(NamedTuple):
    """The part `[top:bottom, left:right]` of a two-dimensional array."""

    top: int
    bottom: int
    left: int
    right: int


def payoff_of(option: Rainbow, count: int) -> RainbowPayoff:
    """The option's payoff on `count` assets."""
    shape = PAYOFFS[option.payoff].shape
    if option.payoff in ("exchange", "spread"):
        coefficients = np.array([1.0, -1.0])
    else:
        listed = option.weights or option.strikes
        coefficients = np.array(listed or [1 / count if shape == SUM else 0.0] * count)
    floor = option.strike if option.payoff == "best-or-cash" else 0.0
    return RainbowPayoff(
        shape, sign(option), option.strike, coefficients, floor, option.payoff == "binary-maximum"
    )


def largest_amount(payoff: RainbowPayoff, spots: Sequence[float], discount: float = 1.0) -> float:
    """The worth of the shares and the cash that the holder may receive, which bounds the payoff.

    What the holder gives up, such as a call's strike, is left out. `discount` is the worth of 1.
    """
    shape, omega, strike, coefficients, floor, binary = payoff
    if binary:
        return discount
    if shape == SUM:
        received = np.maximum(omega * coefficients * spots, 0.0).sum()
        return float(received + max(-omega * strike, 0.0) * discount)
    if omega < 0:
        return float(strike + coefficients.mean()) * discount
    cash = floor if shape == HIGHEST else float(coefficients.sum())
    return min(spots) if shape == LOWEST else sum(spots) + cash * discount


def error_scale(payoff: RainbowPayoff, market: MultiMarket) -> float:
    """The amount against which an error is judged: about 100 for assets and strikes near 100.

    It follows the assets' prices, but only as far as they can be paid.
    """
    if payoff.binary:
        return _BINARY_SCALE
    prices = sum(market.spots) / len(market.spots)
    if payoff.shape == SUM:
        positions = payoff.coefficients * market.spots
        prices = float(max(positions[positions > 0].sum(), -positions[positions < 0].sum()))
    return min(prices, 2 * largest_amount(payoff, market.spots))


def has_concave_kink(payoff: RainbowPayoff) -> bool:
    """Whether the payoff has a concave kink or a jump, on which a holder exercises at a touch."""
    if payoff.shape == LOWEST:
        return payoff.omega > 0
    return payoff.binary or (payoff.shape in (HIGHEST, DISTANCES) and payoff.omega < 0)


def has_peak(payoff: RainbowPayoff) -> bool:
    """Whether it is a pyramid or madonna put, which pays only within K of the point Sᵢ = Kᵢ."""
    return payoff.shape in (DISTANCES, RADIUS) and payoff.omega < 0


def largest_deviation(option: Rainbow, market: MultiMarket) -> float:
    """σ√T of the most volatile asset."""
    return max(market.volatilities) * math.sqrt(option.maturity)


def range_objection(option: Rainbow, market: MultiMarket) -> str | None:
    if (variance := largest_deviation(option, market) ** 2) > _MOST_VARIANCE:
        return f"its prices would overflow: σ²T is {variance:.4g}, and may be {_MOST_VARIANCE:g}"
    return None


def early_exercise_can_pay(option: Rainbow, market: MultiMarket) -> bool:
    """Tell whether early exercise can pay.

    It cannot if the payoff is the largest of several linear ones that each gain by waiting, by
    Jensen's inequality.
    """
    if not has_early_rights(option) or option.maturity == 0:
        return False
    if any(each.knock == "out" for each in option.barriers):
        return True  # the holder may forestall a knock-out
    shape, omega, strike, coefficients, floor, binary = payoff_of(option, len(market.spots))
    if shape == SUM:
        waiting_costs_yield = max(omega * coefficients * market.yields) > 0
        return bool(waiting_costs_yield or omega * strike * market.rate < 0)
    if shape != HIGHEST or omega < 0 or binary:
        return True
    waiting_costs_interest = (
        market.rate > 0 if floor else market.rate * (strike + coefficients.max()) < 0
    )
    return bool(max(market.yields) > 0 or waiting_costs_interest)


def never_exercised_notes(option: Rainbow) -> tuple[str, ...]:
    """For a contract that is priced as European because early exercise cannot pay."""
    note = "Early exercise never pays at these rates and yields: the value is the European one."
    return (note,) if has_early_rights(option) else ()


def payoff_today(option: Rainbow, market: MultiMarket) -> float:
    """What exercise pays today; 0 without that right, as before a knock-in."""
    if not exercisable_today(option) or any(each.knock == "in" for each in option.barriers):
        return 0.0
    return float(payoffs(payoff_of(option, len(market.spots)), market.spots)[0])


def payoffs(payoff: RainbowPayoff, prices: ArrayLike) -> Floats:
    """The payoff at each column of `prices`, which has a row for each asset."""
    columns = np.array(prices, dtype=float, order="C").reshape(payoff.coefficients.size, -1)
    return payoff_table(payoff, np.ones((len(columns), 1)), columns)[0]


def payoff_table(payoff: RainbowPayoff, rows: Floats, columns: Floats) -> Floats:
    """Entry [r, c] is the payoff where asset i costs `rows[i, r] * columns[i, c]`."""
    table = np.empty((rows.shape[1], columns.shape[1]))
    fill_payoffs(payoff, rows, columns, Block(0, len(table), 0, columns.shape[1]), table)
    return table


@vector_kernel
def fill_payoffs(
    payoff: RainbowPayoff, rows: Floats, columns: Floats, block: Block, out: Floats
) -> None:
    """Write one block of the `payoff_table` into `out`."""
    shape, omega, strike, coefficients, floor, binary = payoff
    # Unsigned indices need no test for counting from the end, which would stop vectorisation.
    first, last = np.uint64(block.left), np.uint64(block.right)
    start = -np.inf if shape == HIGHEST else np.inf if shape == LOWEST else 0.0
    for r in range(block.top, block.bottom):
        for c in range(first, last):
            out[r, c] = start
        for i in range(coefficients.size):
            scale, level = rows[i, r], coefficients[i]
            if shape == SUM:
                for c in range(first, last):
                    out[r, c] += level * scale * columns[i, c]
            elif shape == HIGHEST:
                for c in range(first, last):
                    out[r, c] = max(out[r, c], scale * columns[i, c] - level)
            elif shape == LOWEST:
                for c in range(first, last):
                    out[r, c] = min(out[r, c], scale * columns[i, c])
            elif shape == DISTANCES:
                for c in range(first, last):
                    out[r, c] += abs(scale * columns[i, c] - level)
            else:
                for c in range(first, last):
                    out[r, c] += (scale * columns[i, c] - level) ** 2
        if binary:
            for c in range(first, last):
                out[r, c] = 1.0 if out[r, c] > strike else 0.0
        elif shape == RADIUS:
            for c in range(first, last):
                out[r, c] = max(omega * (math.sqrt(out[r, c]) - strike), 0.0)
        else:
            for c in range(first, last):
                out[r, c] = floor + max(omega * (out[r, c] - strike), 0.0)
