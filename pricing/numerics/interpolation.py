"""Interpolation between nodes, and a correction for a function that breaks between two of them.

Polynomials are taken in the price, not its logarithm, so that straight lines are exact.
"""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel

# Kernels pass constants as np.intp: numba would compile a copy of the callee for each plain one.
Index = int | np.intp


@kernel
def cell_of(points: Floats, first: Index, last: Index, where: float) -> int:
    """The i from `first` to `last` − 1 with points[i] ≤ where < points[i + 1], or the nearest."""
    while last - first > 1:
        middle = (first + last) // 2
        if points[middle] <= where:
            first = middle
        else:
            last = middle
    return int(first)


@kernel
def basis(
    points: Floats, start: Index, count: Index, node: int, where: float
) -> tuple[float, float, float]:
    """Lagrange's polynomial of `node` on `count` points from `start`, and two derivatives."""
    value, slope, curvature, norm = 1.0, 0.0, 0.0, 1.0
    for other in range(start, start + count):
        if other != node:
            distance = where - points[other]
            curvature = curvature * distance + 2.0 * slope
            slope = slope * distance + value
            value *= distance
            norm *= points[node] - points[other]
    inverse = 1.0 / norm
    return value * inverse, slope * inverse, curvature * inverse


@kernel
def cubic(points: Floats, values: Floats, first: Index, last: int, where: float) -> float:
    """The cubic through the nearest nodes from `first` to `last`; beyond them, a straight line."""
    i = cell_of(points, first, last, where)
    if last - first < 3 or not points[first] <= where <= points[last]:
        slope = (values[i + 1] - values[i]) / (points[i + 1] - points[i])
        return values[i] + slope * (where - points[i])
    i = min(max(i - 1, int(first)), last - 3)
    a, b, c, d = points[i], points[i + 1], points[i + 2], points[i + 3]
    ab = (values[i + 1] - values[i]) / (b - a)
    bc = (values[i + 2] - values[i + 1]) / (c - b)
    cd = (values[i + 3] - values[i + 2]) / (d - c)
    abc, bcd = (bc - ab) / (c - a), (cd - bc) / (d - b)
    abcd = (bcd - abc) / (d - a)
    return values[i + 1] + (where - b) * (bc + (where - c) * (abc + (where - a) * abcd))


@kernel
def mend_break(values: Floats, place: float, jump: float, kink: float, convexity: float) -> None:
    """Correct samples of a function that breaks at index `place`, to sum as it integrates.

    `jump`, `kink` and `convexity` are the steps in its value and first two derivatives by index.
    Against any smooth weight, the Euler–Maclaurin formula gives what the sum misses; three nodes
    take that up. The error of the grid then no longer depends on where in its cell the break lies,
    which extrapolation needs.
    """
    gap = int(place) + 1 - place
    first = gap - 0.5
    second = (gap * (gap - 1.0) + 1.0 / 6.0) / 2.0
    third = gap * (gap - 0.5) * (gap - 1.0) / 6.0
    mass = first * jump + second * kink + third * convexity
    tilt = second * jump + 2.0 * third * kink
    spread = third * jump
    middle = int(place + 0.5)
    if 0 < middle < len(values) - 1:
        off = place - middle
        odd = mass * off + tilt
        even = mass * off * off + 2.0 * (tilt * off + spread)
        values[middle - 1] += 0.5 * (even - odd)
        values[middle] += mass - even
        values[middle + 1] += 0.5 * (even + odd)
