"""The user's chosen quotes: one is the contract of the other pages, and any may be legs."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import pandas as pd
import streamlit as st

from pages.inputs import switching, terms
from pages.inputs.position import LEGS, Row
from pages.parts import other_legs
from pages.state import link
from pages.tabs.chain import legs, link_texts
from pages.tabs.chain.analysis import Analysis
from pages.tabs.chain.legs import Quote

_KEY = "chain-choice"


class Choice(NamedTuple):
    """A quote, the texts that it put in the link, and the hash of the analysis that gave them."""

    quote: Quote
    texts: dict[str, str]
    analysed: int


def choose(analysis: Analysis, label: int, also: link.Texts | None = None) -> NoReturn:
    """From a callback: make this row the contract, in place of the last and its features."""
    _hand_over(analysis, label, None, also or {})


def trade(analysis: Analysis, label: int, quantity: int) -> NoReturn:
    """From a callback: `choose`, and add the row to the position."""
    paid = price_paid(analysis.table.loc[label], quantity)
    _hand_over(
        analysis, label, Row(quantity=str(quantity), paid=f"{paid:.12g}" if paid else ""), {}
    )


def price_paid(row: pd.Series, quantity: int) -> float | None:
    """A buyer pays the ask, and a seller gets the bid. One converted from coin is rounded."""
    price = row["ask" if quantity > 0 else "bid"]
    return float(f"{price:.8g}") if price > 0 and row["status"] != "crossed" else None


def chosen(analysis: Analysis) -> int | None:
    """The chosen row's label, for as long as the contract is still that one."""
    choice, label = _last_choice(analysis)
    names = (terms.KIND, terms.STRIKE, terms.MATURITY)
    same = choice and all(link.text_of(field) == choice.texts[field.key] for field in names)
    return label if same else None


def spot_handed_over() -> float:
    """That of the `chosen` quote, which may differ from the chain's."""
    return link.value(terms.SPOT, st.session_state[_KEY].texts)


def follow(analysis: Analysis) -> None:
    """Write the chosen quote and the legs anew if the chain is now read under other assumptions.

    A text that the user has changed since then stays theirs.
    """
    choice, label = _last_choice(analysis)
    if choice is None or label is None or choice.analysed == hash(analysis.key):
        return
    held, is_chosen = legs.held(), chosen(analysis) is not None
    own = legs.labels(analysis, held)
    if not (is_chosen or own) or not legs.are_on(analysis, Quote.of(analysis, label)):
        del st.session_state[_KEY]
        return
    now, texts = link.texts(), _written(analysis, label, held, own)
    ours = {key for key in (*choice.texts, *texts) if now.get(key) == choice.texts.get(key)}
    if not is_chosen:
        ours -= link_texts.OF_THE_CONTRACT
    changes = {key: texts[key] for key in texts if key in (*ours, LEGS.key, terms.RATE.key)}
    if any(now.get(key) != texts.get(key) for key in (*ours, *changes)):
        switching.hand_over(changes, without=ours)


def _last_choice(analysis: Analysis) -> tuple[Choice | None, int | None]:
    """With its row's label, if it was made on this chain."""
    choice: Choice | None = st.session_state.get(_KEY)
    label = choice.quote.label_in(analysis.table) if choice else None
    if choice is None or label is None:
        return None, None
    now = Quote.of(analysis, label)
    same = (now.serial, now.ticker) == (choice.quote.serial, choice.quote.ticker)
    return (choice, label) if same else (None, None)


def _hand_over(analysis: Analysis, label: int, added: Row | None, also: link.Texts) -> NoReturn:
    replaced = switching.replaced_by_a_quote()
    held = legs.held()
    if not legs.are_on(analysis, Quote.of(analysis, label)):
        other_legs.set_aside()
        replaced.add(LEGS.key)
        held = ()
    own = legs.labels(analysis, held)
    if added:
        held, own = (*held, added), own | {len(held): label}
    switching.hand_over({**_written(analysis, label, held, own), **also}, without=replaced)


def _written(
    analysis: Analysis, label: int, held: Sequence[Row], own: dict[int, int]
) -> dict[str, str]:
    """The link's texts, of which this session takes note."""
    quote, texts = Quote.of(analysis, label), link_texts.written(analysis, label, held, own)
    legs.remember(analysis, link.value(LEGS, texts), own, quote)
    st.session_state[_KEY] = Choice(quote, texts, hash(analysis.key))
    return texts
