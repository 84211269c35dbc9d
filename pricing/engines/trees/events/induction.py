"""Backward induction on a plain binomial or trinomial tree with barriers or known dividends.

The tree takes no notice of either: a barrier acts on the first nodes at or beyond it, and each date
moves to a step. The tree is that of the lognormal variable of `problem/timeline.py`. Values are in
money, with a second row for a knock-in that has not started. With curves, `uneven_steps.py` gives
each step its own time and probabilities.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.trees.events.uneven_steps import Step
from pricing.engines.trees.exercise_region import Window, note_region
from pricing.engines.trees.step_conditions import DateLayer, cross_date
from pricing.engines.trees.vanilla.induction import TINY
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.jit import kernel, vector_kernel
from pricing.numerics.records import Records
from pricing.payoffs.payout import Payout, gain
from pricing.problem.timeline import Periods, Terms, offset_at


class Shape(NamedTuple):
    """The geometry of a tree, whose nodes are `gap` apart in the log price.

    Node j of step i has the log price origin + i·fall + j·gap, and leads to the nodes j, j + 1 and
    j + 2.
    """

    origin: float
    fall: float
    gap: float
    # The discounted probabilities of the three branches. A binomial tree has no third.
    first: float
    second: float
    third: float
    steps: int
    roots: int = 1
    # The step at which the induction stops. On a binomial tree only, it may be 1 or 2.
    stop: int = 0


class Events(NamedTuple):
    """A timeline, and the step to which each period's date is moved.

    With curves, `layers` takes the place of the shape's fall and probabilities; else it is empty.
    """

    periods: Periods
    terms: Terms
    date_steps: Indices
    layers: Records[Step]


@kernel
def band(shape: Shape, step: int) -> tuple[int, int]:
    """Return the range of nodes within 8 standard deviations of the mean path.

    The range reaches from the mean under the risk-neutral measure to that under the share's
    measure.
    """
    first, second, third, rise = shape.first, shape.second, shape.third, math.exp(shape.gap)
    in_money = (second + 2.0 * third) / (first + second + third)
    in_shares = (second + 2.0 * third * rise) / (first / rise + second + third * rise)
    width = 2 if third else 1
    reach = 4.0 * width * math.sqrt(step) + 2.0
    last = min(width * step, int(step * in_shares + reach))
    return max(0, int(step * in_money - reach)), last + shape.roots


@vector_kernel
def _continue(later: Floats, now: Floats, first: float, second: float, third: float) -> None:
    for j in range(now.size):
        now[j] = TINY + first * later[j] + second * later[j + 1] + third * later[j + 2]


@vector_kernel
def _gains(
    gains: Floats, ratios: Floats, scale: float, offset: float, payout: Payout, time: float
) -> None:
    for j in range(gains.size):
        share = scale * ratios[j] + offset
        gains[j] = gain(payout, share if share > 0.0 else 0.0, time)


@vector_kernel
def _exercise(values: Floats, gains: Floats) -> None:
    for j in range(values.size):
        values[j] = values[j] if values[j] > gains[j] else gains[j]


@kernel
def _between(lower: float, upper: float, lowest: float, gap: float, count: int) -> tuple[int, int]:
    """The first of `count` nodes that lies strictly between two levels, and one past the last."""
    first = int(min(max((math.log(lower) - lowest) / gap + 1.0 + 1e-9, 0.0), count))
    return first, math.ceil(min(max((math.log(upper) - lowest) / gap - 1e-9, first), count))


@kernel
def roll_back(
    shape: Shape, events: Events, averaged: bool, window: Window, regions: Floats
) -> Floats:
    """The continuation value at each root, with the payoff `averaged` over its cells if asked.

    If `regions` has a row for each step, each gets its exercised log prices within the `window`.
    """
    periods, terms, date_steps, layers = events
    steps, gap, rows = shape.steps, shape.gap, 2 if terms.knocks_in else 1
    uneven, weights = len(layers) > 0, (shape.first, shape.second, shape.third)
    size = (2 if shape.third else 1) * steps + shape.roots + 2
    later, now = np.zeros((rows, size)), np.zeros((rows, size))
    low, high = (
        (layers[steps].low, layers[steps].high + shape.roots) if uneven else band(shape, steps)
    )
    ratios, all_gains = np.empty(high - low + 4), np.empty(high - low + 4)
    for j in range(ratios.size):
        ratios[j] = math.exp(min(j * gap, 700.0))
    now[-1, low:high] = terms.rebate_at_maturity
    index, dt = len(periods), periods[-1].end / steps
    for step in range(steps, shape.stop - 1, -1):
        if uneven:
            here = layers[step]
            time, fall, low, high = here.time, here.fall, here.low, here.high + shape.roots
            weights = here.down, here.middle, here.up
        else:
            time, fall, (low, high) = step * dt, step * shape.fall, band(shape, step)
        lowest, count = shape.origin + fall + low * gap, high - low
        values, gains = now[:, low:high], all_gains[:count]
        for row in range(rows if step < steps else 0):
            _continue(later[row, low : high + 2], now[row, low:high], *weights)
        on_date = index > 0 and date_steps[index - 1] == step
        if step < steps:
            period, first, last = periods[index], 0, count
            may = (period.american and not on_date) or (step == 0 and terms.exercisable_today)
            if may:
                scale = period.scale * math.exp(lowest)
                _gains(gains, ratios, scale, offset_at(period, time), terms.payout, time)
            if period.lower > 0.0 or period.upper < math.inf:
                first, last = _between(period.lower, period.upper, lowest, gap, count)
            for start, end, level, rebate in (
                (0, first, period.lower, period.lower_rebate),
                (last, count, period.upper, period.upper_rebate),
            ):
                # An American holder's last moment to exercise is at the barrier.
                at_level = gain(terms.payout, level, time) if period.american else 0.0
                for j in range(start, end):
                    if terms.knocks_in:
                        values[1, j] = max(values[0, j], gains[j]) if may else values[0, j]
                    else:
                        values[0, j], gains[j] = rebate, at_level
            if may and len(regions):
                note_region(gains, now[0, low:high], lowest, gap, window, regions[step])
            if may and step:
                _exercise(now[0, low:high], gains)
        while index > 0 and date_steps[index - 1] == step:
            index -= 1
            period = periods[index]
            first, last = _between(period.lower, period.upper, lowest, gap, count)
            lower, upper = _between(period.date_lower, period.date_upper, lowest, gap, count)
            layer = DateLayer(lowest, gap, first, last, lower - 0.5, upper - 0.5)
            paid = cross_date(period, terms, layer, values, averaged and index == len(periods) - 1)
            if len(regions):
                note_region(paid, np.zeros(count), lowest, gap, window, regions[step])
        later, now = now, later
    return later[-1, : shape.roots + shape.stop].copy()
