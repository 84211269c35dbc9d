"""What `longstaff-schwartz` shares between one asset and several: dates, paths and the error.

The mean over the paths misses the exact price by noise, and by one of two biases:

- Low. The fitted rule is not the best one, and an American option is exercised on a few dates only.
- High. The rule is fitted to the paths that it prices, so it partly foresees their future.

The error is the noise plus the larger bias. The factors in it are calibrated on random contracts,
and `benchmarks/bench_coverage.py` measures them on others.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, Rainbow, exercise_dates, first_exercise_time
from pricing.engines.base import Setting, Steps
from pricing.engines.monte_carlo.regression import Stopped
from pricing.engines.monte_carlo.sampling_error import sampling_error
from pricing.errors import InvalidInput
from pricing.numerics.arrays import Floats
from pricing.validation import MAX_SEED

STEPS = Steps(default=50, most=1_000)
# A sample can by accident lack about this many paths that would have paid.
_UNSEEN_PATHS = 3.0
# The high bias, in sampling errors, is this times √(basis functions / paths).
_FORESIGHT = 5.0


class Allowances(NamedTuple):
    """What the error must cover that the samples do not show."""

    # The size of a payoff that no path happened to reach.
    unseen_payoff: float
    # What the basis functions' misfit may lose, in standard deviations of the samples.
    misfit: float
    # What exercise on the simulated dates only may lose.
    dates: float


def settings(most_paths: int) -> dict[str, Setting]:
    return {"paths": Setting(100, most_paths, whole=True), "seed": Setting(0, MAX_SEED, whole=True)}


def exercise_times(option: Option | Rainbow, steps: int, early: bool) -> list[float]:
    """The dates to simulate: the maturity alone, unless `early` exercise can pay.

    An American option gets `steps` dates. Today is not among them, but `exercise_from` is.
    """
    if not early:
        return [option.maturity]
    if option.style != "american":
        return [time for time in exercise_dates(option) if time > 0]
    if opening := first_exercise_time(option):
        return np.linspace(option.maturity, opening, steps)[::-1].tolist()
    return np.linspace(0, option.maturity, steps + 1)[1:].tolist()


def mean_delay(option: Option, steps: int) -> float:
    """Return how late an American holder exercises on average, if only on the simulated dates.

    That is half an interval, rising to a whole one if the dates are few.
    """
    intervals = max(steps - 1, 1) if option.exercise_from else steps
    return (option.maturity - option.exercise_from) / intervals * (1 + 1 / intervals) / 2


def antithetic_pairs(paths: float, dates: int, most_draws: float) -> tuple[int, tuple[str, ...]]:
    """How many pairs hold these paths, and a note if that adds a path."""
    if paths * dates > most_draws:
        raise InvalidInput(
            f"paths must be at most {int(most_draws / dates):,} with {dates:,} simulated dates, "
            f"not {int(paths):,}."
        )
    pairs = math.ceil(paths / 2)
    note = f"Paths moved up to {2 * pairs:,}: they come in antithetic pairs."
    return pairs, (note,) if paths % 2 else ()


def total_error(samples: Floats, stopped: Stopped, allowances: Allowances) -> float:
    """The error of the mean of `samples`, which has an entry for each antithetic pair."""
    noise, paths = sampling_error(samples), stopped.cash.size
    low = allowances.dates + stopped.forgone
    if stopped.functions:
        low += allowances.misfit * float(samples.std())
    high = _FORESIGHT * noise * math.sqrt(stopped.functions / paths)
    return noise + _UNSEEN_PATHS * allowances.unseen_payoff / paths + max(low, high)


def early_exercise_notes(option: Option | Rainbow, dates: int) -> tuple[str, ...]:
    own = "The simulation steps from one exercise date to the next, whatever the count."
    biased = (
        f"The price is biased low: exercise follows a fitted rule, on {dates:,} "
        f"date{'s' * (dates > 1)}. The error allows for that."
    )
    return (own, biased) if option.style == "bermudan" else (biased,)
