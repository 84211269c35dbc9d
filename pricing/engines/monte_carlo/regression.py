"""The exercise policy of Longstaff and Schwartz (2001), for any paths and any number of assets.

Going back through the dates, what each path in the money goes on to earn is regressed on basis
functions of its state. A path is exercised where its payoff is at least that continuation value.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Indices

# With fewer paths than this for each function, a fit would foresee each path's own future.
_PATHS_PER_FUNCTION = 4


class Snapshot(NamedTuple):
    """All paths on one exercise date."""

    time: float
    # Discounted to today.
    payoffs: Floats
    # For the chosen paths, the basis functions: a row each, a constant among them.
    basis: Callable[[Indices], Floats]
    # Called with the paths that exercise on this date. Going back, they may yet exercise earlier.
    on_exercise: Callable[[Indices], None] | None = None


class Stopped(NamedTuple):
    # What each path earns, discounted to today, and when.
    cash: Floats
    times: Floats
    # The number of basis functions; 0 if no date had a choice to make.
    functions: int
    # A bound on what the mean lost on dates with too few paths in the money for a fit.
    forgone: float


def stop_paths(latest_first: Iterable[Snapshot]) -> Stopped:
    """Fit the exercise rule date by date, and return what each path earns and when.

    Snapshots are used one at a time, so a generator needs memory for one date only.
    """
    snapshots = iter(latest_first)
    last = next(snapshots)
    cash, times = last.payoffs.copy(), np.full_like(last.payoffs, last.time)
    count, passed_up = 0, np.zeros(cash.size)
    for time, payoffs, basis, on_exercise in snapshots:
        candidates = np.flatnonzero(payoffs > 0)
        if not candidates.size:
            continue
        functions, offered = basis(candidates), payoffs[candidates]
        if candidates.size < _PATHS_PER_FUNCTION * (count := len(functions)):
            passed_up[candidates] = np.maximum(passed_up[candidates], offered)
            continue
        exercised = candidates.compress(offered >= _fitted(functions, cash[candidates]))
        cash[exercised], times[exercised] = payoffs[exercised], time
        if on_exercise:
            on_exercise(exercised)
    forgone = float(np.maximum(passed_up - cash, 0.0).mean()) if passed_up.any() else 0.0
    return Stopped(cash, times, count, forgone)


def _fitted(functions: Floats, targets: Floats) -> Floats:
    """Least squares by the scaled normal equations; functions may depend on one another."""
    gram = functions @ functions.T
    sizes = np.sqrt(np.maximum(gram.diagonal(), 1e-150))
    moments = np.einsum("ij,j->i", functions, targets)
    solution = np.linalg.lstsq(gram / np.outer(sizes, sizes), moments / sizes, rcond=1e-12)[0]
    return np.einsum("i,ij->j", solution / sizes, functions)
