"""Today's value against the spot, over the payoff and the exercise region."""

from pages.compute import cache
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.ui import snippet
from pricing import NotApplicable
from pricing.charts import value as charts
from pricing.charts.chart import Chart
from pricing.studies.what_if import sweeps, variants


def render(current: Contract, height: int) -> None:
    """Share's earlier lines must have left the price in `true`."""
    held = "values_at(european(option), market, spots)"
    snippet.add(
        f"""
        from pricing.charts.value import against_spot
        from pricing.studies.early_exercise.exercise import regions_today
        from pricing.studies.what_if.sweeps import spots_around, values_at
        from pricing.studies.what_if.variants import european
        edges = [edge for each in regions_today(option, market) for edge in each[1:]]
        spots = spots_around(option, market, 40, edges)
        values = values_at(option, market, spots)
        held = {None if current.option.style == "european" else held}
        chart = against_spot(option, spots, values, held, (market.spot, true.value), edges)
        """
    )
    pinning.chart("value-against-spot", _against_spot, current, height)


def _against_spot(current: Contract) -> Chart:
    option, market, _ = current
    try:
        regions = cache.regions_today(option, market)
    except NotApplicable:  # as for a formula without volatility, which still has its values
        regions = []
    edges = [edge for each in regions for edge in (each.lower, each.upper)]
    spots = sweeps.spots_around(option, market, 40, edges)
    european = None
    if option.style != "european":
        european = sweeps.values_at(variants.european(option), market, spots)
    today = market.spot, cache.price(option, market).value
    values = sweeps.values_at(option, market, spots)
    return charts.against_spot(option, spots, values, european, today, edges)
