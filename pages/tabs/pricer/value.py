"""The value against the spot, beside the Greeks."""

import streamlit as st

from pages.compute import cache, first_start
from pages.inputs.terms import Contract
from pages.parts import greeks, pinning
from pricing.charts import value as charts
from pricing.charts.chart import Chart
from pricing.studies import sweeps, variants


def render(current: Contract) -> None:
    left, right = st.columns([5, 3], vertical_alignment="center")
    with left:
        pinning.chart("value-against-spot", _against_spot, current, 335)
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
