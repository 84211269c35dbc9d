"""Legs on another underlying, which wait with their own market while the link holds a new one."""

from typing import NoReturn

import streamlit as st

from pages.inputs import contract, position, terms
from pages.inputs.position import LEGS
from pages.state import aside, link
from pages.state.parsing import quoted
from pages.ui import device
from pricing.quotes.text import counted

_SHELF = "legs on another underlying: "
_LINE_HEIGHT = 36


def _keys() -> set[str]:
    return {*contract.keys(), *position.KEYS}


def set_aside() -> None:
    """Keep the link's legs and their market. The caller then takes the legs out of the link."""
    if link.value_or_none(LEGS):
        texts = {key: text for key, text in link.parameters().items() if key in _keys()}
        aside.shelf()[_SHELF + texts[LEGS.key]] = texts


def _bring_back(name: str) -> NoReturn:
    texts = aside.shelf().pop(name, None)
    if texts is None:
        st.rerun()
    set_aside()
    link.switch_to(link.without(_keys()) | texts)


def _discard(name: str) -> None:
    aside.shelf().pop(name, None)


def show() -> None:
    for name, texts in aside.shelf().items():
        if not name.startswith(_SHELF):
            continue
        legs, spot = link.value(LEGS, texts), quoted(link.text_of(terms.SPOT, texts))
        ticker = link.text_of(position.TICKER, texts)
        is_same = ticker and ticker == link.text_of(position.TICKER)
        whence = "from before" if is_same else "on another underlying"
        device.take_room(_LINE_HEIGHT)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown(
                f":orange-badge[Set aside] {counted(len(legs), 'leg')} {whence}, at S = {spot}.",
                width="content",
            )
            st.button(
                "Bring back",
                key=f"back-{name}",
                on_click=_bring_back,
                args=(name,),
                help="With their own spot, dates and dividends. Any legs held now wait in turn.",
                type="tertiary",
                icon=":material/undo:",
            )
            st.button(
                "Discard",
                key=f"discard-{name}",
                on_click=_discard,
                args=(name,),
                type="tertiary",
            )
