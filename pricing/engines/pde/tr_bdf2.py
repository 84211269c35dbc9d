"""Time stepping: back through one period, with the operator of `operator.py`.

A step has two stages. In the first step of a period both are implicit, to damp the kink that the
date left (Rannacher, 1984; Alexander, 1977). Each later one is a Crank–Nicolson stage and a
backward-difference stage (TR-BDF2), which damps the ringing that a moving exercise boundary
excites. Steps end at squares of equal fractions of the period, as a kink spreads with the root of
time; after a knot that leaves no kink they are even.

Discounting is exact, the drift is fitted so that the forward price is too, and the jump term
is extrapolated from the last two stages.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.pde.boundary_conditions import (
    Share,
    fit_asymptotes,
    place_barriers,
    set_boundary_values,
    share_at,
)
from pricing.engines.pde.brennan_schwartz import ABOVE, BELOW, EDGE, KNOWN, set_floor, solve
from pricing.engines.pde.claim import CHANGE, EARLIER, EARLIER_JUMP, JUMP, Claim, State
from pricing.engines.pde.frame import Frame
from pricing.engines.pde.jump_integral import Convolution
from pricing.engines.pde.local_volatility import LocalVariance, scaling
from pricing.engines.pde.operator import assemble, exact_factors, update_jump_term
from pricing.engines.pde.pinned_breaks import Corners, breaks_on_mesh, pin, solve_between
from pricing.engines.pde.step_conditions import keep_piece
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.payoffs.program import Program
from pricing.problem.timeline import Period, Terms

# The first stage's share of a period's first step. Rannacher's two equal halves suit an exercise
# boundary that starts at infinite speed.
_RANNACHER = 0.5
# Alexander's share is of second order, which matters when there are many dates.
_ALEXANDER = 1 - math.sqrt(0.5)


class _Stage(NamedTuple):
    """One stage of a time step. With time in lengths of the period, it takes `time`, and solves

    V − implicit·∂V/∂τ = now·(V a stage ago) + earlier·(V two stages ago) + change·(last change)
    """

    time: float
    implicit: float
    now: float
    earlier: float
    change: float


class _Ends(NamedTuple):
    """The first and last index of an option's span, and its points there."""

    first: int
    last: int
    lower: float
    upper: float


@kernel
def _stage(period: Period, frame: Frame, steps: int, index: int, previous: _Stage) -> _Stage:
    opening = _RANNACHER if period.american and not frame.smooth_date else _ALEXANDER
    part = (0.0, opening, 1.0 - opening, 0.5)[min(index + 1, 3)]
    time = part * (steps if frame.smooth_date else 2 * max(index // 2, 0) + 1) / (steps * steps)
    if index < 1:
        return _Stage(time, time, 1.0, 0.0, 0.0)
    if index == 1:
        return _Stage(time, previous.implicit, 1.0, 0.0, 1.0 / opening - 2.0)
    if index % 2 == 0:
        return _Stage(time, time / 2, 1.0, 0.0, time / 2 / previous.implicit)
    return _Stage(time, 2 * time / 3, 4.0 / 3.0, -1.0 / 3.0, 0.0)


@kernel
def cross_period(
    period: Period,
    frame: Frame,
    terms: Terms,
    local: LocalVariance,
    jumps: Convolution,
    state: State,
    regions: Floats,
    program: Program | None,
) -> None:
    """Take one step for each row of `regions`, and note there where the holder exercises.

    The payout's `program` is an argument so that numba drops its branches for a call or a put.
    """
    nodes, live, monitored, system = state
    count, steps, known = len(nodes), len(regions), system[KNOWN]
    portion, scratch = np.ones(count), np.empty((3, count))
    fit_asymptotes(nodes, live.values, live.asymptotes)
    fit_asymptotes(nodes, monitored.values, monitored.asymptotes)
    # Follow what the scheme does to V = z, so that the drift can be fitted to make the forward
    # exact. These are that solution's history, as multiples of its current value.
    forward_earlier = forward_change = 0.0
    left = length = period.end - period.start
    stage, discount = _Stage(0.0, 0.0, 0.0, 0.0, 0.0), 1.0
    # The nodes strictly between these have been inside the barriers for the whole step.
    settled = (0, 0)
    payout = terms.payout
    if program is not None:
        breaks, corners = np.empty(0), Corners(np.empty(0, np.intp), np.empty(0, np.intp))
        breaks_move = payout.timed or frame.growth != 0.0 or period.offset_end != 0.0
    # Stage −1 takes no time: it sets the boundary values and the jump term.
    for index in range(-1, 2 * steps):
        previous, last_discount, stage = stage, discount, _stage(period, frame, steps, index, stage)
        time, implicit = stage.time * length, stage.implicit * length
        left = max(left - time, 0.0) if index < 2 * steps - 1 else 0.0
        discount, grown = exact_factors(period, frame, time)
        share = share_at(period, frame, left)
        variance = implicit * period.volatility**2 * scaling(local, share.scale)
        ahead = stage.time / previous.time if index > 0 else 0.0
        forward = stage.now + stage.earlier * forward_earlier + stage.change * forward_change
        jumped = implicit * jumps.mean_return * (1.0 + ahead - ahead * forward_earlier)
        drift = 1.0 - (forward + jumped) / grown
        forward_earlier, forward_change = 1.0 / grown, 1.0 - forward / grown
        for waiting in range(1 + terms.knocks_in):
            claim, has_barriers = monitored if waiting else live, waiting == terms.knocks_in
            _, values, points, span, exercised, asymptotes, history = claim
            old = _Ends(span[0], span[1], points[span[0]], points[span[1]])
            _gather(stage, discount, values, history, known)
            for i in range(4):
                asymptotes[i] *= discount * grown if i % 2 else discount
            if has_barriers:
                place_barriers(period, share, nodes, points, span)
            set_boundary_values(period, terms, share, nodes, claim, live.values)
            first, last = span[0], span[1]
            if index >= 0:
                early = period.american and not waiting
                if program is not None and early:
                    if index == 0 or breaks_move:
                        breaks = breaks_on_mesh(payout, share, nodes)
                    corners = pin(payout, share, breaks, nodes, claim, system)
                assemble(frame, variance, local.ratios, drift, claim, system)
                uncovered = has_barriers and (first < settled[0] or last > settled[1])
                for i in range(first + 1, last if uncovered else 0):
                    if not settled[0] < i < settled[1]:
                        since, start = _uncovered(claim, old, i)
                        known[i] = start * discount**since
                        portion[i] = since * stage.time / stage.implicit
                        system[BELOW, i] *= portion[i]
                        system[ABOVE, i] *= portion[i]
                added, jump, earlier_jump = history[CHANGE], history[JUMP], history[EARLIER_JUMP]
                for i in range(count):
                    added[i] = -known[i]
                arrivals = implicit * jumps.intensity * discount
                for i in range(count if arrivals else 0):
                    trend = jump[i] - last_discount * earlier_jump[i]
                    known[i] += arrivals * portion[i] * (jump[i] + ahead * trend)
                if program is not None and early:
                    solve_between(payout, share, corners, claim, system)
                else:
                    set_floor(period, terms, share, claim, system)
                    solve(system, values, exercised, first, last, payout.omega if early else 0.0)
                for i in range(count):
                    added[i] += values[i]
                for i in range(count if uncovered else 0):
                    added[i], portion[i] = added[i] / portion[i], 1.0
                if early and index % 2:
                    _find_region(claim, system, share, regions[index // 2])
            if has_barriers:
                settled = (
                    (first, last) if index % 2 else (max(first, old.first), min(last, old.last))
                )
            if jumps.intensity > 0.0:
                update_jump_term(period, jumps, nodes, claim, live, scratch)


@vector_kernel
def _gather(stage: _Stage, discount: float, values: Floats, history: Floats, known: Floats) -> None:
    """Put the stage's right-hand side into `known`, and the values into the history."""
    before, added = history[EARLIER], history[CHANGE]
    now, change = discount * stage.now, discount * stage.change
    earlier = discount * discount * stage.earlier
    for i in range(len(values)):
        known[i] = now * values[i] + earlier * before[i] + change * added[i]
        before[i] = values[i]


@kernel
def _uncovered(claim: Claim, old: _Ends, i: int) -> tuple[float, float]:
    """Return the share of this stage since a barrier uncovered node i, and its value then.

    A node that a moving barrier has just uncovered has no earlier values. So it takes an implicit
    stage from the moment at which the barrier crossed it.
    """
    if old.first < i < old.last:
        return 1.0, claim.history[EARLIER, i]
    end = claim.span[int(i > old.first)]
    old_end, old_point = (old.last, old.upper) if i > old.first else (old.first, old.lower)
    since = (claim.points[i] - claim.points[end]) / (old_point - claim.points[end])
    since = min(max(since, 1e-9), 1.0)
    return since, claim.values[end] + since * (claim.history[EARLIER, old_end] - claim.values[end])


@kernel
def _find_region(claim: Claim, system: Floats, share: Share, region: Floats) -> None:
    """Put the share prices at which the holder exercises into `region`."""
    points, exercised, opened = claim.points, claim.exercised, 0.0
    for i in range(claim.span[0], claim.span[1]):
        if exercised[i + 1] and not exercised[i]:
            z = points[i + 1] - system[EDGE + 1, i + 1] * (points[i + 1] - points[i])
            opened = max(share.scale * z + share.offset, 0.0)
        elif exercised[i] and not exercised[i + 1]:
            z = points[i] + system[EDGE, i] * (points[i + 1] - points[i])
            keep_piece(region, opened, share.scale * z + share.offset)
    if exercised[claim.span[1]]:
        keep_piece(region, opened, math.inf)
