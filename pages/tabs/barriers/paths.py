"""Sample paths among the barriers."""

import streamlit as st

from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.state import link
from pages.state.fields import counted
from pages.ui import snippet
from pricing.charts.barrier_paths import paths_and_levels
from pricing.charts.chart import Chart
from pricing.studies.exotics.barrier_paths import sample_paths
from pricing.validation import MAX_SEED

SEED = counted("path_seed", "Seed of the paths", "0", "Each seed gives other paths.", 0, MAX_SEED)


def render(current: Contract) -> None:
    seed = link.value(SEED)

    def build(shown: Contract) -> Chart:
        return paths_and_levels(shown.option, sample_paths(shown.option, shown.market, seed=seed))

    snippet.add(
        """
        from pricing.charts.barrier_paths import paths_and_levels
        from pricing.studies.exotics.barrier_paths import sample_paths
        chart = paths_and_levels(option, sample_paths(option, market, seed=path_seed))
        """,
        path_seed=seed,
    )
    pinning.chart("sample-paths", build, current)
    following = {SEED.key: str((seed + 1) % MAX_SEED)}
    st.button("Other paths", on_click=link.update, args=(following,), icon=":material/casino:")
