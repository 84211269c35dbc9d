"""The frame of reference in which the grid's nodes stand still.

The grid's variable is z = X/unit, where X is the timeline's lognormal variable. The unit starts at
today's X. If it stays there, the frame is at rest and every node keeps its X. If it grows with the
drift and falls with the dividends, the frame moves and the nodes follow the price.

The frame moves where the drift is large beside the volatility. Finite differences smear a sharp
kink that travels across many nodes, and in the moving frame the kink stays in place.

A continuous barrier or an exercise boundary does not move with the drift, and the value changes
quickly in a thin layer beside it. With those, the frame rests until the price has had time to drift
away. It still moves in any period in which a curve leaves too little volatility for the drift.
Beside a moving barrier, a frame "at rest" moves with that barrier.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pricing.jump_laws import mean_return
from pricing.problem.timeline import Period, Timeline, levels_at
from pricing.validation import SAME_TIME

# The frame rests if the drift over the whole life is within this many standard deviations.
_SLACK = 1.0
# With a continuous barrier or American exercise, it rests up to this many.
_SLACK_WITH_BOUNDARY = 4.0
# The log price may drift away from the frame by at most this much.
_LARGEST_LAG = 40.0
# With this many jumps expected, hardly a path is without one, and they smooth as diffusion does.
_MANY_JUMPS = 12.0
# A discontinuity in the value is soon smoothed if this many jumps are expected.
_SEVERAL_JUMPS = 5.0
# It is also smoothed if diffusion gives this share of the log price's standard deviation.
_SOME_DIFFUSION = 0.02
# A period's variance counts as faint below this share of the life's mean variance.
_FAINT = 0.25
# In such a period the frame moves if |drift|·(the life's standard deviation) is above this many
# times σ².
_OUTRUN = 8.0
# The value is smooth at a knot if the variance from there to the next date is above this share of
# the variance in the period before.
_SMOOTHED = 0.3
# The frame does not follow a dividend that leaves less than this share of the forward price.
_NEXT_TO_NOTHING = 1e-3


class Frame(NamedTuple):
    """The frame in one period of the timeline."""

    # The unit at the period's start, at its end, and after its date.
    start: float
    end: float
    after: float
    # The yearly growth of the unit.
    growth: float
    # Whether the drift that the frame does not follow is differenced upwind.
    upwind: bool
    # The variance of the log price that is available to smooth a kink or discontinuity at the
    # period's end.
    smoothing: float
    # Whether the period ends only at a knot, a time at which a curve changes its value, and the
    # option's value is smooth there.
    smooth_date: bool


def has_boundary(timeline: Timeline) -> bool:
    """Whether a continuous barrier or an exercise boundary acts between the dates."""
    return timeline.rows[-1].american or timeline.has_continuous_barriers


def deviation_of(timeline: Timeline) -> float:
    """The standard deviation of the log price at maturity, jumps included."""
    yearly = timeline.jumps.variance if timeline.jumps else 0.0
    return math.sqrt(timeline.variance + yearly * timeline.maturity)


def is_jump_smoothed(timeline: Timeline) -> bool:
    """Guess whether the jumps are frequent enough to smooth the value as diffusion does."""
    jumps, maturity = timeline.jumps, timeline.maturity
    if jumps is None or jumps.intensity * maturity < _MANY_JUMPS:
        return False
    return timeline.variance + jumps.intensity * jumps.stdev**2 * maturity > jumps.mean**2


def has_other_frame(timeline: Timeline) -> bool:
    """Tell whether it is safe to try the frame that `is_jump_smoothed` did not choose.

    A barrier leaves a discontinuity in the value. In the other frame that causes oscillations,
    unless jumps or diffusion soon smooth it.
    """
    count = timeline.jumps.intensity * timeline.maturity if timeline.jumps else 0.0
    return not timeline.has_barriers or count >= _SEVERAL_JUMPS or _diffuses(timeline)


def _diffuses(timeline: Timeline) -> bool:
    return math.sqrt(timeline.variance) > _SOME_DIFFUSION * deviation_of(timeline)


def framed(timeline: Timeline, smoothed: bool, moving: bool) -> tuple[Timeline, list[Frame]]:
    """Choose the frame in each period, and add to the timeline the dates at which it needs a cut.

    If the value is `smoothed` by jumps, they count as volatility and their mean as drift. If
    `moving` is false, the frame stays at rest throughout.
    """
    maturity, deviation = timeline.maturity, math.sqrt(timeline.variance)
    compensator, upwind = mean_return(timeline.jumps), True
    if smoothed and timeline.jumps:
        deviation, compensator, upwind = deviation_of(timeline), 0.0, False

    beside_barrier = moving and timeline.has_moving_barriers

    def drift(period: Period) -> float:
        """Return the price's drift in this period, relative to a frame at rest."""
        carry = period.rate - period.dividend_yield - compensator
        return carry - _barrier_growth(timeline, period) if beside_barrier else carry

    slack = deviation * (_SLACK_WITH_BOUNDARY if has_boundary(timeline) else _SLACK)
    allowed = min(slack, _LARGEST_LAG) if moving else math.inf
    speed = sum(abs(drift(each)) * (each.end - each.start) for each in timeline.rows) / maturity
    wait = maturity if speed * maturity <= allowed else 0.0
    if not wait and has_boundary(timeline):
        wait = min((slack / speed) ** 2 / maturity, _LARGEST_LAG / speed)
        timeline = timeline.split([wait, *_extra_dates(timeline, wait)])
        if timeline.jumps and not smoothed and not _diffuses(timeline):
            timeline = timeline.split(_first_touch(timeline))
    frames: list[Frame] = []
    unit = timeline.lognormal_spot
    # The forward price is drifted·left, where `left` is the share that the dividends have left of
    # it. `lag` is the part of their drops that the frame has not followed yet.
    drifted, left, lag = unit, 1.0, 1.0
    smooth = _smooth_knots(timeline) if moving and timeline.knots else ()
    faint, smoothing = _FAINT * timeline.variance / maturity, 0.0
    for period in timeline.rows:
        length = period.end - period.start
        variance = period.volatility**2
        drifting = drift(period)
        resting = _barrier_growth(timeline, period) if beside_barrier else 0.0
        outrun = variance < faint and abs(drifting) * deviation > _OUTRUN * variance
        follows = (moving and outrun) or period.end > wait + SAME_TIME * maturity
        growth = resting + drifting if follows else resting
        carried = variance < faint or period.start in timeline.knots
        smoothing = variance * length + (smoothing if carried else 0.0)
        start, end = unit, unit * math.exp(growth * length)
        unit, drifted = end, drifted * math.exp((resting + drifting) * length)
        if period.ex_date and left > _NEXT_TO_NOTHING**10:
            kept = period.keep - period.drop / (drifted * left)
            left, lag = (left * kept, lag * kept) if kept >= _NEXT_TO_NOTHING else (0.0, 1.0)
            # Follow the forward price's drops whenever they add up to more than is allowed.
            if -math.log(lag) > allowed:
                unit, lag = unit * lag, 1.0
        frames.append(Frame(start, end, unit, growth, upwind, smoothing, period.end in smooth))
    return timeline, frames


def _barrier_growth(timeline: Timeline, period: Period) -> float:
    """Return the growth rate of the barrier that the frame should follow.

    Of two barriers it is the one on the in-the-money side, where the value's discontinuity is
    larger.
    """
    if period.lower > 0 and period.upper < math.inf:
        return period.upper_growth if timeline.terms.omega > 0 else period.lower_growth
    return period.lower_growth + period.upper_growth


def _smooth_knots(timeline: Timeline) -> set[float]:
    """Find the knots at which diffusion has already smoothed the next date's kink."""
    found, ahead = set(), 0.0
    for period in reversed(timeline.rows):
        own = period.volatility**2 * (period.end - period.start)
        if period.end not in timeline.knots:
            ahead = 0.0
        elif ahead > _SMOOTHED * own:
            found.add(period.end)
        ahead += own
    return found


def _first_touch(timeline: Timeline) -> list[float]:
    """Return the time at which the path without jumps drifts onto a continuous barrier, if it does.

    A time step should end there. Otherwise the error at that path's node depends on where within a
    step the barrier crosses it.
    """
    x, compensator = timeline.lognormal_spot, mean_return(timeline.jumps)
    for period in timeline.rows:
        length = period.end - period.start
        grown = x * math.exp((period.rate - period.dividend_yield - compensator) * length)
        first, last = (
            period.scale * x + period.offset_start,
            period.scale * grown + period.offset_end,
        )
        opening, closing = levels_at(period, period.start), levels_at(period, period.end)
        if not (opening[0] < first < opening[1] and last > 0):
            return []
        touches = [
            math.log(before / first) / math.log(last / first * before / after)
            for before, after in zip(opening, closing, strict=True)
            if (first < before) != (last < after) and last / first * before / after != 1
        ]
        if touches:
            return [period.start + length * min(touches)]
        x = period.keep * grown - period.drop
    return []


def _extra_dates(timeline: Timeline, wait: float) -> Iterator[float]:
    """Dates that keep the steps short while a boundary is near: after today, and before maturity.

    In a long step the price would diffuse back to a boundary that the drift has carried it from.
    """
    maturity = timeline.maturity
    longest = min(maturity / 3, 3 * math.sqrt(wait * maturity))
    for power in range(9):
        if 1e-9 * maturity < (time := wait * 6**power) < longest:
            yield time
            if timeline.has_continuous_barriers:
                yield maturity - time
