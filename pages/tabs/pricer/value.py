"""The value against the share price, beside the Greeks."""

from dataclasses import asdict, replace

import streamlit as st

from pages.compute import cache, effort
from pages.inputs.terms import Contract
from pages.parts import exercise, pinning
from pages.ui import display
from pages.ui.formatting import GREEK_UNITS, plus_minus, signed, to_error
from pricing import Greeks
from pricing.charts import value as charts
from pricing.charts.chart import Chart
from pricing.studies import sweeps
from pricing.studies.cost import expected_seconds

_PRICES_FOR_GREEKS = 6


def render(current: Contract) -> None:
    left, right = st.columns([5, 3], vertical_alignment="center")
    with left:
        pinning.chart("value-against-spot", _against_spot, current, 335)
    with right:
        _greeks(current)


def _against_spot(current: Contract) -> Chart:
    option, market, _ = current
    region = exercise.region_today(option, market)
    spots = sweeps.spots_around(option, market, 40, list(region or ()))
    european = None
    if option.style != "european":
        european = sweeps.values_at(replace(option, exercise="european"), market, spots)
    today = market.spot, cache.price(option, market).value
    values = sweeps.values_at(option, market, spots)
    return charts.against_spot(option, spots, values, european, today, region)


def _greeks(current: Contract) -> None:
    option, market, _ = current
    other = pinning.pinned()

    def compute() -> tuple[Greeks, Greeks, Greeks | None]:
        greeks = cache.greeks(option, market)
        before = other and cache.greeks(other.option, other.market)
        return greeks, cache.greek_errors(option, market, greeks), before

    expected = _PRICES_FOR_GREEKS * expected_seconds(option, market)
    if not (done := effort.gathered("greeks", (current, other), [compute], "Greeks", expected)):
        return
    greeks, errors, before = (each and asdict(each) for each in done[0])
    assert greeks and errors
    rows = []
    for name, value in greeks.items():
        error = errors[name]
        cells = [f"**{name.title()}**", to_error(value, error, 6)]
        cells.append(signed(value - before[name], 3) if before else plus_minus(error))
        rows.append(cells)
    header = ["Greek", "Value", "Change" if before else "Error"]
    display.table(header, rows)
    st.caption(GREEK_UNITS)
