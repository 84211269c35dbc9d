"""Crossing a date on the clocked grid, in the order of `problem/step_conditions.py`."""

import numpy as np

from pricing.engines.parisian.mesher import Mesh
from pricing.numerics.arrays import Floats
from pricing.numerics.interpolation import cubic, mend_break
from pricing.numerics.jit import kernel
from pricing.problem.step_conditions import INSIDE, after_drop, live_outcome
from pricing.problem.timeline import Period, Terms


@kernel
def before_date(
    period: Period, terms: Terms, mesh: Mesh, after: Floats, reset: Floats, live: bool
) -> Floats:
    """The values just before the date, from those just `after` it; a row for each clock.

    A price that drops out of its stay takes the values `reset`, unless that is empty. Only an
    option that is `live` can be exercised.
    """
    shares, low, high, _ = mesh
    before, top = after.copy(), len(shares) - 1
    for i in range(top + 1):
        x = (shares[i] - period.offset_end) / period.scale
        if period.ex_date:
            share = period.scale_after * after_drop(period, x) + period.offset_after
            # Each side of a level is read on its own, since the value is not smooth across it.
            first, last, stays = low, high, False
            if low > 0 and (share < shares[low] or low == top):
                first, last, stays = 0, low, i < low
            elif high < top and (share > shares[high] or high == 0):
                first, last, stays = high, top, i > high
            for clock in range(len(after)):
                source = after[clock] if stays or not len(reset) else reset
                before[clock, i] = cubic(shares, source, first, last, share)
        for clock in range(len(after) if live else 0):
            before[clock, i] = live_outcome(period, terms, x, INSIDE, before[clock, i]).value
    return before


def smooth_kink(values: Floats, shares: Floats, kink: float, slope: float) -> None:
    """Correct a payoff whose slope changes by `slope` at the price `kink`, between two nodes."""
    if shares[0] < kink < shares[-1]:
        rows = np.arange(len(shares))
        cell = np.interp(kink, shares, np.gradient(shares))
        mend_break(values, float(np.interp(kink, shares, rows)), 0.0, slope * cell, 0.0)
