"""Methods side by side: what each gives, how far off it is, and what it costs."""

import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.errors import PricingError
from pricing.markets import Market
from pricing.numerics.first_call import StillCompiling, first_calls
from pricing.results import Result
from pricing.studies.cost import expected_seconds
from pricing.studies.methods import allowed_steps, applicable, worth_charting
from pricing.valuation.prices import price

_SIZES = (25, 100, 400, 1_600, 6_400)
# In expected seconds: a quick run, a quick one at the chosen n, and the slowest worth making.
_QUICK, _QUICK_AT_N, _SLOWEST = 0.002, 0.015, 1.0
# The same for one price of a sample, all of whose contracts are priced at every size.
_QUICK_IN_SAMPLE = 3e-4
_REPEAT_BELOW = 2e-4

# A thread's own processor time, which other threads do not inflate; on Windows it ticks too slowly.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Run(NamedTuple):
    """One method at one size; `steps` is None if it takes none."""

    method: str
    steps: int | None


class Runs(NamedTuple):
    """The runs of a comparison, each with its expected seconds: the `quick` ones, and the rest."""

    quick: dict[Run, float]
    slow: dict[Run, float]


class Trial(NamedTuple):
    """One method at one size. `error` is its distance from the reference price."""

    method: str
    steps: int | None
    value: float
    error: float
    seconds: float
    notes: tuple[str, ...] = ()


def run_at(method: str, steps: int) -> Run:
    """The method with these steps, or the nearest that it takes."""
    return Run(method, allowed_steps(method, steps))


def _fixed_sizes(method: str) -> list[Run]:
    runs = {size: run_at(method, size) for size in _SIZES}
    return list(dict.fromkeys(run for size, run in runs.items() if run.steps in (size, None)))


def planned_runs(option: Option, market: Market, steps: int) -> Runs:
    """Every method that applies at `steps`, and those worth charting at fixed sizes too."""
    runs, charted = Runs({}, {}), worth_charting(option, market)
    for method in applicable(option, market):
        own = run_at(method, steps)
        for run in dict.fromkeys([own, *(_fixed_sizes(method) if method in charted else ())]):
            seconds = expected_seconds(option, market, *run)
            if run == own:
                (runs.quick if seconds <= _QUICK_AT_N else runs.slow)[run] = seconds
            elif seconds <= _SLOWEST:
                quick = seconds <= _QUICK and run.steps != _SIZES[-1]
                (runs.quick if quick else runs.slow)[run] = seconds
    return runs


def sample_runs(option: Option, market: Market, count: int) -> Runs:
    """The fixed sizes for `count` contracts like this one; every method gets its smallest."""
    runs = Runs({}, {})
    for method in worth_charting(option, market):
        for place, run in enumerate(_fixed_sizes(method)):
            seconds = expected_seconds(option, market, *run)
            if place == 0 or count * seconds <= _SLOWEST:
                (runs.quick if seconds <= _QUICK_IN_SAMPLE else runs.slow)[run] = count * seconds
    return runs


def timed_price(option: Option, market: Market, run: Run) -> tuple[Result, float]:
    """A price and its time. A very short one is run again, as its first run meets a cold cache."""
    times: list[float] = []
    while not times or (len(times) < 2 and times[0] < _REPEAT_BELOW):
        with first_calls(interpret_for=0):
            started = clock()
            result = price(option, market, *run)
            times.append(clock() - started)
    return result, min(times)


def trial(option: Option, market: Market, run: Run, reference: float) -> Trial | str:
    """The run's value, error and time, or the reason why the method refuses it."""
    try:
        result, seconds = timed_price(option, market, run)
    except PricingError as error:
        return str(error)
    distance = abs(result.value - reference)
    return Trial(run.method, result.steps, result.value, distance, seconds, result.notes)


def untimed_trials(
    option: Option, market: Market, steps: int, reference: float
) -> dict[Run, Trial | str]:
    """The small runs that need no compiled kernel, with expected times for measured ones."""
    found: dict[Run, Trial | str] = {}
    for run, seconds in planned_runs(option, market, steps).quick.items():
        if (run.steps or 0) <= _SIZES[1]:
            with suppress(PricingError, StillCompiling):
                result = price(option, market, *run)
                distance = abs(result.value - reference)
                found[run] = Trial(run.method, result.steps, result.value, distance, seconds)
    return found


def succeeded(outcomes: Iterable[Trial | str | None]) -> list[Trial]:
    return [each for each in outcomes if isinstance(each, Trial)]


def steadied(trials: Sequence[Trial]) -> list[Trial]:
    """No size takes longer than a larger one of its method: noise only ever adds to a time."""
    least: dict[str, float] = {}
    steady = []
    for each in sorted(trials, key=lambda each: each.steps or 0, reverse=True):
        least[each.method] = min(least.get(each.method, each.seconds), each.seconds)
        steady.append(each._replace(seconds=least[each.method]))
    return steady[::-1]


def pooled(trials: Sequence[Trial]) -> Trial:
    """One size over many contracts: the mean value and time, and the root-mean-square error."""
    values, errors, seconds = np.array([(t.value, t.error, t.seconds) for t in trials]).T
    root_mean_square = float(np.sqrt(np.mean(errors**2)))
    return Trial(trials[0].method, trials[0].steps, values.mean(), root_mean_square, seconds.mean())


def recommend(trials: Sequence[Trial], accuracy: float) -> Trial | None:
    """The fastest trial within the accuracy whose method stays within it at every larger size.

    A tree's error swings through zero, so one lucky n is no recommendation.
    """

    def reliable(candidate: Trial) -> bool:
        larger = [
            each
            for each in trials
            if each.method == candidate.method and (each.steps or 0) >= (candidate.steps or 0)
        ]
        return all(each.error <= accuracy for each in larger)

    return min(filter(reliable, trials), key=lambda each: each.seconds, default=None)
