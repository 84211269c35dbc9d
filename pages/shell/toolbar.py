"""The buttons beside every page's heading: lessons, pin, reset and share."""

from functools import partial

import streamlit as st

from pages.parts import pinning
from pages.shell import lessons
from pages.state import link
from pages.ui import widgets


def draw(preview: link.Texts) -> bool:
    """`preview` holds the texts of the page's example. Returns whether Share was pressed."""
    if widgets.button("Lessons", icon=":material/school:"):
        lessons.gallery()
    pinned = bool(link.text_of(pinning.PIN))
    st.button(
        "Unpin" if pinned else "Pin",
        key="pin",  # one button for both, which keeps the keyboard's focus
        on_click=pinning.unpin if pinned else partial(pinning.pin, preview),
        help="A pinned contract stays on the charts while you change the inputs.",
        icon=":material/keep_off:" if pinned else ":material/keep:",
        type="tertiary",
    )
    st.button(
        "Reset",
        on_click=link.replace,
        args=({},),
        help="Go back to the default contract.",
        icon=":material/restart_alt:",
        type="tertiary",
    )
    return widgets.button("Share", icon=":material/link:", type="tertiary")
