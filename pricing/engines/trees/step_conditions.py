"""The step conditions of `problem/step_conditions.py`, applied to one layer of a tree.

`values` has a row for the live option and, for a knock-in, a second for the option that waits to
become it. Values are in money.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.trees.vanilla.induction import averaged_payoff
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.payoffs.payout import gain
from pricing.problem.step_conditions import (
    ABOVE,
    BELOW,
    INSIDE,
    in_exercise_region,
    knocked_in_outcome,
    live_outcome,
    share_after,
    value_at_barrier,
)
from pricing.problem.timeline import Period, Terms

# The largest log price on trees whose values are in money. The vanilla trees clip theirs lower,
# because they multiply two clipped prices.
LARGEST_LOG_IN_MONEY = 600.0


class DateLayer(NamedTuple):
    """Node j has the logarithm lowest + j·gap of the lognormal variable."""

    lowest: float
    gap: float
    # The first node between the continuous barriers, and one past the last.
    first: int
    last: int
    # The date's barriers, as fractional indices. A node stands for its cell, j ± ½, and is knocked
    # in proportion if a barrier cuts that.
    lower: float
    upper: float


@kernel
def cross_date(
    period: Period, terms: Terms, layer: DateLayer, values: Floats, averaged: bool
) -> Floats:
    """Turn the continuation values after the date into the values just before it.

    Give the value at each node where the holder exercises, and 0 at the others. At maturity the
    payoff may be `averaged` over each node's cell.
    """
    exercised, x, rise = np.zeros(values.shape[1]), 0.0, math.exp(layer.gap)
    for j in range(len(exercised)):
        # A product is much cheaper than an exponential, but its rounding must not pile up.
        x = x * rise if j % 8 else math.exp(min(layer.lowest + j * layer.gap, LARGEST_LOG_IN_MONEY))
        inside, continuation = layer.first <= j < layer.last, values[0, j]
        if not (inside or terms.knocks_in):
            values[0, j] = value_at_barrier(period, terms, j < layer.first, period.end)
            rebate = period.lower_rebate if j < layer.first else period.upper_rebate
            exercised[j] = values[0, j] if values[0, j] > rebate else 0.0
            continue
        if averaged:
            paid = gain(terms.payout, share_after(period, x), period.end)
            continuation = averaged_payoff(paid, period.scale_after * period.keep * x, layer.gap)
        below = min(max(layer.lower - j + 0.5, 0.0), 1.0) if inside else 1.0
        above = min(max(j - layer.upper + 0.5, 0.0), 1.0 - below)
        value, chosen = 0.0, False
        for side in range(INSIDE, ABOVE + 1):
            weight = below if side == BELOW else above if side == ABOVE else 1.0 - below - above
            if weight > 0.0:
                outcome = live_outcome(period, terms, x, side, continuation)
                value += weight * outcome.value
                chosen |= in_exercise_region(period, terms, outcome.event)
        values[0, j], exercised[j] = value, value if chosen else 0.0
        if chosen and value <= 0.0 and period.end < terms.payout.maturity:
            exercised[j] = terms.payout.strike  # a formula is exercised to cut a loss
        if terms.knocks_in and below + above > 0.0:
            started = knocked_in_outcome(period, terms, x, continuation).value
            values[1, j] = (1.0 - below - above) * values[1, j] + (below + above) * started
    return exercised
