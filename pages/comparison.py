"""The methods side by side."""

import math
from functools import partial

import pandas as pd
import streamlit as st

from pages.compute import cache, effort, first_start
from pages.inputs import contract
from pages.inputs.terms import Contract
from pages.parts import pinning, trees
from pages.shell.frame import run
from pages.state import link
from pages.tabs.comparison import error_against_time, measuring, sample
from pages.tabs.comparison.measuring import Basis, Measurement
from pages.ui import display, snippet, widgets
from pages.ui.display import Card, View
from pages.ui.formatting import duration, plus_minus, small, to_error
from pages.ui.wording import for_reader
from pricing import NotApplicable, Result, methods_for
from pricing.charts.chart import Chart
from pricing.numerics.first_call import StillCompiling, first_calls
from pricing.studies.accuracy.comparison import (
    TIE_FACTOR,
    Recommendation,
    Trial,
    recommend,
    run_at,
    runs_at,
    settled_trials,
    succeeded,
    untimed_trials,
)
from pricing.studies.accuracy.convergence import noise_of
from pricing.studies.accuracy.methods import title_of
from pricing.studies.accuracy.timing import ROUNDS, Run

QUESTION = "Which method should I use?"
HOW_IT_WORKS = f"""
**Errors.** Each method prices the contract at several fixed numbers of steps n for the chart, and
with the sidebar's n for the table. Its error is its distance from the reference price. An error
smaller than the reference's own cannot be measured, and is drawn at that level.

**Times.** Each is the median of {ROUNDS} runs on the server (3 for the slowest), and includes the
call itself. They are measured when the page opens, when the kind of contract changes, and when you
press **Time again**. Moving a slider renews the errors and keeps the times.

**The recommendation** is the fastest method, each taken at the n from which it stays within the
wanted accuracy. A tree's error swings through zero and a few lucky n prove nothing, so that n is
found as on the Convergence page; its time is scaled from the next timed size. Runs tie if their
times, give or take their scatter, are within a factor of {TIE_FACTOR}. A tie goes to the run with
the least work, counted from its steps and dates, and then to the more accurate one.
"""
_STAYS_WITHIN = (
    "From this n on, the method stays within the wanted accuracy; fewer steps may be lucky. "
    "A slow method is checked at a few sizes only."
)


def render() -> None:
    current = contract.current()
    if not effort.may_price(current.option, current.market):
        return
    option, market, _ = current
    true, view = cache.price(option, market), link.value(display.VIEW)
    basis, runs = (
        measuring.basis_for(current, view == "table"),
        measuring.sized_runs(option, market),
    )
    snippet.add("true = price(option, market)\nprint(true)")
    place, measured, found = st.container(gap="xsmall"), None, None
    try:
        with first_calls(interpret_for=0):
            measured = measuring.at_fixed_sizes(basis)
            trials = measuring.quick_trials(current, runs, true.value, measured.times)
            charted = view not in ("table", "others", "sample")
            trials |= measuring.slower_trials("slower-runs", current, runs, true.value, charted)
            found = _recommended(current, true, list(_timed(trials).values()))
    except StillCompiling:
        trials, measured = untimed_trials(option, market, runs, true.value), None
    timed = _timed(trials)
    rivals = list(timed.values())
    if view not in ("table", "others", "sample"):
        snippet.add(
            """
            from pricing.studies.accuracy.comparison import recommend, settled_trials, trial
            from pricing.studies.accuracy.timing import Run
            trials = [trial(option, market, Run(*run), true.value) for run in runs]
            settled = settled_trials(option, market, trials, true, wanted)
            print(recommend(settled, wanted))  # by this machine's own times
            """,
            runs=list(timed),
            wanted=error_against_time.wanted_accuracy(),
        )
    with place:
        if measured:
            _recommendation(true, found)
        else:
            st.info("Nothing can be timed yet: these are the small runs, at their expected times.")
        display.tabs(
            {
                "error-time": View(
                    "Error against time",
                    partial(_chart, current, true, rivals, found, basis, measured),
                ),
                "table": View("Values, errors and times", partial(_table, current, true, basis)),
                "others": View("Methods that do not apply", partial(_others, current, true)),
                "sample": View("Over many contracts", sample.render),
            }
        )
    trees.say_if_left_out()


def _timed(trials: measuring.Trials) -> dict[Run, Trial]:
    done = {run: each for run, each in trials.items() if isinstance(each, Trial)}
    return {run: each for run, each in done.items() if not math.isnan(each.seconds)}


def _recommended(current: Contract, true: Result, trials: list[Trial]) -> Recommendation | None:
    wanted = error_against_time.wanted_accuracy()
    if wanted < (true.error or 0):
        return None
    return recommend(settled_trials(current.option, current.market, trials, true, wanted), wanted)


def _recommendation(true: Result, found: Recommendation | None) -> None:
    cards = [display.result_card("Reference price", true)]
    if found is None:
        cards.append(Card("Fastest at that accuracy", "none", "no run here is known to reach it"))
    else:
        best = found.best
        remark = f"{error_against_time.size_and_time(best)}, off by {_error_text(best, true)}"
        cards.append(Card("Fastest at that accuracy", title_of(best.method), remark, _STAYS_WITHIN))
    with display.cards(cards):
        widgets.menu(error_against_time.ACCURACY, width=170)
    if found:  # with or without a tie, so that the chart below keeps its place
        st.markdown(f":small[{error_against_time.ties_of(found)}]")


def _chart(
    current: Contract,
    true: Result,
    trials: list[Trial],
    found: Recommendation | None,
    basis: Basis,
    measured: Measurement | None,
) -> None:
    picked = error_against_time.coloured(trials, found)

    def build(shown: Contract) -> Chart:
        if shown == current:
            return error_against_time.chart(trials, picked, noise_of(true))
        reference = cache.price(*shown[:2])
        with first_calls(interpret_for=0):
            own = _timed(measuring.pinned_trials(shown, basis, reference.value)).values()
        if not (own_picked := [each for each in own if each.method in picked]):
            raise NotApplicable("None of the methods in colour prices it.")
        return error_against_time.chart(own_picked, picked, noise_of(reference))

    if trials:
        snippet.add("from pricing.studies.accuracy.convergence import noise_of")
        error_against_time.add_lines(picked, "noise_of(true)")
        pinning.chart("error-against-time", build, current, display.FULL_HEIGHT - 25)
        error_against_time.colour_picker()
    if measured:
        measuring.say_what_was_timed(current, basis, measured)


def _error_text(tried: Trial, true: Result) -> str:
    noise = noise_of(true)
    return small(tried.error, 2) if tried.error > noise else f"under {plus_minus(noise)[2:]}"


def _table(current: Contract, true: Result, basis: Basis) -> None:
    runs, measured = runs_at(*current), measuring.at_chosen_steps(basis)
    trials = measuring.quick_trials(current, runs, true.value, measured.times)
    trials |= measuring.slower_trials("slower-rows", current, runs, true.value)
    done = sorted(succeeded(trials.values()), key=lambda each: each.error)
    rows = [
        (
            title_of(each.method),
            f"{each.steps:,}" if each.steps else "",
            to_error(each.value, max(each.error / 10, true.error or 0)),
            _error_text(each, true),
            "not timed at this n" if math.isnan(each.seconds) else duration(each.seconds),
        )
        for each in done
    ]
    waiting = [
        (title_of(each.method), "", "among the slower runs", "", "")
        for each in runs.slow
        if each not in trials
    ]
    snippet.add(
        """
        for method, n in runs:
            print(price(option, market, method, n))
        """,
        runs=[run for run, each in trials.items() if isinstance(each, Trial)],
    )
    display.table(("Method", "Steps", "Value", "Error", "Time"), rows + waiting)
    display.caption_and_download(
        "The most accurate method comes first; the error is the distance from the reference price.",
        "methods",
        lambda: pd.DataFrame(done).drop(columns=["notes", "expected"]),
    )
    measuring.say_what_was_timed(current, basis, measured)
    display.notes(f"{title_of(each.method)}: {note}" for each in done for note in each.notes[:1])


def _others(current: Contract, true: Result) -> None:
    rows, runs = [], runs_at(*current)
    trials: measuring.Trials = {}
    with first_start.only_if_compiled():
        trials = measuring.quick_trials(current, runs, true.value, {})
    trials |= measuring.slower_trials("slower-rows", current, runs, true.value, offer=False)
    for method in methods_for(current.option, current.market):
        reason = method.reason or trials.get(run_at(method.id, current.steps))
        if isinstance(reason, str):
            rows.append((method.title, for_reader(reason)))
    snippet.add(
        """
        for method in methods_for(option, market):
            print(method.id, method.reason or "applies")
        """
    )
    if rows:
        display.table(("Method", "Why not"), rows)
    else:
        st.info("Every method applies to this contract.")


if __name__ == "__main__":
    run()
