"""What-if: a pinned contract, kept in the link, drawn beside the current one."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from pages.compute import effort
from pages.inputs import assets, contract
from pages.inputs.terms import Contract
from pages.state import link
from pages.state.fields import FIELDS, Field
from pages.state.parsing import quoted
from pages.ui import display
from pricing import InvalidInput, PricingError
from pricing.charts.chart import Chart

Priced = TypeVar("Priced")


def _read(text: str) -> dict[str, str]:
    texts = dict(parse_qsl(text, keep_blank_values=True))
    if unknown := [key for key in texts if key not in _contract_texts(texts)]:
        raise InvalidInput(f"{quoted(unknown[0])} is not an input.")
    for key in texts:
        link.value(FIELDS[key], texts)
    return texts


PIN = Field("pin", "Pinned contract", "", _read, "The inputs of a second contract, as in a link.")


def _contract_texts(source: link.Texts) -> dict[str, str]:
    keys = {*contract.keys(), *assets.KEYS}
    return {key: text for key, text in source.items() if key in keys}


def pin(preview: link.Texts) -> None:
    """Pin what is on screen; an example there becomes part of the contract."""
    link.update({**preview, PIN.key: urlencode(_contract_texts({**link.parameters(), **preview}))})


def unpin() -> None:
    link.update({}, without=[PIN.key])


def pinned_as(build: Callable[[link.Texts], Priced]) -> Priced | None:
    """The pinned contract, once the current one differs from it."""
    texts = link.value_or_none(PIN)
    if not texts:
        return None
    try:
        other = build(texts)
    except InvalidInput as error:
        raise InvalidInput(f"The pinned contract is unsound; unpin it. {error}") from error
    return None if other == build(link.texts()) else other


def pinned() -> Contract | None:
    other = pinned_as(contract.contract_of)
    return other if other and effort.kept("pinned", (other.option, other.market)) else None


def describe() -> None:
    texts = link.value_or_none(PIN)
    if not texts:
        return
    now = _contract_texts(link.texts())
    changes = [
        f"{field.label} {quoted(before or 'none')} → {quoted(after or 'none')}"
        for field in map(FIELDS.__getitem__, dict.fromkeys([*_contract_texts(texts), *now]))
        if (before := link.text_of(field, texts)) != (after := link.text_of(field, now))
    ]
    since = ", ".join(changes[:8]) if changes else "nothing yet; change any input"
    st.caption(
        f":material/keep: Charts that can compare show the pinned contract. Changed: {since}."
    )
    with suppress(PricingError):  # the page itself reports it
        if other := pinned_as(contract.contract_of):
            effort.may_price(other.option, other.market, "pinned")


def chart(
    name: str, build: Callable[[Contract], Chart | None], current: Contract, height: int = 380
) -> None:
    """The current contract's chart, with the pinned one's main curve laid over it."""
    drawn = build(current)
    if drawn is None:
        return
    missing = None
    if other := pinned():
        missing = "The pinned contract has no such curve."
        with suppress(PricingError):
            if (overlay := build(other)) and overlay.main:
                drawn.lay_over(overlay, "Pinned")
                missing = None
    display.chart(name, drawn.about(current.market), height)
    display.notes([missing] if missing else [])
