"""The value, the payoff and the exercise region over the first two prices, with any barriers."""

from functools import lru_cache

from pages.inputs.assets import MultiContract
from pages.tabs.multi_asset.work import chart, computed
from pages.ui import snippet
from pricing import MultiMarket, NotApplicable, Rainbow
from pricing.charts import several_assets as charts
from pricing.charts.chart import Chart
from pricing.problem.asset_barriers import is_exercised_at_barrier
from pricing.studies.exotics import several_assets as study


@lru_cache(maxsize=16)
def _surface(option: Rainbow, market: MultiMarket) -> study.Surface:
    return study.value_grid(option, market, *charts.plane(market, option))


def value(current: MultiContract) -> None:
    def build(shown: MultiContract) -> Chart | None:
        surface = computed("surface", shown, _surface, "Compute the surface")
        return surface and charts.surface(shown.market, "Value", surface.values, shown.option)

    snippet.add(
        """
        from pricing.charts.several_assets import plane, surface
        from pricing.studies.exotics.several_assets import value_grid
        values = value_grid(option, market, *plane(market, option)).values
        chart = surface(market, "Value", values, option)
        """
    )
    chart("value", build, current)


def payoff(current: MultiContract) -> None:
    def build(shown: MultiContract) -> Chart:
        option, market, _ = shown
        paid = study.payoff_grid(option, market, *charts.plane(market, option))
        return charts.surface(market, "Payoff", paid, option)

    snippet.add(
        """
        from pricing.charts.several_assets import plane, surface
        from pricing.studies.exotics.several_assets import payoff_grid
        paid = payoff_grid(option, market, *plane(market, option))
        chart = surface(market, "Payoff", paid, option)
        """
    )
    chart("payoff", build, current)


def region(current: MultiContract) -> None:
    def build(shown: MultiContract) -> Chart | None:
        if shown.option.style == "european":
            raise NotApplicable(
                "A European option cannot be exercised early; choose American or Bermudan."
            )
        surface = computed("surface", shown, _surface, "Compute the region")
        if surface and not (surface.exercise.any() or is_exercised_at_barrier(shown.option)):
            raise NotApplicable("At no prices near today's does exercising on the first date pay.")
        return surface and charts.region(shown.market, surface, shown.option)

    snippet.add(
        """
        from pricing.charts.several_assets import plane, region
        from pricing.studies.exotics.several_assets import value_grid
        chart = region(market, value_grid(option, market, *plane(market, option)), option)
        """
    )
    chart("region", build, current)
