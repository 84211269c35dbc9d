"""A binomial tree's own exercise boundary: at each step, the outermost exercised node.

A tree grown from one root has no exercised node in its first steps. So the tree is widened: step 0
holds every node of the same lattice from which the boundary can be seen.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pricing.contracts import Option
from pricing.engines.trees.exercise_region import Window
from pricing.engines.trees.vanilla.binomial import UNSMOOTHED, exercise_steps, unit_tree
from pricing.engines.trees.vanilla.induction import roll_back
from pricing.engines.trees.vanilla.moves import MoveRule
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Floats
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


def boundary(rule: MoveRule, option: Option, market: Market, steps: int) -> Boundary:
    if boundary_count(option, market) == 0:
        return no_boundary(np.linspace(0, option.maturity, steps + 1))
    tree = unit_tree(option, market, rule(option, market, steps), steps)
    gap = 2 * tree.half_gap
    balance = (tree.up_weight - tree.down_weight) / (tree.up_weight + tree.down_weight)
    travel = steps * (tree.tilt + balance * tree.half_gap)
    window = search_window(option, market, gap)
    first, roots = roots_covering(window, tree.origin, gap, travel, steps)
    tree = tree._replace(origin=tree.origin + first * gap)
    lowest = tree.origin + np.arange(steps + 1) * (tree.tilt - tree.half_gap)
    edges = nodes_in(window, lowest, gap)
    roll_back(tree, exercise_steps(option, steps)[0], UNSMOOTHED, roots, edges)
    return from_edges(option, market, edges, lowest, gap)


def search_window(option: Option, market: Market, gap: float) -> Window:
    """Log prices of the unit put between which every edge of its exercise region lies."""
    _, rate, dividend_yield, _ = unit_put(option, market)
    low, high = unit_put_region_at_expiry(rate, dividend_yield)
    deviation = market.volatility * math.sqrt(option.maturity)
    at_expiry = math.log(max(high, 1e-300))
    # A Bermudan holder, or one on a coarse tree, cannot wait just a moment and so exercises sooner.
    top = min(0.0, at_expiry + max(dividend_yield - rate, 0) * option.maturity)
    if boundary_count(option, market) == 2:
        bottom = math.log(max(low, 1e-300)) + dividend_yield * option.maturity
    else:
        bottom = at_expiry - deviation * (8 + deviation)
    return bottom - 2 * gap, top + 2 * gap


def roots_covering(
    window: Window, origin: float, gap: float, travel: float, steps: int
) -> tuple[int, int]:
    """The lowest root, in gaps from `origin`, and the count, so that every step sees the window."""
    first = math.floor((window[0] - max(travel, 0) - origin) / gap)
    roots = math.ceil((window[1] - min(travel, 0) - origin) / gap) - first + 1
    if roots > _MOST_ROOTS or roots * steps > _MOST_NODES:
        raise NotApplicable(
            f"Finding this tree's boundary would take {roots * steps:,} nodes. "
            "Use fewer steps, or the method 'auto'."
        )
    return first, roots


def nodes_in(window: Window, lowest: Floats, gap: float) -> NDArray[np.int64]:
    """For each step, whose node 0 is at `lowest`: the window's first node and one past its last."""
    return np.ceil((np.array(window) - lowest[:, None]) / gap).astype(np.int64)


def from_edges(
    option: Option, market: Market, edges: NDArray[np.int64], lowest: Floats, gap: float
) -> Boundary:
    logs = np.where(edges < 0, np.nan, lowest[:, None] + edges * gap)
    # At maturity every node in the money is exercised, inside the window or not.
    logs[-1] = -np.inf, lowest[-1] + gap * (math.ceil(-lowest[-1] / gap - 1e-9) - 1)
    lower, upper = np.exp(logs).T
    if boundary_count(option, market) == 1:
        lower = 0 * upper
    return boundary_from_unit_put(option, np.linspace(0, option.maturity, len(edges)), lower, upper)
