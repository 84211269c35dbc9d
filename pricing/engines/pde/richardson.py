"""Richardson extrapolation over three grids, each twice as fine as the last in price and in time.

The error of one grid is c·h² + O(h³). Two grids remove the first term; the third tells how much
that extrapolation still moves, which is the error reported.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from pricing.engines import ladder
from pricing.engines.pde import mesher
from pricing.engines.pde.error_scale import scale_and_tail
from pricing.engines.pde.frame import Frame, deviation_of, framed, has_other_frame, is_jump_smoothed
from pricing.engines.pde.jump_integral import convolution
from pricing.engines.pde.solution import Grid, GridSolution, solve
from pricing.engines.pde.straddling import Integrals, step_by_step
from pricing.errors import NotApplicable
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.records import Records, packed
from pricing.problem.timeline import Timeline

# Without a count of steps, refine until `GridPrice.relative_error` is below this.
_TARGET = 7.5e-7
# With curves each further grid costs more, so refining stops nearer to what is promised.
_TARGET_WITH_KNOTS = 1.5e-6
# What is still promised where that would take long.
PROMISED = 2e-6
# An error above this on the first three grids marks a hard problem. With jumps, the other frame is
# then tried. With jumps or moving barriers, steps and nodes are also rebalanced.
_HARD = 5e-6
# Rebalancing multiplies either the steps or the nodes by a factor between these two.
_LEAST_REBALANCING = 2.0
_MOST_REBALANCING = 8.0
# The relative error that no comparison of grids shows: their finite width, and rounding.
_UNSEEN = 3e-8
# It is larger where a payoff's breaks are pinned, since a pin's place in its cell differs from grid
# to grid. This is about the largest such miss in the coverage benchmark.
_UNSEEN_WITH_PINS = 2e-7
# The finest grid has this many stages for each step of the coarsest: a step has two stages, and
# there are four times the steps.
STAGES = 8
# The steps of the coarsest grid, for a contract without dates.
_FIRST_STEPS = 10
# With curves the error lies more in time than in price.
_FIRST_STEPS_WITH_KNOTS = 20
# The density of the nodes is this times the steps.
_DENSITY_PER_STEP = 1.2
# Beyond this many steps, the density grows only with their square root.
_AMPLE_STEPS = 20
_LEAST_DENSITY = 4.0
# Refining stops before a grid takes this many nodes times stages, if the error is as promised.
_ENOUGH_WORK = 4e7
# It stops before this many in any case, and a given count of steps gets fewer nodes to fit.
_MOST_WORK = 1.2e8
_WEIGHTS_PER_NODE = 25  # so many terms of the jump integral cost as much as a node


class GridSequence(NamedTuple):
    """A sequence of grids: level k has 2^k times the `steps` and the `density` of nodes."""

    timeline: Timeline
    frames: Records[Frame]
    mesh: mesher.MeshPlan
    steps: Indices
    density: float
    # The amount that errors are measured against.
    scale: float
    # The curves' integrals, if the timeline leaves out some of their knots; see `straddling.py`.
    straddled: Integrals | None = None

    def grid(self, level: int) -> Grid:
        nodes = self.mesh.nodes(self.density * 2**level)
        return Grid(nodes, self.steps * 2**level, convolution(nodes, self.timeline.jumps))

    def solve(self, grid: Grid) -> GridSolution:
        if self.straddled is None:
            return solve(self.timeline, self.frames, grid)
        timeline, frames = step_by_step(self.timeline, self.frames, grid.steps, self.straddled)
        return solve(timeline, frames, grid._replace(steps=np.ones(len(frames), np.intp)))

    def bumped(self, timeline: Timeline) -> "GridSequence":
        """The same grids and frame for a timeline with other rates or volatilities."""
        if len(timeline.periods) < len(self.frames):
            timeline = timeline.split(self.timeline.periods["end"].tolist())
        # The rate moves the escrow, and so today's lognormal variable, where z is 1.
        ratio = timeline.lognormal_spot / self.timeline.lognormal_spot
        frames = [
            Frame(start * ratio, end * ratio, after * ratio, *rest)
            for start, end, after, *rest in self.frames.tolist()
        ]
        return self._replace(timeline=timeline, frames=packed(frames))

    def work(self, grid: Grid) -> float:
        """The cost of a solve, in nodes times stages."""
        nodes = len(grid.nodes)
        if self.timeline.jumps:
            nodes += nodes + len(grid.jumps.weights) // _WEIGHTS_PER_NODE
        if self.timeline.rows[-1].american:
            nodes = int(nodes * self.timeline.terms.payout.burden)
        return 2.0 * nodes * int(grid.steps.sum()) * (1 + self.timeline.terms.knocks_in)

    def payoffs(self, where: Floats) -> Floats:
        """What exercise pays today at these z."""
        timeline, terms = self.timeline, self.timeline.terms
        shares = timeline.spot + timeline.lognormal_spot * (where - 1)
        return terms.payout.values(shares) if terms.bermudan else terms.payout.within_reach(shares)

    def values(self, solution: GridSolution, where: Floats, live: bool = False) -> Floats:
        """One grid's values there, with the payoff inside an American exercise region."""
        reading = solution.read(where, live)
        return np.where(reading.exercised > 0, self.payoffs(where), reading.value)


class GridPrice(NamedTuple):
    """An extrapolated price, with every grid so far and the solutions on the last two."""

    value: float
    error: float
    # The payoff if the holder may exercise today, and else the least that any value can be.
    floor: float
    refinement: GridSequence
    grids: Sequence[Grid]
    solutions: Sequence[GridSolution]

    @property
    def relative_error(self) -> float:
        """The error over the larger of the scale and the value; infinite after an overflow."""
        error = self.error / max(self.refinement.scale, abs(self.value))
        return error if math.isfinite(error + self.value) else math.inf


def refinement_for(
    timeline: Timeline,
    steps: int | None,
    wanted: Sequence[mesher.Cluster] = (),
    moving: bool = True,
    other_frame: bool = False,
    straddled: Integrals | None = None,
) -> GridSequence:
    """Plan a sequence of grids whose level 2 has about `steps` stages.

    The mesh covers the `wanted` ranges of the log price. `moving` and `other_frame` choose the
    frame; see `frame.py`.
    """
    timeline, frames = framed(timeline, is_jump_smoothed(timeline) != other_frame, moving)
    shares = mesher.step_shares(timeline)
    if steps is None:
        pace, counts = float(_FIRST_STEPS), np.ceil(_FIRST_STEPS * shares).astype(np.intp)
        if timeline.knots or straddled:
            counts = np.maximum(np.rint(_FIRST_STEPS_WITH_KNOTS * shares), 1).astype(np.intp)
    else:
        spare = max(math.ceil(steps / STAGES) - len(frames), 0)
        ends = np.rint(spare * np.cumsum(shares) / shares.sum()).astype(np.intp)
        counts = 1 + np.diff(ends, prepend=0)
        pace = counts.sum() / shares.sum()
    least = mesher.least_steps(timeline, frames)
    if timeline.jumps and timeline.has_barriers:
        # With jumps across a barrier, the time steps cause more of the error than the nodes.
        counts = np.maximum(counts, 2 * least)
    else:
        asked, counts = counts.sum(), np.maximum(counts, least)
        pace *= math.sqrt(counts.sum() / asked)
    # Past the accuracy that anyone needs, more steps should not cost their square.
    pace = min(pace, math.sqrt(pace * _AMPLE_STEPS))
    density = max(_DENSITY_PER_STEP * pace, _LEAST_DENSITY)
    scale, tail = scale_and_tail(timeline)
    mesh = mesher.mesh_for(timeline, frames, wanted, tail)
    refinement = GridSequence(timeline, packed(frames), mesh, counts, density, scale, straddled)
    if density * counts.sum() > 1e3:
        affordable = min(1, _MOST_WORK / (16 * refinement.work(refinement.grid(0))))
        refinement = refinement._replace(density=max(density * affordable, _LEAST_DENSITY))
        if timeline.terms.payout.program is not None and steps:
            _require_affordable(16 * refinement.work(refinement.grid(0)), steps)
    return refinement


def _require_affordable(work: float, steps: int) -> None:
    """Refuse so many steps that a long formula would take too long even on the fewest nodes."""
    if work > 2 * _MOST_WORK:
        raise NotApplicable(
            f"With this formula, {steps:,} steps would take too long. Use fewer, or leave the "
            "count to the grid."
        )


def refine(
    timeline: Timeline, steps: int | None, least_work: float = 0, straddled: Integrals | None = None
) -> GridPrice:
    """Return the extrapolated price.

    Without `steps`, it refines until the error is small and the finest grid takes at least
    `least_work`.
    """
    tries = [_started(refinement_for(timeline, steps, straddled=straddled))]
    if timeline.jumps and tries[0][0].relative_error > _HARD and has_other_frame(timeline):
        # The frame can follow the drift between jumps or the whole forward price. Only a trial
        # shows which is better.
        other = refinement_for(timeline, steps, other_frame=True)
        if 16 * other.work(other.grid(0)) < _ENOUGH_WORK:
            tries = sorted([*tries, _started(other)], key=lambda each: each[0].relative_error)
    if steps is not None:
        return tries[0][0]
    best = _finished(*tries[0], least_work)
    if best.relative_error > PROMISED and len(tries) > 1:
        return min(best, _finished(*tries[1], least_work), key=lambda each: each.relative_error)
    return best


def _started(refinement: GridSequence) -> tuple[GridPrice, Iterator[GridPrice]]:
    """Solve the first three grids, and return their price and an iterator of finer ones."""
    results = _results(refinement)
    return next(results), results


def _finished(best: GridPrice, results: Iterator[GridPrice], least_work: float) -> GridPrice:
    timeline = best.refinement.timeline
    lopsided = timeline.jumps or timeline.has_moving_barriers
    if lopsided and best.relative_error > _HARD and (balanced := _balanced(best)):
        best, results = _started(balanced)
    target = _TARGET_WITH_KNOTS if timeline.knots or best.refinement.straddled else _TARGET

    def is_enough(rung: GridPrice) -> bool:
        work, error = rung.refinement.work(rung.grids[-1]), rung.relative_error
        allowed = _MOST_WORK if error > PROMISED else _ENOUGH_WORK
        return 4 * work > allowed or (error <= target and work >= least_work)

    return ladder.climb(chain([best], results), is_enough)


def _balanced(refined: GridPrice) -> GridSequence | None:
    """Return grids with more steps or more nodes, so that they err alike in time and in price.

    The result is None if they nearly do already, or if such grids would cost too much.
    """
    own, (coarse, middle, fine) = refined.refinement, refined.grids
    where = _spot_and_neighbours(own.timeline)
    first, between, second = (
        own.values(own.solve(grid), where)
        for grid in (coarse, coarse._replace(steps=middle.steps), middle)
    )
    in_time, in_price = np.abs(between - first).max(), np.abs(second - between).max()
    lopsided = math.sqrt((in_time + 1e-12 * own.scale) / (in_price + 1e-12 * own.scale))
    factor = min(max(lopsided, 1 / lopsided), _MOST_REBALANCING, _MOST_WORK / own.work(fine))
    if not factor >= _LEAST_REBALANCING:
        return None
    if lopsided > 1:
        return own._replace(steps=own.steps * int(factor))
    return own._replace(density=own.density * factor)


def _spot_and_neighbours(timeline: Timeline) -> Floats:
    """Return the z at which grids are compared: the spot, and a point on either side of it.

    The error changes sign along the price axis, so a small change at the spot alone may be luck.
    """
    near = 0.3 * mesher.bounded_width(math.sqrt(timeline.variance))
    return np.exp([0.0, -near, near])


def _results(refinement: GridSequence) -> Iterator[GridPrice]:
    """Yield the price extrapolated from levels 0 to 2, then from levels 1 to 3, and so on."""
    timeline, terms = refinement.timeline, refinement.timeline.terms
    where = _spot_and_neighbours(timeline)
    unseen = _UNSEEN * max(mesher.bounded_width(deviation_of(timeline)), 0.03)
    if terms.payout.program is not None and timeline.rows[-1].american:
        unseen += _UNSEEN_WITH_PINS
    available = terms.exercisable_today and not terms.knocks_in
    floor = float(refinement.payoffs(where)[0]) if available else terms.payout.least
    grids, solutions, found = [], [], []
    for level in count():
        grids.append(refinement.grid(level))
        solutions.append(refinement.solve(grids[-1]))
        found.append(refinement.values(solutions[-1], where))
        if level >= 2:
            value, error = ladder.limit_and_error(found[-3:], ladder.GRID)
            value = floor if found[-1][0] == floor else max(value, floor)
            error += unseen * max(refinement.scale, abs(value))
            yield GridPrice(value, error, floor, refinement, tuple(grids), solutions[-2:])
