"""Backward induction on a binomial tree, in O(n) memory.

The kernels value a put with strike 1. A call counted in shares is such a put on the mirrored tree,
so values stay bounded however high the nodes climb.

Node j of step i has the log price `origin + i·tilt + (2j − i)·half_gap`. Only the nodes within
4√i of the mean path, 8 standard deviations, are visited: by Hoeffding's inequality a path is
outside that band with a probability below 3e-14. Weighted in shares, a call's mean path lies higher
by σ²t, which is where its value is.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.engines.analytic.black_scholes import black
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.jit import kernel, vector_kernel

# Stands in for a payoff of 0, so that values never decay into the slow subnormal range.
TINY = 1e-200
LARGEST_LOG = 400.0
_LARGEST_SHIFT = 200.0
_NEXT = np.uint64(1)


class Tree(NamedTuple):
    origin: float
    tilt: float
    half_gap: float
    # The discounted probabilities of the two moves.
    up_weight: float
    down_weight: float
    steps: int


class LastStep(NamedTuple):
    """The Black–Scholes model over the last step; a deviation of 0 leaves that step to the tree."""

    share_discount: float = 1.0
    cash_discount: float = 1.0
    deviation: float = 0.0


@kernel
def band(tree: Tree, step: int, roots: int) -> tuple[int, int]:
    """The first node that matters at this step, and one past the last."""
    mean = step * tree.up_weight / (tree.up_weight + tree.down_weight)
    reach = 4.0 * math.sqrt(step) + 2.0
    return max(0, int(mean - reach)), min(step, int(mean + reach)) + roots


# A step overwrites the one after it, and takes offsets: a slice's reference count would cost as
# much as a short step. Unsigned indices cannot wrap around, which lets these loops vectorise.
@vector_kernel
def _hold(tree: Tree, values: Floats, low: int, high: int) -> None:
    for j in range(np.uint64(low), np.uint64(high)):
        values[j] = tree.down_weight * values[j] + tree.up_weight * values[j + _NEXT]


@vector_kernel
def _hold_or_exercise(
    tree: Tree, values: Floats, low: int, high: int, prices: Floats, row: int, shift: float
) -> None:
    for j in range(np.uint64(low), np.uint64(high)):
        continued = tree.down_weight * values[j] + tree.up_weight * values[j + _NEXT]
        exercised = 1.0 - shift * prices[j + np.uint64(row)]
        values[j] = continued if continued > exercised else exercised


@kernel
def averaged_payoff(gain: float, share: float, gap: float) -> float:
    """max(gain, 0) over a node's cell, `gap` wide in log price, taking the gain as linear in it."""
    rise = share * gap
    if gap < 1.0 and abs(gain) < 0.5 * rise:
        return (0.5 * rise + gain) ** 2 / (2.0 * rise)
    return max(gain, 0.0)


@kernel
def log_price(tree: Tree, step: int, node: int) -> float:
    return tree.origin + step * tree.tilt + (2 * node - step) * tree.half_gap


@kernel
def node_price(tree: Tree, step: int, node: int) -> float:
    return math.exp(min(log_price(tree, step, node), LARGEST_LOG))


@kernel
def _lay_prices(tree: Tree, anchor: int, roots: int, prices: Floats) -> int:
    """Tabulate the prices of step `anchor` and the one before, in a half of `prices` each; return
    the earliest step that the table serves.

    Two steps back, the same prices recur one node lower, times e^(−2·tilt). The table serves for
    as long as that factor stays within the range of a float.
    """
    span = anchor
    if abs(tree.tilt) * anchor > _LARGEST_SHIFT:
        span = int(_LARGEST_SHIFT / abs(tree.tilt))
    width = prices.size // 2
    first, last = width, 0
    for step in range(anchor - span, anchor + 1):
        low, high = band(tree, step, roots)
        first = min(first, low + (anchor - step) // 2)
        last = max(last, high + (anchor - step) // 2)
    for parity in range(2):
        for node in range(first, last):
            level = log_price(tree, anchor, node) + parity * tree.half_gap
            prices[parity * width + node] = math.exp(min(level, LARGEST_LOG))
    return anchor - span


@kernel
def roll_back(
    tree: Tree, exercisable: Flags, last_step: LastStep, roots: int, edges: NDArray[np.int64]
) -> Floats:
    """The values at steps 0, 1 and 2, a row each, of a tree with `roots` nodes at step 0.

    If `edges` has a row for each step, it comes in holding the nodes to search, first and one past
    the last, and goes out holding the lowest and the highest exercised node, or −1.
    """
    steps = tree.steps
    width = steps + roots + 1
    values, prices = np.full(width, TINY), np.empty(2 * width)
    first_steps = np.zeros((3, 3))
    smoothed = last_step.deviation > 0.0
    anchor = earliest = steps + 1
    for step in range(steps, -1, -1):
        low, high = band(tree, step, roots)
        if step < earliest:
            anchor, earliest = step, _lay_prices(tree, step, roots, prices)
        back = anchor - step
        row = back % 2 * width + back // 2  # node j's price is shift · prices[row + j]
        shift = math.exp(-back * tree.tilt) if tree.tilt != 0.0 else 1.0
        if step == steps:
            for j in range(low, high):
                values[j] = max(1.0 - prices[row + j], TINY)
        elif smoothed and step == steps - 1:
            for j in range(low, high):
                price = shift * prices[row + j]
                share = price * last_step.share_discount
                continued = black(-1.0, share, last_step.cash_discount, last_step.deviation)
                values[j] = max(continued, 1.0 - price if exercisable[step] else 0.0, TINY)
        elif exercisable[step]:
            _hold_or_exercise(tree, values, low, high, prices, row, shift)
        else:
            _hold(tree, values, low, high)
        if edges.shape[0] > step:
            searched = values[low:high], prices[row + low : row + high]
            find_exercised(*searched, shift, low, edges[step], exercisable[step])
        if step < 3:
            for j in range(step + 1):
                first_steps[step, j] = values[j] if values[j] > 1e50 * TINY else 0.0
    return first_steps


@kernel
def roots_of(trees: Floats, exercisable: Flags) -> Floats:
    """Today's value on each tree, given as a row of its fields, with the same flags for all."""
    found, no_edges = np.empty(len(trees)), np.empty((0, 2), dtype=np.int64)
    for index, row in enumerate(trees):
        tree = Tree(row[0], row[1], row[2], row[3], row[4], int(row[5]))
        found[index] = roll_back(tree, exercisable, LastStep(1.0, 1.0, 0.0), 1, no_edges)[0, 0]
    return found


@kernel
def find_exercised(
    values: Floats, prices: Floats, shift: float, low: int, edge: NDArray[np.int64], allowed: bool
) -> None:
    first, last = max(edge[0] - low, 0), min(edge[1] - low, values.size) - 1
    edge[0] = edge[1] = -1
    if not allowed:
        return
    # An exercised node holds its payoff, up to the rounding of a fused multiply-add.
    while first <= last and values[last] > (1.0 - shift * prices[last]) + 2.3e-16:
        last -= 1
    while first <= last and (shift * prices[last] >= 1.0 - 1e-14):
        last -= 1
    while first <= last and values[first] > (1.0 - shift * prices[first]) + 2.3e-16:
        first += 1
    if first <= last:
        edge[0], edge[1] = first + low, last + low
