"""Time steps by the second-order Runge–Kutta–Legendre scheme (Meyer, Balsara and Aslam, 2014).

A step is a recurrence of s explicit stages, and may be (s² + s − 2)/4 times as long as one explicit
step. So small cells cost little, no system is solved, and early exercise is applied at every stage.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.two_asset_grid.kinks import Crossings
from pricing.engines.two_asset_grid.operator import ABOVE, BELOW, MIXED, Operator
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem.rainbow_payoff import Block


class Layers(NamedTuple):
    """The option in force and, for a knock-in, a second layer for the option that waits.

    The equation holds within each layer's block. Around it the first layer's values are fixed, and
    the second's are those of the first.
    """

    blocks: tuple[Block, Block]
    # What each layer is worth at least; −∞ without a right to exercise.
    floors: Floats
    crossings: Crossings


class _Weights(NamedTuple):
    """The weights of one stage.

    The first three multiply the values after the last stage, after the one before, and at the
    step's start. The two slopes multiply the operator applied to the last stage and to the start.
    """

    last: float
    earlier: float
    start: float
    last_slope: float
    start_slope: float


def stage_counts(stiffness: float, lengths: Floats) -> Floats:
    """The fewest stages for which steps of these lengths are stable."""
    return np.maximum(np.ceil(np.sqrt(2 * stiffness * lengths + 2.25) - 0.5), 2.0)


@kernel
def advance(
    operator: Operator, layers: Layers, lengths: Floats, stages: Floats, values: Floats
) -> None:
    """Take `values` through steps of these lengths, with so many stages each."""
    last, earlier, slopes = values.copy(), values.copy(), np.zeros(values.shape)
    unbounded = np.full(values.shape[1:], -math.inf)
    for step in range(lengths.size):
        count = int(stages[step])
        unit = 4.0 * lengths[step] / (count * count + count - 2)
        for k in range(len(values)):
            slope_only, start = _Weights(0.0, 0.0, 0.0, 1.0, 0.0), values[k]
            _stage(
                operator, slope_only, layers.blocks[k], start, start, start, unbounded, slopes[k]
            )
        for stage in range(1, count + 1):
            weights = _stage_weights(stage, unit)
            for k in range(len(values)):
                block, floor = layers.blocks[k], layers.floors[k]
                _stage(operator, weights, block, last[k], values[k], slopes[k], floor, earlier[k])
            _exercise_at_kinks(layers.crossings, earlier[0].reshape(-1))
            if len(values) > 1:
                _copy_border(layers.blocks[1], earlier[0], earlier[1])
            last, earlier = earlier, last
        _copy(last.reshape(-1), earlier.reshape(-1), values.reshape(-1))


@kernel
def _stage_weights(stage: int, unit: float) -> _Weights:
    if stage == 1:
        return _Weights(1.0, 0.0, 0.0, unit / 3, 0.0)
    own, before = _legendre_share(stage), _legendre_share(stage - 1)
    last = (2 * stage - 1) / stage * own / before
    earlier = (1 - stage) / stage * own / _legendre_share(stage - 2)
    return _Weights(last, earlier, 1 - last - earlier, last * unit, (before - 1) * last * unit)


@kernel
def _legendre_share(stage: int) -> float:
    return 1 / 3 if stage < 2 else (stage * stage + stage - 2) / (2 * stage * (stage + 1))


@vector_kernel
def _stage(
    operator: Operator,
    weights: _Weights,
    block: Block,
    last: Floats,
    start: Floats,
    slope: Floats,
    floor: Floats,
    out: Floats,
) -> None:
    """Compute one stage into `out`, which on entry holds the stage before the last."""
    columns, rows, rate, turn = operator
    below, above, mixed = columns[BELOW], columns[ABOVE], columns[MIXED]
    one, own = np.uint64(1), weights.last - weights.last_slope * rate
    for r in range(block.top, block.bottom):
        here, ahead, behind, new = last[r], last[r + turn], last[r - turn], out[r]
        forward, backward = (
            rows[ABOVE if turn > 0 else BELOW, r],
            rows[BELOW if turn > 0 else ABOVE, r],
        )
        joint, first, rise, least = rows[MIXED, r], start[r], slope[r], floor[r]
        for c in range(np.uint64(block.left), np.uint64(block.right)):
            left, right = here[c - one] - here[c], here[c + one] - here[c]
            twist = ahead[c + one] - ahead[c] - right + behind[c - one] - behind[c] - left
            change = below[c] * left + above[c] * right + joint * mixed[c] * twist
            change += forward * (ahead[c] - here[c]) + backward * (behind[c] - here[c])
            value = own * here[c] + weights.earlier * new[c] + weights.start * first[c]
            value += weights.last_slope * change + weights.start_slope * rise[c]
            new[c] = least[c] if least[c] > value else value


@kernel
def _exercise_at_kinks(crossings: Crossings, values: Floats) -> None:
    nodes, neighbours, shares, gains = crossings
    for k in range(nodes.size):
        values[nodes[k]] = max(values[nodes[k]], gains[k] + shares[k] * values[neighbours[k]])


@kernel
def _copy_border(block: Block, source: Floats, target: Floats) -> None:
    for r in range(block.top - 1, block.bottom + 1):
        for c in (block.left - 1, block.right):
            target[r, c] = source[r, c]
    for r in (block.top - 1, block.bottom):
        for c in range(block.left, block.right):
            target[r, c] = source[r, c]


@vector_kernel
def _copy(source: Floats, first: Floats, second: Floats) -> None:
    for k in range(source.size):
        # Tiny values are dropped: subnormal numbers are many times slower.
        first[k] = second[k] = source[k] = 0.0 if abs(source[k]) < 1e-100 else source[k]
