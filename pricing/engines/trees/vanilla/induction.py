"""Backward induction for the unit put on the binomial tree of `nodes.py`, in O(n) memory."""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.analytic.black_scholes import black
from pricing.engines.trees.vanilla.leaps import (
    EXERCISE_ROUNDING,
    LEAP,
    can_leap_exercise,
    leap_back,
)
from pricing.engines.trees.vanilla.nodes import Tree, band, log_price, node_price
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.jit import interpretable, kernel, vector_kernel
from pricing.numerics.vector_math import exp

# Stands in for a payoff of 0, so that values never decay into the slow subnormal range.
TINY = 1e-200
# The largest log of a ratio of prices. It is above `LARGEST_LOG`, so that a clipped ratio times a
# clipped price is still on the right side of the strike.
_LARGEST_LOG_RATIO = 400.0
_NEXT = np.uint64(1)


class LastStep(NamedTuple):
    """The Black–Scholes model over the last step; a deviation of 0 leaves that step to the tree."""

    share_discount: float = 1.0
    cash_discount: float = 1.0
    deviation: float = 0.0


UNSMOOTHED = LastStep()
NO_EDGES = np.empty((0, 2), dtype=np.intp)


class Row(NamedTuple):
    """One step's band, from `low` up to `high`. Node j has the price scale · ratios[j + offset]."""

    low: int
    high: int
    offset: int
    scale: float


# These steps work in place and take offsets, because counting a slice's references would cost as
# much as a short step. Unsigned indices cannot wrap around, which lets the loops vectorise.
@vector_kernel
def _continue(tree: Tree, values: Floats, row: Row) -> None:
    for j in range(np.uint64(row.low), np.uint64(row.high)):
        values[j] = tree.down_weight * values[j] + tree.up_weight * values[j + _NEXT]


@vector_kernel
def _continue_or_exercise(tree: Tree, values: Floats, ratios: Floats, row: Row) -> None:
    for j in range(np.uint64(row.low), np.uint64(row.high)):
        continued = tree.down_weight * values[j] + tree.up_weight * values[j + _NEXT]
        exercised = 1.0 - row.scale * ratios[j + np.uint64(row.offset)]
        values[j] = continued if continued > exercised else exercised


@kernel
def averaged_payoff(gain: float, share: float, gap: float) -> float:
    """Average max(gain, 0) over a node's cell, which is `gap` wide in the log price.

    The gain is taken as linear across the cell.
    """
    rise = share * gap
    if gap < 1.0 and abs(gain) < 0.5 * rise:
        return (0.5 * rise + gain) ** 2 / (2.0 * rise)
    return max(gain, 0.0)


@vector_kernel
def _price_ratios(gap: float, width: int) -> Floats:
    """Entry `width` + m is the ratio of the prices of two nodes that are m apart."""
    ratios = np.empty(2 * width)
    for j in range(2 * width):
        ratios[j] = exp(min(max((j - width) * gap, -_LARGEST_LOG_RATIO), _LARGEST_LOG_RATIO))
    return ratios


@kernel
def _row(tree: Tree, step: int, roots: int, width: int) -> Row:
    """Describe one step's nodes.

    Their prices are multiples of the price nearest to the strike, so that none which matters is
    clipped.
    """
    low, high = band(tree, step, roots)
    nearest = int(min(max(0.5 - 0.5 * log_price(tree, step, 0) / tree.half_gap, low), high - 1))
    return Row(low, high, width - nearest, node_price(tree, step, nearest))


@kernel
def _leaps_before(exercisable: Flags, step: int, may_leap_exercise: bool) -> int:
    """Count the leaps that fit into the steps before this one.

    Those steps must all allow exercise or all forbid it, and no leap goes below step 3.
    """
    first, right = step, exercisable[step - 1]
    while first > 3 and exercisable[first - 1] == right and (may_leap_exercise or not right):
        first -= 1
    return (step - first) // LEAP


@interpretable
@kernel
def roll_back(
    tree: Tree, exercisable: Flags, last_step: LastStep, roots: int, edges: Indices
) -> Floats:
    """The values at steps 0, 1 and 2, a row each, of a tree with `roots` nodes at step 0.

    If `edges` has a row for each step, the exercise region is found too. On entry a row holds the
    first node to search and one past the last. On return it holds the lowest and the highest
    exercised node, or −1.
    """
    step = steps = tree.steps
    width = min(steps, int(8.0 * math.sqrt(steps)) + 6) + roots
    values, ratios = np.full(steps + roots + LEAP, TINY), _price_ratios(2 * tree.half_gap, width)
    first_steps = np.zeros((3, 3))
    may_leap_exercise = can_leap_exercise(tree)
    while step >= 0:
        row = _row(tree, step, roots, width)
        if step == steps:
            for j in range(row.low, row.high):
                values[j] = max(1.0 - row.scale * ratios[j + row.offset], TINY)
        elif step == steps - 1 and last_step.deviation > 0.0:
            for j in range(row.low, row.high):
                price = row.scale * ratios[j + row.offset]
                share = price * last_step.share_discount
                continued = black(-1.0, share, last_step.cash_discount, last_step.deviation)
                values[j] = max(continued, 1.0 - price if exercisable[step] else 0.0, TINY)
        elif exercisable[step]:
            _continue_or_exercise(tree, values, ratios, row)
        else:
            _continue(tree, values, row)
        may_leap_exercise &= exercisable[step]
        leaps = 0
        if len(edges):
            find_exercised(values, ratios, row, edges[step], exercisable[step])
        elif step < steps - 1:
            leaps = _leaps_before(exercisable, step, may_leap_exercise)
        if leaps > 0:
            edge = _lowest_continuing(values, ratios, row) if exercisable[step - 1] else 0
            values, step = leap_back(tree, values, step, leaps, edge), step - leaps * LEAP
            may_leap_exercise &= exercisable[step]
        if step < 3:
            for j in range(step + 1):
                first_steps[step, j] = values[j] if values[j] > 1e50 * TINY else 0.0
        step -= 1
    return first_steps


@kernel
def _is_exercised(values: Floats, ratios: Floats, row: Row, node: int) -> bool:
    price = row.scale * ratios[node + row.offset]
    return values[node] <= (1.0 - price) + EXERCISE_ROUNDING and price < 1.0 - 1e-14


@kernel
def _lowest_continuing(values: Floats, ratios: Floats, row: Row) -> int:
    node = row.low
    while node < row.high and _is_exercised(values, ratios, row, node):
        node += 1
    return node


@kernel
def find_exercised(values: Floats, ratios: Floats, row: Row, edge: Indices, allowed: bool) -> None:
    """Narrow `edge` from the nodes to search to the outermost exercised ones; −1 if none is."""
    first, last = max(edge[0], row.low), min(edge[1], row.high) - 1 if allowed else -1
    while first <= last and not _is_exercised(values, ratios, row, last):
        last -= 1
    while first <= last and not _is_exercised(values, ratios, row, first):
        first += 1
    edge[0], edge[1] = (first, last) if first <= last else (-1, -1)
