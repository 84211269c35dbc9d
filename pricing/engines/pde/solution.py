"""One solve on one grid, from maturity back to today, and reading the result."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing.engines.pde.brennan_schwartz import EDGE, ROWS
from pricing.engines.pde.claim import JUMP, Claim, State
from pricing.engines.pde.frame import Frame
from pricing.engines.pde.jump_integral import Convolution
from pricing.engines.pde.local_volatility import LocalVariance, local_variance
from pricing.engines.pde.step_conditions import cross_date
from pricing.engines.pde.tr_bdf2 import cross_period
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.interpolation import basis, cell_of
from pricing.numerics.jit import kernel
from pricing.numerics.records import Records
from pricing.problem.exercise_pieces import row_length
from pricing.problem.timeline import Periods, Terms, Timeline

_STENCIL = 6


class Grid(NamedTuple):
    """The nodes in z, the count of time steps in each period, and the jumps on these nodes."""

    nodes: Floats
    steps: Indices
    jumps: Convolution


class Reading(NamedTuple):
    """The value, its first two derivatives in z, and the jump term, at each of several z.

    Where the holder exercises, `exercised` is 1 and the others are 0.
    """

    value: Floats
    delta: Floats
    gamma: Floats
    jump: Floats
    exercised: Floats


class GridSolution(NamedTuple):
    """Today's state, and the exercise region through time, in rows of `exercise_pieces.py`."""

    state: State
    on_dates: Floats
    # After each step, from maturity back to today.
    after_steps: Floats

    def read(self, where: Floats, live: bool = False) -> Reading:
        """The contract at these z; for a knock-in, if `live`, the plain option."""
        found = np.zeros((len(Reading._fields), len(where)))
        _read(self.state.live if live else self.state.monitored, self.state.system, where, found)
        return Reading(*found)


def solve(timeline: Timeline, frames: Records[Frame], grid: Grid) -> GridSolution:
    solution, local = _at_maturity(timeline, frames, grid), local_variance(timeline, grid.nodes)
    _roll_back(timeline.periods, frames, timeline.terms, local, grid, solution)
    return solution


def solve_back_to(
    timeline: Timeline, frames: Records[Frame], grid: Grid, stops: list[int]
) -> Iterator[GridSolution]:
    """Roll back once, and yield the solution at the start of each period in `stops`.

    The last period comes first. Only the solution's state is meaningful, and rolling on overwrites
    it.
    """
    solution, local = _at_maturity(timeline, frames, grid), local_variance(timeline, grid.nodes)
    for stop, end in zip(stops, [len(frames), *stops], strict=False):
        periods, part = timeline.periods[stop:end], grid._replace(steps=grid.steps[stop:end])
        _roll_back(periods, frames[stop:end], timeline.terms, local, part, solution)
        yield solution


def _at_maturity(timeline: Timeline, frames: Records[Frame], grid: Grid) -> GridSolution:
    nodes, terms = grid.nodes, timeline.terms
    live = monitored = Claim.at_maturity(nodes, False, 0.0)
    if terms.knocks_in:
        monitored = Claim.at_maturity(nodes, True, terms.rebate_at_maturity)
    state = State(nodes, live, monitored, np.zeros((ROWS, len(nodes))))
    ends = row_length(terms.payout)
    return GridSolution(
        state, np.empty((len(frames), ends)), np.full((grid.steps.sum(), ends), np.nan)
    )


@kernel
def _roll_back(
    periods: Periods,
    frames: Records[Frame],
    terms: Terms,
    local: LocalVariance,
    grid: Grid,
    solution: GridSolution,
) -> None:
    (state, on_dates, after_steps), taken = solution, 0
    for index in range(len(periods) - 1, -1, -1):
        period, frame, steps = periods[index], frames[index], grid.steps[index]
        unchanged = frame.smooth_date and period.lower == 0.0 and period.upper == math.inf
        for waiting in range(-1 if unchanged else int(terms.knocks_in), -1, -1):
            claim = state.monitored if waiting else state.live
            region = cross_date(period, frame, terms, claim, state.live, state.nodes)
            for end in range(len(region)):
                on_dates[index, end] = region[end]
        regions = after_steps[taken : taken + steps]
        cross_period(period, frame, terms, local, grid.jumps, state, regions, terms.payout.program)
        taken += steps


@kernel
def _read(claim: Claim, system: Floats, wanted: Floats, found: Floats) -> None:
    """Fill the rows of a `Reading`, from nodes on the same side of every barrier and boundary."""
    points, values, exercised, edges = claim.points, claim.values, claim.exercised, system[EDGE:]
    first, last, jumps = claim.span[0], claim.span[1], claim.history[JUMP]
    for column, asked in enumerate(wanted):
        where = min(max(asked, points[first]), points[last])
        i = cell_of(points, first, last, where)
        part = (where - points[i]) / (points[i + 1] - points[i])
        if (exercised[i] and (exercised[i + 1] or part <= edges[0, i])) or (
            exercised[i + 1] and 1.0 - part <= edges[1, i + 1]
        ):
            found[4, column] = 1.0
            continue
        low = high = i + 1 if exercised[i] else i
        for _ in range(2 * _STENCIL):
            down = low > first and not exercised[low - 1]
            up = high < last and not exercised[high + 1]
            if high - low + 1 == _STENCIL or not (down or up):
                break
            if up and (not down or high - i <= i + 1 - low):
                high += 1
            else:
                low -= 1
        found[0, column] = values[low]
        for node in range(low, high + 1):
            share, slope, curvature = basis(points, low, high - low + 1, node, where)
            step = values[node] - values[low]
            found[0, column] += share * step
            found[1, column] += slope * step
            found[2, column] += curvature * step
            found[3, column] += share * jumps[min(max(node, first + 1), last - 1)]
