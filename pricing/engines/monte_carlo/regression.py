"""The exercise policy of Longstaff and Schwartz (2001), for any paths and any number of assets.

Going back through the dates, what each path in the money goes on to earn is regressed on functions
of its state. A path is exercised where its payoff is at least the fitted value.
"""

import math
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
    # For the chosen paths, the functions to regress on: a row each, a constant among them.
    basis: Callable[[Indices], Floats]
    # Is told which paths are exercised on this date, unless an earlier one takes them.
    on_exercise: Callable[[Indices], None] | None = None


class Stopped(NamedTuple):
    """What each path earns, discounted to today, and when."""

    cash: Floats
    times: Floats


def stop_paths(latest_first: Iterable[Snapshot]) -> Stopped:
    """Snapshots are used one at a time, so a generator needs memory for one date only."""
    snapshots = iter(latest_first)
    last = next(snapshots)
    cash, times = last.payoffs.copy(), np.full_like(last.payoffs, last.time)
    for time, payoffs, basis, on_exercise in snapshots:
        candidates = np.flatnonzero(payoffs > 0)
        if not candidates.size:
            continue
        functions = basis(candidates)
        if candidates.size < _PATHS_PER_FUNCTION * len(functions):
            continue
        exercised = candidates[payoffs[candidates] >= _fitted(functions, cash[candidates])]
        cash[exercised], times[exercised] = payoffs[exercised], time
        if on_exercise:
            on_exercise(exercised)
    return Stopped(cash, times)


def _fitted(functions: Floats, targets: Floats) -> Floats:
    """Least squares by the scaled normal equations; functions may depend on one another."""
    gram = functions @ functions.T
    sizes = np.sqrt(np.maximum(gram.diagonal(), 1e-150))
    moments = np.einsum("ij,j->i", functions, targets)
    solution = np.linalg.lstsq(gram / np.outer(sizes, sizes), moments / sizes, rcond=1e-12)[0]
    return np.einsum("i,ij->j", solution / sizes, functions)


def antithetic_mean(samples: Floats) -> tuple[float, float]:
    """The mean and its standard error, where the second half of the paths mirrors the first."""
    pairs = samples.reshape(2, -1).mean(axis=0)
    return float(pairs.mean()), float(pairs.std(ddof=1)) / math.sqrt(pairs.size)
