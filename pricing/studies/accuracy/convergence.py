"""How a method's price settles as its steps grow."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import validation as check
from pricing.contracts import Option, Rainbow
from pricing.engines.base import Estimate
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.parisian import clocked_tree
from pricing.engines.selection import plan
from pricing.errors import NotApplicable, PricingError
from pricing.extrapolation import two_point
from pricing.markets import GeneralMarket, MultiMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.first_call import first_calls
from pricing.payoffs.kinds import Digital
from pricing.problem.monitoring import knocked_today
from pricing.problem.no_arbitrage import upper_bound
from pricing.problem.parisian import is_parisian
from pricing.results import Result
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.accuracy.methods import allowed_steps, why_no_limit
from pricing.valuation.prices import price, run

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 100_000
# An order fitted to fewer steps says little about the thousands that may be needed.
_TELLING_STEPS = 20
# In expected seconds: one batch of a sweep, and the whole, which is thinned to stay within that.
_BATCH_SECONDS, _SWEEP_SECONDS = 0.1, 20.0


def convergence(
    option: Option | Rainbow,
    market: GeneralMarket | MultiMarket,
    method: str,
    steps: Iterable[int],
    **settings: float,
) -> "pd.DataFrame":
    """Price a contract by one method with each of several numbers of steps.

    Parameters
    ----------
    option : Option or Rainbow
        The contract.
    market : Market or MultiMarket
        Its market.
    method : str
        The id of a method that takes steps.
    steps : iterable of int
        The numbers of steps.
    **settings : float
        The method's settings, as for `price`.

    Returns
    -------
    pandas.DataFrame
        A row for each: the `steps` used, the `value`, its `error` (the distance from the price by
        "auto") and the `seconds` taken.
    """
    import pandas as pd  # slow to import, and a price needs none

    counts = check.sequence("steps", steps, "step counts", _MOST_ROWS)
    jobs = [plan(option, market, method, count, settings) for count in counts]
    if jobs and jobs[0].steps is None:
        raise NotApplicable(f"'{jobs[0].method.id}' takes no steps. Use a tree, such as 'crr'.")
    if jobs and not jobs[0].engine.uses_volatility:
        raise NotApplicable(why_no_limit(method))
    reference = price(option, market).value
    if jobs:
        with first_calls(interpret_for=0):  # so that no row times a compilation
            run(min(jobs, key=lambda job: job.steps or 0))
    rows = []
    for job in jobs:
        started = time.perf_counter()
        result = run(job)
        seconds = time.perf_counter() - started
        rows.append(
            (result.steps or job.steps, result.value, abs(result.value - reference), seconds)
        )
    return pd.DataFrame(rows, columns=["steps", "value", "error", "seconds"])


def fitted_order(
    steps: ArrayLike, errors: ArrayLike, noise: float = 0.0
) -> tuple[float, float] | None:
    """The order k and the constant c of the least-squares fit error ≈ c / nᵏ.

    Errors within `noise` say nothing and are left out; None if too few remain.
    """
    counts, sizes = np.asarray(steps, dtype=float), np.abs(np.asarray(errors, dtype=float))
    telling = sizes > noise
    if np.unique(counts[telling]).size < 3:
        return None
    # Every doubling of n gets the same say, however densely it is sampled.
    logs = np.log(counts[telling])
    octaves = (logs / np.log(2)).astype(int)
    weights = np.bincount(octaves)[octaves] ** -0.5
    slope, intercept = np.polyfit(logs, np.log(sizes[telling]), 1, w=weights)
    return float(-slope), float(np.exp(intercept))


class Sweep(NamedTuple):
    """A method's price at each number of steps."""

    steps: Floats
    values: Floats


def noise_of(reference: Result) -> float:
    """The smallest error that can be told from none."""
    return max(reference.error or 0.0, 1e-13 * abs(reference.value), 1e-300)


def order_of(sweep: Sweep, reference: Result) -> tuple[float, float] | None:
    """The fitted order and constant, leaving out the first few n, which follow no law yet."""
    late = sweep.steps >= min(10, sweep.steps.max() / 4)
    errors = sweep.values[late] - reference.value
    return fitted_order(sweep.steps[late], errors, 2 * noise_of(reference))


@lru_cache(maxsize=32)
def _known_prices(option: Option, market: GeneralMarket, method: str) -> dict[int, float]:
    return {}


def remembered_prices(
    option: Option, market: GeneralMarket, method: str, counts: Sequence[int]
) -> dict[int, float]:
    """`prices_at`, which runs no count twice for a recent contract.

    A sweep and the search for the steps that suffice ask for many of the same counts.
    """
    known = _known_prices(option, market, method)
    found = {n: known[n] for n in counts if n in known}
    if missing := [n for n in counts if n not in found]:
        found |= prices_at(option, market, method, missing)
        known.update(found)
    return dict(sorted(found.items()))


def sweep_of(batches: Iterable[Mapping[int, float]]) -> Sweep:
    """From the results of `prices_at`."""
    priced = {count: value for batch in batches for count, value in batch.items()}
    return Sweep(np.array(list(priced), dtype=float), np.array(list(priced.values())))


def swept(
    option: Option, market: GeneralMarket, method: str, largest: int, stride: int = 1
) -> Sweep:
    """A method's price at every n up to `largest`, or at fewer where that would take long."""
    batches, _ = sweep_batches(option, market, method, largest, stride)
    return sweep_of(prices_at(option, market, method, batch) for batch in batches)


def recentred(sweep: Sweep, own: Result, other: Result) -> Sweep:
    """The same errors around another contract's true price."""
    return Sweep(sweep.steps, sweep.values - own.value + other.value)


def usual_accuracy(option: Option) -> float:
    """The power of ten nearest to 1e-5 of the strike, or of a digital's cash."""
    pays_cash = isinstance(option.payoff, Digital) and option.payoff.shares_and_cash[1]
    return 10.0 ** round(math.log10(1e-5 * (pays_cash or option.strike)))


def step_counts(largest: int, dense: int = 1_000, sparse: int = 40) -> list[int]:
    """Every n up to `dense`; beyond it, `sparse` pairs of neighbours, so both parities show.

    With each pair come the counts that `richardson_series` needs: half of the even one, and the odd
    one less 2.
    """
    counts = set(range(1, min(largest, dense) + 1))
    if largest > dense:
        for count in np.geomspace(dense, largest, sparse + 1)[1:].round().astype(int).tolist():
            even, odd = count // 2 * 2, (count - 1) | 1
            counts |= {even, odd, even // 2, odd - 2}
    return sorted(counts)


def sweep_batches(
    option: Option, market: GeneralMarket, method: str, largest: int, stride: int = 1
) -> tuple[list[tuple[int, ...]], float]:
    """The step counts of a sweep up to `largest`, in short batches, and its expected seconds.

    With a `stride`, only its multiples are taken between the first few counts and the last.
    """
    least, most = (allowed_steps(method, count) or count for count in (1, largest))
    for dense in (1_000, 200, 40, 10):
        counts = np.array([n for n in step_counts(most, dense, min(dense, 40)) if n >= least])
        counts = counts[(counts <= _TELLING_STEPS) | (counts % stride == 0) | (counts == most)]
        if method == "clocked-tree" and is_parisian(option):  # many counts give the same tree
            taken = [clocked_tree.steps_taken(option, count) for count in counts.tolist()]
            counts = counts[np.diff(taken, append=0) != 0]
        # The cost is smooth in n, so a few sizes give the sum.
        sizes = np.unique(np.r_[counts[:: max(counts.size // 8, 1)], counts[-1]]).tolist()
        sampled = [expected_seconds(option, market, method, size) for size in sizes]
        costs = np.interp(counts, sizes, sampled)
        if costs.sum() <= _SWEEP_SECONDS:
            break
    cuts = np.flatnonzero(np.diff(np.cumsum(costs) // _BATCH_SECONDS)) + 1
    return [tuple(batch.tolist()) for batch in np.split(counts, cuts)], float(costs.sum())


def prices_at(
    option: Option, market: GeneralMarket, method: str, counts: Iterable[int]
) -> dict[int, float]:
    """The price by the steps really used, leaving out the counts that the method refuses."""
    job, priced = plan(option, market, method, None, {}), dict[int, float]()
    if is_deterministic(option, job.market):
        return priced
    counts = sorted(counts)
    most, last = upper_bound(option, job.market), 0
    knocked = knocked_today(option, job.market.spot)
    at_once = not knocked and job.engine.prices and job.engine.prices(option, job.market, counts)
    for count in counts:
        if at_once and count in at_once and at_once[count] <= most:
            priced[count] = at_once[count]
        elif count > last:  # a method that moves n up has priced the next counts already
            with suppress(PricingError):
                # What `run` adds to the engine's price is needed only in these rare cases.
                result: Estimate | Result | None = None
                if not knocked:
                    result = job.engine.price(option, job.market, count, **job.settings)
                if result is None or not 0 <= result.value <= most:
                    result = run(job._replace(steps=count))
                last = max(count, result.steps or 0)
                priced[result.steps or count] = result.value
    return priced


class Extrapolations(NamedTuple):
    """The two-point `limits`, each from the prices with `fewer` steps and with `steps`."""

    fewer: list[int]
    steps: list[int]
    limits: list[float]


def extrapolations(
    steps: ArrayLike, values: ArrayLike, partner: Callable[[int], int]
) -> Extrapolations:
    """The two-point limit from each n and the larger `partner(n)`, where both were priced."""
    priced = dict(zip(np.asarray(steps).tolist(), np.asarray(values).tolist(), strict=True))
    fewer = [count for count in priced if partner(count) in priced]
    limits = [two_point(n, priced[n], partner(n), priced[partner(n)]) for n in fewer]
    return Extrapolations(fewer, list(map(partner, fewer)), limits)


def richardson_series(sweep: Sweep) -> tuple[Extrapolations, Extrapolations]:
    """The limits from n/2 and n, and those from neighbouring odd n."""
    odd = sweep.steps % 2 == 1
    return (
        extrapolations(*sweep, lambda count: 2 * count),
        extrapolations(sweep.steps[odd], sweep.values[odd], lambda count: count + 2),
    )


def last_miss(steps: Floats, errors: Floats, wanted: float) -> int:
    """The largest n whose error is beyond `wanted`; 0 if there is none."""
    return int(steps[np.abs(errors) > wanted].max(initial=0))


def steps_for(
    steps: Floats, errors: Floats, wanted: float, order: float | None
) -> tuple[int | None, bool]:
    """The n from which the error stays within `wanted`, and whether that was seen or foreseen.

    It counts as seen if it then holds over a doubling of n. Otherwise the largest late swing is
    carried forward by the order, to two digits; None if the steps are too few to tell a
    trend, or the error does not shrink.

    This is kept for programs that Share once wrote. It can be far off for a short sweep, so use
    `settling.settling`.
    """
    beyond = np.flatnonzero(np.abs(errors) > wanted)
    settled = beyond[-1] + 1 if beyond.size else 0
    if settled < steps.size and 2 * steps[settled] <= steps[-1]:
        return int(steps[settled]), True
    if order is None or order < 0.3 or steps[-1] < _TELLING_STEPS:
        return None, False
    late = steps >= steps[-1] / 2
    needed = (np.max(np.abs(errors[late]) * steps[late] ** order) / wanted) ** (1 / order)
    return (max(int(float(f"{needed:.2g}")), 1) if needed < 1e9 else None), False
