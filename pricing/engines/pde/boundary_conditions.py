"""Boundary conditions: at a continuous barrier, or at the edge of the mesh.

A barrier is met exactly: the first node beyond it is moved onto it (Shortley and Weller, 1938), at
every stage if it moves. At the edge of the mesh the value is a straight line in the price, its
asymptote, which the equation carries exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.pde.claim import Claim
from pricing.engines.pde.frame import Frame
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.interpolation import cell_of, cubic, mend_break
from pricing.numerics.jit import kernel
from pricing.payoffs.payout import gain, gain_slope
from pricing.problem.timeline import Period, Terms, compiled_levels_at, offset_at

# A relative difference below this is rounding, which must not grow with the forward price.
_ROUNDING = 1e-13
# A node this close to a barrier, as a share of its cell, counts as on it.
_TOUCHING = 1e-3


class Share(NamedTuple):
    """At this time, the share is worth max(0, scale·z + offset)."""

    time: float
    scale: float
    offset: float


@kernel
def share_at(period: Period, frame: Frame, elapsed: float) -> Share:
    """The share at this time after the period's start."""
    time, unit = period.start + elapsed, frame.start * math.exp(frame.growth * elapsed)
    return Share(time, period.scale * unit, offset_at(period, time))


@kernel
def fit_asymptotes(nodes: Floats, values: Floats, asymptotes: Floats) -> None:
    for side in range(2):
        i = side * (len(nodes) - 2)
        rise = values[i + 1] - values[i]
        slope = rise / (nodes[i + 1] - nodes[i]) if abs(rise) > _ROUNDING * abs(values[i]) else 0.0
        asymptotes[2 * side], asymptotes[2 * side + 1] = values[i] - slope * nodes[i], slope


@kernel
def place_barriers(
    period: Period, share: Share, nodes: Floats, points: Floats, span: Indices
) -> None:
    """Move the first node beyond each of the period's barriers onto it, and update the span."""
    top = len(nodes) - 1
    points[span[0]], points[span[1]] = nodes[span[0]], nodes[span[1]]
    lower, upper = compiled_levels_at(period, share.time)
    lower = (lower - share.offset) / share.scale if lower > 0.0 else 0.0
    upper = (upper - share.offset) / share.scale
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
def set_boundary_values(
    period: Period, terms: Terms, share: Share, nodes: Floats, claim: Claim, live_values: Floats
) -> None:
    """Set an option's value at both ends of its span.

    At a barrier a waiting knock-in becomes the live option, and a knock-out pays its rebate. Where
    the holder may exercise, the value at either end is at least the payoff.
    """
    top, lines, payout = len(nodes) - 1, claim.asymptotes, terms.payout
    exercisable = period.american and not claim.waiting
    for side in range(2):
        z, intercept, slope = claim.points[claim.span[side]], 2 * side, 2 * side + 1
        price = max(share.scale * z + share.offset, 0.0)
        paid = gain(payout, price, share.time) if exercisable else payout.least
        if z == nodes[side * top]:
            value = lines[intercept] + lines[slope] * z
            if value < max(paid, payout.least):
                value, lines[slope] = max(paid, payout.least), 0.0
                if paid > payout.least and price > 0.0:
                    lines[slope] = gain_slope(payout, price, share.time) * share.scale
                lines[intercept] = value - lines[slope] * z
        elif claim.waiting:
            value = cubic(nodes, live_values, np.intp(0), top, z)
        else:
            value = max(period.upper_rebate if side else period.lower_rebate, paid)
        claim.values[claim.span[side]] = value


@kernel
def extend_past_barriers(
    period: Period, nodes: Floats, claim: Claim, live: Claim, landed: Floats, asymptotes: Floats
) -> None:
    """Fill `landed` and its `asymptotes` with the value that a jump lands on.

    Past a barrier that is the rebate, or the live option for a waiting one, but never exercise.
    """
    top, values, points, span = len(nodes) - 1, claim.values, claim.points, claim.span
    for i in range(top + 1):
        landed[i] = values[i]
    for side in range(2):
        rebate = period.upper_rebate if side else period.lower_rebate
        barred = points[span[side]] != nodes[side * top]
        for i in range(span[1] if side else 0, (top if side else span[0]) + 1):
            landed[i] = values[i] if not barred else live.values[i] if claim.waiting else rebate
        for part in range(2 * side, 2 * side + 2):
            outside = live.asymptotes[part] if claim.waiting else rebate * (part % 2 == 0)
            asymptotes[part] = outside if barred else claim.asymptotes[part]
    for side in range(2):
        end, inward = span[side], 1 - 2 * side
        if points[end] != nodes[side * top] and span[1] - span[0] > 2:
            near, further = end + inward, end + 2 * inward
            rebate = period.upper_rebate if side else period.lower_rebate
            # Extrapolate to the barrier from inside. Without volatility the value there need not
            # tend to the value on the barrier.
            excess = values[near] - (live.values[near] if claim.waiting else rebate)
            slope = values[further] - (live.values[further] if claim.waiting else rebate) - excess
            to_barrier = (points[end] - nodes[near]) / (nodes[end] - nodes[near])
            place = near - inward * min(max(to_barrier, 1e-9), 1.0 - 1e-9)
            mend_break(landed, place, inward * (excess - to_barrier * slope), slope, 0.0)
