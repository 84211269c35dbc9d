"""What the comparison prices at every move, and what it times only now and then.

A method's error changes with every input, but its time mostly with the kind of contract. So a
session keeps its times while sliders move, and sessions that open the same link share them.
"""

import time
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import NamedTuple

import streamlit as st

from pages.compute import effort
from pages.inputs.terms import Contract
from pricing import Option
from pricing.markets import GeneralMarket
from pricing.studies.accuracy import comparison, timing
from pricing.studies.accuracy.comparison import Runs, Trial
from pricing.studies.accuracy.timing import Run, Timing
from pricing.studies.what_if.levels import level_of

# Each run's trial, or the reason why its method refuses it.
Trials = dict[Run, Trial | str]


class Basis(NamedTuple):
    """The contract that the times are measured on. A new `attempt` measures afresh."""

    contract: Contract
    attempt: int = 0


class Measurement(NamedTuple):
    times: dict[Run, Timing]
    when: datetime


_priced = lru_cache(maxsize=2_000)(comparison.priced)
_workload = lru_cache(maxsize=256)(timing.workload)
sized_runs = lru_cache(maxsize=256)(comparison.sized_runs)


def basis_for(current: Contract, keep_steps: bool) -> Basis:
    """The session's basis, which becomes this contract if it was one of another kind."""
    basis: Basis | None = st.session_state.get("timing-basis")
    if basis is None or _workload(*basis.contract[:2]) != _workload(*current[:2]):
        basis = Basis(current)
    elif not keep_steps:
        basis = basis._replace(contract=basis.contract._replace(steps=current.steps))
    st.session_state["timing-basis"] = basis
    return basis


@lru_cache(maxsize=256)
def _measured(
    option: Option, market: GeneralMarket, steps: int | None, attempt: int
) -> Measurement:
    runs = comparison.runs_at(option, market, steps) if steps else sized_runs(option, market)
    return Measurement(timing.measure(option, market, runs.quick), datetime.now(UTC))


def at_fixed_sizes(basis: Basis) -> Measurement:
    return _measured(*basis.contract[:2], None, basis.attempt)


def at_chosen_steps(basis: Basis) -> Measurement:
    return _measured(*basis.contract, basis.attempt)


def quick_trials(
    current: Contract, runs: Runs, reference: float, times: dict[Run, Timing]
) -> Trials:
    """This contract's values and errors, with the times of those runs that have one."""
    return {
        run: comparison.with_time(_priced(*current[:2], run, reference), times.get(run), expected)
        for run, expected in runs.quick.items()
    }


def pinned_trials(pinned: Contract, basis: Basis, reference: float) -> Trials:
    """A pinned contract of the basis's kind shares its times, so that only the errors differ."""
    if _workload(*pinned[:2]) != _workload(*basis.contract[:2]):
        basis = Basis(pinned, basis.attempt)
    return quick_trials(pinned, sized_runs(*pinned[:2]), reference, at_fixed_sizes(basis).times)


def slower_trials(
    name: str, current: Contract, runs: Runs, reference: float, offer: bool = True
) -> Trials:
    """Those that wait for a button, which is drawn if `offer`. They are timed on this contract."""
    option, market, _ = current
    inputs = option, market, tuple(runs.slow)
    results = effort.kept(name, inputs)
    if runs.slow and offer:
        tasks = [partial(comparison.trial, option, market, run, reference) for run in runs.slow]
        seconds = sum(timing.rounds_for(each) * each for each in runs.slow.values())
        results = effort.on_request(name, inputs, tasks, f"Add {len(tasks)} slower runs", seconds)
    return dict(zip(runs.slow, results or (), strict=False))


def say_what_was_timed(current: Contract, basis: Basis, measured: Measurement) -> None:
    option, market, _ = basis.contract
    subject = "this contract"
    if (option, market) != current[:2]:
        subject = (
            f"the contract as it was then (S = {market.spot:g}, K = {option.strike:g}, "
            f"T = {option.maturity:.4g}, σ = {level_of(market, 'volatility'):g})"
        )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(
            f":small[Errors are this contract's. Times are medians of {timing.ROUNDS} runs on the "
            f"server, measured on {measured.when:%d %b at %H:%M:%S} UTC for {subject}.]",
            width="stretch",
        )
        st.button("Time again", on_click=_time_again, args=(current,), type="tertiary")


def _time_again(current: Contract) -> None:
    st.session_state["timing-basis"] = Basis(current, time.monotonic_ns())
