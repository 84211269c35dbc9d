"""The methods side by side."""

from functools import lru_cache, partial

import pandas as pd
import streamlit as st

from pages.compute import cache, effort
from pages.inputs import contract
from pages.inputs.terms import Contract
from pages.parts import trees
from pages.shell.frame import run
from pages.state import link
from pages.tabs.comparison import error_against_time, sample
from pages.ui import display, widgets
from pages.ui.display import Card, View
from pages.ui.formatting import duration, plus_minus, small, to_error
from pricing import Result, methods_for
from pricing.numerics.first_call import StillCompiling
from pricing.studies.comparison import (
    Run,
    Trial,
    planned_runs,
    recommend,
    run_at,
    steadied,
    succeeded,
    trial,
    untimed_trials,
)
from pricing.studies.convergence import noise_of
from pricing.studies.methods import applicable, title_of, worth_charting

QUESTION = "Which method should I use?"
HOW_IT_WORKS = """
Each method prices the contract with the sidebar's n, and again at several fixed sizes. Its error is
its distance from the reference price, which cannot tell errors below its own; those are drawn at
that level. Times are measured now, on this machine, and include the call itself.

The recommendation is the fastest run within the wanted accuracy whose method stays within it at
every larger size, since a tree's error swings through zero and one lucky n proves nothing.
"""

# Each run's trial, or the reason why its method refuses it.
Trials = dict[Run, Trial | str]
_trial = lru_cache(maxsize=2_000)(trial)


def render() -> None:
    current = contract.current()
    if not effort.may_price(current.option, current.market):
        return
    true = cache.price(current.option, current.market)
    place = st.container(gap="xsmall")
    try:
        trials, timed = _trials(current, true), True
    except StillCompiling:
        trials, timed = untimed_trials(*current, true.value), False
    charted = worth_charting(current.option, current.market)
    rivals = steadied([each for each in succeeded(trials.values()) if each.method in charted])
    with place:
        if timed:
            _recommendation(true, rivals)
        else:
            st.info("Nothing can be timed yet: these are the small runs, at their expected times.")
        display.tabs(
            {
                "error-time": View(
                    "Error against time",
                    partial(
                        error_against_time.render, "error-against-time", rivals, noise_of(true)
                    ),
                ),
                "table": View("Values, errors and times", partial(_table, current, true, trials)),
                "others": View("Methods that do not apply", partial(_others, current, trials)),
                "sample": View("Over many contracts", sample.render),
            }
        )
    trees.say_if_left_out()


def _trials(current: Contract, true: Result) -> Trials:
    option, market, _ = current
    quick, slow = planned_runs(*current)
    trials = {each: _trial(option, market, each, true.value) for each in quick}
    results = effort.kept("slower-runs", current)
    # The last two tabs have no use for the button.
    if slow and link.value(display.VIEW) not in ("others", "sample"):
        tasks = [partial(_trial, option, market, each, true.value) for each in slow]
        label = f"Add {len(slow)} slower runs"
        results = effort.on_request("slower-runs", current, tasks, label, sum(slow.values()))
    return trials | dict(zip(slow, results or (), strict=False))


def _recommendation(true: Result, trials: list[Trial]) -> None:
    wanted = error_against_time.wanted_accuracy()
    best = recommend(trials, wanted) if wanted >= (true.error or 0) else None
    cards = [display.result_card("Reference price", true)]
    if best is None:
        cards.append(Card("Fastest at that accuracy", "none", "no run here is known to reach it"))
    else:
        size = f"n = {best.steps:,}, " if best.steps else ""
        remark = f"{size}{duration(best.seconds)}, off by {_error_text(best, true)}"
        cards.append(Card("Fastest at that accuracy", best.method, remark))
    with display.cards(cards):
        widgets.menu(error_against_time.ACCURACY, width=170)


def _error_text(tried: Trial, true: Result) -> str:
    noise = noise_of(true)
    return small(tried.error, 2) if tried.error > noise else f"under {plus_minus(noise)[2:]}"


def _table(current: Contract, true: Result, trials: Trials) -> None:
    runs = [run_at(method, current.steps) for method in applicable(current.option, current.market)]
    done = sorted(succeeded(map(trials.get, runs)), key=lambda each: each.error)
    rows = [
        (
            f"{title_of(each.method)} `{each.method}`",
            f"{each.steps:,}" if each.steps else "",
            to_error(each.value, max(each.error / 10, true.error or 0)),
            _error_text(each, true),
            duration(each.seconds),
        )
        for each in done
    ]
    waiting = [
        (f"{title_of(each.method)} `{each.method}`", "", "among the slower runs", "", "")
        for each in runs
        if each not in trials
    ]
    display.table(("Method", "Steps", "Value", "Error", "Time"), rows + waiting)
    display.caption_and_download(
        "The most accurate method comes first; the error is the distance from the reference price.",
        "methods",
        lambda: pd.DataFrame(done).drop(columns="notes"),
    )
    display.notes(f"`{each.method}`: {note}" for each in done for note in each.notes[:1])


def _others(current: Contract, trials: Trials) -> None:
    rows = []
    for method in methods_for(current.option, current.market):
        reason = method.reason or trials.get(run_at(method.id, current.steps))
        if isinstance(reason, str):
            rows.append((f"{method.title} `{method.id}`", reason))
    if rows:
        display.table(("Method", "Why not"), rows)
    else:
        st.info("Every method applies to this contract.")


if __name__ == "__main__":
    run()
