"""The refinement ladder: solve on ever finer grids, extrapolate, and say how wrong that may be.

A rung is the best answer from the grids so far. Two grids give a limit, by Richardson's
extrapolation. The error is read from how much that limit still moves from one rung to the next.
Each engine chooses its own grids and says when a rung is enough; the rest is here.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.checkpoints import checkpoint

Rung = TypeVar("Rung")
Values = TypeVar("Values", float, Floats)

# The note of an engine that had to stop refining before its error was as small as promised.
STOPPED_SHORT = "These inputs are hard for a grid: its error stays larger than usual."


def climb(rungs: Iterable[Rung], is_enough: Callable[[Rung], bool]) -> Rung:
    """The first rung that is accurate enough or that can afford no finer one, or else the last."""
    for rung in rungs:
        if is_enough(rung):
            break
        checkpoint()
    return rung


def extrapolated(coarse: Values, fine: Values, *, gain: float = 4) -> Values:
    """The limit of two results, if the finer one's error is `gain` times smaller.

    A scheme of second order gains 4 when its spacing halves.

    >>> extrapolated(10.75, 10.1875)
    10.0
    """
    return fine + (fine - coarse) / (gain - 1)


class SafetyFactors(NamedTuple):
    """The weights that turn a ladder's last changes into an error.

    A "move" is the change from one limit to the next, and the "correction" is what extrapolation
    added to the finest grid's value. The error is the largest of the first four weighted terms,
    plus the last.
    """

    # The last move at the spot.
    move: float = 0.0
    # The largest last move at or next to the spot. Errors change sign along the spot, so a small
    # move at the spot alone may be luck.
    nearby_move: float = 0.0
    # The move before the last, since two limits can agree by accident.
    earlier_move: float = 0.0
    # The largest correction, since even three can.
    correction: float = 0.0
    # The correction at the spot, for the part of the error that is not of the assumed order.
    added_correction: float = 0.0

    @np.errstate(all="ignore")
    def error(self, limits: Sequence[Floats] | Floats, finest: Floats | float) -> float:
        """The error of the last limit. Each is one value, or the values at and next to the spot."""
        rows = np.reshape(limits[-3:], (len(limits[-3:]), -1))
        moves, correction = np.abs(np.diff(rows, axis=0)), np.abs(rows[-1] - finest)
        terms = [self.correction * correction.max()] if self.correction else []
        if len(moves):
            terms += [self.move * moves[-1, 0], self.nearby_move * moves[-1].max()]
        if len(moves) > 1:
            terms.append(self.earlier_move * moves[-2].max())
        return float(max(terms) + self.added_correction * correction[0])


# No theorem gives these. In theory the last move overstates the error several times over, but
# kinks, dates and exercise boundaries fall differently among the nodes of each grid. So they are
# empirical: with them the error covers 99 in 100 of the random contracts in
# `benchmarks/bench_coverage.py`. Run that study after changing one.
GRID = SafetyFactors(move=1.5, nearby_move=0.75, added_correction=0.15)
HESTON_GRID = SafetyFactors(move=0.8, nearby_move=0.5, added_correction=0.24)
CLOCKED_GRID = SafetyFactors(nearby_move=1.5, earlier_move=0.5, correction=0.3)
SMOOTH_CLOCKED_GRID = SafetyFactors(move=1.5, correction=0.2)
POLICY_GRID = SafetyFactors(move=1.5, correction=0.5)
TWO_ASSET_GRID = SafetyFactors(move=1.0, earlier_move=1 / 8, correction=0.3)
MULTI_ASSET_LATTICE = SafetyFactors(move=1.5, earlier_move=1 / 3, correction=1 / 4)
# The spectral method does not extrapolate. Its move is the change in the premium from one number
# of nodes to the next, which measures the coarser solution's error and so needs no margin.
SPECTRAL = SafetyFactors(move=1.0, earlier_move=0.02)
# Both spectral solvers trust an exercise boundary only to within this many times its last move.
BOUNDARY_DOUBT = 2


class LaneGridFactors(NamedTuple):
    """The weights of the three terms whose sum is the error of a price in `lanes/grid.py`."""

    # The largest last move at or next to the spot.
    nearby_move: float
    # The largest difference between the last two grids, at or next to the spot.
    last_difference: float
    # The value's second difference, if the spot is next to the exercise boundary.
    curvature_at_boundary: float


class LaneSpectralFactors(NamedTuple):
    """The weights in the error of a price in `lanes/spectral.py`."""

    # The premium's move, relative to the moves of its slope and of the boundary.
    premium_move: float
    # The sum of those three moves.
    all_moves: float
    # The premium's size over the fifth power of the nodes, in case all three are small by luck.
    unseen: float
    # The whole error after the second level, since later levels gain less on the one before.
    later_levels: float
    # A spot is surely exercised only if it is this many more standard deviations inside the region.
    exercise_margin: float


class GreekWeights(NamedTuple):
    """The weights that let each Greek's last move be compared with the tolerance of a price."""

    delta: float
    gamma: float
    vega: float
    rho: float


# The batch engines' factors are empirical too, and `LANE_SPECTRAL` was fitted on 18,000 contracts.
# `benchmarks/bench_batch.py` measures how often their errors cover, and the Greeks' accuracy. The
# Greeks' weights only decide when refining stops; they enter no reported error.
LANE_GRID = LaneGridFactors(nearby_move=0.8, last_difference=0.35, curvature_at_boundary=0.15)
LANE_GRID_GREEKS = GreekWeights(delta=0.1, gamma=0.02, vega=0.03, rho=0.02)
LANE_SPECTRAL = LaneSpectralFactors(
    premium_move=2, all_moves=0.15, unseen=0.5, later_levels=3, exercise_margin=0.01
)
LANE_SPECTRAL_GREEKS = GreekWeights(delta=0.5, gamma=0.1, vega=0.3, rho=0.2)


@np.errstate(all="ignore")
def limit_and_error(
    values: Sequence[Floats] | Sequence[float], factors: SafetyFactors, gain: float = 4
) -> tuple[float, float]:
    """The limit at the spot and its error, from the values of three or more grids in a row."""
    rows = np.array(values)
    limits = extrapolated(rows[:-1], rows[1:], gain=gain)
    return float(np.ravel(limits[-1])[0]), factors.error(limits, rows[-1])
