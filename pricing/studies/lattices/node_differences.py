"""The differences between nodes from which a solved tree takes its delta, gamma and theta."""

from typing import NamedTuple

import numpy as np

from pricing.errors import NotApplicable
from pricing.valuation.solved_tree import SolvedTree


class Chord(NamedTuple):
    """The line between two nodes, the lower one first."""

    spots: tuple[float, float]
    values: tuple[float, float]

    @property
    def slope(self) -> float:
        return (self.values[1] - self.values[0]) / (self.spots[1] - self.spots[0])


class Differences(NamedTuple):
    # The step and the row of each node that is used, today's first.
    nodes: list[tuple[int, int]]
    # Delta's chord, and then gamma's lower and upper one if the tree has a gamma.
    chords: list[Chord]
    # The step that gives gamma and theta, its time, and its value at today's price.
    step: int
    elapsed: float
    later_value: float


def differences(tree: SolvedTree) -> Differences:
    """Prices count with the dividends that they have shed, as in the tree's own Greeks."""
    root, first = tree.layers[:2]
    if root.knocked[0]:
        raise NotApplicable(
            "The option is knocked out today, so its Greeks are 0 and use no nodes."
        )
    rows, values, step = root.children[0], root.next_values[0], 1
    spots = (first.spots + first.dividends)[rows]
    nodes = [(0, 0), *((1, row) for row in rows.tolist())]
    chords = [Chord((spots[0], spots[-1]), (values[0], values[-1]))]
    if tree.theta is None:
        return Differences(nodes, chords, step, first.time, tree.value)
    if len(rows) == 2:
        second, ends, step = tree.layers[2], first.children[rows], 2
        nodes += [(2, row) for row in np.unique(ends).tolist()]
        reached = (second.spots + second.dividends)[ends] + first.dividends[rows, None]
        spots, values = (
            np.array([each[0, 0], (each[0, 1] + each[1, 0]) / 2, each[1, 1]])
            for each in (reached, first.next_values[rows])
        )
    chords += [Chord((spots[i], spots[i + 1]), (values[i], values[i + 1])) for i in (0, 1)]
    elapsed = step * tree.dt
    return Differences(nodes, chords, step, elapsed, tree.value + tree.theta * elapsed)
