"""What a model makes of implied volatility, and Heston's of the exercise boundary."""

from functools import partial

from pages.compute import cache, effort
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.ui import display, snippet
from pricing.charts import volatility as charts
from pricing.charts.chart import Chart
from pricing.contracts import has_early_rights
from pricing.studies.accuracy.cost import BOUNDARY_PRICES, expected_seconds
from pricing.studies.early_exercise import exercise
from pricing.studies.models.heston import boundary_surface


def smile(current: Contract) -> None:
    snippet.add(
        """
        from pricing.charts.volatility import smile
        chart = smile(option, market)
        """
    )
    pinning.chart("smile", lambda shown: charts.smile(shown.option, shown.market), current)
    _say_what_is_left_out(current)


def term_structure(current: Contract, name: str) -> None:
    """`name` is the market's field."""
    snippet.add(
        f"""
        from pricing.charts.volatility import term_structure
        chart = term_structure(option, market, "{name}")
        """
    )
    pinning.chart("term-structure", lambda shown: charts.term_structure(*shown[:2], name), current)
    if name == "volatility":
        _say_what_is_left_out(current)


def _say_what_is_left_out(current: Contract) -> None:
    market = current.market
    if names := ["known dividends"] * bool(market.dividends) + ["jumps"] * bool(market.jumps):
        display.notes([f"This chart is of the model alone, without {' or '.join(names)}."])


def surface(current: Contract) -> None:
    def build(shown: Contract) -> Chart | None:
        option, market, _ = shown
        if not has_early_rights(option):  # this says why
            exercise.require_early_exercise(option, market, cache.exercise_boundary(option, market))
        task = partial(boundary_surface, option, market)
        seconds = BOUNDARY_PRICES * expected_seconds(option, market)
        found = effort.one("surface", (option, market), task, "Find the surface", seconds)
        return found and charts.boundary_surface(option, market, found)

    snippet.add(
        """
        from pricing.charts import volatility as charts
        from pricing.studies.models.heston import boundary_surface
        chart = charts.boundary_surface(option, market, boundary_surface(option, market))
        """
    )
    pinning.chart("boundary-surface", build, current)
