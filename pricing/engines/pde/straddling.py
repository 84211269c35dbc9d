"""Time steps that pass over knots, so that a curve of many points needs no extra steps.

The mesh and the steps are planned without the knots at which the curves change little. Each step
then takes the averages of r, δ and σ² over its own time. That errs by the square of the step, as
the scheme does, so the extrapolation removes it and the reported error includes what is left.
"""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from pricing.engines.pde.frame import Frame
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.records import Record, Records
from pricing.problem.monitoring import Levels
from pricing.problem.timeline import Periods, Timeline
from pricing.validation import SAME_TIME

# A step may pass over a knot only if the two periods beside it are short: on average, this many
# must fit into the life. Sparser knots fall too unevenly among the steps for extrapolation, and
# dropping them would save little.
_MANY_PERIODS = 40
# A knot is kept if it changes the curves by more than this, counted in doublings of the variance.
_HARD = 0.04
# A knot is also kept each time that the changes of the dropped ones add up to this.
_MOST_STRADDLED = 1.0
# A step of this size in r or δ counts like a doubling of the variance.
_LARGE_RATE_STEP = 0.1
# Knots are kept where the drift over the life would outrun this many standard deviations.
_MOST_DRIFT = 4.0


class Integrals(NamedTuple):
    """∫r, ∫δ and ∫σ² from today to each of the `times`, in a row each."""

    times: Floats
    totals: Floats

    def at(self, times: Floats) -> Floats:
        return np.array([np.interp(times, self.times, each) for each in self.totals])


def thinned(timeline: Timeline) -> tuple[Timeline, Integrals | None]:
    """Merge the periods at knots that need no step of their own, averaging r, δ and σ² over them.

    The second result holds the curves' integrals if the steps must still follow the curves, and
    else is None.
    """
    if not timeline.knots:
        return timeline, None
    periods = timeline.periods
    ends, lengths = periods["end"], periods["end"] - periods["start"]
    inputs = _inputs(periods)
    is_knot = np.zeros(len(periods), bool)
    is_knot[np.searchsorted(ends, np.sort(list(timeline.knots)))] = True
    barred = (periods["lower"] > 0) | (periods["upper"] < np.inf)
    # Otherwise only the integrals between two dates count, and averaging is exact.
    order_matters = timeline.elasticity or periods["american"][-1] or barred.any()
    dropped = _gentle_knots(timeline, inputs, is_knot) if order_matters else is_knot
    if not dropped.any():
        return timeline, None
    kept = np.flatnonzero(~dropped)
    firsts, merged = np.append(0, kept[:-1] + 1), periods[kept]
    for name in ("start", "offset_start"):
        merged[name] = periods[name][firsts]
    areas = inputs * lengths
    _set_averages(merged, np.add.reduceat(areas, firsts, axis=1))
    knots = frozenset(ends[is_knot & ~dropped].tolist())
    totals = np.cumsum(np.column_stack([np.zeros(3), areas]), axis=1)
    integrals = Integrals(np.append(0.0, ends), totals) if order_matters else None
    return replace(timeline, periods=merged, knots=knots), integrals


@np.errstate(all="ignore")
def _gentle_knots(timeline: Timeline, inputs: Floats, is_knot: Flags) -> Flags:
    """The periods whose ends a step may straddle; none if that would save little."""
    periods, none = timeline.periods, np.zeros_like(is_knot)
    # The jump term and a moving barrier need several steps in a period to be of second order.
    moving = periods["lower_growth"].any() or periods["upper_growth"].any()
    if timeline.jumps or moving or 2 * len(periods) < _MANY_PERIODS:
        return none
    rates, yields, variances = inputs
    levels = [rates / _LARGE_RATE_STEP, yields / _LARGE_RATE_STEP, np.log2(variances)]
    changes = np.abs(np.diff(levels)).sum(axis=0)
    maturity = periods["end"][-1]
    crowded = _MANY_PERIODS * (periods["end"][1:] - periods["start"][:-1]) < 2 * maturity
    diffuses = (rates - yields) ** 2 * maturity < _MOST_DRIFT**2 * variances
    gentle = crowded & (changes < _HARD) & diffuses[:-1] & diffuses[1:]
    passed = np.cumsum(np.append(0.0, np.where(gentle, changes, 0.0))) // _MOST_STRADDLED
    found = is_knot & np.append(gentle & (passed[1:] == passed[:-1]), False)
    return found if 2 * found.sum() > len(periods) else none


def _inputs(periods: Periods) -> Floats:
    return np.array([periods["rate"], periods["dividend_yield"], periods["volatility"] ** 2])


def _set_averages(periods: Periods, areas: Floats) -> None:
    """Enter the averages that give these integrals, unless a period is so short that they round."""
    lengths = periods["end"] - periods["start"]
    inputs = _inputs(periods)
    np.divide(areas, lengths, out=inputs, where=lengths > SAME_TIME * periods["end"][-1])
    periods["rate"], periods["dividend_yield"] = inputs[:2]
    periods["volatility"] = np.sqrt(np.maximum(inputs[2], 0.0))


def step_by_step(
    timeline: Timeline, frames: Records[Frame], steps: Indices, integrals: Integrals
) -> tuple[Timeline, Records[Frame]]:
    """Split the timeline and its frames into one period for each time step.

    The steps are spaced as in `tr_bdf2`, and each gets the curves' averages over its own time.
    """
    owner, lasts = np.repeat(np.arange(len(steps)), steps), np.cumsum(steps) - 1
    periods, frames = _repeated(timeline.periods, steps), _repeated(frames, steps)
    to_come = lasts[owner] - np.arange(len(owner))
    share = (to_come / steps[owner]) ** np.where(frames["smooth_date"], 1, 2)
    left, inner = share * (periods["end"] - periods["start"]), to_come > 0
    times = np.append(0.0, periods["end"] - left)
    totals = integrals.at(times)
    periods["start"], periods["end"] = times[:-1], times[1:]
    _set_averages(periods, totals[:, 1:] - totals[:, :-1])
    if periods["offset_end"].any():
        accrued = totals[0, 1:]
        periods["offset_end"] *= np.exp(accrued - accrued[lasts[owner]])
        periods["offset_start"][1:][inner[:-1]] = periods["offset_end"][inner]
    if frames["growth"].any():
        frames["end"] *= np.exp(-frames["growth"] * left)
        frames["start"][1:][inner[:-1]] = frames["end"][inner]
    np.copyto(frames["after"], frames["end"], where=inner)
    frames["smooth_date"] |= inner
    if (periods["lower"] > 0).any() or (periods["upper"] < np.inf).any():
        _clear_dates(periods, inner)
    return replace(timeline, periods=periods), frames


def _repeated(records: Records[Record], counts: Indices) -> Records[Record]:
    """Several times faster than indexing, which copies field by field."""
    return cast("Records[Record]", np.repeat(cast("Floats", records), counts))


def _clear_dates(periods: Periods, inner: Flags) -> None:
    """Clear the events at the ends of the `inner` periods, which are steps and not real dates.

    This is needed only with a barrier, since otherwise the grid skips a smooth date altogether.
    """
    ongoing = {"date_" + name: name for name in Levels._fields}
    ongoing |= {"exercise_before": "american", "exercise_after": "american"}
    ongoing |= {"scale_after": "scale", "offset_after": "offset_end"}
    for on_date, during in ongoing.items():
        np.copyto(periods[on_date], periods[during], where=inner)
    periods["ex_date"][inner], periods["keep"][inner], periods["drop"][inner] = False, 1.0, 0.0
