"""Moving a date onto a step, for a tree whose steps are all of one length."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.numerics.arrays import Indices

# A date this close to a step, in steps, is on it but for rounding.
_ON_STEP = 1e-9
# Where a curve makes steps unequal, none is longer than this many mean steps.
LONGEST_STEP = 4.0


def nearest_steps(dates: ArrayLike, maturity: float, steps: int) -> Indices:
    """The step nearest to each date; a date halfway between two takes the later.

    A later date never moves onto today, which would grant a right that the holder lacks.

    >>> nearest_steps([0, 0.01, 0.625, 1], maturity=1, steps=4).tolist()
    [0, 1, 3, 4]
    """
    exact = np.asarray(dates) * (steps / maturity)
    return np.maximum(exact + 0.5, exact > 0).astype(np.intp)


def moved_dates_notes(
    dates: ArrayLike, maturity: float, steps: int, noun: str = "exercise date"
) -> tuple[str, ...]:
    """A note that says how many dates `nearest_steps` moves, and how far; none if none moves."""
    moves = np.abs(nearest_steps(dates, maturity, steps) - np.asarray(dates) * (steps / maturity))
    if not (count := np.count_nonzero(moves > _ON_STEP)):
        return ()
    counted, farthest = f"{count} {noun}{'s' if count > 1 else ''}", moves.max() * maturity / steps
    return (f"{counted} moved to the nearest step, by at most {farthest:.3g} years.",)
