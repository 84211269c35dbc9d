"""Methods side by side: what each gives, how far off it is, and what it costs."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.errors import PricingError
from pricing.markets import GeneralMarket
from pricing.numerics.first_call import StillCompiling
from pricing.results import Result
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.accuracy.methods import allowed_steps, applicable, worth_charting
from pricing.studies.accuracy.settling import needs_more, settling
from pricing.studies.accuracy.timing import Run, Timing, measure, timed_price, timing_of
from pricing.valuation.prices import price

_SIZES = (25, 100, 400, 1_600, 6_400)
# In expected seconds: a quick run, a method's only quick run, and the slowest worth making.
_QUICK, _QUICK_IF_ALONE, _SLOWEST = 0.002, 0.015, 1.0
# The same for one price of a sample, all of whose contracts are priced at every size.
_QUICK_IN_SAMPLE = 3e-4
# Times within this factor swap places from one machine, or one busy minute, to the next.
TIE_FACTOR = 1.5


class Runs(NamedTuple):
    """The runs of a comparison, each with its expected seconds: the `quick` ones, and the rest."""

    quick: dict[Run, float]
    slow: dict[Run, float]


class Trial(NamedTuple):
    """One method at one size. `error` is its distance from the reference price.

    `seconds` and `spread` are those of its `Timing`, and `seconds` is NaN if it has none.
    `expected` is its time by the cost model, which is the same on every machine.
    """

    method: str
    steps: int | None
    value: float
    error: float
    seconds: float
    notes: tuple[str, ...] = ()
    spread: float = 0.0
    expected: float = 0.0


class Recommendation(NamedTuple):
    """The `best` trial, and those of other methods that are as fast within the noise."""

    best: Trial
    tied: list[Trial]


def run_at(method: str, steps: int) -> Run:
    """The method with these steps, or the nearest that it takes."""
    return Run(method, allowed_steps(method, steps))


def _fixed_sizes(method: str) -> list[Run]:
    runs = {size: run_at(method, size) for size in _SIZES}
    return list(dict.fromkeys(run for size, run in runs.items() if run.steps in (size, None)))


def sized_runs(option: Option, market: GeneralMarket) -> Runs:
    """The methods worth charting, each at several fixed sizes."""
    runs = Runs({}, {})
    for method in worth_charting(option, market):
        for place, run in enumerate(_fixed_sizes(method)):
            seconds = expected_seconds(option, market, *run)
            if seconds <= (_QUICK if place else _QUICK_IF_ALONE) and run.steps != _SIZES[-1]:
                runs.quick[run] = seconds
            elif seconds <= _SLOWEST or not place:
                runs.slow[run] = seconds
    return runs


def runs_at(option: Option, market: GeneralMarket, steps: int) -> Runs:
    """Every method that applies, with these steps."""
    runs = Runs({}, {})
    for method in applicable(option, market):
        run = run_at(method, steps)
        seconds = expected_seconds(option, market, *run)
        (runs.quick if seconds <= _QUICK_IF_ALONE else runs.slow)[run] = seconds
    return runs


def sample_runs(option: Option, market: GeneralMarket, count: int) -> Runs:
    """The fixed sizes for `count` contracts like this one; every method gets its smallest."""
    runs = Runs({}, {})
    for method in worth_charting(option, market):
        for place, run in enumerate(_fixed_sizes(method)):
            seconds = expected_seconds(option, market, *run)
            if place == 0 or count * seconds <= _SLOWEST:
                (runs.quick if seconds <= _QUICK_IN_SAMPLE else runs.slow)[run] = count * seconds
    return runs


def _untimed(run: Run, result: Result, reference: float) -> Trial:
    distance = abs(result.value - reference)
    return Trial(run.method, result.steps, result.value, distance, math.nan, result.notes)


def priced(option: Option, market: GeneralMarket, run: Run, reference: float) -> Trial | str:
    """The run's value and error without a time, or the reason why the method refuses it."""
    try:
        return _untimed(run, price(option, market, *run), reference)
    except PricingError as error:
        return error.in_words


def with_time(outcome: Trial | str, timing: Timing | None, expected: float) -> Trial | str:
    if isinstance(outcome, str) or timing is None:
        return outcome
    return outcome._replace(seconds=timing.seconds, spread=timing.spread, expected=expected)


def trial(option: Option, market: GeneralMarket, run: Run, reference: float) -> Trial | str:
    """`priced`, with the median time of several runs."""
    expected = expected_seconds(option, market, *run)
    timing = measure(option, market, {run: expected}).get(run)
    return with_time(priced(option, market, run, reference), timing, expected)


def single_trial(option: Option, market: GeneralMarket, run: Run, reference: float) -> Trial | str:
    """`priced`, with the time of one run: for a sample, whose contracts are its repeats."""
    try:
        result, seconds = timed_price(option, market, run)
    except PricingError as error:
        return error.in_words
    expected = expected_seconds(option, market, *run)
    return with_time(_untimed(run, result, reference), Timing(seconds, 0.0), expected)


def untimed_trials(
    option: Option, market: GeneralMarket, runs: Runs, reference: float
) -> dict[Run, Trial | str]:
    """The small runs that need no compiled kernel, with expected times for measured ones."""
    found: dict[Run, Trial | str] = {}
    for run, seconds in runs.quick.items():
        if (run.steps or 0) <= _SIZES[1]:
            with suppress(StillCompiling):
                outcome = priced(option, market, run, reference)
                found[run] = with_time(outcome, Timing(seconds, 0.0), seconds)
    return found


def succeeded(outcomes: Iterable[Trial | str | None]) -> list[Trial]:
    return [each for each in outcomes if isinstance(each, Trial)]


def pooled(trials: Sequence[Trial]) -> Trial:
    """One size over many contracts: the mean value, root-mean-square error and median time."""
    values, errors, expected = np.array([(t.value, t.error, t.expected) for t in trials]).T
    seconds, spread = timing_of([each.seconds for each in trials])
    return trials[0]._replace(
        value=values.mean(),
        error=float(np.sqrt(np.mean(errors**2))),
        seconds=seconds,
        notes=(),
        spread=spread / math.sqrt(len(trials)),
        expected=expected.mean(),
    )


def _stays_within(candidate: Trial, trials: Sequence[Trial], accuracy: float) -> bool:
    own = (each for each in trials if each.method == candidate.method)
    return all(
        each.error <= accuracy for each in own if (each.steps or 0) >= (candidate.steps or 0)
    )


def settled_trials(
    option: Option, market: GeneralMarket, trials: Sequence[Trial], true: Result, accuracy: float
) -> list[Trial]:
    """For `recommend`: each method at the steps from which it stays within the accuracy.

    A few sizes may all be lucky, so `settling` finds those steps. Left out are the methods that
    need more steps than were timed, and those that cannot be among the fastest.
    """
    by_method: dict[str, list[Trial]] = {}
    for each in sorted(trials, key=lambda each: each.steps or 0):
        by_method.setdefault(each.method, []).append(each)

    def first_within(own: list[Trial]) -> Trial:
        return next(each for each in own if _stays_within(each, own, accuracy))

    # The likely winners come first, so that their times rule the others out without a search.
    accurate = [own for own in by_method.values() if own[-1].error <= accuracy]
    found, limit = [], math.inf
    for own in sorted(accurate, key=lambda own: first_within(own).seconds):
        if _is_too_slow(option, market, own, true, accuracy, limit):
            continue
        if settled := _settled(option, market, own, true, accuracy):
            found.append(settled)
            limit = min(limit, TIE_FACTOR * (settled.seconds + settled.spread))
    return found


def _is_too_slow(
    option: Option,
    market: GeneralMarket,
    own: list[Trial],
    true: Result,
    accuracy: float,
    limit: float,
) -> bool:
    """Whether a method surely needs more steps than were timed, or than fit in `limit` seconds."""
    too_few = next((each for each in reversed(own) if each.error > accuracy), own[0])
    if too_few.seconds - too_few.spread > limit:
        return True
    if own[-1].steps is None:
        return False
    # No method's time grows faster than n squared, so this errs towards more steps.
    seconds = np.maximum.accumulate([each.seconds - each.spread for each in own])
    squares = [(each.steps or 0) ** 2 for each in own]
    affordable = math.ceil(np.interp(limit, seconds, squares) ** 0.5)
    return needs_more(option, market, own[0].method, true, accuracy, affordable)


def _settled(
    option: Option, market: GeneralMarket, own: list[Trial], true: Result, accuracy: float
) -> Trial | None:
    """From one method's trials, in order of size, of which the last is within the accuracy."""
    method, most = own[-1].method, own[-1].steps
    if most is None:
        return own[-1]
    found = settling(option, market, method, true, accuracy)
    if found.steps is None:  # a slow method's timed sizes may reach beyond those that were run
        beyond = (each for each in own if (each.steps or 0) > found.largest)
        return next((each for each in beyond if _stays_within(each, own, accuracy)), None)
    if found.steps > most:
        return None
    run = Run(method, found.steps)
    outcome = priced(option, market, run, true.value)
    if isinstance(outcome, str) or not _stays_within(outcome, [outcome, *own], accuracy):
        return None
    # Its time is that of the next timed size, scaled by their work.
    timed = next(each for each in own if (each.steps or 0) >= found.steps)
    expected = expected_seconds(option, market, *run)
    scale = expected / timed.expected
    return outcome._replace(
        steps=found.steps,
        seconds=scale * timed.seconds,
        spread=scale * timed.spread,
        expected=expected,
    )


def recommend(trials: Sequence[Trial], accuracy: float) -> Recommendation | None:
    """The fastest trial within the accuracy whose method's larger trials are within it too.

    For one contract, pass `settled_trials`. Trials tie with the fastest if, given their spreads,
    they may be within `TIE_FACTOR` of it. No clock settles a tie: the least expected time wins,
    and then the least error.
    """
    if not (candidates := [each for each in trials if _stays_within(each, trials, accuracy)]):
        return None
    limit = TIE_FACTOR * min(each.seconds + each.spread for each in candidates)
    tied = [each for each in candidates if each.seconds - each.spread <= limit]
    by_method: dict[str, Trial] = {}
    for each in sorted(tied, key=lambda each: (each.expected, each.error, each.method)):
        by_method.setdefault(each.method, each)
    best, *others = by_method.values()
    return Recommendation(best, others)
