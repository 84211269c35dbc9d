"""The clocked grid's nodes, in the share price, with one on each level.

In y = ln(S + shift) the nodes are evenly spaced in u(y) = Σ weight · asinh((y − centre)/width), so
they crowd at the levels, where the value changes within σ√window or σ√(life − window), and at the
spot and the strike. The shift is 0 unless "forward" dividends let the share's formula fall below 0.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.engines.pde.mesher import Cluster, bounded_width
from pricing.numerics.arrays import Floats
from pricing.problem.parisian import Clock
from pricing.problem.timeline import Timeline

# The mesh reaches this many standard deviations.
_DEVIATIONS = 5.5
# But it reaches no further than this in the log price.
_FARTHEST = 40.0
# The lowest y keeps S + shift above this share of the shift, or rounding would merge nodes.
_LEAST_OF_SHIFT = 1e-6
# At fineness 1, the cells for each unit of u.
_DENSITY = 0.9
# Only the first few ex-dates get clusters of nodes.
_MOST_EX_DATES = 3


class ClockedMesh(NamedTuple):
    """The nodes' share prices, and the indices `low` and `high` of the two barrier levels.

    A level that is out of reach gets the index of the nearest end.
    """

    shares: Floats
    low: int
    high: int
    # How fast the clock runs at each node: 1 beyond a level, and 0 inside.
    rates: Floats


class Mesher:
    """Builds meshes of any fineness for one problem. The cells shrink as 1/fineness."""

    def __init__(self, timeline: Timeline, clock: Clock, spots: Sequence[float]) -> None:
        self._clock = clock
        self._shift = max(
            0.0, *(-min(each.offset_end, each.offset_after) for each in timeline.rows)
        )
        lowest, highest = self._extent(timeline, spots)
        self._levels = [
            min(max(self._y(level), lowest), highest) for level in (clock.lower, clock.upper)
        ]
        self._edges = sorted({lowest, *self._levels, highest})
        self._clusters = np.array(self._features(timeline, spots, lowest, highest)).T[:, :, None]
        lengths = np.diff(self._stretched(np.array(self._edges)))
        self._cells = np.maximum(np.round(_DENSITY * lengths), 1).astype(int)

    @property
    def cells(self) -> int:
        """The number of cells at fineness 1."""
        return int(self._cells.sum())

    def mesh(self, fineness: int) -> ClockedMesh:
        counts, clock = self._cells * fineness, self._clock
        marks = pairwise(self._stretched(np.array(self._edges)))
        parts = [np.linspace(*ends, n + 1)[1:] for ends, n in zip(marks, counts, strict=True)]
        logs = np.append(self._edges[0], self._unstretched(np.concatenate(parts)))
        rows = np.append(0, np.cumsum(counts))
        logs[rows] = self._edges
        shares = np.exp(logs) - self._shift
        low, high = (int(rows[self._edges.index(level)]) for level in self._levels)
        rates = np.ones_like(shares)
        rates[low : high + 1] = 0.0
        for row, level, outward in ((low, clock.lower, -1), (high, clock.upper, 1)):
            if 0 < row < len(shares) - 1:
                shares[row] = level
                # On the level a consecutive clock is reset. A cumulative one runs for the share of
                # the cell that lies beyond.
                outside = abs(shares[row + outward] - level)
                rates[row] = clock.cumulative * outside / (shares[row + 1] - shares[row - 1])
        return ClockedMesh(shares, low, high, rates)

    def _y(self, share: float) -> float:
        return math.log(share + self._shift) if share + self._shift > 0 else -math.inf

    def _extent(self, timeline: Timeline, spots: Sequence[float]) -> tuple[float, float]:
        """The range of y that the price can reach from the spots."""
        reach = _DEVIATIONS * math.sqrt(timeline.variance) + timeline.variance / 2
        reach = math.exp(min(reach + 6 * bounded_width(0.0), _FARTHEST))
        escrow = timeline.rows[0].offset_start
        low, high = (min(spots) - escrow) / reach, (max(spots) - escrow) * reach
        least, reached = 1e-2 * low, [low + escrow, high + escrow]
        for each in timeline.rows:
            growth = math.exp((each.rate - each.dividend_yield) * (each.end - each.start))
            ends = (low * growth, high * growth)
            reached += [each.scale * x + each.offset_end for x in ends]
            least *= min(growth * each.keep, 1.0)
            low, high = (max(each.keep * x - each.drop, least) for x in ends)
            reached += [each.scale_after * x + each.offset_after for x in (low, high)]
        highest = self._y(max(reached))
        lowest = self._y(max(min(reached), (_LEAST_OF_SHIFT - 1) * self._shift))
        return max(lowest, min(highest, self._y(min(spots))) - _FARTHEST), highest

    def _features(
        self, timeline: Timeline, spots: Sequence[float], lowest: float, highest: float
    ) -> list[Cluster]:
        deviation, clock = math.sqrt(timeline.variance), self._clock
        width = bounded_width(max(deviation, (highest - lowest) / 40))
        first, last = self._y(min(spots)), self._y(max(spots))
        found = [Cluster((first + last) / 2, max(width, (last - first) / 2), 1.0)]
        found.append(Cluster(self._y(timeline.terms.strike), 0.5 * width, 0.5))
        part = clock.window / timeline.maturity
        stay = min(part, 1 - part) if 0 < part < 1 else 1.0
        layer = min(bounded_width(deviation * math.sqrt(stay)), width)
        drops = [each for each in timeline.rows if each.ex_date][:_MOST_EX_DATES]
        for level in (clock.lower, clock.upper):
            found.append(Cluster(self._y(level), layer, 0.6))
            for each in drops:  # the price that drops onto the level
                x = ((level - each.offset_after) / each.scale_after + each.drop) / each.keep
                place = self._y(each.scale * x + each.offset_end)
                found.append(Cluster(place, layer, 0.4 / len(drops)))
        return [each for each in found if lowest < each.centre < highest]

    def _stretched(self, logs: Floats) -> Floats:
        centres, widths, weights = self._clusters
        return np.sum(weights * np.arcsinh((logs - centres) / widths), axis=0)

    def _unstretched(self, stretched: Floats) -> Floats:
        """Invert `_stretched`: interpolate in a table, then take two steps of Newton's method."""
        centres, widths, weights = self._clusters
        table = np.sort(centres + widths * np.sinh(np.linspace(-15, 15, 121)), axis=None)
        logs = np.interp(stretched, self._stretched(table), table)
        for _ in range(2):
            density = np.sum(weights / np.hypot(logs - centres, widths), axis=0)
            logs -= (self._stretched(logs) - stretched) / density
        return logs


def read(mesh: ClockedMesh, values: Floats, spots: Floats) -> Floats:
    """Interpolate the value, delta and gamma at the spots, and return a row of each.

    Each spot uses only nodes on its own side of the levels.

    A spot on a level counts as inside.
    """
    shares, low, high, _ = mesh
    top, count = len(shares) - 1, 5
    below, above = spots < shares[low], spots > shares[high]
    first = np.where(below, 0, np.where(above, high, low))
    last = np.where(below, low, np.where(above, top, high))
    nearest = np.rint(np.interp(spots, shares, np.arange(top + 1))).astype(int)
    start = np.clip(np.clip(nearest - count // 2, first, last - count + 1), 0, top - count + 1)
    rows = start[:, None] + np.arange(count)
    span = shares[rows[:, -1]] - shares[rows[:, 0]]
    powers = ((shares[rows] - spots[:, None]) / span[:, None])[:, :, None] ** np.arange(count)
    value, slope, half_curvature = np.linalg.solve(powers, values[rows][:, :, None])[:, :3, 0].T
    return np.array([value, slope / span, 2 * half_curvature / span**2])
