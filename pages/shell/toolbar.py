"""The buttons beside every page's heading: lessons, pin, reset and share."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import streamlit as st

from pages.inputs import tree
from pages.inputs.assets import MultiContract
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.shell import lessons, snippet
from pages.state import link
from pages.ui import display
from pricing import NotApplicable

ContractOf = Callable[[link.Texts], Contract | MultiContract]


def draw(contract_of: ContractOf, preview: link.Texts) -> None:
    """`contract_of` builds the page's contract, from the link's texts and those of an example."""
    if st.button("Lessons", icon=":material/school:"):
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
    if st.button("Share", icon=":material/link:", type="tertiary"):
        _share(contract_of, preview)


@st.dialog("Share", width="medium")
@display.reporting()
def _share(contract_of: ContractOf, preview: link.Texts) -> None:
    st.markdown("**This link** opens the page as it is now; it is also in the address bar.")
    st.code(link.full_link(), language=None, wrap_lines=True)
    contract, chosen = contract_of({**link.texts(), **preview}), None
    if isinstance(contract, Contract):
        with suppress(NotApplicable):
            chosen = tree.priced(contract)
    st.markdown("**These lines** reproduce the price in Python.")
    st.code(snippet.python_lines(contract.option, contract.market, chosen))
