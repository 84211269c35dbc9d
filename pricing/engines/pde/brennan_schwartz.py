"""One implicit stage: a tridiagonal system, with early exercise a complementarity problem.

    (1 + bᵢ + aᵢ) Vᵢ − bᵢ Vᵢ₋₁ − aᵢ Vᵢ₊₁ ≥ knownᵢ,   Vᵢ ≥ floorᵢ,   one of them with equality

The end values are given. A sweep of Brennan and Schwartz (1977) finds the edge of the exercise
region that it meets on leaving the region, and gives a lower bound elsewhere. So one sweep solves
the usual problem, a second from the other side finds a second edge, and a few more, each anchored
on the edges found so far, settle the separate regions that barriers can cause.

Past an edge the value leaves the payoff as a parabola whose curvature the equation gives. Fitting
it places the edge between two nodes, and removes the error that depends on where it lies.
"""

import math

import numpy as np

from pricing.engines.pde.boundary_conditions import Share
from pricing.engines.pde.claim import Claim
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.jit import vector_kernel
from pricing.payoffs.payout import gain
from pricing.problem.timeline import Period, Terms

# The rows of the array that holds a system. At the last node of an exercise region, row EDGE says
# how far the region reaches into the next cell. At its first node, row EDGE + 1 says the same
# downwards.
BELOW, ABOVE, KNOWN, PAYOFF, FLOOR, _CONSTANT, _FACTOR, EDGE = range(8)
ROWS = EDGE + 2
_MOST_SWEEPS = 16


@vector_kernel
def set_floor(period: Period, terms: Terms, share: Share, claim: Claim, system: Floats) -> None:
    """Write the payoff into the system, and make it the floor where exercise can be optimal.

    That is where the holder would lose money by putting off exercise for an instant.
    """
    first, last = claim.span[0], claim.span[1]
    z, payoff, floor = claim.points[first:], system[PAYOFF, first:], system[FLOOR, first:]
    payout, (time, scale, offset) = terms.payout, share
    omega, strike = payout.omega, payout.strike
    earned, forgone = omega * period.dividend_yield * scale, omega * period.rate * strike
    if omega < 0.0 and offset < 0.0:  # the share can be worthless, and the put then gains no more
        earned, forgone = 0.0, -1.0
    least = payout.least if period.american and not claim.waiting else math.inf
    for i in range(last - first + 1):
        paid = gain(payout, max(scale * z[i] + offset, 0.0), time)
        payoff[i] = paid
        floor[i] = paid if (paid > least) & (earned * z[i] > forgone) else -math.inf


@vector_kernel
def solve(
    system: Floats, values: Floats, exercised: Flags, first: int, last: int, omega: float
) -> None:
    """Solve the system for the values between `first` and `last`, and mark the exercised nodes.

    `omega` is 1 for a call and −1 for a put, or 0 if there is no early exercise.
    """
    inside, flags, floor = values[first + 1 : last], exercised[first + 1 : last], system[FLOOR]
    floor = floor[first + 1 : last]
    for i in range(len(inside)):
        inside[i] = floor[i]
        flags[i] = floor[i] > -math.inf
    exercised[first] = exercised[last] = False
    upwards, wanted = omega <= 0.0, 1
    for sweep in range(_MOST_SWEEPS):
        start, stop, step = (first, last, 1) if upwards else (last, first, -1)
        _sweep(system, values, exercised, start, stop, sweep > 0)
        if omega == 0.0:
            break
        regions, released = _review(system, values, exercised, first, last)
        if released or (regions > 1 and wanted < 4):
            wanted = sweep + 4
        elif regions == 1 and not exercised[start + step]:
            wanted = max(wanted, 2)
        if sweep + 1 >= wanted:
            break
        upwards = not upwards
    exercised[first], exercised[last] = exercised[first + 1], exercised[last - 1]


@vector_kernel
def _sweep(
    system: Floats, values: Floats, exercised: Flags, start: int, stop: int, anchored: bool
) -> None:
    """Eliminate from `stop` back to `start`, then substitute forwards, only ever raising values.

    If `anchored`, the edges that earlier sweeps found keep their payoffs.
    """
    step = 1 if stop > start else -1
    behind, ahead = (system[BELOW], system[ABOVE]) if step > 0 else (system[ABOVE], system[BELOW])
    known, payoff, floor = system[KNOWN], system[PAYOFF], system[FLOOR]
    constant, factor, edge = system[_CONSTANT], system[_FACTOR], system[EDGE + (step < 0)]
    count = (stop - start) * step
    # Elimination gives Vᵢ = (free + coupled·Vᵢ₋₁)/shared. The fraction is carried undivided, so
    # that no row has to wait for the division in the row before.
    free, coupled, shared = values[stop], 0.0, 1.0
    for back in range(1, count):
        i = np.uintp(stop - back * step)
        if (
            anchored
            and exercised[i]
            and back < count - 1
            and not exercised[stop - (back + 1) * step]
        ):
            free, coupled, shared = payoff[i], 0.0, 1.0
        else:
            free = known[i] * shared + ahead[i] * free
            coupled, shared = (
                behind[i] * shared,
                (1.0 + behind[i] + ahead[i]) * shared - ahead[i] * coupled,
            )
        inverse = 1.0 / shared
        constant[i], factor[i] = free * inverse, coupled * inverse
        if shared > 1e60:
            free, coupled, shared = constant[i], factor[i], 1.0
    previous, leaving = values[start], False
    for forth in range(1, count):
        i = np.uintp(start + forth * step)
        value = constant[i] + factor[i] * previous
        if leaving and (value > floor[i] or not exercised[i]):
            j = start + (forth - 1) * step
            stiffness = behind[j] + ahead[j]
            pull = (1.0 + stiffness) * payoff[j] - known[j]
            pull -= behind[j] * payoff[j - step] + ahead[j] * payoff[j + step]
            # How much the parabola rises over one cell. It is scaled down if the stage diffuses
            # over less than a cell.
            rise = max(pull, 0.0) / max(stiffness, 1.0)
            if value - payoff[i] > rise > 0.0 and exercised[j - step]:
                excess = constant[j] + factor[j] * payoff[j - step] - payoff[j]
                reach = edge[j - step] = _reach(excess, factor[j], rise)
                values[j] = payoff[j] + rise * (1.0 - reach) ** 2
                exercised[j] = False
                value = constant[i] + factor[i] * values[j]
            else:
                reach = edge[j] = _reach(value - payoff[i], factor[i], rise)
                value += factor[i] * rise * reach * reach
        if value > values[i]:
            values[i], exercised[i] = value, False
            previous, leaving = value, False
        else:
            previous, leaving = values[i], exercised[i]


@vector_kernel
def _reach(excess: float, factor: float, rise: float) -> float:
    """The x in [0, 1] with rise·(1 − x)² = excess + factor·rise·x²."""
    if excess >= rise:
        return 0.0
    if excess <= -factor * rise or rise <= 0.0:
        return 1.0
    rest = 1.0 - excess / rise
    return rest / (1.0 + math.sqrt(max(1.0 - (1.0 - factor) * rest, 0.0)))


@vector_kernel
def _review(
    system: Floats, values: Floats, exercised: Flags, first: int, last: int
) -> tuple[int, bool]:
    """Count the exercise regions, and unmark any node in one whose continuation value is higher.

    The second result tells whether a node was unmarked.
    """
    below, above, known = system[BELOW], system[ABOVE], system[KNOWN]
    regions, released = 0, False
    for index in range(first + 1, last):
        i, down, up = np.uintp(index), np.uintp(index - 1), np.uintp(index + 1)
        if not exercised[i]:
            continue
        regions += not exercised[down]
        # Leave a region's edge for the next sweep to move. Do check a lone exercised node, which
        # would otherwise stay anchored from both sides.
        if exercised[down] == exercised[up] or index in (first + 1, last - 1):
            continuation = known[i] + below[i] * values[down] + above[i] * values[up]
            diagonal = 1.0 + below[i] + above[i]
            if continuation > diagonal * values[i] * (1.0 + 1e-13):
                values[i], exercised[i], released = continuation / diagonal, False, True
    return regions, released
