"""American exercise at a jump or a peak of the payoff.

There the value does not leave the payoff smoothly. It has a corner, which differences must not
straddle. So the nearest node is moved onto the break and pinned to the payoff, as at a barrier, and
each stretch between two pins is solved on its own. A break is pinned for as long as exercise on it
pays more than the straight line between the neighbouring values.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.pde.boundary_conditions import Share
from pricing.engines.pde.brennan_schwartz import EDGE, FLOOR, KNOWN, PAYOFF, solve
from pricing.engines.pde.claim import Claim
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.interpolation import cell_of
from pricing.numerics.jit import kernel
from pricing.payoffs.payout import Payout, gain, gain_breaks, just_after
from pricing.payoffs.program import BESIDE

_ROUNDING = 1e-12
# Where exercise and waiting pay the same, rounding must not make the choice.
_TIE = 1e-10


class Corners(NamedTuple):
    """The nodes at the payoff's jumps and peaks, in rising order.

    The holder exercises at the `pinned` ones, and not at the `loose` ones.
    """

    pinned: Indices
    loose: Indices


@kernel
def breaks_on_mesh(payout: Payout, share: Share, nodes: Floats) -> Floats:
    """The share prices at which the payoff breaks at this time."""
    prices = np.empty(len(nodes))
    for i in range(len(nodes)):
        prices[i] = max(share.scale * nodes[i] + share.offset, 0.0)
    return gain_breaks(payout, prices, just_after(payout, share.time))


@kernel
def pin(
    payout: Payout, share: Share, breaks: Floats, nodes: Floats, claim: Claim, system: Floats
) -> Corners:
    """Pin the breaks at which the holder exercises."""
    points, values, first, last = claim.points, claim.values, claim.span[0], claim.span[1]
    _release(nodes, claim, system[KNOWN])
    time, pins, count = just_after(payout, share.time), np.empty(len(breaks), np.intp), 0
    loose, loose_count = np.empty(len(breaks), np.intp), 0
    for price in breaks:
        z = (price - share.offset) / share.scale
        if last - first < 2 or not points[first] < z < points[last]:
            continue
        i = cell_of(points, first, last, z)
        i = min(max(i + int(z - points[i] > points[i + 1] - z), first + 1), last - 1)
        below, above = price * (1.0 - BESIDE), price * (1.0 + BESIDE)
        paid = max(gain(payout, below, time), gain(payout, price, time), gain(payout, above, time))
        part = (z - points[i - 1]) / (points[i + 1] - points[i - 1])
        between = values[i - 1] + part * (values[i + 1] - values[i - 1])
        if paid <= payout.least:
            continue
        if paid < between - _ROUNDING * abs(paid):
            low = gain(payout, share.scale * points[i - 1] + share.offset, time)
            high = gain(payout, share.scale * points[i + 1] + share.offset, time)
            if paid > low + part * (high - low):
                loose[loose_count] = i
                loose_count += 1
            continue
        if count == 0 or pins[count - 1] != i:
            pins[count] = i
            count += 1
        elif paid <= values[i]:  # of two breaks at one node, the higher counts
            continue
        points[i], values[i] = z, paid
    return Corners(pins[:count], loose[:loose_count])


@kernel
def _release(nodes: Floats, claim: Claim, known: Floats) -> None:
    """Move every pinned node back, interpolating its value on its own side of the corner."""
    points, values = claim.points, claim.values
    for i in range(claim.span[0] + 1, claim.span[1]):
        if points[i] != nodes[i]:
            side = i + 1 if nodes[i] > points[i] else i - 1
            part = (nodes[i] - points[i]) / (points[side] - points[i])
            values[i] += part * (values[side] - values[i])
            points[i], known[i] = nodes[i], values[i]


@kernel
def _set_floor(payout: Payout, share: Share, claim: Claim, system: Floats) -> None:
    """Write the payoff into the system, and make it the floor at every node.

    For a call or a put the floor is left out where waiting surely gains, but a formula has no such
    simple test.
    """
    time = just_after(payout, share.time)
    for i in range(claim.span[0], claim.span[1] + 1):
        paid = gain(payout, max(share.scale * claim.points[i] + share.offset, 0.0), time)
        system[PAYOFF, i] = paid - _TIE * abs(paid)
        system[FLOOR, i] = system[PAYOFF, i] if paid > payout.least else -math.inf


@kernel
def solve_between(
    payout: Payout, share: Share, corners: Corners, claim: Claim, system: Floats
) -> None:
    """Solve each stretch from one end or pin to the next.

    The solver fits a smooth edge to an exercise region, so it must not see the payoff across a
    corner. At a pin it sees the pinned value, and beside a loose corner nobody exercises.
    """
    _set_floor(payout, share, claim, system)
    start, pins = claim.span[0], corners.pinned
    for i in pins:
        system[PAYOFF, i] = claim.values[i]
    for i in corners.loose:
        for near in range(i - 1, i + 2):
            system[FLOOR, near] = -math.inf
    for index in range(len(pins) + 1):
        end = pins[index] if index < len(pins) else claim.span[1]
        solve(system, claim.values, claim.exercised, start, end, payout.omega)
        start = end
    for i in pins:
        claim.exercised[i], system[EDGE, i], system[EDGE + 1, i] = True, 0.0, 0.0
