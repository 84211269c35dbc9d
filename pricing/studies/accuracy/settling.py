"""From how many steps a method stays within a wanted error.

A tree's error swings through zero, so a few sizes prove nothing: the peaks count. The method is run
over one doubling of n after another, at every n while that is cheap and then at a sample, until it
has stayed within the error for two doublings. If that would take too long, the last peaks are
carried forward at the rate at which they fall.
`benchmarks/bench_settling.py` checks the result against every n.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.results import Result
from pricing.studies.accuracy.convergence import (
    Sweep,
    last_miss,
    noise_of,
    remembered_prices,
    sweep_of,
)
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.accuracy.methods import allowed_steps

# In expected seconds, for one doubling of n: the usual work, and the most for its fewest counts.
_USUAL_SECONDS, _MOST_SECONDS = 0.015, 0.04
_FEWEST_PAIRS = 2
_FIRST_DOUBLING, _LAST_DOUBLING = 2, 16
# No miss is expected any more once n is so many times the last one.
_CLEAR_RUN = 4
# A sample of counts misses the highest peaks, so those that it finds are raised by this factor.
_UNSEEN_PEAKS = 1.05
# Peaks that fall more slowly than this order are taken for a bias.
_LEAST_ORDER = 0.3
_MOST_ORDER = 2.0
_FITTED_DOUBLINGS = 5
# `needs_more` runs so many of the nearest counts, and then looks further if none tells.
_NEAREST, _FURTHER = 8, 48
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class Settling(NamedTuple):
    """The error stays within what is wanted from `steps` on; None if that cannot be told.

    It is `exact` if every n from there to twice as many was run. `last_miss` is the largest n that
    was seen to miss, or 0, and `largest` the largest that was run.
    """

    steps: int | None
    exact: bool
    last_miss: int
    largest: int


@lru_cache(maxsize=256)
def settling(
    option: Option, market: GeneralMarket, method: str, reference: Result, wanted: float
) -> Settling:
    """Find the steps from which a method stays within `wanted` of the `reference` price.

    The work is bounded by the cost model, so the answer is the same on every machine.
    """
    prices: dict[int, float] = {}
    complete_to = missed = 0
    for counts, is_complete in _doublings(option, market, method):
        prices |= remembered_prices(option, market, method, counts)
        complete_to = counts[-1] if is_complete else complete_to
        misses = (n for n, value in prices.items() if abs(value - reference.value) > wanted)
        missed = max(misses, default=0)
        if prices and counts[-1] >= _CLEAR_RUN * max(missed, min(prices), 16):
            break
    return _settling_in(sweep_of([dict(sorted(prices.items()))]), reference, wanted, complete_to)


@lru_cache(maxsize=256)
def needs_more(
    option: Option, market: GeneralMarket, method: str, reference: Result, wanted: float, steps: int
) -> bool:
    """Whether a few counts near `steps` already show that `settling` would ask for more.

    They are among its own, and take a tenth of its time. False proves nothing.
    """
    doubling = _doubling(option, market, method, max(steps.bit_length() - 1, _FIRST_DOUBLING))
    counts, is_complete = doubling or ([], True)
    counts = sorted(counts, key=lambda n: abs(n - steps))
    for batch in (counts[:_NEAREST], counts[_NEAREST:_FURTHER]):
        for n, value in remembered_prices(option, market, method, batch).items() if batch else ():
            peak = abs(value - reference.value) / wanted
            # A sampled miss is carried forward, at best at the highest order.
            reach = n if is_complete else n * (_UNSEEN_PEAKS * peak) ** (1 / _MOST_ORDER)
            if peak > 1 and reach >= steps:
                return True
    return False


def in_view_of(found: Settling, sweep: Sweep, reference: Result, wanted: float) -> Settling:
    """`found`, unless a sweep at hand shows a later miss, or tells where `found` could not."""
    gaps = np.flatnonzero(np.diff(sweep.steps) > 2)  # some methods take only every other n
    own = _settling_in(sweep, reference, wanted, int(sweep.steps[gaps[0] if gaps.size else -1]))
    if found.steps:
        return own if own.last_miss >= found.steps else found
    return own if own.largest > found.largest else found


def _settling_in(sweep: Sweep, reference: Result, wanted: float, complete_to: int) -> Settling:
    """From prices that hold every n that the method takes up to `complete_to`."""
    steps, errors = sweep.steps, np.abs(sweep.values - reference.value)
    missed, largest = last_miss(steps, errors, wanted), int(steps.max(initial=0))
    unknown = Settling(None, False, missed, largest)
    if not largest or wanted <= noise_of(reference):
        return unknown
    first_within = int(steps[steps > missed].min(initial=largest + 1))
    has_settled = 2 * first_within <= largest
    peaks = np.where(steps > complete_to, _UNSEEN_PEAKS, 1) * errors / wanted
    # Where every n was run, the misses are known. Elsewhere, each near miss is carried forward.
    doubtful = (peaks > 1) & (steps > max(complete_to * has_settled, missed / 2))
    if has_settled and not doubtful.any():
        return Settling(first_within, 2 * first_within <= complete_to, missed, largest)
    order = _order_of_peaks(steps, errors)
    if not doubtful.any() or (order is None and not has_settled):
        return unknown
    needed = max((steps * peaks ** (1 / (order or 1)))[doubtful].max(), first_within)
    return unknown._replace(steps=_rounded_up(needed)) if needed < 1e9 else unknown


def _doublings(
    option: Option, market: GeneralMarket, method: str
) -> Iterator[tuple[list[int], bool]]:
    """The counts to run in each doubling of n, and whether they are all of its counts."""
    for power in range(_FIRST_DOUBLING, _LAST_DOUBLING + 1):
        if (doubling := _doubling(option, market, method, power)) is None:
            return
        if doubling[0]:
            yield doubling


def _doubling(
    option: Option, market: GeneralMarket, method: str, power: int
) -> tuple[list[int], bool] | None:
    """One of `_doublings`, from 2 to this power on; None if it would take too long."""
    start, end = (2**power if power > _FIRST_DOUBLING else 0), 2 ** (power + 1)
    seconds = expected_seconds(option, market, method, allowed_steps(method, 3 * end // 4))
    if 2 * _FEWEST_PAIRS * seconds > _MOST_SECONDS:
        return None
    counts = np.arange(start + 1, end + 1)
    is_complete = counts.size * seconds <= _USUAL_SECONDS
    if not is_complete:
        # Neighbours show both parities, and uneven gaps cannot keep time with the swings.
        pairs = max(int(_USUAL_SECONDS / seconds / 2), _FEWEST_PAIRS)
        picked = end - (np.arange(pairs) * _GOLDEN_RATIO % 1 * (end - start - 1)).astype(int)
        counts = np.unique(np.r_[picked - 1, picked])
    return [n for n in counts.tolist() if allowed_steps(method, n) == n], is_complete


def _order_of_peaks(steps: Floats, errors: Floats) -> float | None:
    """The order at which the largest error of each doubling falls, to the nearest half."""
    doublings = np.floor(np.log2(steps.max() / steps))
    places = [np.flatnonzero(doublings == each) for each in range(_FITTED_DOUBLINGS)]
    peaks = [each[errors[each].argmax()] for each in places if each.size and errors[each].any()]
    if len(peaks) < 3:
        return None
    order = -np.polyfit(np.log(steps[peaks]), np.log(errors[peaks]), 1)[0]
    return min(round(2 * order) / 2, _MOST_ORDER) if order >= _LEAST_ORDER else None


def _rounded_up(steps: float) -> int:
    """To two digits."""
    unit = 10 ** max(math.floor(math.log10(steps)) - 1, 0)
    return int(math.ceil(steps / unit) * unit)
