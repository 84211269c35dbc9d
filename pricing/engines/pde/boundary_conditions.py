"""The two ends of a layer: a barrier, or the edge of the grid.

A barrier is met exactly: the first node beyond it is moved onto it (Shortley and Weller, 1938), at
every stage if it moves. At the edge of the grid the value is a straight line in the price, which
the equation carries exactly. `lines` hold level and slope at the lower edge, then at the upper.
"""

import numpy as np

from pricing.engines.pde.intervals import Leg, Terms
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.interpolation import cell_of, cubic, mend_break
from pricing.numerics.jit import kernel

# A relative difference below this is rounding, which must not grow with the forward price.
_ROUNDING = 1e-13
# A node this close to a barrier, as a share of its cell, counts as on it.
_TOUCHING = 1e-3


@kernel
def fit_lines(nodes: Floats, values: Floats, lines: Floats) -> None:
    for side in range(2):
        i = side * (len(nodes) - 2)
        rise = values[i + 1] - values[i]
        slope = rise / (nodes[i + 1] - nodes[i]) if abs(rise) > _ROUNDING * abs(values[i]) else 0.0
        lines[2 * side], lines[2 * side + 1] = values[i] - slope * nodes[i], slope


@kernel
def move_ends(nodes: Floats, points: Floats, span: Indices, lower: float, upper: float) -> None:
    """Make `points` the nodes with the first beyond each level moved onto it; `span` says which."""
    top = len(nodes) - 1
    points[span[0]], points[span[1]] = nodes[span[0]], nodes[span[1]]
    lower = min(max(lower, nodes[0]), nodes[top - 1])
    upper = max(min(upper, nodes[top]), nodes[1], lower * (1.0 + 1e-13))
    first = cell_of(nodes, np.intp(0), top, lower)
    last = cell_of(nodes, np.intp(0), top, upper) + 1
    if last - first > 1 and nodes[first + 1] - lower < _TOUCHING * (lower - nodes[first]):
        first += 1
    if last - first > 1 and upper - nodes[last - 1] < _TOUCHING * (nodes[last] - upper):
        last -= 1
    points[first], points[last] = lower, upper
    span[0], span[1] = first, last


@kernel
def set_ends(
    leg: Leg,
    terms: Terms,
    nodes: Floats,
    points: Floats,
    span: Indices,
    values: Floats,
    lines: Floats,
    layer: int,
    scale: float,
    offset: float,
) -> None:
    """An American holder exercises at an end, just before a hit, if that pays more."""
    top = len(nodes) - 1
    for side in range(2):
        z, level, slope = points[span[side]], 2 * side, 2 * side + 1
        share = max(scale * z + offset, 0.0)
        gain = terms.omega * (share - terms.strike) if terms.american and layer == 0 else 0.0
        if z != nodes[side * top]:
            rebate = leg.upper_rebate if side else leg.lower_rebate
            value = cubic(nodes, values[0], np.intp(0), top, z) if layer else max(rebate, gain)
        else:
            value = lines[level] + lines[slope] * z
            if value < max(gain, 0.0):
                value = max(gain, 0.0)
                lines[slope] = terms.omega * scale if gain > 0.0 and share > 0.0 else 0.0
                lines[level] = value - lines[slope] * z
        values[layer, span[side]] = value


@kernel
def continue_past_barriers(
    leg: Leg,
    nodes: Floats,
    points: Floats,
    span: Indices,
    values: Floats,
    lines: Floats,
    layer: int,
    landed: Floats,
    landed_lines: Floats,
) -> None:
    """What a jump lands on: past a barrier, the rebate or the plain option, but never exercise."""
    top, value = len(nodes) - 1, values[layer]
    for i in range(top + 1):
        landed[i] = value[i]
    for side in range(2):
        rebate = leg.upper_rebate if side else leg.lower_rebate
        walled = points[span[side]] != nodes[side * top]
        for i in range(span[1] if side else 0, (top if side else span[0]) + 1):
            landed[i] = value[i] if not walled else values[0, i] if layer else rebate
        for part in range(2 * side, 2 * side + 2):
            outside = lines[0, part] if layer else rebate * (part % 2 == 0)
            landed_lines[part] = outside if walled else lines[layer, part]
    for side in range(2):
        end, inward = span[side], 1 - 2 * side
        if points[end] != nodes[side * top] and span[1] - span[0] > 2:
            near, further = end + inward, end + 2 * inward
            rebate = leg.upper_rebate if side else leg.lower_rebate
            # From the inside: without volatility, the value need not tend to that at the barrier.
            excess = value[near] - (values[0, near] if layer else rebate)
            slope = value[further] - (values[0, further] if layer else rebate) - excess
            gap = (points[end] - nodes[near]) / (nodes[end] - nodes[near])
            place = near - inward * min(max(gap, 1e-9), 1.0 - 1e-9)
            mend_break(landed, place, inward * (excess - gap * slope), slope, 0.0)
