"""One solve on one grid, from maturity back to today, and reading the result."""

from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.pde.brennan_schwartz import EDGE, ROWS
from pricing.engines.pde.intervals import Legs, terms_of
from pricing.engines.pde.jump_integral import Convolution, convolution
from pricing.engines.pde.step_conditions import cross_date
from pricing.engines.pde.tr_bdf2 import HISTORY, JUMP, cross_leg
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.interpolation import basis, cell_of
from pricing.numerics.jit import kernel
from pricing.problem import monitoring

_STENCIL = 6


class Grid(NamedTuple):
    """`steps` has a count for each leg."""

    nodes: Floats
    steps: Indices
    jumps: Convolution

    @classmethod
    def of(cls, nodes: Floats, steps: Indices, market: Market) -> "Grid":
        return cls(nodes, steps, convolution(nodes, market.jumps))


class Reading(NamedTuple):
    """The value, its derivatives by z and the jump term; or that the holder exercises."""

    value: Floats
    slope: Floats
    curvature: Floats
    jump: Floats
    exercised: Floats


class Solution(NamedTuple):
    """Today's layers, and for each leg the exercise regions on its date and after each step."""

    points: Floats
    spans: Indices
    values: Floats
    jumps: Floats
    exercised: Flags
    edges: Floats
    on_dates: Floats
    after_steps: list[Floats]

    def read(self, where: Floats, layer: int = -1) -> Reading:
        found = np.zeros((len(Reading._fields), len(where)))
        first, last = self.spans[layer]
        rows = self.points[layer], self.values[layer], self.jumps[layer], self.exercised[layer]
        _read(*rows, self.edges, first, last, where, found)
        return Reading(*found)


def solve(option: Option, market: Market, legs: Legs, grid: Grid) -> Solution:
    nodes, count = grid.nodes, len(grid.nodes)
    terms = terms_of(option, market)
    layers = 2 if monitoring.knocks_in(option) else 1
    values, history = np.zeros((layers, count)), np.zeros((layers, HISTORY, count))
    values[1:] = monitoring.rebate_at_maturity(option)
    points, spans = np.tile(nodes, (layers, 1)), np.array([[0, count - 1]] * layers, np.intp)
    system, exercised = np.zeros((ROWS, count)), np.zeros((layers, count), np.bool_)
    on_dates = np.empty((len(legs), 2))
    after_steps = [np.empty((steps, 2)) for steps in grid.steps.tolist()]
    state, workspace = (nodes, points, spans, values), (history, system, exercised)
    for index in reversed(range(len(legs))):
        cross_date(legs, index, terms, *state, on_dates[index])
        cross_leg(legs, index, terms, grid.jumps, *state, *workspace, after_steps[index])
    jumps, edges = history[:, JUMP], system[EDGE:]
    return Solution(points, spans, values, jumps, exercised, edges, on_dates, after_steps)


@kernel
def _read(
    points: Floats,
    values: Floats,
    jumps: Floats,
    exercised: Flags,
    edges: Floats,
    first: int,
    last: int,
    wanted: Floats,
    found: Floats,
) -> None:
    """Interpolate from nodes on the same side of every barrier and exercise boundary."""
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
