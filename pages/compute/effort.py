"""Keep every rerun short: work that the cost model expects to be slow starts from a button.

The expected cost depends on the inputs alone, so a link shows the same thing on every machine.
Whatever turns out to be slow, asked for or not, runs as a `progress.Job`.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.compute import cache, progress
from pages.inputs.payoff import needs_tree
from pages.ui.formatting import duration
from pricing import Option, PricingError
from pricing.markets import GeneralMarket
from pricing.studies.accuracy.cost import expected_seconds

Item = TypeVar("Item")
Tasks = Sequence[Callable[[], Item]]

# By the cost model; that is about a second on a machine half as fast as the benchmarks'.
_AT_ONCE_SECONDS = 0.6
_PRICES_A_PAGE = 3
_START = ":material/play_arrow:"

_for_the_pin = ContextVar("for_the_pin", default=False)


@dataclass
class _Work:
    """Unfinished work. It outlives a run, so that a click elsewhere does not lose it."""

    inputs: object
    results: list[Any] = field(default_factory=list)
    asked_for: bool = False
    stopped: bool = False
    # A press straight after typing is meant for the new inputs.
    just_pressed: bool = False

    def start(self) -> None:
        self.asked_for, self.stopped, self.just_pressed = True, False, True

    def stop(self) -> None:
        self.asked_for, self.stopped = False, True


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
        work = _unfinished(name, inputs)
        if not work.stopped:
            _finish(name, work, tasks, progress.Job(st.empty, work.stop, seconds, work.asked_for))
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
        work, place = _unfinished(name, inputs), st.empty()
        whose = ", for the pinned contract" if _for_the_pin.get() else ""
        remark = "stopped" if work.stopped else f"about {duration(seconds)}"
        text = f"{label}{whose} ({remark})"
        if work.asked_for:
            _finish(name, work, tasks, progress.Job(lambda: place, work.stop, seconds, True))
        else:
            place.button(text, key=_key("run", name), on_click=work.start, icon=_START)
    return kept(name, inputs)


def may_price(option: Option, market: GeneralMarket, which: str = "current") -> bool:
    """Whether a page may go ahead with this contract: it is quick, or the user has asked."""
    if needs_tree(option):  # a notice says so, and leads there
        return False
    seconds = _PRICES_A_PAGE * expected_seconds(option, market)
    task = partial(cache.price, option, market)
    return bool(one(which, (option, market), task, f"Price the {which} contract", seconds))


def kept(name: str, inputs: Hashable) -> list[Any] | None:
    """The results under this name, if they are those of these inputs."""
    last_inputs, results = st.session_state.get(_key("kept", name), (None, None))
    return results if last_inputs == inputs else None


def forget(prefix: str) -> None:
    """Drop the results, finished or not, of every name that starts so."""
    for key in list(map(str, st.session_state)):
        if key.startswith((f"kept-{prefix}", f"work-{prefix}")):
            del st.session_state[key]


def draw_page(inputs: object, render: Callable[[], None], within: DeltaGenerator) -> None:
    """Run a page, so that what it computes outside `gathered` also takes turns and can stop."""
    work = _unfinished("page", inputs)
    if work.stopped:
        st.button("Draw the page (stopped)", key="run-page", on_click=work.start, icon=_START)
        return
    with progress.Job(within.empty, work.stop, 0, asked_for=False).running():
        render()


def _unfinished(name: str, inputs: object) -> _Work:
    work = st.session_state.setdefault(_key("work", name), _Work(inputs))
    if work.inputs != inputs:
        work = st.session_state[_key("work", name)] = _Work(inputs, asked_for=work.just_pressed)
    work.just_pressed = False
    return work


def _finish(name: str, work: _Work, tasks: Tasks[Any], job: progress.Job) -> None:
    # A run that Streamlit has replaced goes on until it next draws, so each has its own list.
    results = work.results = work.results.copy()
    try:
        with job.running():
            for task in tasks[len(results) :]:
                if len(tasks) > 1:
                    done = len(results)
                    progress.report(done / len(tasks), f"{done:,} of {len(tasks):,} done")
                results.append(task())
    except PricingError:
        st.session_state.pop(_key("work", name), None)
        raise
    st.session_state[_key("kept", name)] = work.inputs, results
    st.session_state.pop(_key("work", name), None)
