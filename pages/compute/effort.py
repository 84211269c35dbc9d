"""Keep every rerun short: work that the cost model expects to be slow starts from a button.

The expected cost depends on the inputs alone, so a link shows the same thing on every machine.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.compute import cache
from pages.ui.formatting import duration
from pricing import Option
from pricing.markets import GeneralMarket
from pricing.studies.accuracy.cost import expected_seconds

Item = TypeVar("Item")
Tasks = Sequence[Callable[[], Item]]

# By the cost model; that is about a second on a machine half as fast as the benchmarks'.
_AT_ONCE_SECONDS = 0.6
_PRICES_A_PAGE = 3

# One slow task at a time, over all sessions, leaves a core for everybody's sliders.
_slow_lane = threading.Lock()
_for_the_pin = ContextVar("for_the_pin", default=False)


@contextmanager
def for_the_pin() -> Iterator[None]:
    """Work within is for the pinned contract, and has its own buttons and kept results."""
    token = _for_the_pin.set(True)
    try:
        yield
    finally:
        _for_the_pin.reset(token)


def _key(kind: str, name: str) -> str:
    return f"{kind}-{name}-of-the-pin" if _for_the_pin.get() else f"{kind}-{name}"


def gathered(
    name: str, inputs: Hashable, tasks: Tasks[Item], label: str, seconds: float
) -> list[Item] | None:
    """The tasks' results: at once if their expected `seconds` are few, else as `on_request`."""
    if seconds <= _AT_ONCE_SECONDS and kept(name, inputs) is None:
        st.session_state[_key("kept", name)] = inputs, [task() for task in tasks]
    return on_request(name, inputs, tasks, label, seconds)


def one(
    name: str, inputs: Hashable, task: Callable[[], Item], label: str, seconds: float
) -> Item | None:
    """`gathered` for a single task."""
    results = gathered(name, inputs, [task], label, seconds)
    return results[0] if results else None


def on_request(
    name: str, inputs: Hashable, tasks: Tasks[Item], label: str, seconds: float
) -> list[Item] | None:
    """The tasks' results after a click on `label`, and None until then.

    A session keeps the last results of each `name`, for as long as `inputs` stay the same.
    """
    if kept(name, inputs) is None:
        whose = ", for the pinned contract" if _for_the_pin.get() else ""
        place, text = st.empty(), f"{label}{whose} (about {duration(seconds)})"
        if place.button(text, key=_key("run", name), icon=":material/play_arrow:"):
            st.session_state[_key("kept", name)] = inputs, _with_progress(tasks, place)
    return kept(name, inputs)


def may_price(option: Option, market: GeneralMarket, which: str = "current") -> bool:
    """Whether a page may go ahead with this contract: it is quick, or the user has asked."""
    seconds = _PRICES_A_PAGE * expected_seconds(option, market)
    task = partial(cache.price, option, market)
    return bool(one(which, (option, market), task, f"Price the {which} contract", seconds))


def kept(name: str, inputs: Hashable) -> list[Any] | None:
    """The results under this name, if they are those of these inputs."""
    last_inputs, results = st.session_state.get(_key("kept", name), (None, None))
    return results if last_inputs == inputs else None


def _with_progress(tasks: Tasks[Item], place: DeltaGenerator) -> list[Item]:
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
