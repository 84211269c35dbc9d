"""The plain lattice's saw-tooth at barriers on two assets, beside the grid that lies on them."""

from functools import lru_cache

from pages.compute import cache
from pages.inputs.assets import MultiContract
from pages.tabs.multi_asset.work import chart, computed
from pages.ui import snippet
from pricing.charts import several_assets as charts
from pricing.charts.chart import Chart
from pricing.studies.exotics import several_assets as study

_PRICES = 8  # what both sweeps cost

_sweeps = lru_cache(maxsize=16)(study.barrier_sweeps)


def render(current: MultiContract) -> None:
    def build(shown: MultiContract) -> Chart | None:
        sweeps = computed("sweeps", shown, _sweeps, "Price at each number of steps", _PRICES)
        return charts.saw_tooth(sweeps, cache.price(*shown[:2])) if sweeps else None

    snippet.add(
        """
        from pricing.charts.several_assets import saw_tooth
        from pricing.studies.exotics.several_assets import barrier_sweeps
        chart = saw_tooth(barrier_sweeps(option, market), true)
        """
    )
    chart("two-asset-saw-tooth", build, current)
