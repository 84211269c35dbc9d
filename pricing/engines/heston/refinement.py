"""Richardson extrapolation over ADI grids, as `pde/richardson.py` does in one variable.

From one level to the next the time steps double, and so do the nodes in the price and in the
variance. A level therefore takes eight times the work of the last.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from pricing.engines import ladder
from pricing.engines.heston import roll_back
from pricing.engines.heston.roll_back import Surface
from pricing.engines.heston.variance import volatility_spread
from pricing.engines.heston.variance_mesh import VarianceMesh, stencil_at, variance_mesh
from pricing.engines.pde import richardson
from pricing.engines.pde.mesher import Cluster, MeshPlan, bounded_width
from pricing.engines.pde.solution import Grid
from pricing.numerics.arrays import Floats
from pricing.problem.timeline import Timeline
from pricing.volatility_models import Heston

# Without a count of steps, refine until the error is below this share of the contract's scale.
PROMISED = 1e-5
# The finest grid has this many times the steps of the coarsest.
MULTIPLE = 4
# Without a count of steps, start with this many times the steps of the grid in one variable.
_FIRST_FINER = 1.2
# For the same steps, take this share of that grid's nodes in the price.
_DENSITY = 0.45
# The density in the price to which the next two constants refer.
_USUAL_DENSITY = 5.4
# The cells in the variance for each unit of its mesh's range.
_CELLS_PER_UNIT = 2.4
# The fewest cells, if that range is short.
_LEAST_CELLS = 8
# However few steps are asked for, the density in the price is at least this.
_LEAST_DENSITY = 2.0
# The variance then still has this many cells.
_FEWEST_CELLS = 5
# The relative error that no comparison of grids shows: their finite width, and rounding.
_UNSEEN = 3e-7
# One solve may take this many nodes times steps. Both limits keep a price under ten seconds, even
# on a grid too large for the processor's cache.
_MOST_WORK = 2e8
# Refining adds no grid that takes more than this.
_MOST_TO_REFINE = 1.3e8
# If that limit allows no grid twice as fine, grids that are finer by at least this factor are still
# worth a try.
_LEAST_GROWTH = 1.25
# `_sharpened` divides a cluster's width by 1 + this times the dispersion.
_SHARPENING = 3.0
# It keeps at least this share of the width.
_SHARPEST = 0.03
# A mesh lists this many clusters at the spot, then the wanted ones, then those of the contract.
_FIRST_FEATURE = 2


class Plane(NamedTuple):
    """One grid: its nodes and steps in the price, and its nodes in the variance."""

    in_price: Grid
    variances: Floats


class PlaneSequence(NamedTuple):
    """A sequence of ever finer `Plane`s.

    It is the sequence `in_price`, with as many cells in the variance as suit each grid's density.
    """

    in_price: richardson.GridSequence
    model: Heston
    mesh: VarianceMesh

    @property
    def timeline(self) -> Timeline:
        return self.in_price.timeline

    @property
    def scale(self) -> float:
        return self.in_price.scale

    def payoffs(self, where: Floats) -> Floats:
        return self.in_price.payoffs(where)

    def grid(self, level: int) -> Plane:
        usual = max(_CELLS_PER_UNIT * (self.mesh.highest - self.mesh.lowest), _LEAST_CELLS)
        cells = max(round(usual * self.in_price.density / _USUAL_DENSITY), _FEWEST_CELLS)
        return Plane(self.in_price.grid(level), self.mesh.nodes(cells, 2**level))

    def scaled(self, in_time: float, in_space: float) -> "PlaneSequence":
        """Multiply the steps by `in_time`, and the nodes in each variable by `in_space`."""
        steps = np.rint(in_time * self.in_price.steps).astype(np.intp)
        density = max(in_space * self.in_price.density, _LEAST_DENSITY)
        return self._replace(in_price=self.in_price._replace(steps=steps, density=density))

    def solve(self, grid: Plane, regions: bool = False) -> Surface:
        frames = self.in_price.frames
        return roll_back.solve(self.timeline, frames, *grid, self.model, regions)

    def work(self, grid: Plane) -> float:
        """The cost of a solve, in nodes times steps."""
        return self.in_price.work(grid.in_price) / 2 * len(grid.variances)

    def values(self, surface: Surface, where: Floats, live: bool = False) -> Floats:
        """One grid's values at these z and today's variance."""
        rows, weights = stencil_at(surface.variances, self.model.variance)
        used = [pair for pair in zip(rows, weights[0], strict=True) if abs(pair[1]) > 1e-12]
        found = [self.in_price.values(surface.row(j), where, live) for j, _ in used]
        return found[0] + np.array([weight for _, weight in used]) @ (found - found[0])


class HestonPrice(NamedTuple):
    """An extrapolated price, with the last two grids and the solutions on them."""

    value: float
    error: float
    # The payoff, if it can be had today.
    floor: float
    refinement: PlaneSequence
    grids: Sequence[Plane]
    surfaces: Sequence[Surface]

    @property
    def relative_error(self) -> float:
        """The error over the larger of the scale and the value; infinite after an overflow."""
        error = self.error / max(self.refinement.scale, self.value)
        return error if math.isfinite(error + self.value) else math.inf


def refinement_for(
    model: Heston,
    timeline: Timeline,
    steps: int | None,
    wanted: Sequence[Cluster] = (),
    variances: Sequence[float] = (),
    moving: bool = True,
) -> PlaneSequence:
    """Plan a sequence of grids whose level 2 has about `steps` steps.

    They cover the `wanted` log prices and the `variances`. If `moving` is false, the nodes stay at
    fixed prices and do not follow the drift.
    """
    maturity, spread = timeline.maturity, volatility_spread(model, timeline.maturity)
    # A variance that rises takes the price further than its mean would.
    tails = Cluster(0.0, min(5 * spread * math.sqrt(maturity), 10), 0.0)
    moving = moving and not timeline.has_continuous_barriers
    stages = None if steps is None else steps * richardson.STAGES // MULTIPLE
    in_price = richardson.refinement_for(timeline, stages, [tails, *wanted], moving)
    mean = timeline.variance / maturity
    in_price = in_price._replace(
        mesh=_sharpened(in_price.mesh, 1 + len(wanted), spread**2 / max(mean, 1e-300)),
        density=_DENSITY * in_price.density,
    )
    refinement = PlaneSequence(in_price, model, variance_mesh(model, maturity, mean, variances))
    refinement = refinement.scaled(*(_FIRST_FINER, _FIRST_FINER) if steps is None else (1, 1))
    if in_price.density**2 * in_price.steps.sum() < 1e3:
        return refinement
    affordable = math.sqrt(_MOST_WORK / (64 * refinement.work(refinement.grid(0))))
    return refinement.scaled(1, min(affordable, 1.0))


def _sharpened(mesh: MeshPlan, wanted: int, dispersion: float) -> MeshPlan:
    """Narrow the clusters of nodes at the strike and the barriers where the variance is erratic.

    `dispersion` is the variance of √v over the mean of v. The larger it is, the longer v stays near
    0, where nothing smooths a kink or a discontinuity. `wanted` counts the clusters that the caller
    added, which stay as they are.
    """
    clusters = mesh.clusters.copy()
    clusters[_FIRST_FEATURE + wanted :, 1] *= max(1 / (1 + _SHARPENING * dispersion), _SHARPEST)
    return mesh._replace(clusters=clusters)


def refine(model: Heston, timeline: Timeline, steps: int | None) -> HestonPrice:
    """Return the extrapolated price.

    Without `steps`, it refines until the error is small or the next grid would take too long.
    """
    rungs = _results(refinement_for(model, timeline, steps))
    if steps is not None:
        return next(rungs)
    best = ladder.climb(rungs, lambda rung: rung.relative_error <= PROMISED or _room(rung) < 2)
    if best.relative_error > PROMISED and _room(best) >= _LEAST_GROWTH:
        return _grown(best, _room(best))
    return best


def _room(rung: HestonPrice) -> float:
    """Return how many times finer, in all three variables, the work limit lets a grid be."""
    return (_MOST_TO_REFINE / rung.refinement.work(rung.grids[-1])) ** (1 / 3)


def _grown(best: HestonPrice, growth: float) -> HestonPrice:
    """Try three grids `growth` times finer than those of `best`, and keep the better price."""
    coarsest, finest = best.refinement.in_price.steps, best.grids[-1].in_price.steps
    growth *= finest[0] / (MULTIPLE * coarsest[0])
    other = next(_results(best.refinement.scaled(growth, growth)))
    return other if other.relative_error < best.relative_error else best


def _results(refinement: PlaneSequence) -> Iterator[HestonPrice]:
    """Yield the price extrapolated from levels 0 to 2, then from levels 1 to 3, and so on."""
    timeline, terms = refinement.timeline, refinement.timeline.terms
    # The error changes sign along the price axis, so a small change at the spot alone may be luck.
    width = bounded_width(math.sqrt(timeline.variance))
    where = np.exp([0.0, -0.3 * width, 0.3 * width])
    available = terms.exercisable_today and not terms.knocks_in
    floor = float(refinement.payoffs(where)[0]) if available else 0.0
    grids, surfaces, found = list[Plane](), list[Surface](), []
    for level in count():
        grids = [*grids[-1:], refinement.grid(level)]
        surfaces = [*surfaces[-1:], refinement.solve(grids[-1])]
        found.append(refinement.values(surfaces[-1], where))
        if level >= 2:
            value, error = ladder.limit_and_error(found[-3:], ladder.HESTON_GRID)
            value = floor if floor and found[-1][0] == floor else max(value, floor)
            error += _UNSEEN * max(width, 0.03) * max(refinement.scale, value)
            yield HestonPrice(value, error, floor, refinement, grids, surfaces)
