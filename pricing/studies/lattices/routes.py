"""Finding the moves that lead to a node of a solved tree."""

from collections.abc import Sequence

import numpy as np

from pricing.valuation.solved_tree import SolvedTree


def moves_to(tree: SolvedTree, step: int, row: int, preferred: Sequence[int] = ()) -> str:
    """A path such as "UDU" to this row, which keeps to the `preferred` branches while it can.

    With `averages` no path leads to one row exactly, so any row of the same node will do.
    """
    last, letters = tree.layers[step], "DMU" if tree.layers[0].children.shape[1] == 3 else "DU"
    is_exact = tree.layers[0].weights is None
    leads_there = [np.arange(len(last.nodes)) == row if is_exact else last.nodes == last.nodes[row]]
    for layer in reversed(tree.layers[:step]):
        leads_there.insert(0, leads_there[0][layer.children].any(axis=1))
    moves, at = "", 0
    for place, layer in enumerate(tree.layers[:step]):
        possible = np.flatnonzero(leads_there[place + 1][layer.children[at]]).tolist()
        wanted = preferred[place] if place < len(preferred) else None
        branch = wanted if wanted is not None and wanted in possible else possible[-1]
        moves, at = moves + letters[branch], layer.children[at, branch]
    return moves
