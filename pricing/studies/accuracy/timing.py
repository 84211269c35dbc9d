"""How long a price takes: repeated runs, their median, and how far they scatter."""

import sys
import time
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.selection import checked_market
from pricing.errors import PricingError
from pricing.markets import GeneralMarket
from pricing.numerics.first_call import first_calls
from pricing.problem.features import features_of
from pricing.results import Result
from pricing.studies.early_exercise.exercise import why_never
from pricing.valuation.prices import price

ROUNDS = 7
# In seconds: a run that is too short to fill the processor's caches, and one too long for ROUNDS.
_SHORT, _LONG = 2e-3, 0.02

# A thread's own processor time, which other threads do not inflate; on Windows it ticks too slowly.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Run(NamedTuple):
    """One method at one size; `steps` is None if it takes none."""

    method: str
    steps: int | None


class Timing(NamedTuple):
    """The median of some times, and half the width of their middle half."""

    seconds: float
    spread: float


def timing_of(times: list[float]) -> Timing:
    low, median, high = np.percentile(times, (25, 50, 75)).tolist()
    return Timing(median, (high - low) / 2)


def rounds_for(expected_seconds: float) -> int:
    return ROUNDS if expected_seconds <= _LONG else 3


def timed_price(
    option: Option, market: GeneralMarket, run: Run, warm_ups: int = 1
) -> tuple[Result, float]:
    """A price and its time. A short one is first run `warm_ups` times, to fill the caches."""
    with first_calls(interpret_for=0):
        for _ in range(warm_ups + 1):
            started = clock()
            result = price(option, market, *run)
            if (seconds := clock() - started) >= _SHORT:
                break
    return result, seconds


def measure(
    option: Option, market: GeneralMarket, expected: Mapping[Run, float]
) -> dict[Run, Timing]:
    """Time each run that its method accepts, given the seconds that each is `expected` to take.

    The runs take turns, so that a busy moment slows one round of all, and not all rounds of one.
    """
    times: dict[Run, list[float]] = {}
    for done in range(ROUNDS):
        for run in times if done else expected:
            if done < rounds_for(expected[run]):
                with suppress(PricingError):
                    seconds = timed_price(option, market, run, warm_ups=2)[1]
                    times.setdefault(run, []).append(seconds)
    return {run: timing_of(each) for run, each in times.items()}


def workload(option: Option, market: GeneralMarket) -> Hashable:
    """Equal for contracts that send each method down the same path, whatever their numbers."""
    relevant = checked_market(option, market)[0]
    shortcuts = is_deterministic(option, relevant), why_never(option, market) is None
    features = frozenset(features_of(option, relevant))
    return option.kind, option.style, features, market.dividend_model, shortcuts
