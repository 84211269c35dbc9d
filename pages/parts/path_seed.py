"""The seed of every page's sample paths."""

import streamlit as st

from pages.state import link
from pages.state.fields import counted
from pricing.validation import MAX_SEED

SEED = counted("path_seed", "Seed of the paths", "0", "Each seed gives other paths.", 0, MAX_SEED)


def value() -> int:
    return link.value(SEED)


def button(label: str) -> None:
    """A button that moves on to the next seed."""
    following = {SEED.key: str((link.value_or_default(SEED) + 1) % MAX_SEED)}
    st.button(label, on_click=link.update, args=(following,), icon=":material/casino:")
