"""The plain lattice on two assets with barriers, which it sees at the first nodes beyond them.

Those nodes creep towards a barrier as n grows, and then jump back. So the price follows a
saw-tooth, and its error shrinks only like 1/√n: this is the lattice that `aligned-grid` improves
on.
"""

from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.trees.multi_asset.branching import Lattice
from pricing.engines.trees.multi_asset.induction import array_half_widths, plane_step
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem import monitoring
from pricing.problem.asset_barriers import on_asset
from pricing.problem.rainbow_payoff import Block, RainbowPayoff, fill_payoffs, payoff_of


class _Nodes(NamedTuple):
    """After k steps, asset i costs `centres[k, i] * rows[i, r] * columns[i, c]`."""

    centres: Floats
    rows: Floats
    columns: Floats
    half_widths: Indices


class _Terms(NamedTuple):
    # For each asset: the lower level, the upper level, and the rebate of each.
    levels: Floats
    # For each step: the discounted probabilities, and the right to exercise at its start.
    plane: Floats
    exercisable: Flags
    american: bool


def value_with_barriers(option: Rainbow, rate: float, lattice: Lattice, widths: Indices) -> float:
    """Today's continuation value, with every barrier monitored at every step."""
    middle, life = array_half_widths(widths), np.array([0.0, option.maturity])
    rows, columns = (
        np.exp(np.outer(lattice.axes[:, axis], np.arange(-middle[axis], middle[axis] + 1)))
        for axis in (1, 2)
    )
    monitored = [monitoring.monitored_between(on_asset(option, i), life) for i in (0, 1)]
    levels = np.array(
        [np.ravel([e.lower, e.upper, e.lower_rebate, e.upper_rebate]) for e in monitored]
    )
    plane = lattice.plane_probabilities * np.exp(-rate * lattice.steps.lengths)[:, None, None]
    terms = _Terms(levels, plane, lattice.steps.exercisable, option.style == "american")
    # A knock-in has a second layer, for the option that has not started.
    shape = (1 + monitoring.knocks_in(option), rows.shape[1], columns.shape[1])
    values = np.full(shape, monitoring.rebate_at_maturity(option))
    nodes = _Nodes(np.exp(lattice.centres), rows, columns, widths)
    return float(_induct(payoff_of(option, 2), nodes, terms, values)[-1, middle[1], middle[2]])


@kernel
def _induct(payoff: RainbowPayoff, nodes: _Nodes, terms: _Terms, now: Floats) -> Floats:
    layers, height, width = now.shape
    steps, rows, paid = len(terms.plane), nodes.rows.copy(), np.zeros((height, width))
    later, block = now, Block(0, height, 0, width)
    for step in range(steps, -1, -1):
        for i in range(2):
            for r in range(height):
                rows[i, r] = nodes.centres[step, i] * nodes.rows[i, r]
        if step == steps:
            fill_payoffs(payoff, rows, nodes.columns, block, now[0])
            later, paid = now.copy(), now[0].copy()
        else:
            _, tall, wide = nodes.half_widths[step]
            top, left = height // 2 - tall, width // 2 - wide
            block = Block(top, top + 2 * tall + 1, left, left + 2 * wide + 1)
            if exercise := terms.exercisable[step] and step > 0:
                fill_payoffs(payoff, rows, nodes.columns, block, paid)
            for k in range(layers):
                plane_step(later[k], terms.plane[step], paid, exercise and k == 0, block, now[k])
        _knock(terms, rows, nodes.columns, block, paid, now)
        later, now = now, later
    return later


@vector_kernel
def _knock(
    terms: _Terms, rows: Floats, columns: Floats, block: Block, paid: Floats, values: Floats
) -> None:
    levels, waits = terms.levels, len(values) > 1
    for r in range(block.top, block.bottom):
        for c in range(np.uint64(block.left), np.uint64(block.right)):
            rebate = -1.0
            for i in range(2):
                price = rows[i, r] * columns[i, c]
                rebate = max(rebate, levels[i, 2] if price <= levels[i, 0] else -1.0)
                rebate = max(rebate, levels[i, 3] if price >= levels[i, 1] else -1.0)
            if rebate >= 0 and waits:
                values[1, r, c] = values[0, r, c]
            elif rebate >= 0:  # an American holder exercises just before
                values[0, r, c] = max(rebate, paid[r, c]) if terms.american else rebate
