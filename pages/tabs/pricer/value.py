"""The value against the spot, beside the Greeks."""

import streamlit as st

from pages.compute import first_start
from pages.inputs.terms import Contract
from pages.parts import greeks, pinning, value_chart
from pages.ui import display, snippet

_HEIGHT = display.FULL_HEIGHT - 29  # the verdict stands above it


def render(current: Contract) -> None:
    snippet.add("print(greeks(option, market))")
    left, right = st.columns([7, 3], vertical_alignment="center")
    with left, st.container(gap="xsmall"):
        value_chart.render(current, _HEIGHT)
    with right, first_start.only_if_compiled():
        greeks.table(current, pinning.pinned())
