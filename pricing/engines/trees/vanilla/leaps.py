"""Backward induction over several steps at once: the fast path of `induction.py`.

Where nothing is exercised, k steps back are one sum of k + 1 values with binomial weights. If the
put may be exercised at every step from here on, its exercise region only shrinks going back. So
if `edge` is the lowest node that continues, no node from there up is exercised at an earlier step
either, as long as d ≤ 1. Below, a node whose two successors are exercised is exercised too, as long
as u ≥ 1 and there is only one boundary. That leaves a strip of k nodes, which goes step by step.

The values are those of the plain induction, to rounding.
"""

import math

import numpy as np

from pricing.engines.trees.vanilla.nodes import Tree, band, node_price
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel

# k. A constant, so that the compiler unrolls the loops over it and keeps the strip in registers.
LEAP = 8
# An exercised node holds its payoff, up to the rounding of a fused multiply-add.
EXERCISE_ROUNDING = 2.3e-16


@kernel
def can_leap_exercise(tree: Tree) -> bool:
    """Whether d ≤ 1 ≤ u, with moves of modest size, and the put has at most one boundary."""
    cash = tree.up_weight + tree.down_weight
    up, down = math.exp(tree.tilt + tree.half_gap), math.exp(tree.tilt - tree.half_gap)
    share = tree.up_weight * up + tree.down_weight * down
    return abs(tree.tilt) <= tree.half_gap < 1.0 and (cash < 1.0 + 1e-15 or share <= cash)


@vector_kernel
def _weighted_sums(weights: Floats, later: Floats, now: Floats, low: int, high: int) -> None:
    for j in range(np.uint64(low), np.uint64(max(low, high))):
        total = 0.0
        for ups in range(LEAP + 1):
            total += weights[ups] * later[j + np.uint64(ups)]
        now[j] = total


@vector_kernel
def _roll_strip(tree: Tree, strip: Floats, price: float, ratios: Floats, fall: float) -> int:
    """Take the strip a leap back, a node lower at each step; count its exercised nodes.

    The exercised node just below the strip has this `price`, which each step multiplies by `fall`.
    """
    for _ in range(LEAP):
        below = max(1.0 - price, 0.0)
        price *= fall
        for j in range(LEAP):
            continued = tree.down_weight * below + tree.up_weight * strip[j]
            below, exercised = strip[j], 1.0 - price * ratios[j]
            strip[j] = continued if continued > exercised else exercised
    for j in range(LEAP):
        if strip[j] > (1.0 - price * ratios[j]) + EXERCISE_ROUNDING:
            return j
    return LEAP


@kernel
def leap_back(tree: Tree, values: Floats, step: int, leaps: int, edge: int) -> Floats:
    """The values `leaps` · LEAP steps before `step`. `values` needs LEAP spare entries.

    `edge` is the lowest node that continues at `step`; 0 if these steps allow no exercise.
    """
    weights, ratios, strip = np.zeros(LEAP + 1), np.empty(LEAP), np.empty(LEAP)
    weights[0] = 1.0
    for count in range(LEAP):
        ratios[count] = math.exp(2 * (count + 1) * tree.half_gap)
        for ups in range(count + 1, 0, -1):
            weights[ups] = tree.down_weight * weights[ups] + tree.up_weight * weights[ups - 1]
        weights[0] *= tree.down_weight
    fall, earlier = math.exp(-tree.tilt - tree.half_gap), values.copy()
    low, high = band(tree, step, 1)
    for _ in range(leaps):
        # A stale value above the band could be too high, and pass for a node that continues.
        for j in range(LEAP):
            values[high + j] = 0.0
        if edge > 0:
            edge = min(max(edge, low), high)
        low, high = band(tree, step - LEAP, 1)
        _weighted_sums(weights, values, earlier, max(low, edge), high)
        if edge > 0:
            for j in range(LEAP):
                strip[j] = values[edge + j]
            exercised = _roll_strip(tree, strip, node_price(tree, step, edge - 1), ratios, fall)
            for j in range(LEAP):
                if edge + j >= LEAP:
                    earlier[edge - LEAP + j] = strip[j]
            edge = max(edge - LEAP + exercised, 0)
        values, earlier, step = earlier, values, step - LEAP
    for j in range(low, edge):
        values[j] = 1.0 - node_price(tree, step, j)
    return values
