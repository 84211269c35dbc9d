"""Sample paths among the barriers."""

from pages.inputs.terms import Contract
from pages.parts import path_seed, pinning
from pages.ui import snippet
from pricing.charts.barrier_paths import paths_and_levels
from pricing.charts.chart import Chart
from pricing.studies.exotics.barrier_paths import sample_paths


def render(current: Contract) -> None:
    seed = path_seed.value()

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
    path_seed.button("Other paths")
