"""Backward induction on a lattice of two or three assets, with two time steps in memory.

Only the nodes within the `half_widths` of a step are worked on. One just beyond keeps the value
that it last had, which is close enough for a node that is almost never visited.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.trees.multi_asset.branching import Lattice
from pricing.engines.trees.multi_asset.kink_correction import exercise_with_correction
from pricing.engines.trees.multi_asset.kink_exercise import NodePrices, exercise_between_nodes
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem.rainbow_payoff import Block, RainbowPayoff, fill_payoffs

# The points at which a node's cell is sampled for its average. They form a rank-1 lattice rule,
# which is evenly spread in most directions.
_CELL = (np.outer(np.arange(-6, 7), [3, 1, 5]) + 6) % 13 / 13 - 6 / 13


class TodaysNodes(NamedTuple):
    """Indexed by layer, row and column, with the central node in the middle."""

    continuation: Floats
    payoffs: Floats


class _Prices(NamedTuple):
    """After k steps, asset i costs `centres[k, i] * layers[i, l] * rows[i, r] * columns[i, c]`."""

    centres: Floats
    layers: Floats
    rows: Floats
    columns: Floats
    # At maturity, these take the place of the centre in turn, and the payoffs are averaged.
    last_centres: Floats


class _Steps(NamedTuple):
    """An entry for each time step. The probabilities in `plane` include the discount."""

    layer: Floats
    plane: Floats
    exercisable: Flags
    half_widths: Indices


class _Kinks(NamedTuple):
    # For `kink_correction`: the row and the column that lie on a kink, or −1.
    lines: Indices
    # For `kink_exercise`: each log price's move from one column to the next. Empty without it.
    column_moves: Floats


def array_half_widths(widths: Indices) -> Indices:
    """The half-widths of the arrays that hold a time step: the largest, and a border."""
    return np.asarray(widths[-1] + [widths[-1, 0] > 0, 1, 1])


def node_count(widths: Indices) -> float:
    return float(np.prod(2.0 * widths + 1, axis=1).sum())


def bytes_needed(widths: Indices) -> float:
    return 16.0 * math.prod((2 * widths[-1] + 3).tolist())


def roll_back(
    payoff: RainbowPayoff,
    rate: float,
    lattice: Lattice,
    widths: Indices,
    smooth: bool,
    continuation: Floats | None = None,
) -> TodaysNodes:
    """Roll the payoff back to today, over the nodes within the half-widths `widths`.

    With `smooth`, the values at the last step are averaged over each node's cell. If the option
    outlives the lattice, `continuation` is its continuation value on the nodes of that step.
    """
    lengths, exercisable = lattice.steps
    middle = array_half_widths(widths)
    layers, rows, columns = (
        np.exp(np.outer(lattice.axes[:, axis], np.arange(-half, half + 1)))
        for axis, half in enumerate(middle)
    )
    centres = np.exp(lattice.centres)
    last_centres = centres[-1:]
    if smooth:  # the cell shrinks along an index that seldom moves
        staying = lattice.index_probabilities[-1, :, 1]
        shifts = (_CELL * np.sqrt(np.clip(2 * (1 - staying), 0.0, 1.0))) @ lattice.axes.T
        last_centres = np.exp(lattice.centres[-1] + shifts)
    lines, count = np.full(2, -1), len(lattice.kinks)
    if count and not payoff.binary and not exercisable[0]:  # Bermudan exercise only
        lines[-count:] = np.clip(middle[-count:] + np.array(lattice.kinks), -1, 1e9)
    plane = lattice.plane_probabilities * np.exp(-rate * lengths)[:, None, None]
    today = _induct(
        payoff,
        _Prices(centres, layers, rows, columns, last_centres),
        _Steps(lattice.layer_probabilities, plane, exercisable, widths),
        _Kinks(lines, lattice.axes[:, 2].copy() if lattice.between_nodes else np.empty(0)),
        np.zeros(2 * middle + 1) if continuation is None else continuation,
    )
    kept = tuple(map(slice, middle - widths[0], middle + widths[0] + 1))
    return TodaysNodes(*(each[kept].copy() for each in today))


@kernel
def _induct(
    payoff: RainbowPayoff, prices: _Prices, steps: _Steps, kinks: _Kinks, now: Floats
) -> tuple[Floats, Floats]:
    """Roll back to today, and return the continuation values and the payoffs there.

    On entry `now` holds the continuation values at the last step.
    """
    layers, height, width = now.shape
    later, rows, columns = np.zeros(now.shape), np.empty_like(prices.rows), prices.columns
    payoffs, scratch = np.zeros((height, width)), np.zeros((height, width))
    whole = Block(0, height, 0, width)
    for layer in range(layers):
        for centre in prices.last_centres:
            _row_factors(prices, centre, layer, rows)
            fill_payoffs(payoff, rows, columns, whole, payoffs)
            _add_best(1 / len(prices.last_centres), payoffs, now[layer], later[layer])
        for r in range(height):
            for c in range(width):
                now[layer, r, c] = later[layer, r, c]
    corrected, between = max(kinks.lines[0], kinks.lines[1]) >= 0, kinks.column_moves.size > 0
    for step in range(len(steps.plane) - 1, -1, -1):
        deep, tall, wide = steps.half_widths[step]
        top, left = height // 2 - tall, width // 2 - wide
        block = Block(top, top + 2 * tall + 1, left, left + 2 * wide + 1)
        exercise = steps.exercisable[step] and step > 0  # the caller decides about today
        plain_exercise = exercise and not (corrected or between)
        for layer in range(layers // 2 - deep, layers // 2 + deep + 1):
            if layers > 1:
                _layer_step(later, layer, steps.layer[step], block, scratch)
            if exercise or between:
                _row_factors(prices, prices.centres[step], layer, rows)
            if exercise and not between:
                fill_payoffs(payoff, rows, columns, block, payoffs)
            source, values = scratch if layers > 1 else later[0], now[layer]
            plane_step(source, steps.plane[step], payoffs, plain_exercise, block, values)
            if between:
                nodes = NodePrices(rows, columns, kinks.column_moves)
                exercise_between_nodes(payoff, nodes, block, exercise, values)
            elif exercise and corrected:
                exercise_with_correction(payoffs, kinks.lines, block, scratch, values)
        later, now = now, later
    deep = steps.half_widths[0, 0]
    for layer in range(layers // 2 - deep, layers // 2 + deep + 1):
        _row_factors(prices, prices.centres[0], layer, rows)
        fill_payoffs(payoff, rows, columns, whole, now[layer])
    return later, now


@vector_kernel
def _add_best(weight: float, payoffs: Floats, continuation: Floats, total: Floats) -> None:
    for r in range(payoffs.shape[0]):
        for c in range(payoffs.shape[1]):
            total[r, c] += weight * max(payoffs[r, c], continuation[r, c])


@kernel
def _row_factors(prices: _Prices, centre: Floats, layer: int, out: Floats) -> None:
    """Each asset's price in the central column of each row of a layer."""
    rows = prices.rows
    for i in range(centre.size):
        factor = centre[i] * prices.layers[i, layer]
        for r in range(rows.shape[1]):
            out[i, r] = factor * rows[i, r]


@vector_kernel
def _layer_step(later: Floats, layer: int, weights: Floats, block: Block, out: Floats) -> None:
    """The mean over the layer's three moves, on the block and the border that it branches to."""
    down, stay, up = weights[0], weights[1], weights[2]
    below, level, above = later[layer - 1], later[layer], later[layer + 1]
    for r in range(block.top - 1, block.bottom + 1):
        for c in range(np.uint64(block.left - 1), np.uint64(block.right + 1)):
            out[r, c] = down * below[r, c] + stay * level[r, c] + up * above[r, c]


@vector_kernel
def plane_step(
    later: Floats, weights: Floats, payoffs: Floats, exercise: bool, block: Block, now: Floats
) -> None:
    """The discounted mean over the nine moves of the row and the column; then any exercise."""
    a0, a1, a2 = weights[0, 0], weights[0, 1], weights[0, 2]
    b0, b1, b2 = weights[1, 0], weights[1, 1], weights[1, 2]
    c0, c1, c2 = weights[2, 0], weights[2, 1], weights[2, 2]
    one, allowed = np.uint64(1), 1.0 if exercise else 0.0
    for r in range(block.top, block.bottom):
        for c in range(np.uint64(block.left), np.uint64(block.right)):
            mean = a0 * later[r - 1, c - one] + a1 * later[r - 1, c] + a2 * later[r - 1, c + one]
            mean += b0 * later[r, c - one] + b1 * later[r, c] + b2 * later[r, c + one]
            mean += c0 * later[r + 1, c - one] + c1 * later[r + 1, c] + c2 * later[r + 1, c + one]
            # Tiny values are dropped: subnormal numbers are many times slower.
            now[r, c] = max(mean if not mean < 1e-200 else 0.0, allowed * payoffs[r, c])
