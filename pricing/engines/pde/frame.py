"""The moving frame: where the drift outruns the volatility, the nodes follow the price.

Differences carry a sharp kink badly across many nodes, but in its own frame it stands still. So the
grid's variable is z = X/unit, where X is the timeline's lognormal variable and the unit, which
starts at today's X, may grow with the drift and fall with the dividends.

A continuous barrier or an exercise boundary that the price drifts away from has a thin boundary
layer that does not move. With those the frame waits until the price has had time to leave.
It also moves in any period in which a curve leaves too little volatility for the drift.

Beside a moving barrier, to stand still means to move with that barrier.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pricing.jump_laws import mean_return
from pricing.problem.timeline import Period, Timeline, levels_at
from pricing.validation import SAME_TIME

# The frame stands still while the drift is within this many standard deviations.
_SLACK, _SLACK_WITH_BOUNDARY = 1.0, 4.0
# In logarithms: the most that the price may drift away from the frame.
_LARGEST_LAG = 40.0
# With this many jumps expected, hardly a path is without one, and they smooth as diffusion does.
_MANY_JUMPS = 12.0
# Either wears down a gap: so many expected jumps, or diffusion as this share of the deviation.
_SEVERAL_JUMPS, _SOME_DIFFUSION = 5.0, 0.02
# A period's variance is faint below this share of the mean. The frame then moves if the drift
# across one deviation of the whole life outruns the diffusion this many times.
_FAINT, _OUTRUN = 0.25, 8.0
_SMOOTHED = 0.3
_NEXT_TO_NOTHING = 1e-3


class Frame(NamedTuple):
    """The frame in one period of the timeline."""

    # The unit at the period's start, at its end, and after its date.
    start: float
    end: float
    after: float
    # The yearly growth of the unit.
    growth: float
    # Whether the differences are upwinded for the drift that is left.
    upwind: bool
    # The variance of the log price that smooths whatever break the period's date leaves.
    smoothing: float
    # Whether that date is only a knot of a curve, at which the value is smooth already.
    smooth_date: bool


def has_boundary(timeline: Timeline) -> bool:
    """Whether a continuous barrier or an exercise boundary acts between the dates."""
    return timeline.rows[-1].american or timeline.has_continuous_barriers


def deviation_of(timeline: Timeline) -> float:
    """The standard deviation of the log price at maturity, jumps included."""
    yearly = timeline.jumps.variance if timeline.jumps else 0.0
    return math.sqrt(timeline.variance + yearly * timeline.maturity)


def is_jump_smoothed(timeline: Timeline) -> bool:
    """A first guess at whether the jumps are frequent enough to smooth the value like diffusion."""
    jumps, maturity = timeline.jumps, timeline.maturity
    if jumps is None or jumps.intensity * maturity < _MANY_JUMPS:
        return False
    return timeline.variance + jumps.intensity * jumps.stdev**2 * maturity > jumps.mean**2


def has_other_frame(timeline: Timeline) -> bool:
    """Whether the opposite of that guess is safe to try.

    A barrier leaves a gap in the value, which rings unless jumps or diffusion soon wear it down.
    """
    count = timeline.jumps.intensity * timeline.maturity if timeline.jumps else 0.0
    return not timeline.has_barriers or count >= _SEVERAL_JUMPS or _diffuses(timeline)


def _diffuses(timeline: Timeline) -> bool:
    return math.sqrt(timeline.variance) > _SOME_DIFFUSION * deviation_of(timeline)


def framed(timeline: Timeline, smoothed: bool, moving: bool) -> tuple[Timeline, list[Frame]]:
    """The timeline with the further dates that the frame needs, and the frame in each period.

    Where the value is `smoothed` by jumps, they count as volatility and their mean as drift.
    Unless it is `moving`, the frame stands still.
    """
    maturity, deviation = timeline.maturity, math.sqrt(timeline.variance)
    compensator, upwind = mean_return(timeline.jumps), True
    if smoothed and timeline.jumps:
        deviation, compensator, upwind = deviation_of(timeline), 0.0, False

    beside_barrier = moving and timeline.has_moving_barriers

    def drift(period: Period) -> float:
        """Against a frame at rest."""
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
    # The forward price is tracked as drifted·left, and no longer once next to nothing is left.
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
    """Of two barriers, that of the one on the payoff's side, where the value breaks most."""
    if period.lower > 0 and period.upper < math.inf:
        return period.upper_growth if timeline.terms.omega > 0 else period.lower_growth
    return period.lower_growth + period.upper_growth


def _smooth_knots(timeline: Timeline) -> set[float]:
    """The knots with enough variance between them and the next date to smooth its kink."""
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
    """When the path that never jumps drifts onto a continuous barrier, if it does.

    Its node errs by where in a step the barrier crosses it, unless that is the end of one.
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
