"""The table of Greeks, on one asset or several."""

from functools import partial

import streamlit as st

from pages.compute import cache, effort
from pages.inputs.assets import MultiContract
from pages.inputs.terms import Contract
from pages.state import link
from pages.state.fields import choice
from pages.ui import display, widgets
from pages.ui.formatting import plus_minus, rounded, signed, to_error
from pricing.studies.what_if import greek_units
from pricing.studies.what_if.greek_units import GreekUnits
from pricing.studies.what_if.greeks_table import greek_rows_seconds

_DIGITS = 4
UNITS = choice(
    "units",
    "Units of the Greeks",
    {name: each.title for name, each in greek_units.UNITS.items()},
    "A broker quotes theta per day, and vega and rho per percentage point.",
)


def chosen_units() -> GreekUnits:
    return greek_units.UNITS[link.value_or_default(UNITS)]


def units_switch(in_full: str | None = None) -> None:
    """Goes below any table of Greeks: the choice of units, what they are, and all the digits."""
    widgets.buttons(UNITS, label_visibility="collapsed")
    st.caption(chosen_units().description + " All digits:" * bool(in_full), help=in_full)


def table(current: Contract | MultiContract, pinned: Contract | None = None) -> None:
    """Each Greek, with its error where that shows in it, and with its change since the pin."""
    priced = tuple(each[:2] for each in (current, pinned) if each)
    tasks = [partial(cache.greek_rows, *each) for each in priced]
    seconds = sum(greek_rows_seconds(*each) for each in priced)
    if not (found := effort.gathered("greeks", priced, tasks, "Compute the Greeks", seconds)):
        return
    convert = chosen_units().convert
    rows, in_full = [], []
    for (name, asset, *own), before in zip(found[0], found[-1], strict=True):
        label = f"**{name.title()}**" + (f", asset {asset}" if asset else "")
        value, error = (convert(name, each) for each in own)
        change = [signed(value - convert(name, before.value), 3)] if pinned else []
        rows.append([label, " ".join(filter(None, rounded(value, error, _DIGITS))), *change])
        in_full.append([label, to_error(value, error, 6), plus_minus(error)])
    display.table(["Greek", "Value", *(["Change"] if pinned else [])], rows)
    units_switch(display.table_text(("Greek", "All digits", "Error"), in_full))
