"""Keep every rerun short: foresee what work costs, and put slow work behind a button."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.compute import cache
from pages.ui.formatting import duration
from pricing import Market, Option, PricingError, price
from pricing.engines.base import Steps
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.registry import METHODS
from pricing.engines.selection import plan
from pricing.problem.features import features_of
from pricing.problem.symmetry import boundary_count
from pricing.studies.comparison import clock

Item = TypeVar("Item")

# Work that takes longer waits for a button.
_AT_ONCE_SECONDS = 0.6
_PRICES_A_PAGE = 3
_PROBE_SECONDS = 0.004
# A cost is kept for everybody, so a garbage collection in the timed run must not pass for it.
_LONGEST_PAUSE_SECONDS = 0.5
# About what a method that chooses its own steps ends up with.
_CHOSEN_STEPS = 200
_MOST_REMEMBERED = 2_000

# One slow task at a time, over all sessions, leaves a core for everybody's sliders.
_slow_lane = threading.Lock()


class _Cost(NamedTuple):
    """A price with `steps` took `seconds`, and the time grows as steps to this `power`."""

    steps: int
    seconds: float
    power: float


_costs: dict[Hashable, _Cost] = {}


def expected_seconds(
    option: Option, market: Market, method: str, steps: int | None = None
) -> float:
    """About how long a price takes, from a few small ones of the same kind of contract."""
    if is_deterministic(option, market):
        return 0.0
    if method == "auto":
        method = plan(option, market, method, None, {}).method.id
    limits = METHODS[method].steps
    dates = len(option.exercise) + len(market.dividends)
    dates += sum(len(barrier.dates or ()) + 1 for barrier in option.barriers)
    kind = (method, option.style, *features_of(option, market), dates.bit_length())
    kind += (boundary_count(option, market), *_jump_burden(option, market))
    cost = _costs.get(kind) or _probe(partial(price, option, market, method), limits)
    if cost is None:
        return 0.0
    if len(_costs) > _MOST_REMEMBERED:
        _costs.clear()
    _costs[kind] = cost
    size = min(steps or limits.default or _CHOSEN_STEPS, limits.most) if limits else cost.steps
    return cost.seconds * (size / cost.steps) ** cost.power


def _jump_burden(option: Option, market: Market) -> tuple[int, ...]:
    """A grid works harder the more jumps there are, the larger, and the less σ smooths them."""
    count = size = 0.0
    if jumps := market.jumps:
        count, size = jumps.intensity * option.maturity, abs(jumps.mean) + jumps.stdev
    return int(count).bit_length() // 2, int(2 * size).bit_length(), market.volatility < 0.04


def _probe(run: Callable[[int | None], object], limits: Steps | None) -> _Cost | None:
    """Time ever larger sizes until one is long enough to tell; None if all are refused."""
    sizes = [4**k for k in range(1, 9) if limits.least <= 4**k <= limits.most] if limits else [None]
    cost = None
    for size in sizes:
        with suppress(PricingError):
            if cost is None:
                run(size)  # the first call may compile
            seconds = _timed(run, size)
            if _PROBE_SECONDS < seconds < _LONGEST_PAUSE_SECONDS:
                seconds = min(seconds, _timed(run, size))
            power = min(max(math.log(seconds / cost.seconds, 4), 1.0), 3.0) if cost else 2.0
            cost, telling = _Cost(size or 1, seconds, power), cost and seconds > _PROBE_SECONDS
            if telling:
                break
    return cost


def _timed(run: Callable[[int | None], object], size: int | None) -> float:
    started = clock()
    run(size)
    return max(clock() - started, 1e-6)


def gathered(
    name: str,
    inputs: Hashable,
    tasks: Sequence[Callable[[], Item]],
    label: str,
    expected: float | None = None,
) -> list[Item] | None:
    """The tasks' results: at once if they are expected to be quick, else after a click on `label`.

    A session keeps the last results of each `name`, for as long as `inputs` stay the same.
    """
    if (results := kept(name, inputs)) is not None:
        return results
    if expected is not None and expected <= _AT_ONCE_SECONDS:
        results = [task() for task in tasks]
    else:
        place = st.empty()
        cost = f" (about {duration(expected)})" if expected else ""
        if not place.button(label + cost, key=f"run-{name}", icon=":material/play_arrow:"):
            return None
        results = _with_progress(tasks, place)
    st.session_state[f"kept-{name}"] = (inputs, results)
    return results


def may_price(option: Option, market: Market, which: str = "current") -> bool:
    """Whether a page may go ahead with this contract: it is quick, or the user has asked."""
    expected = _PRICES_A_PAGE * expected_seconds(option, market, "auto")
    task = partial(cache.price, option, market)
    return bool(gathered(which, (option, market), [task], f"Price the {which} contract", expected))


def kept(name: str, inputs: Hashable) -> list[Any] | None:
    """What `gathered` has found for these inputs, if it has."""
    last_inputs, results = st.session_state.get(f"kept-{name}", (None, None))
    return results if last_inputs == inputs else None


def _with_progress(tasks: Sequence[Callable[[], Item]], place: DeltaGenerator) -> list[Item]:
    results: list[Item] = []
    shown = 0.0
    for task in tasks:
        # Drawing is also where Streamlit stops a run that the user has moved on from.
        while time.monotonic() - shown > 0.1 or not _slow_lane.acquire(timeout=0.2):
            place.progress(len(results) / len(tasks), f"{len(results):,} of {len(tasks):,} done")
            shown = time.monotonic()
        try:
            results.append(task())
        finally:
            _slow_lane.release()
    place.empty()
    return results
