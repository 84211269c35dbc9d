"""A table of dividends outlives the file beside which it was pasted, since it is the share's."""

import streamlit as st

from pages.tabs.chain import source
from pages.ui import device
from pricing.quotes import Chain

_LINE_HEIGHT = 44


def recall(chain: Chain) -> None:
    """A later file with the same ticker gets the table again. One without a ticker is offered."""
    given, kept = source.current(), source.dividend_tables()
    if given.is_example:
        return
    if "dividends" in given.answers:
        kept[chain.ticker] = given.answers["dividends"]
    elif chain.ticker and kept.get(chain.ticker):
        given.answers["dividends"] = kept[chain.ticker]
        st.rerun()
    elif kept.get(None):
        _offer()


def _offer() -> None:
    def use() -> None:
        source.current().answers["dividends"] = source.dividend_tables().pop(None, "")
        st.rerun()

    def discard() -> None:
        source.dividend_tables().pop(None, None)

    device.take_room(_LINE_HEIGHT)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        text = ":orange-badge[Set aside] The cash dividends that you pasted before this file."
        st.markdown(text, width="content")
        st.button("Use them here", on_click=use)
        st.button("Discard", key="discard-dividends", on_click=discard, type="tertiary")
