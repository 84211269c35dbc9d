"""Share: the page as a link, and as a Python program."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from pages.parts import pinning
from pages.state import link
from pages.ui import snippet
from pricing import PricingError

# nginx's default for a request's line or one header, 8 KiB, less the words around the address.
_NGINX_CHARACTERS = 8_150
# Streamlit's web server need not read a request of over 64 KiB, headers included.
_STREAMLIT_CHARACTERS = 63_000
_MOST_WRAPPED = 800
_ONLY_THE_PRICE = snippet.Part("print(price(option, market))", {})


@st.dialog("Share", width="large")
def dialog(contract: Callable[[], NamedTuple]) -> None:
    """`contract` gives the page's `option`, `market` and `steps`."""
    address = link.full_link()
    # Streamlit's own copy button appears only under a mouse, so no Tab ever reaches it.
    boxes = st.toggle("Text boxes, to copy with the keyboard: Tab, then Ctrl+A and Ctrl+C")
    st.markdown("**This link** opens the page as it is now; it is also in the address bar.")
    if warning := _too_long(len(address)):
        st.warning(warning, icon=":material/warning:")
    if boxes:
        st.text_input("Link", address, label_visibility="collapsed")
    else:
        st.code(address, language=None, wrap_lines=len(address) < _MOST_WRAPPED)
    try:
        lines = snippet.program(snippet.parts() or [_ONLY_THE_PRICE], **contract()._asdict())
    except PricingError:
        st.markdown("The Python lines follow once the inputs are mended.")
        return
    unpinned = "; their chart leaves out the pinned contract" if link.text_of(pinning.PIN) else ""
    st.markdown(f"**These lines** reproduce this tab in Python{unpinned}.")
    if boxes:
        st.text_area("Python lines", lines, height=320, label_visibility="collapsed")
    else:
        st.code(lines)
    st.download_button(
        "Save as a file",
        lines + "\n",
        "lattice_lab.py",
        "text/x-python",
        on_click="ignore",
        icon=":material/download:",
    )


def _too_long(characters: int) -> str | None:
    if characters <= _NGINX_CHARACTERS:
        return None
    if characters > _STREAMLIT_CHARACTERS:
        refusal = f"Streamlit may refuse one of over {_STREAMLIT_CHARACTERS:,}"
    else:
        refusal = f"a server behind nginx usually refuses one of over {_NGINX_CHARACTERS:,}"
    return (
        f"This link is too long: it has {characters:,} characters, and {refusal}. "
        "Shorten a schedule, unpin, or share the Python lines instead."
    )
