"""Backward induction on a lattice of two or three assets, holding two time steps in memory.

Only the nodes within `reach` of the centre are worked on. One just beyond keeps the value that it
last had, which is close enough for a node that is almost never visited.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.engines.trees.multi_asset.branching import Lattice
from pricing.engines.trees.multi_asset.kink_correction import exercise_with_correction
from pricing.engines.trees.multi_asset.kink_exercise import exercise_between_nodes
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem.rainbow_payoff import RainbowPayoff, fill_payoffs

# A rank-1 lattice rule on the unit cell: seen from most directions, its points are evenly spread.
_CELL = (np.outer(np.arange(-6, 7), [3, 1, 5]) + 6) % 13 / 13 - 6 / 13


class Today(NamedTuple):
    """On the nodes around the centre: the value of holding on, and the payoff."""

    held: Floats
    paid: Floats


def array_half_widths(reach: NDArray[np.int64]) -> NDArray[np.int64]:
    """How far each index goes in the arrays that hold a time step."""
    return np.asarray(reach[-1] + [reach[-1, 0] > 0, 1, 1])


def roll_back(
    payoff: RainbowPayoff,
    rate: float,
    lattice: Lattice,
    reach: NDArray[np.int64],
    smooth: bool,
    afterwards: Floats | None = None,
) -> Today:
    """With `smooth`, the payoff at the end is averaged over each node's cell.

    If the option outlives the lattice, `afterwards` is the value of holding on at its last nodes.
    """
    lengths, rights = lattice.schedule
    middle = array_half_widths(reach)
    depths, rows, columns = (
        np.exp(np.outer(lattice.axes[:, axis], np.arange(-half, half + 1)))
        for axis, half in enumerate(middle)
    )
    shifts = np.zeros((1, len(lattice.axes)))
    if smooth:
        moving = [1 - lattice.depth[-1, 1], *(1 - lattice.plane[-1].sum(at)[1] for at in (1, 0))]
        shifts = (_CELL * np.sqrt(np.clip(2 * np.array(moving), 0.0, 1.0))) @ lattice.axes.T
    plane = lattice.plane * np.exp(-rate * lengths)[:, None, None]
    centres, samples = np.exp(lattice.centres), np.exp(lattice.centres[-1] + shifts)
    creases = np.full(2, -1)
    if lattice.ridges and not payoff.binary and not rights[0]:
        places = middle[-len(lattice.ridges) :] + np.array(lattice.ridges)
        creases[-places.size :] = np.clip(places, -1, 1e9)
    held, paid = _induct(
        payoff,
        np.zeros(2 * middle + 1) if afterwards is None else afterwards,
        centres,
        samples,
        depths,
        rows,
        columns,
        lattice.depth,
        plane,
        rights,
        reach,
        creases,
        lattice.axes[:, 2].copy() if lattice.crests else np.empty(0),
    )
    near = tuple(slice(mid - far, mid + far + 1) for mid, far in zip(middle, reach[0], strict=True))
    return Today(held[near].copy(), paid[near].copy())


def node_count(reach: NDArray[np.int64]) -> float:
    return float(np.prod(2.0 * reach + 1, axis=1).sum())


def bytes_needed(reach: NDArray[np.int64]) -> float:
    return 16.0 * math.prod((2 * reach[-1] + 3).tolist())


@kernel
def _induct(
    payoff: RainbowPayoff,
    now: Floats,
    centres: Floats,
    samples: Floats,
    depths: Floats,
    rows: Floats,
    columns: Floats,
    depth: Floats,
    plane: Floats,
    rights: NDArray[np.bool_],
    reach: NDArray[np.int64],
    creases: NDArray[np.int64],
    crest_moves: Floats,
) -> tuple[Floats, Floats]:
    layers, height, width = depths.shape[1], rows.shape[1], columns.shape[1]
    later = np.zeros((layers, height, width))
    paid, mixed, scaled = np.zeros((height, width)), np.zeros((height, width)), np.empty_like(rows)
    zero = height - height  # a literal 0 would have `pay` compiled a second time
    for layer in range(layers):
        for sample in range(len(samples)):
            _scale(samples[sample], depths, layer, rows, scaled)
            fill_payoffs(payoff, scaled, columns, zero, height, zero, width, paid)
            _add(1 / len(samples), paid, now[layer], later[layer])
        for r in range(height):
            for c in range(width):
                now[layer, r, c] = later[layer, r, c]
    creased, crested = max(creases[0], creases[1]) >= 0, crest_moves.size > 0
    for step in range(len(plane) - 1, -1, -1):
        top, bottom = height // 2 - reach[step, 1], height // 2 + reach[step, 1] + 1
        left, right = width // 2 - reach[step, 2], width // 2 + reach[step, 2] + 1
        exercise = rights[step] and step > 0
        plain = exercise and not (creased or crested)
        for layer in range(layers // 2 - reach[step, 0], layers // 2 + reach[step, 0] + 1):
            if layers > 1:
                _mix(later, layer, depth[step], top - 1, bottom + 1, left - 1, right + 1, mixed)
            if exercise or crested:
                _scale(centres[step], depths, layer, rows, scaled)
            if exercise and not crested:
                fill_payoffs(payoff, scaled, columns, top, bottom, left, right, paid)
            source = mixed if layers > 1 else later[0]
            _step(source, plane[step], paid, plain, top, bottom, left, right, now[layer])
            if crested:
                exercise_between_nodes(
                    payoff,
                    scaled,
                    columns,
                    crest_moves,
                    top,
                    bottom,
                    left,
                    right,
                    exercise,
                    paid,
                    now[layer],
                )
            elif exercise and creased:
                exercise_with_correction(paid, creases, top, bottom, left, right, mixed, now[layer])
        later, now = now, later
    for layer in range(layers // 2 - reach[0, 0], layers // 2 + reach[0, 0] + 1):
        _scale(centres[0], depths, layer, rows, scaled)
        fill_payoffs(payoff, scaled, columns, zero, height, zero, width, now[layer])
    return later, now


@vector_kernel
def _add(share: float, paid: Floats, held: Floats, total: Floats) -> None:
    for r in range(paid.shape[0]):
        for c in range(paid.shape[1]):
            total[r, c] += share * max(paid[r, c], held[r, c])


@kernel
def _scale(centre: Floats, depths: Floats, layer: int, rows: Floats, scaled: Floats) -> None:
    for i in range(centre.size):
        factor = centre[i] * depths[i, layer]
        for r in range(rows.shape[1]):
            scaled[i, r] = factor * rows[i, r]


@vector_kernel
def _mix(
    later: Floats,
    layer: int,
    chances: Floats,
    top: int,
    bottom: int,
    left: int,
    right: int,
    mixed: Floats,
) -> None:
    down, stay, up = chances[0], chances[1], chances[2]
    below, level, above = later[layer - 1], later[layer], later[layer + 1]
    for r in range(top, bottom):
        for c in range(np.uint64(left), np.uint64(right)):
            mixed[r, c] = down * below[r, c] + stay * level[r, c] + up * above[r, c]


@vector_kernel
def _step(
    later: Floats,
    chances: Floats,
    paid: Floats,
    exercise: bool,
    top: int,
    bottom: int,
    left: int,
    right: int,
    now: Floats,
) -> None:
    a0, a1, a2 = chances[0, 0], chances[0, 1], chances[0, 2]
    b0, b1, b2 = chances[1, 0], chances[1, 1], chances[1, 2]
    c0, c1, c2 = chances[2, 0], chances[2, 1], chances[2, 2]
    one, share = np.uint64(1), 1.0 if exercise else 0.0
    for r in range(top, bottom):
        for c in range(np.uint64(left), np.uint64(right)):
            held = a0 * later[r - 1, c - one] + a1 * later[r - 1, c] + a2 * later[r - 1, c + one]
            held += b0 * later[r, c - one] + b1 * later[r, c] + b2 * later[r, c + one]
            held += c0 * later[r + 1, c - one] + c1 * later[r + 1, c] + c2 * later[r + 1, c + one]
            # Tiny values are dropped: subnormal numbers are many times slower.
            now[r, c] = max(held if not held < 1e-200 else 0.0, share * paid[r, c])
