"""The methods' errors and times over a random sample of contracts."""

from functools import partial

import streamlit as st

from pages.compute import effort
from pages.parts import pinning
from pages.state import link
from pages.state.fields import counted
from pages.tabs.comparison import error_against_time
from pages.ui import display, snippet, widgets
from pages.ui.formatting import small
from pricing.studies.accuracy.comparison import Trial, pooled, recommend, sample_runs, succeeded
from pricing.studies.accuracy.methods import title_of
from pricing.studies.accuracy.sample import REFERENCE_ERROR, random_contracts, sampled_trial
from pricing.studies.accuracy.timing import Run

SAMPLE_SIZE = counted("sample", "Contracts", "50", "How many random contracts to price.", 5, 500)
SEED = counted("seed", "Seed", "1", "The same seed draws the same contracts; no unit.", 0, 10**9)


def render() -> None:
    place = st.container(gap="xsmall")
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        widgets.typed(SAMPLE_SIZE, width=100)
        widgets.typed(SEED, width=100)
        st.caption(
            "Random American calls and puts, whatever the sidebar says: K = 100, S from 70 to 130, "
            "T up to 5, σ from 0.1 to 0.6, r and δ from 0 to 0.1. Each time is the median over "
            "the contracts, measured once for each sample.",
            width="stretch",
        )
    count, seed = inputs = link.value(SAMPLE_SIZE), link.value(SEED)
    quick, slow = sample_runs(*random_contracts(1, seed)[0], count)

    def tasks(runs: dict[Run, float]) -> effort.Tasks[Trial | str]:
        return [partial(sampled_trial, seed, index, run) for run in runs for index in range(count)]

    done = effort.gathered("sample", inputs, tasks(quick), "Price them", sum(quick.values()))
    if done is None:
        return
    label = f"Add {len(slow)} slower runs"
    more = effort.on_request("slower-sample", inputs, tasks(slow), label, sum(slow.values()))
    done = done + (more or [])
    runs = [succeeded(done[start : start + count]) for start in range(0, len(done), count)]
    trials = [pooled(each) for each in runs if len(each) == count]
    wanted = error_against_time.wanted_accuracy()
    with place:
        if found := recommend(trials, wanted):
            best, ties = found.best, error_against_time.ties_of(found)
            size = f" with n = {best.steps:,}" if best.steps else ""
            title = title_of(best.method)
            st.markdown(f"Fastest within {small(wanted)} here: **{title}**{size}. {ties}")
        title = "Root-mean-square error (currency)"
        if trials:
            picked = error_against_time.coloured(trials, found)
            drawn = error_against_time.chart(trials, picked, REFERENCE_ERROR, title)
            display.chart("sample", drawn, display.FULL_HEIGHT - 60)
            tried = zip([*quick, *slow], runs, strict=False)
            snippet.add(
                f"""
                from pricing.studies.accuracy.comparison import pooled
                from pricing.studies.accuracy.sample import REFERENCE_ERROR, sampled_trial
                from pricing.studies.accuracy.timing import Run
                trials = [
                    pooled([sampled_trial({seed}, index, Run(*run)) for index in range({count})])
                    for run in runs
                ]
                """,
                runs=[run for run, each in tried if len(each) == count],
            )
            error_against_time.add_lines(picked, "REFERENCE_ERROR")
            error_against_time.colour_picker()
        if pinning.pinned():
            display.notes(["This sample has its own contracts, so the pin changes nothing here."])
        if len(trials) < len(runs):
            display.notes(["Sizes at which a method refuses one of the contracts are left out."])
