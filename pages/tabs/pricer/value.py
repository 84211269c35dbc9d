"""The value against the spot, beside the Greeks."""

import streamlit as st

from pages.compute import cache, first_start
from pages.inputs.terms import Contract
from pages.parts import greeks, pinning
from pages.ui import display, snippet
from pricing.charts import value as charts
from pricing.charts.chart import Chart
from pricing.studies.what_if import sweeps, variants

_HEIGHT = display.FULL_HEIGHT - 25  # the verdict stands above it


def render(current: Contract) -> None:
    held = "values_at(european(option), market, spots)"
    snippet.add(
        f"""
        from pricing.charts.value import against_spot
        from pricing.studies.early_exercise.exercise import region_today
        from pricing.studies.what_if.sweeps import spots_around, values_at
        print(greeks(option, market))
        region = region_today(option, market)
        edges = region and (region.lower, region.upper)
        spots = spots_around(option, market, 40, list(edges or ()))
        values = values_at(option, market, spots)
        held = {None if current.option.style == "european" else held}
        chart = against_spot(option, spots, values, held, (market.spot, true.value), edges)
        """
    )
    left, right = st.columns([7, 3], vertical_alignment="center")
    with left:
        pinning.chart("value-against-spot", _against_spot, current, _HEIGHT)
    with right, first_start.only_if_compiled():
        greeks.table(current, pinning.pinned())


def _against_spot(current: Contract) -> Chart:
    option, market, _ = current
    region = cache.region_today(option, market)
    edges = (region.lower, region.upper) if region else None
    spots = sweeps.spots_around(option, market, 40, list(edges or ()))
    european = None
    if option.style != "european":
        european = sweeps.values_at(variants.european(option), market, spots)
    today = market.spot, cache.price(option, market).value
    values = sweeps.values_at(option, market, spots)
    return charts.against_spot(option, spots, values, european, today, edges)
