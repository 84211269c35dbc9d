"""Runs `browser.js`, which looks after the history, reconnections, presses and taps."""

from pathlib import Path

import streamlit as st

_script = st.components.v2.component(
    "browser", js=Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
)


def mount() -> None:
    """Call this outside any fragment, so that a reconnection reruns the whole app."""
    _script(key="browser", on_reconnection_change=lambda: None)
