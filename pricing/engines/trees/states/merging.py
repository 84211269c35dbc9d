"""Recombination: arrivals that agree but for rounding become one row."""

from collections.abc import Sequence

import numpy as np

from pricing.errors import NotApplicable
from pricing.numerics.arrays import Floats, Indices

# A tree that is kept whole has at most this many rows, over all of its steps.
MOST_ROWS = 1_000_000
_ROUNDING = 1e-12


def merged(groups: Indices, columns: Sequence[Floats]) -> tuple[Indices, Indices]:
    """Merge equal arrivals into rows; return one arrival of each row, and each arrival's row.

    The rows are in order of their group, and then of each column in turn.
    """
    for column in columns:
        order = np.lexsort((column, groups))
        ordered = column[order]
        differs = np.abs(np.diff(ordered)) > _ROUNDING * np.abs(ordered[1:])
        starts = differs | (np.diff(groups[order]) != 0)
        groups = np.empty_like(groups)
        groups[order] = np.append(0, np.cumsum(starts))
    _, first, rows = np.unique(groups, return_index=True, return_inverse=True)
    return first, rows


def require_room(sizes: Sequence[int], steps: int, most: int = MOST_ROWS) -> None:
    """Refuse a tree as soon as its first steps, of these sizes, show that it will be too large."""
    if sum(sizes) + sizes[-1] * (steps + 1 - len(sizes)) > most:
        raise NotApplicable(
            f"With {steps:,} steps this tree has more than {most:,} nodes and states. Use fewer "
            "steps."
        )
