"""Methods side by side: what each gives, how far off it is, and what it costs."""

import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.registry import METHODS
from pricing.engines.selection import checked_market, methods_for
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.problem.features import features_of
from pricing.results import Result
from pricing.valuation.prices import price

# The trees that are each made for one feature.
FEATURE_TREES = ("binomial-trinomial", "stair-tree", "jump-tree")
_REPEAT_BELOW = 2e-4

# A thread's own processor time, which other threads do not inflate; on Windows it ticks too slowly.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Trial(NamedTuple):
    """One method at one size. `error` is its distance from the reference price."""

    method: str
    steps: int | None
    value: float
    error: float
    seconds: float
    notes: tuple[str, ...] = ()


def timed_price(
    option: Option, market: Market, method: str, steps: int | None
) -> tuple[Result, float]:
    """A price and its time. A very short one is run again, as its first run meets a cold cache."""
    times: list[float] = []
    while not times or (len(times) < 2 and times[0] < _REPEAT_BELOW):
        started = clock()
        result = price(option, market, method, steps if METHODS[method].steps else None)
        times.append(clock() - started)
    return result, min(times)


def trial(
    option: Option, market: Market, method: str, steps: int | None, reference: float
) -> Trial:
    result, seconds = timed_price(option, market, method, steps)
    error = abs(result.value - reference)
    return Trial(method, result.steps, result.value, error, seconds, result.notes)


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


def applicable(option: Option, market: Market) -> list[str]:
    return [method.id for method in methods_for(option, market) if method.applies]


def worth_charting(option: Option, market: Market) -> list[str]:
    """The methods that apply, less the trees that without their feature are the plain one."""
    plain = not features_of(option, checked_market(option, market)[0])
    return [each for each in applicable(option, market) if not (plain and each in FEATURE_TREES)]


def suited_tree(option: Option, market: Market) -> str:
    """The tree to show for a contract: the plain one, unless a feature has a tree of its own."""
    usable = applicable(option, market)
    order = ("moment-matched", *FEATURE_TREES) if option.barrier is None else FEATURE_TREES
    for method in order:
        if method in usable:
            return method
    raise NotApplicable("No tree prices this mix of features; only the grid does.")
