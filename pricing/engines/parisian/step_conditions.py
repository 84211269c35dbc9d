"""Crossing a date on the clocked grid, in the order of `problem/step_conditions.py`."""

import numpy as np

from pricing.engines.parisian.mesher import ClockedMesh
from pricing.numerics.arrays import Floats
from pricing.numerics.interpolation import cubic, mend_break
from pricing.numerics.jit import kernel
from pricing.problem.step_conditions import INSIDE, after_drop, live_outcome
from pricing.problem.timeline import Period, Terms


@kernel
def continuation_values(period: Period, mesh: ClockedMesh, after: Floats, reset: Floats) -> Floats:
    """Turn the values just `after` a date into values at the prices just before it.

    There is a row for each reading of the clock. If the dividend's drop ends a stay or starts a new
    one, the price takes its value from `reset`. A cumulative clock never resets, and passes an
    empty array.
    """
    shares, low, high, _ = mesh
    held, top = after.copy(), len(shares) - 1
    for i in range(top + 1):
        if not period.ex_date:
            if len(reset) and low <= i <= high and mesh.rates[i] == 0.0:
                held[:, i] = reset[i]
            continue
        x = (shares[i] - period.offset_end) / period.scale
        share = period.scale_after * after_drop(period, x) + period.offset_after
        # Each side of a level is read on its own, since the value is not smooth across it.
        first, last, stays = low, high, False
        if low > 0 and (share < shares[low] or low == top):
            first, last, stays = 0, low, i < low
        elif high < top and (share > shares[high] or high == 0):
            first, last, stays = high, top, i > high
        for clock in range(len(after)):
            source = after[clock] if stays or not len(reset) else reset
            held[clock, i] = cubic(shares, source, first, last, share)
    return held


@kernel
def exercise_values(period: Period, terms: Terms, shares: Floats) -> Floats:
    """Return what the best exercise on the date pays at each price just before it.

    It is 0 where the holder has no right to exercise.
    """
    paid = np.empty(len(shares))
    for i, share in enumerate(shares):
        x = (share - period.offset_end) / period.scale
        paid[i] = live_outcome(period, terms, x, INSIDE, 0.0).value
    return paid


@kernel
def smooth_exercise(values: Floats, held: Floats, paid: Floats) -> None:
    """Correct `values`, the larger of `held` and `paid`, where those two cross between nodes."""
    for clock in range(len(values)):
        for i in range(len(paid) - 1):
            here, there = held[clock, i] - paid[i], held[clock, i + 1] - paid[i + 1]
            least = min(paid[i], paid[i + 1])
            if least > 0.0 and min(here, there) < -1e-9 * least and max(here, there) > 0.0:
                mend_break(values[clock], i + here / (here - there), 0.0, abs(here - there), 0.0)


def smooth_kink(values: Floats, shares: Floats, kink: float, slope: float) -> None:
    """Correct a payoff whose slope changes by `slope` at the price `kink`, between two nodes."""
    if shares[0] < kink < shares[-1]:
        rows = np.arange(len(shares))
        cell = np.interp(kink, shares, np.gradient(shares))
        mend_break(values, float(np.interp(kink, shares, rows)), 0.0, slope * cell, 0.0)
