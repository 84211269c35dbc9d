"""The table of Greeks, on one asset or several."""

from functools import partial

import streamlit as st

from pages.compute import cache, effort
from pages.inputs.assets import MultiContract
from pages.inputs.terms import Contract
from pages.ui import display
from pages.ui.formatting import plus_minus, signed, to_error
from pricing.studies.greeks_table import greek_rows_seconds


def table(current: Contract | MultiContract, pinned: Contract | None = None) -> None:
    """Each Greek with its error, or with its change since the pin."""
    priced = tuple(each[:2] for each in (current, pinned) if each)
    tasks = [partial(cache.greek_rows, *each) for each in priced]
    seconds = sum(greek_rows_seconds(*each) for each in priced)
    if not (found := effort.gathered("greeks", priced, tasks, "Compute the Greeks", seconds)):
        return
    rows = [
        (
            f"**{name.title()}**" + (f", asset {asset}" if asset else ""),
            to_error(value, error, 6),
            signed(value - before.value, 3) if pinned else plus_minus(error),
        )
        for (name, asset, value, error), before in zip(found[0], found[-1], strict=True)
    ]
    display.table(("Greek", "Value", "Change" if pinned else "Error"), rows)
    st.caption("Theta is per year; vega and rho are per 1.00, that is 100 percentage points.")
