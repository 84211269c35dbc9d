"""The step conditions of `problem/step_conditions.py`, applied on the mesh.

On a date each price meets one of a few events, and each event has a smooth value. Where the event
changes between two nodes, the break is located by bisection and corrected with `mend_break`, so
that the error does not depend on where in its cell the break lies.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.pde.claim import Claim
from pricing.engines.pde.frame import Frame
from pricing.numerics.arrays import Floats
from pricing.numerics.interpolation import cubic, mend_break
from pricing.numerics.jit import kernel
from pricing.payoffs.payout import continued_gain, is_written, piece_of
from pricing.problem.exercise_pieces import append_piece, empty_row
from pricing.problem.step_conditions import (
    CONTINUES,
    EXERCISED_AFTER,
    EXERCISED_BEFORE,
    INSIDE,
    OUT_BELOW,
    after_drop,
    in_exercise_region,
    knocked_in_outcome,
    live_outcome,
    monitored_side,
    share_after,
    share_before,
)
from pricing.problem.timeline import Period, Terms, compiled_levels_at

# Each node gets a code, which changes wherever the value is not smooth. The code is the node's
# event, plus this flag if the share is worthless after the dividend.
_EMPTY_AFTER = 8
# This flag is added if it is worthless already before the dividend.
_EMPTY_BEFORE = 16
# Where the holder exercises, the code also gains this times the number of the payoff's piece.
_PIECE = 32
_MOST_BREAKS = 4  # in one cell


class _Date(NamedTuple):
    period: Period
    frame: Frame
    terms: Terms
    waiting: bool


class _Continuation(NamedTuple):
    """One option's values just after the date."""

    points: Floats
    values: Floats
    first: int
    last: int


@kernel
def cross_date(
    period: Period, frame: Frame, terms: Terms, claim: Claim, live: Claim, nodes: Floats
) -> Floats:
    """Take one option's values back across the date, and return its exercise region there.

    A waiting knock-in must cross first, because it reads the `live` option's values after the date.
    """
    date, values, count = _Date(period, frame, terms, claim.waiting), claim.values, len(nodes)
    own = _Continuation(claim.points, values.copy(), claim.span[0], claim.span[1])
    started = _Continuation(live.points, live.values, live.span[0], live.span[1])
    unmoved = period.keep == 1.0 and period.drop == 0.0 and frame.after == frame.end
    codes = np.empty(count, np.intp)
    for i in range(count):
        pinned = is_written(terms.payout) and own.points[i] != nodes[i]
        if unmoved and own.first < i < own.last and not pinned:
            codes[i], values[i] = _outcome(date, nodes[i], own.values[i], started.values[i])
        else:
            codes[i], values[i] = _outcome_between(date, own, started, nodes[i])
    has_barriers = claim.waiting == terms.knocks_in
    lower, upper = compiled_levels_at(period, period.end) if has_barriers else (0.0, math.inf)
    region, opened = empty_row(terms.payout), 0.0
    for i in range(count - 1):
        code, place = codes[i], float(i)
        for _ in range(_MOST_BREAKS):
            if code == codes[i + 1]:
                break
            beyond, following = i + 1.0, codes[i + 1]
            for _ in range(24):
                middle = 0.5 * (place + beyond)
                found = _outcome_between(date, own, started, _z_at(nodes, middle))[0]
                if found == code:
                    place = middle
                else:
                    beyond, following = middle, found
            z, cell = _z_at(nodes, beyond), nodes[i + 1] - nodes[i]
            share = share_before(period, z * frame.end)
            was = in_exercise_region(period, terms, code % _EMPTY_AFTER)
            if was != in_exercise_region(period, terms, following % _EMPTY_AFTER):
                if was:
                    keep_piece(region, max(opened, lower), min(share, upper))
                opened = share
            margin = 0.01 * period.scale * frame.end * cell
            if (lower == 0.0 or share > lower + margin) and share < upper - margin:
                # The correction is right only if diffusion then spreads the break over its cell.
                # Otherwise it is faded out quadratically: a linear fade would add the same error to
                # every grid, which comparing them cannot reveal.
                spread = frame.smoothing * (z / cell) ** 2
                left = centre = right = 0.0
                before, after = _z_at(nodes, place), z
                for side in range(3):
                    z = _z_at(nodes, place + 0.25 * (side - 1))
                    step = _event_value(date, own, started, z, following, after)
                    step -= _event_value(date, own, started, z, code, before)
                    left, centre, right = centre, right, min(1.0, 9.0 * spread) ** 2 * step
                kink, convexity = 2.0 * (right - left), 16.0 * (right - 2.0 * centre + left)
                if not (abs(centre) > 1e-3 * abs(kink) and _is_pinned(date, before, after)):
                    mend_break(values, place, centre, kink, convexity)
            code, place = following, min(beyond, i + 1.0 - 1e-12)
    if in_exercise_region(period, terms, codes[count - 1] % _EMPTY_AFTER):
        keep_piece(region, max(opened, lower), upper)
    for i in range(own.first + 1, own.last if is_written(terms.payout) else 0):
        claim.points[i] = nodes[i]  # a pinned node had moved
    return region


@kernel
def _is_pinned(date: _Date, before: float, after: float) -> bool:
    """Whether the payoff breaks between these two z, in an American period. A jump there gets a
    node, as in `pinned_breaks.py`, and must not be mended."""
    period, frame, terms, waiting = date
    one = piece_of(terms.payout, share_before(period, before * frame.end), period.end)
    other = piece_of(terms.payout, share_before(period, after * frame.end), period.end)
    return one != other and period.american and not waiting


@kernel
def _outcome(date: _Date, z: float, own: float, started: float) -> tuple[int, float]:
    """Return the code and the value at z, from this option's and the live one's continuation."""
    period, frame, terms, waiting = date
    x = z * frame.end
    side = monitored_side(period, x)
    if not waiting:
        event, value = live_outcome(period, terms, x, side, own)
    elif side != INSIDE:
        event, value = knocked_in_outcome(period, terms, x, started)
    else:
        event, value = CONTINUES, own
    if is_written(terms.payout) and EXERCISED_BEFORE <= event <= EXERCISED_AFTER:
        share = share_before(period, x) if event == EXERCISED_BEFORE else share_after(period, x)
        event += _PIECE * piece_of(terms.payout, share, period.end)
    event += _EMPTY_AFTER * (share_after(period, x) == 0.0)
    return event + _EMPTY_BEFORE * (share_before(period, x) == 0.0), value


@kernel
def _outcome_between(
    date: _Date, own: _Continuation, started: _Continuation, z: float
) -> tuple[int, float]:
    """Return the code and the value at z, interpolating the continuation values between nodes."""
    landing = after_drop(date.period, z * date.frame.end) / date.frame.after
    value = cubic(own.points, own.values, own.first, own.last, landing)
    if not date.waiting:
        return _outcome(date, z, value, value)
    live = cubic(started.points, started.values, started.first, started.last, landing)
    return _outcome(date, z, value, live)


@kernel
def _event_value(
    date: _Date, own: _Continuation, started: _Continuation, z: float, code: int, edge: float
) -> float:
    """Return the value at z if the event in `code` applied there.

    The event really applies at `edge`, and its value is extended smoothly from there.
    """
    period, frame, terms, _ = date
    event, empty, x = code % _EMPTY_AFTER, code & _EMPTY_AFTER, z * frame.end
    dropped = 0.0 if empty and period.drop > 0.0 else period.keep * x - period.drop
    if event == EXERCISED_BEFORE:
        share = 0.0 if code & _EMPTY_BEFORE else period.scale * x + period.offset_end
        inside = share_before(period, edge * frame.end)
        return continued_gain(terms.payout, share, period.end, inside)
    if event == EXERCISED_AFTER:
        share = 0.0 if empty else period.scale_after * dropped + period.offset_after
        inside = share_after(period, edge * frame.end)
        return continued_gain(terms.payout, share, period.end, inside)
    if event >= OUT_BELOW:
        return period.date_lower_rebate if event == OUT_BELOW else period.date_upper_rebate
    points, values, first, last = own if event == CONTINUES else started
    return cubic(points, values, first, last, dropped / frame.after)


@kernel
def _z_at(nodes: Floats, place: float) -> float:
    """The z at a fractional index, by the parabola through the nearest three nodes."""
    i = min(max(int(place + 0.5), 1), len(nodes) - 2)
    off, down, up = place - i, nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]
    return nodes[i] + 0.5 * off * (up + down + off * (up - down))


@kernel
def keep_piece(region: Floats, lower: float, upper: float) -> None:
    """Add a range of prices to the `region`.

    If that has room for one range only, it keeps the one with the larger ratio of its ends.
    """
    if not (lower <= upper and upper > 0.0):
        return
    if len(region) > 2:
        append_piece(region, lower, upper)
    elif not lower / upper >= region[0] / region[1]:
        region[0], region[1] = lower, upper
