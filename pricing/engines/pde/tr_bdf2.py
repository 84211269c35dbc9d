"""Back through one leg of time.

    ∂V/∂τ = ½σ²z² V″ + μz V′ − rV + λ(E[V(z·e^Y)] − V)

A step has two stages. In the first step of a leg both are implicit, to damp the kink that the date
left (Rannacher, 1984; Alexander, 1977). Each later one is a Crank–Nicolson stage and a
backward-difference stage (TR-BDF2), which damps the ringing that a moving exercise boundary
excites. Steps end at squares of equal fractions of the leg, as a kink spreads with the root of
time. Discounting is exact, μ is fitted so that the forward price is too, and the jump term is
extrapolated from the last two stages.

A knock-in has two layers of values: the plain option, and the option that waits to become it.
"""

import math

import numpy as np

from pricing.engines.pde.boundary_conditions import (
    continue_past_barriers,
    fit_lines,
    move_ends,
    set_ends,
)
from pricing.engines.pde.brennan_schwartz import ABOVE, BELOW, EDGE, FLOOR, KNOWN, PAYOFF, solve
from pricing.engines.pde.intervals import Records, Terms
from pricing.engines.pde.jump_integral import Convolution, expect
from pricing.engines.pde.step_conditions import keep_wider
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.jit import kernel, vector_kernel

# The state of a layer besides its values: those a stage ago, what the last stage's implicit part
# added, and the jump term now and a stage ago.
_EARLIER, _CHANGE, JUMP, _EARLIER_JUMP = range(4)
HISTORY = 4
# The first stage's share of a leg's first step. Rannacher's two equal halves suit a boundary that
# starts at infinite speed; Alexander's split is of second order, which tells when legs are many.
_RANNACHER, _ALEXANDER = 0.5, 1 - math.sqrt(0.5)


@kernel
def cross_leg(
    legs: Records,
    index: int,
    contract: Records,
    plan: Convolution,
    nodes: Floats,
    points: Floats,
    spans: Indices,
    values: Floats,
    history: Floats,
    system: Floats,
    exercised: Flags,
    regions: Floats,
) -> None:
    """Take one step for each row of `regions`, and note there where the holder exercises."""
    leg, terms = legs[index], contract[0]
    layers, count = values.shape
    steps, length = len(regions), leg.end - leg.start
    carry = terms.rate - terms.dividend_yield - leg.growth
    opening = _RANNACHER if terms.american else _ALEXANDER
    lines, landed_lines = np.empty((layers, 4)), np.empty(4)
    portion, landed, known = np.ones(count), np.empty(count), system[KNOWN]
    for layer in range(layers):
        fit_lines(nodes, values[layer], lines[layer])
    # The scheme's history for V = z, as multiples of its current value.
    forward_earlier = forward_change = 0.0
    left, last_size, last_weight, last_discount = length, 1.0, 1.0, 1.0
    settled_first = settled_last = 0
    # Stage −1 takes no time: it sets the ends and the jump term.
    for stage in range(-1, 2 * steps):
        part = (0.0, opening, 1.0 - opening, 0.5)[min(stage + 1, 3)]
        size = part * (2 * max(stage // 2, 0) + 1) / (steps * steps)
        left = max(left - size * length, 0.0) if stage < 2 * steps - 1 else 0.0
        discount, grown = math.exp(-terms.rate * size * length), math.exp(carry * size * length)
        scale = leg.scale * math.exp(leg.growth * left)
        offset = leg.offset * math.exp(terms.rate * left)
        # V − weight·length·∂V/∂τ = now·(V before) + earlier·(V before that) + change·(last change)
        if stage < 1:
            weight, now, earlier, change = size, 1.0, 0.0, 0.0
        elif stage == 1:
            weight, now, earlier, change = last_weight, 1.0, 0.0, 1.0 / opening - 2.0
        elif stage % 2 == 0:
            weight, now, earlier, change = size / 2, 1.0, 0.0, size / 2 / last_weight
        else:
            weight, now, earlier, change = 2 * size / 3, 4.0 / 3.0, -1.0 / 3.0, 0.0
        implicit, ahead = weight * length, size / last_size if stage > 0 else 0.0
        forward = now + earlier * forward_earlier + change * forward_change
        jumped = implicit * terms.jump_return * (1.0 + ahead - ahead * forward_earlier)
        drift, variance = 1.0 - (forward + jumped) / grown, implicit * terms.volatility**2
        forward_earlier, forward_change = 1.0 / grown, 1.0 - forward / grown
        now, earlier, change = discount * now, discount * discount * earlier, discount * change
        for layer in range(layers):
            value, point, span, state = values[layer], points[layer], spans[layer], history[layer]
            added, jump, earlier_jump = state[_CHANGE], state[JUMP], state[_EARLIER_JUMP]
            early, watched = terms.american > 0.0 and layer == 0, layer == layers - 1
            old_first, old_last = span[0], span[1]
            old_ends = point[old_first], point[old_last]
            _gather(value, state, known, now, earlier, change)
            for i in range(4):
                lines[layer, i] *= discount * grown if i % 2 else discount
            if watched:
                lower = (leg.lower - offset) / scale if leg.lower > 0.0 else 0.0
                move_ends(nodes, point, span, lower, (leg.upper - offset) / scale)
            set_ends(leg, terms, nodes, point, span, values, lines[layer], layer, scale, offset)
            first, last = span[0], span[1]
            if stage >= 0:
                _assemble(point, system, first, last, variance, drift, leg.upwind)
                # A node that a moving barrier has uncovered in this step has no past. It starts
                # from the barrier's value when that crossed it, with implicit stages.
                fresh = watched and (first < settled_first or last > settled_last)
                for i in range(first + 1, last if fresh else 0):
                    if i <= settled_first or i >= settled_last:
                        since, start = 1.0, state[_EARLIER, i]
                        if i <= old_first or i >= old_last:
                            end, old = (first, old_first) if i <= old_first else (last, old_last)
                            moved = old_ends[int(i > old_first)] - point[end]
                            since = min(max((nodes[i] - point[end]) / moved, 1e-9), 1.0)
                            start = value[end] + since * (state[_EARLIER, old] - value[end])
                        known[i], portion[i] = start * discount**since, since * size / weight
                        system[BELOW, i] *= portion[i]
                        system[ABOVE, i] *= portion[i]
                for i in range(count):
                    added[i] = -known[i]
                arrivals = implicit * terms.intensity * discount
                for i in range(count if arrivals else 0):
                    trend = jump[i] - last_discount * earlier_jump[i]
                    known[i] += arrivals * portion[i] * (jump[i] + ahead * trend)
                _set_floor(point, system, first, last, terms, scale, offset, early)
                solve(system, value, exercised[layer], first, last, terms.omega if early else 0.0)
                for i in range(count):
                    added[i] += value[i]
                for i in range(count if fresh else 0):
                    added[i], portion[i] = added[i] / portion[i], 1.0
                if early and stage % 2:
                    region = regions[stage // 2]
                    _find_region(point, system, exercised[0], first, last, scale, offset, region)
            if watched:
                settled_first = first if stage % 2 else max(first, old_first)
                settled_last = last if stage % 2 else min(last, old_last)
            if terms.intensity > 0.0:
                continue_past_barriers(
                    leg, nodes, point, span, values, lines, layer, landed, landed_lines
                )
                expect(plan, landed, landed_lines, known)
                for i in range(count):
                    earlier_jump[i], jump[i] = jump[i], known[i] - value[i]
        last_size, last_weight, last_discount = size, weight, discount


@vector_kernel
def _gather(
    values: Floats, state: Floats, known: Floats, now: float, earlier: float, change: float
) -> None:
    before, added = state[_EARLIER], state[_CHANGE]
    for i in range(len(values)):
        known[i] = now * values[i] + earlier * before[i] + change * added[i]
        before[i] = values[i]


@vector_kernel
def _assemble(
    points: Floats,
    system: Floats,
    first: int,
    last: int,
    variance: float,
    drift: float,
    upwind: float,
) -> None:
    """Central differences; `upwind` = 1 adds just the diffusion that keeps weights positive."""
    z, below, above = points[first:], system[BELOW, first + 1 :], system[ABOVE, first + 1 :]
    pull = drift * upwind
    for i in range(last - first - 1):
        down, up = z[i + 1] - z[i], z[i + 2] - z[i + 1]
        spread = max(variance * z[i + 1], pull * up, -pull * down)
        unit = z[i + 1] / (down * up * (down + up))
        below[i] = (spread - drift * up) * up * unit
        above[i] = (spread + drift * down) * down * unit


@vector_kernel
def _set_floor(
    points: Floats,
    system: Floats,
    first: int,
    last: int,
    terms: Terms,
    scale: float,
    offset: float,
    early: bool,
) -> None:
    """The payoff, and as the floor only where waiting to take it would lose money."""
    z, payoff, floor = points[first:], system[PAYOFF, first:], system[FLOOR, first:]
    omega, strike = terms.omega, terms.strike
    earned, forgone = omega * terms.dividend_yield * scale, omega * terms.rate * strike
    if omega < 0.0 and offset < 0.0:  # a put on a share that can be worthless has a ceiling
        earned, forgone = 0.0, -1.0
    least = 0.0 if early else math.inf
    for i in range(last - first + 1):
        gain = omega * (max(scale * z[i] + offset, 0.0) - strike)
        payoff[i] = gain
        floor[i] = gain if (gain > least) & (earned * z[i] > forgone) else -math.inf


@kernel
def _find_region(
    points: Floats,
    system: Floats,
    exercised: Flags,
    first: int,
    last: int,
    scale: float,
    offset: float,
    region: Floats,
) -> None:
    region[0] = region[1] = math.nan
    opened = 0.0
    for i in range(first, last):
        if exercised[i + 1] and not exercised[i]:
            z = points[i + 1] - system[EDGE + 1, i + 1] * (points[i + 1] - points[i])
            opened = max(scale * z + offset, 0.0)
        elif exercised[i] and not exercised[i + 1]:
            z = points[i] + system[EDGE, i] * (points[i + 1] - points[i])
            keep_wider(region, opened, scale * z + offset)
    if exercised[last]:
        keep_wider(region, opened, math.inf)
