"""An exercise region in several pieces, as a formula's can be.

A solver notes a row for each time: the lower and the upper end of each piece, in rising order, and
NaN in the places that are left. A call or a put has room for one piece only, its widest.
"""

import numpy as np

from pricing.errors import NotApplicable
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.payoffs.payout import Payout, is_written
from pricing.results import Boundary, SplitBoundary

_MOST_PIECES = 12


def row_length(payout: Payout) -> int:
    """Return the length of a row, with a spare place that shows if there are too many pieces."""
    return 2 if payout.program is None else 2 * (_MOST_PIECES + 1)


@kernel
def empty_row(payout: Payout) -> Floats:
    return np.full(2 * (_MOST_PIECES + 1) if is_written(payout) else 2, np.nan)


@kernel
def append_piece(row: Floats, lower: float, upper: float) -> None:
    for place in range(0, len(row), 2):
        if row[place] != row[place]:
            row[place], row[place + 1] = lower, upper
            return


def where_positive(payout: Payout, low: float, high: float) -> Floats:
    """Return the row of the pieces in which a formula pays above 0 at maturity.

    A piece that reaches `low` or `high` goes on to 0 or to infinity.
    """
    edges = np.r_[low, payout.breaks(low, high, payout.maturity), high]
    pays = payout.gains(np.sqrt(edges[1:] * edges[:-1]), payout.maturity) > 0
    changes = np.diff(np.r_[False, pays, False])
    ends = np.r_[0.0, edges[1:-1], np.inf][changes]
    return np.r_[ends, np.full(row_length(payout), np.nan)][: row_length(payout)]


def boundary_of(times: Floats, rows: Floats) -> Boundary:
    """The region from its rows. Each piece keeps its place while others appear and vanish."""
    if rows.shape[1] == 2:
        return Boundary(times, rows[:, 0].copy(), rows[:, 1].copy())
    from scipy.optimize import linear_sum_assignment

    pieces = rows.reshape(len(rows), -1, 2)
    present = ~np.isnan(pieces[:, :, 0])
    counts = present.sum(axis=1)
    if counts.max() > _MOST_PIECES:
        raise NotApplicable(f"This exercise region has more than {_MOST_PIECES} pieces.")
    placed = np.full((len(rows), max(counts.max(), 1), 2), np.nan)
    logs, fullest = np.log(np.clip(pieces, 1e-30, 1e30)), counts.argmax()
    for index, own in enumerate(present):
        distances = np.abs(logs[index, own, None] - logs[fullest, present[fullest]]).sum(axis=2)
        places = np.sort(linear_sum_assignment(distances)[1])
        placed[index, places] = pieces[index, own][np.argsort(pieces[index, own, 0])]
    lowest, *higher = (Boundary(times, *each) for each in placed.transpose(1, 2, 0).copy())
    return SplitBoundary(times, lowest.lower, lowest.upper, tuple(higher)) if higher else lowest
