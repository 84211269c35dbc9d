"""Backward induction on a plain binomial or trinomial tree with barriers or known dividends.

The tree takes no notice of either: a barrier acts on the first nodes at or beyond it, and each date
moves to a step. The tree is that of the lognormal variable of `dividends.py`. Values are in money,
with a second row for a knock-in that has not started.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.engines.trees.exercise_region import Window, note_region
from pricing.engines.trees.vanilla.induction import TINY, averaged_payoff
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem.timeline import Period, Periods, Terms, offset_at, share_after

# Passed literals, a kernel would be compiled once for each.
_ON_DATE: Any = np.True_
_ALL_ALONG: Any = np.False_


class Shape(NamedTuple):
    """Node j of step i has the log price origin + i·fall + j·gap, and leads to j, j + 1, j + 2."""

    origin: float
    fall: float
    gap: float
    # The discounted chances. A binomial tree has no third.
    first: float
    second: float
    third: float
    steps: int
    roots: int = 1


@kernel
def band(shape: Shape, step: int) -> tuple[int, int]:
    """The nodes within 8 standard deviations of the mean path, in money or in shares."""
    first, second, third, rise = shape.first, shape.second, shape.third, math.exp(shape.gap)
    in_money = (second + 2.0 * third) / (first + second + third)
    in_shares = (second + 2.0 * third * rise) / (first / rise + second + third * rise)
    width = 2 if third else 1
    reach = 4.0 * width * math.sqrt(step) + 2.0
    last = min(width * step, int(step * in_shares + reach))
    return max(0, int(step * in_money - reach)), last + shape.roots


@vector_kernel
def _hold(later: Floats, now: Floats, shape: Shape) -> None:
    first, second, third = shape.first, shape.second, shape.third
    for j in range(now.size):
        now[j] = TINY + first * later[j] + second * later[j + 1] + third * later[j + 2]


@vector_kernel
def _gains(gains: Floats, ratios: Floats, scale: float, offset: float, terms: Terms) -> None:
    omega, strike = terms.omega, terms.strike
    for j in range(gains.size):
        share = scale * ratios[j] + offset
        gains[j] = omega * ((share if share > 0.0 else 0.0) - strike)


@vector_kernel
def _exercise(values: Floats, gains: Floats) -> None:
    for j in range(values.size):
        values[j] = values[j] if values[j] > gains[j] else gains[j]


@kernel
def _knock(
    period: Period,
    on_date: bool,
    terms: Terms,
    values: Floats,
    gains: Floats,
    lowest: float,
    gap: float,
) -> None:
    """Stop or start the nodes at or beyond the barriers; `lowest` is the first one's log price."""
    lower, upper = (
        (period.date_lower, period.date_upper) if on_date else (period.lower, period.upper)
    )
    count = values.shape[1]
    first = int(min(max((math.log(lower) - lowest) / gap + 1.0 + 1e-9, 0.0), count))
    last = math.ceil(min(max((math.log(upper) - lowest) / gap - 1e-9, first), count))
    for start, end, level, rebate in (
        (0, first, lower, period.date_lower_rebate if on_date else period.lower_rebate),
        (last, count, upper, period.date_upper_rebate if on_date else period.upper_rebate),
    ):
        for j in range(start, end):
            if terms.knocks_in:
                values[1, j] = max(values[0, j], gains[j])
                continue
            # An American holder's last chance to exercise is at the barrier.
            chance = terms.american and not on_date
            values[0, j], gains[j] = rebate, terms.omega * (level - terms.strike) if chance else 0.0


@kernel
def _cross_date(
    period: Period,
    terms: Terms,
    values: Floats,
    lowest: float,
    gap: float,
    averaged: bool,
    window: Window,
    regions: Floats,
) -> None:
    """From holding on after the date to the value just before it; `regions` has one row or none."""
    count = values.shape[1]
    gains, best, held = np.zeros(count), np.zeros(count), np.zeros(count)
    for j in range(count):
        x = math.exp(lowest + j * gap)
        gain = terms.omega * (share_after(period, x) - terms.strike) if period.after else 0.0
        gains[j] = averaged_payoff(gain, period.scale_after * x, gap) if averaged else gain
        if period.before:
            best[j] = terms.omega * (max(period.scale * x + period.offset, 0.0) - terms.strike)
    _knock(period, _ON_DATE, terms, values, gains, lowest, gap)
    _knock(period, _ALL_ALONG, terms, values, best, lowest, gap)
    for j in range(count):
        value = max(values[0, j], gains[j])
        held[j] = value if terms.american and period.ex_date else values[0, j]
        values[0, j] = best[j] = max(value, best[j])
    if len(regions):
        note_region(best, held, lowest, gap, window, regions[0])


@kernel
def roll_back(
    shape: Shape,
    periods: Periods,
    date_steps: NDArray[np.int64],
    terms: Terms,
    averaged: bool,
    window: Window,
    regions: Floats,
) -> Floats:
    """What holding on is worth at each root. `regions` has a row for each step, or none."""
    steps, gap, rows = shape.steps, shape.gap, 2 if terms.knocks_in else 1
    size = (2 if shape.third else 1) * steps + shape.roots + 2
    later, now = np.zeros((rows, size)), np.zeros((rows, size))
    low, high = band(shape, steps)
    ratios, all_gains = np.empty(high - low + 4), np.empty(high - low + 4)
    for j in range(ratios.size):
        ratios[j] = math.exp(min(j * gap, 700.0))
    now[-1, low:high] = terms.last_rebate
    index, dt = len(periods), periods[-1].end / steps
    for step in range(steps, -1, -1):
        low, high = band(shape, step)
        lowest = shape.origin + step * shape.fall + low * gap
        x, values, gains = math.exp(lowest), now[:, low:high], all_gains[: high - low]
        for row in range(rows if step < steps else 0):
            _hold(later[row, low : high + 2], now[row, low:high], shape)
        on_date = index > 0 and date_steps[index - 1] == step
        if step < steps:
            period = periods[index]
            may = (terms.american and not on_date) or (step == 0 and terms.exercisable_today)
            if may:
                _gains(
                    gains, ratios, period.scale * x, offset_at(period, terms.rate, step * dt), terms
                )
            if period.lower > 0.0 or period.upper < math.inf:
                if not may:
                    gains[:] = 0.0
                _knock(period, _ALL_ALONG, terms, values, gains, lowest, gap)
            if may and len(regions):
                note_region(gains, now[0, low:high], lowest, gap, window, regions[step])
            if may and step:
                _exercise(now[0, low:high], gains)
        while index > 0 and date_steps[index - 1] == step:
            index -= 1
            region = regions[step : step + 1]
            smooth = averaged and index == len(periods) - 1
            _cross_date(periods[index], terms, values, lowest, gap, smooth, window, region)
        later, now = now, later
    return later[-1, : shape.roots].copy()
