"""A vanilla tree's own exercise boundary: at each step, the outermost exercised node.

A tree grown from one root has no exercised node in its first steps. So the tree is widened: step 0
holds every node of the same lattice from which the boundary can be reached.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.trees.exercise_region import Window
from pricing.engines.trees.vanilla.binomial import unit_tree
from pricing.engines.trees.vanilla.exercise import exercise_steps
from pricing.engines.trees.vanilla.induction import UNSMOOTHED, roll_back
from pricing.engines.trees.vanilla.moves import MoveRule
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.problem.symmetry import (
    boundary_count,
    boundary_from_unit_put,
    no_boundary,
    unit_put,
    unit_put_region_at_expiry,
)
from pricing.results import Boundary

_MOST_NODES = 1e10
_MOST_ROOTS = 5e6


class NodeLayout(NamedTuple):
    """Where a tree's nodes lie, in log prices of the unit put."""

    origin: float
    gap: float
    # Node 0 of each step, relative to the lowest root.
    lowest: Floats
    # The mean and the standard deviation of the move from today to maturity.
    travel: float
    deviation: float


def boundary(rule: MoveRule, option: Option, market: Market, steps: int) -> Boundary:
    """The boundary of the binomial tree with this rule."""
    if boundary_count(option, market) == 0:
        return no_boundary(np.linspace(0, option.maturity, steps + 1))
    tree = unit_tree(option, market, rule(option, market, steps), steps)
    origin, tilt, half_gap, up, down, _ = tree
    travel = steps * (tilt + half_gap * (up - down) / (up + down))
    lowest = np.arange(steps + 1, dtype=np.float64) * (tilt - half_gap)

    def search(origin: float, allowed: Flags, roots: int, edges: Indices) -> None:
        roll_back(tree._replace(origin=origin), allowed, UNSMOOTHED, roots, edges)

    mesh = NodeLayout(origin, 2 * half_gap, lowest, travel, half_gap * math.sqrt(steps))
    return outermost_exercised(option, market, mesh, search)


def outermost_exercised(
    option: Option,
    market: Market,
    mesh: NodeLayout,
    search: Callable[[float, Flags, int, Indices], None],
) -> Boundary:
    """The boundary of any tree; `search` rolls it back from this origin, with this many roots."""
    gap, steps = mesh.gap, mesh.lowest.size - 1
    window = _search_window(option, market, mesh)
    first, roots = roots_covering(window, mesh.origin, gap, mesh.travel, steps)
    origin = mesh.origin + first * gap
    lowest = origin + mesh.lowest[:, None]
    edges = np.ceil((np.array(window) - lowest) / gap).astype(np.intp)
    search(origin, exercise_steps(option, steps), roots, edges)
    logs = np.where(edges < 0, np.nan, lowest + edges * gap)
    # At maturity every node in the money is exercised, inside the window or not.
    logs[-1] = -np.inf, lowest[-1, 0] + gap * (math.ceil(-lowest[-1, 0] / gap - 1e-9) - 1)
    lower, upper = np.exp(logs).T
    if boundary_count(option, market) == 1:
        lower = 0 * upper
    return boundary_from_unit_put(option, np.linspace(0, option.maturity, steps + 1), lower, upper)


def _search_window(option: Option, market: Market, mesh: NodeLayout) -> Window:
    """Log prices of the unit put between which every edge of its exercise region lies."""
    _, rate, dividend_yield, _ = unit_put(option, market)
    low, high = unit_put_region_at_expiry(rate, dividend_yield)
    at_expiry = math.log(max(high, 1e-300))
    # A Bermudan holder, or one on a coarse tree, cannot wait just a moment and so exercises sooner.
    top = min(0.0, at_expiry + max(dividend_yield - rate, 0) * option.maturity)
    if boundary_count(option, market) == 2:
        bottom = math.log(max(low, 1e-300)) + dividend_yield * option.maturity
    else:
        bottom = at_expiry - mesh.deviation * (8 + mesh.deviation)
    return bottom - 2 * mesh.gap, top + 2 * mesh.gap


def roots_covering(
    window: Window, origin: float, gap: float, travel: float, steps: int
) -> tuple[int, int]:
    """Return the lowest root, counted in nodes from `origin`, and the number of roots.

    With these, the nodes of every step cover the `window`.
    """
    first = math.floor((window[0] - max(travel, 0) - origin) / gap)
    roots = math.ceil((window[1] - min(travel, 0) - origin) / gap) - first + 1
    if roots > _MOST_ROOTS or roots * steps > _MOST_NODES:
        raise NotApplicable(
            f"Finding this tree's boundary would take {roots * steps:,} nodes. "
            "Use fewer steps, or the method 'auto'."
        )
    return first, roots
