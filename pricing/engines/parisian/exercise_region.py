"""The exercise region of a Parisian knock-out through time, with the clock at 0."""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts import Option
from pricing.engines.parisian.mesher import ClockedMesh
from pricing.engines.parisian.rollback import Rollback
from pricing.engines.parisian.step_conditions import exercise_values
from pricing.engines.pde import exercise_region as ordinary
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.problem import parisian
from pricing.problem.timeline import Period
from pricing.results import Boundary

# The finenesses that a boundary may use, from the finest down.
_FINENESSES = (63, 43, 31, 21, 15, 11)
# It takes the first whose grid computes fewer values than this.
_WORK = 6e7
# It is refused if even the coarsest computes more than this.
_MOST_WORK = 2e9
# A value above the payoff by less than this share of the price counts as exercised.
_TIE = 1e-11


def boundary(option: Option, market: GeneralMarket, steps: int | None) -> Boundary:
    """Find the exercise region through time, with the clock at 0.

    Once less time is left than the window, it is the plain option's region. `steps` is unused.
    """
    plain = ordinary.boundary(replace(option, barrier=None), market, None)
    if option.barrier is None:
        return plain
    clock, timeline = parisian.clock_of(option), parisian.plain_timeline(option, market)
    last_knock = option.maturity - clock.window
    if last_knock <= option.maturity / 2_000:
        return plain
    # The mesh spans the strike and the plain option's boundary, wherever the spot is.
    escrow, edges = timeline.rows[0].offset_start, np.r_[plain.lower, plain.upper]
    edges = edges[(edges > escrow + option.strike / 50) & (edges < 50 * option.strike)]
    rollback = Rollback(timeline, clock, [option.strike + escrow, *edges.tolist()])
    fineness = next((q for q in _FINENESSES if rollback.work(q) < _WORK), _FINENESSES[-1])
    if rollback.work(fineness) > _MOST_WORK:
        raise NotApplicable(
            "This window is too short a part of the life for a grid to follow the boundary. It is "
            "close to that of the ordinary barrier, parisian=0."
        )
    american, regions = option.style == "american", dict[float, tuple[float, float]]()

    def observe(period: Period, time: float, mesh: ClockedMesh, values: Floats) -> None:
        on_date = time == period.end and period.exercise_after
        gains = timeline.terms.payout.gains(np.maximum(mesh.shares, 0.0))
        if on_date and not american and period.end > 0:
            gains = exercise_values(period, timeline.terms, mesh.shares)
        if on_date or period.american:
            touching = american and not (on_date and period.ex_date)
            regions[time] = _widest(mesh.shares, values - gains, gains, touching)
        elif american:
            regions[time] = math.nan, math.nan

    mesh, today = rollback.solve(fineness, observe)
    regions[0.0] = math.nan, math.nan
    if timeline.terms.exercisable_today:
        gains = timeline.terms.payout.gains(np.maximum(mesh.shares, 0.0))
        regions[0.0] = _widest(mesh.shares, today - gains, gains, american)
    times = [time for time in sorted(regions) if time <= last_knock]
    lower, upper, later = *np.transpose([regions[time] for time in times]), plain.times > last_knock
    return Boundary(
        np.r_[times, plain.times[later]],
        np.r_[lower, plain.lower[later]],
        np.r_[upper, plain.upper[later]],
    )


def _widest(shares: Floats, excess: Floats, gains: Floats, touching: bool) -> tuple[float, float]:
    """Return the widest range of prices in which the holder exercises.

    `excess` is the value less the payoff. Each edge is placed between the nodes by extrapolating
    the excess outside to 0: as a parabola if the value is `touching` the payoff smoothly there, and
    else as a line.
    """
    exercised = (gains > 0) & (excess <= _TIE * np.abs(shares))
    runs = np.flatnonzero(np.diff(np.r_[False, exercised, False])).reshape(-1, 2)
    if not len(runs):
        return math.nan, math.nan
    start, stop = runs[np.argmax(shares[runs[:, 1] - 1] - shares[runs[:, 0]])]
    heights = np.maximum(excess, 0.0) ** (0.5 if touching else 1.0)

    def edge(row: int, outward: int, unbounded: float) -> float:
        near, far = row + outward * (1 + touching), row + outward * (2 + touching)
        if not 0 <= far < len(shares):
            return unbounded
        if heights[far] <= heights[near]:
            return float(shares[row])
        reach = heights[near] / (heights[far] - heights[near])
        found = shares[near] - reach * (shares[far] - shares[near])
        inner = shares[min(max(row - outward, 0), len(shares) - 1)]
        return float(np.clip(found, *sorted((inner, shares[row + outward]))))

    return max(edge(start, -1, 0.0), 0.0), edge(stop - 1, 1, math.inf)
