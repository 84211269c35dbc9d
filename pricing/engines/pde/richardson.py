"""Three grids, each twice as fine as the last in price and in time.

The error of one grid is c·h² + O(h³). Two grids remove the first term (Richardson); the third tells
how much that extrapolation still moves, which is the error reported.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, exercisable_today, sign
from pricing.engines.pde import mesher
from pricing.engines.pde.intervals import Legs, frame_for, is_jump_smoothed, legs_of
from pricing.engines.pde.solution import Grid, Solution, solve
from pricing.markets import Market
from pricing.numerics.arrays import Floats, Indices
from pricing.problem.monitoring import knocks_in

# Without a count of steps, refine until the error is this share of the strike or of the value.
_TARGET = 7.5e-7
# What is still promised where that would take long.
PROMISED = 2e-6
# With jumps, a first error above this is worth a try in another frame.
_HOPELESS = 2e-5
# The share of the error that no comparison of grids shows: their finite width, and rounding.
_UNSEEN = 3e-8
# A step has two stages, and the finest grid four times the steps of the coarsest.
STAGES = 8
_FIRST_STEPS = 10
_DENSITY_PER_STEP = 1.2
_AMPLE_STEPS = 20
_LEAST_DENSITY = 4.0
# In nodes times stages of the finest grid: where refining stops, and what no request may exceed.
_ENOUGH_WORK, _MOST_WORK = 4e7, 1.2e8
_WEIGHTS_PER_NODE = 25  # so many terms of the jump integral cost as much as a node


class Ladder(NamedTuple):
    """The coarsest grid; rung k has 2^k times its steps and its density."""

    option: Option
    market: Market
    layout: mesher.Layout
    legs: Legs
    steps: Indices
    density: float

    def grid(self, rung: int) -> Grid:
        nodes = mesher.nodes_of(self.layout, self.density * 2**rung)
        return Grid.of(nodes, self.steps * 2**rung, self.market)

    def solve(self, grid: Grid) -> Solution:
        return solve(self.option, self.market, self.legs, grid)

    def work(self, grid: Grid) -> float:
        nodes = len(grid.nodes)
        if self.market.jumps:
            nodes += nodes + len(grid.jumps.weights) // _WEIGHTS_PER_NODE
        return 2.0 * nodes * int(grid.steps.sum()) * (2 if knocks_in(self.option) else 1)


class Refined(NamedTuple):
    """`floor` is the payoff if it can be had today. The solutions are on the last two grids."""

    value: float
    error: float
    floor: float
    ladder: Ladder
    grids: Sequence[Grid]
    solutions: Sequence[Solution]

    @property
    def relative_error(self) -> float:
        """Against the strike or the value, whichever is larger; infinite after an overflow."""
        error = self.error / max(self.ladder.option.strike, self.value)
        return error if math.isfinite(error + self.value) else math.inf


def ladder_for(
    option: Option,
    market: Market,
    steps: int | None,
    wanted: Sequence[mesher.Cluster] = (),
    moving: bool = True,
    other_frame: bool = False,
) -> Ladder:
    frame = frame_for(option, market, is_jump_smoothed(option, market) != other_frame, moving)
    legs = legs_of(option, market, frame)
    plan = mesher.layout_for(option, market, frame, legs, wanted)
    shares = mesher.leg_shares(legs)
    if steps is None:
        pace, counts = float(_FIRST_STEPS), np.ceil(_FIRST_STEPS * shares).astype(np.intp)
    else:
        spare = max(math.ceil(steps / STAGES) - len(legs), 0)
        ends = np.rint(spare * np.cumsum(shares) / shares.sum()).astype(np.intp)
        counts = 1 + np.diff(ends, prepend=0)
        pace = counts.sum() / shares.sum()
    least = mesher.least_steps(market, legs)
    if market.jumps and option.barriers:
        # Jumps across a barrier err more in time than in price.
        counts = np.maximum(counts, 2 * least)
    else:
        asked, counts = counts.sum(), np.maximum(counts, least)
        pace *= math.sqrt(counts.sum() / asked)
    # Past the accuracy that anyone needs, more steps should not cost their square.
    pace = min(pace, math.sqrt(pace * _AMPLE_STEPS))
    density = max(_DENSITY_PER_STEP * pace, _LEAST_DENSITY)
    ladder = Ladder(option, market, plan, legs, counts, density)
    if density * counts.sum() > 1e3:
        work = 16 * ladder.work(ladder.grid(0))
        ladder = ladder._replace(density=max(density * min(1, _MOST_WORK / work), _LEAST_DENSITY))
    return ladder


def extrapolated(coarse: Floats, fine: Floats) -> Floats:
    return fine + (fine - coarse) / 3


def values_today(ladder: Ladder, solution: Solution, where: Floats, layer: int = -1) -> Floats:
    """One grid's values at these z, with the payoff where it exercises between dates."""
    reading = solution.read(where, layer)
    return np.where(reading.exercised > 0, payoffs(ladder, where), reading.value)


def payoffs(ladder: Ladder, where: Floats) -> Floats:
    today = ladder.legs[0]
    shares = ladder.market.spot + today["scale"] * (where - 1)
    return np.maximum(sign(ladder.option) * (shares - ladder.option.strike), 0.0)


def refine(option: Option, market: Market, steps: int | None, least_work: float = 0) -> Refined:
    """Without `steps`, go on until the error meets the target and a grid takes `least_work`."""
    rungs = _climb(ladder_for(option, market, steps))
    best = next(rungs)
    affordable = best.ladder.work(best.grids[-1]) < _ENOUGH_WORK
    if market.jumps and affordable and best.relative_error > _HOPELESS:
        # Whether to follow the drift between jumps or the whole forward price shows only in trying.
        others = _climb(ladder_for(option, market, steps, other_frame=True))
        if (other := next(others)).relative_error < best.relative_error:
            rungs, best = others, other
    while steps is None:
        work, error = best.ladder.work(best.grids[-1]), best.relative_error
        allowed = _MOST_WORK if error > PROMISED else _ENOUGH_WORK
        if 4 * work > allowed or (error <= _TARGET and work >= least_work):
            break
        best = next(rungs)
    return best


def _climb(ladder: Ladder) -> Iterator[Refined]:
    """The result of the last three rungs, for ever higher ones."""
    option, market = ladder.option, ladder.market
    # Errors change sign along the spot, so a small one at the spot alone may be luck.
    near = 0.3 * mesher.bounded_width(market.volatility * math.sqrt(option.maturity))
    where = np.exp([0.0, -near, near])
    unseen = _UNSEEN * max(mesher.bounded_width(mesher.deviation_of(option, market)), 0.03)
    available = exercisable_today(option) and not knocks_in(option)
    floor = float(payoffs(ladder, where)[0]) if available else 0.0
    grids, solutions, found = [], [], []
    for rung in count():
        grids.append(ladder.grid(rung))
        solutions.append(ladder.solve(grids[-1]))
        found.append(values_today(ladder, solutions[-1], where))
        if rung >= 2:
            value, error = _judged(*found[-3:])
            value = floor if found[-1][0] == floor else max(value, floor)
            error += unseen * max(option.strike, value)
            yield Refined(value, error, floor, ladder, tuple(grids), solutions[-2:])


@np.errstate(all="ignore")
def _judged(coarse: Floats, middle: Floats, fine: Floats) -> tuple[float, float]:
    best = extrapolated(middle, fine)
    moved = np.abs(best - extrapolated(coarse, middle))
    error = max(1.5 * moved[0], 0.75 * moved.max()) + 0.05 * abs(fine[0] - middle[0])
    return float(best[0]), float(error)
