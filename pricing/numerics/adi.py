"""One time step of an equation in two variables, by alternating directions.

    ∂V/∂τ = A₁V + A₂V + A₀V + source,     V ≥ floor

A₁ = a(y)·½x²∂²/∂x² + b·x∂/∂x is tridiagonal. A₂ acts along y alone, and has five bands. The mixed
term A₀ is x∂/∂x times another five bands in y. Arrays have a row for each y, a column for each x.

The scheme is the modified Craig–Sneyd one (in 't Hout and Welfert, 2009), written for the change
in V. It sweeps along x first: since a(y) may be 0, the other order is unstable in long steps.

Both sweeps meet the floor as they substitute (Brennan and Schwartz, 1977); along y it should hold
V at the lowest y. Between them, the source that held V there is taken out again, or the sweep along
y would lift V off the floor and leave an error of lower order in time.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.jit import kernel, vector_kernel

BANDS = 5
# The rows of `Operator.x_weights`: of the two neighbours in ½x²∂²/∂x², and of their gap in x∂/∂x.
_LEFT, _RIGHT, _SLOPE = range(3)


class Operator(NamedTuple):
    """A₁, A₂ and A₀. Band k of row j weighs row j + k − 2, and is 0 where there is none."""

    # The first and the last column. Their values are given; the equation holds between them.
    span: Indices
    x_weights: Floats
    x_variances: Floats
    x_drift: float
    y_bands: Floats
    mixed_bands: Floats
    # The scheme's θ.
    implicitness: float


class Obstacle(NamedTuple):
    """V stays at or above the `floor` of its column."""

    # From which end of x the floor holds V: 1 the upper, −1 the lower, 0 if there is no floor.
    side: int
    # Whether that region may stop short of its end, which takes a second sweep (Le Floc'h, 2022).
    detached: bool
    floor: Floats
    # The source that it takes to keep V on the floor for a year, or somewhat more; at least 0.
    support: Floats


class Workspace(NamedTuple):
    """What a step writes to, allocated once. The caller fills `known` before each step."""

    known: Floats
    change: Floats
    # The change after each of the two sweeps along x.
    swept: Floats
    other_swept: Floats
    # The inverse pivots and the ratios of each of the two sweeps along x.
    x_factors: Floats
    y_factors: Floats
    line: Floats

    @classmethod
    def of_shape(cls, rows: int, columns: int) -> "Workspace":
        a, b, c, d = np.zeros((4, rows, columns))
        x_factors, y_factors = np.zeros((2, 2, columns, rows)), np.zeros((rows, BANDS))
        return cls(a, b, c, d, x_factors, y_factors, np.zeros(columns))


def implicitness_for(correlation: float) -> float:
    """1/3 damps best, but a mixed term near its limit needs more (in 't Hout and Mishra, 2013)."""
    return 1 / 3 if abs(correlation) <= 0.95 else 0.4


@kernel
def set_x_weights(points: Floats, span: Indices, weights: Floats) -> None:
    """The slope is the secant over two cells, which stays stable if a barrier cuts one short."""
    for i in range(span[0] + 1, span[1]):
        down, up = points[i] - points[i - 1], points[i + 1] - points[i]
        slope = weights[_SLOPE, i] = points[i] / (down + up)
        weights[_LEFT, i], weights[_RIGHT, i] = slope * points[i] / down, slope * points[i] / up


@kernel
def advance(
    operator: Operator, time: float, values: Floats, obstacle: Obstacle, work: Workspace
) -> None:
    """Take `values` one step of length `time` on.

    `work.known` holds `time` times the source, and in the two end columns the change of V there.
    """
    span, implicit = operator.span, operator.implicitness * time
    known, change, swept, other_swept, x_factors, y_factors, line = work
    toward, twice = obstacle.side or 1, obstacle.side != 0 and obstacle.detached
    _factor_y(operator.y_bands, implicit, y_factors)
    for sweep in range(1 + twice):
        _factor_x(operator, implicit, -toward if sweep else toward, x_factors[sweep])
    _set_ends(operator, implicit, work)
    _add_applied(operator, time, time, values, known, line)
    for stage in range(2):
        if stage:
            _add_applied(operator, 0.5 * time - implicit, 0.5 * time, change, known, line)
        _eliminate_x(operator, implicit, toward, x_factors[0, 0], known, swept)
        _substitute_x(span, toward, x_factors[0, 1], obstacle, values, swept)
        if twice:
            _eliminate_x(operator, implicit, -toward, x_factors[1, 0], known, other_swept)
            _substitute_x(span, -toward, x_factors[1, 1], obstacle, values, other_swept)
            np.maximum(swept, other_swept, swept)
        if obstacle.side:
            _withdraw_support(span, time, obstacle, values, swept, line)
        _solve_y(span, y_factors, obstacle, values, swept, change)
    for j in range(len(values)):
        for i in range(np.uintp(span[0]), np.uintp(span[1] + 1)):
            values[j, i] += change[j, i]


@vector_kernel
def _add_applied(
    operator: Operator, axes: float, mixed: float, values: Floats, total: Floats, line: Floats
) -> None:
    """Add (axes·(A₁ + A₂) + mixed·A₀)·values to `total`."""
    span, weights, variances, drift, bands, mixed_bands, _ = operator
    first, last, one, top = np.uintp(span[0]), np.uintp(span[1]), np.uintp(1), len(values) - 1
    for j in range(top + 1):
        a, b, d, e = max(j - 2, 0), max(j - 1, 0), min(j + 1, top), min(j + 2, top)
        wa, wb = mixed * mixed_bands[j, 0], mixed * mixed_bands[j, 1]
        wd, we = mixed * mixed_bands[j, 3], mixed * mixed_bands[j, 4]
        own = mixed * mixed_bands[j, 2] + axes * drift
        for i in range(first, last + one):
            around = wa * values[a, i] + wb * values[b, i] + wd * values[d, i] + we * values[e, i]
            line[i] = around + own * values[j, i]
        wa, wb, own = axes * bands[j, 0], axes * bands[j, 1], axes * bands[j, 2]
        wd, we, variance = axes * bands[j, 3], axes * bands[j, 4], axes * variances[j]
        for i in range(first + one, last):
            around = wa * values[a, i] + wb * values[b, i] + wd * values[d, i] + we * values[e, i]
            total[j, i] += around + own * values[j, i]
        for i in range(first + one, last):
            curved = weights[_LEFT, i] * (values[j, i - one] - values[j, i])
            curved += weights[_RIGHT, i] * (values[j, i + one] - values[j, i])
            total[j, i] += variance * curved + weights[_SLOPE, i] * (line[i + one] - line[i - one])


@kernel
def _set_ends(operator: Operator, time: float, work: Workspace) -> None:
    """Give the sweeps along x the end values that a sweep along y would turn into the known."""
    bands, known, rows = operator.y_bands, work.known, len(work.known)
    for i in operator.span:
        for j in range(rows):
            applied = 0.0
            for row in range(max(j - 2, 0), min(j + 3, rows)):
                applied += bands[j, row - j + 2] * known[row, i]
            work.change[j, i] = known[j, i]
            work.swept[j, i] = work.other_swept[j, i] = known[j, i] - time * applied


# Along x each row is one chain of dependent operations, so the sweeps advance all rows together.
# They eliminate `toward` one end, 1 or −1, and substitute back from it.
@vector_kernel
def _factor_x(operator: Operator, time: float, toward: int, factors: Floats) -> None:
    span, weights, variances = operator.span, operator.x_weights, operator.x_variances
    start, end = (span[0], span[1]) if toward > 0 else (span[1], span[0])
    rear, front = (_LEFT, _RIGHT) if toward > 0 else (_RIGHT, _LEFT)
    factors[1, start].fill(0.0)
    for i in range(start + toward, end, toward):
        backward, forward = time * weights[rear, i], time * weights[front, i]
        drift = toward * time * operator.x_drift * weights[_SLOPE, i]
        for j in range(len(variances)):
            behind, ahead = variances[j] * backward - drift, variances[j] * forward + drift
            inverse = 1.0 / (1.0 + behind + ahead - behind * factors[1, i - toward, j])
            factors[0, i, j], factors[1, i, j] = inverse, ahead * inverse


@vector_kernel
def _eliminate_x(
    operator: Operator, time: float, toward: int, pivots: Floats, right_side: Floats, change: Floats
) -> None:
    span, weights, variances = operator.span, operator.x_weights, operator.x_variances
    start, end = (span[0], span[1]) if toward > 0 else (span[1], span[0])
    for i in range(start + toward, end, toward):
        backward = time * weights[_LEFT if toward > 0 else _RIGHT, i]
        drift = toward * time * operator.x_drift * weights[_SLOPE, i]
        for j in range(len(variances)):
            behind = variances[j] * backward - drift
            change[j, i] = (right_side[j, i] + behind * change[j, i - toward]) * pivots[i, j]


@vector_kernel
def _substitute_x(
    span: Indices, toward: int, ratios: Floats, obstacle: Obstacle, values: Floats, change: Floats
) -> None:
    start, end = (span[0], span[1]) if toward > 0 else (span[1], span[0])
    for i in range(end - toward, start, -toward):
        floor = obstacle.floor[i] if obstacle.side else -np.inf
        for j in range(len(values)):
            free, least = change[j, i] + ratios[i, j] * change[j, i + toward], floor - values[j, i]
            change[j, i] = least if least > free else free


@vector_kernel
def _withdraw_support(
    span: Indices, time: float, obstacle: Obstacle, values: Floats, swept: Floats, line: Floats
) -> None:
    """From the nodes on the floor, up to the first free one of each column. A node that is about
    to leave the floor needs it for half of the step, on average."""
    first, last, floor = np.uintp(span[0] + 1), np.uintp(span[1]), obstacle.floor
    for i in range(first, last):
        line[i] = 0.5 * time * obstacle.support[i]
    for j in range(len(values)):
        own, before = swept[j], values[j]
        for i in range(first, last):
            line[i] = line[i] if own[i] <= floor[i] - before[i] else 0.0
            own[i] -= line[i]


@kernel
def _factor_y(bands: Floats, time: float, factors: Floats) -> None:
    """The UL factors of 1 − time·A₂, in its bands, with the inverse pivots in the middle one."""
    for j in range(len(bands) - 1, -1, -1):
        for k in range(BANDS):
            factors[j, k] = (1.0 if k == 2 else 0.0) - time * bands[j, k]
        for k in range(min(len(bands) + 1 - j, BANDS - 1), 2, -1):
            later = j + k - 2
            factors[j, k] *= factors[later, 2]
            factors[j, k - 1] -= factors[j, k] * factors[later, 1]
            factors[j, k - 2] -= factors[j, k] * factors[later, 0]
        factors[j, 2] = 1.0 / factors[j, 2]


@vector_kernel
def _solve_y(
    span: Indices,
    factors: Floats,
    obstacle: Obstacle,
    values: Floats,
    swept: Floats,
    change: Floats,
) -> None:
    first, last, top = np.uintp(span[0] + 1), np.uintp(span[1]), len(change) - 1
    for j in range(top, -1, -1):
        own, near, far = change[j], change[min(j + 1, top)], change[min(j + 2, top)]
        given, by_near, by_far = swept[j], factors[j, 3], factors[j, 4]
        for i in range(first, last):
            own[i] = given[i] - by_near * near[i] - by_far * far[i]
    floor = obstacle.floor
    for j in range(top + 1):
        own, near, far = change[j], change[max(j - 1, 0)], change[max(j - 2, 0)]
        inverse, by_near, by_far = factors[j, 2], factors[j, 1], factors[j, 0]
        for i in range(first, last):
            own[i] = (own[i] - by_near * near[i] - by_far * far[i]) * inverse
        before = values[j]
        for i in range(first, last if obstacle.side else first):
            least = floor[i] - before[i]
            own[i] = least if least > own[i] else own[i]
