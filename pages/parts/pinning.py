"""What-if: a pinned contract, kept in the link, drawn beside the current one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from pages.compute import effort
from pages.inputs import asset_barriers, assets, barriers, chain, contract, position, scenario, tree
from pages.inputs.payoff import needs_tree
from pages.inputs.terms import Contract
from pages.inputs.tree import OnTree
from pages.state import link
from pages.state.fields import FIELDS, Field
from pages.state.parsing import quoted
from pages.ui import device, display, snippet
from pricing import InvalidInput, PricingError
from pricing.charts.chart import Chart

Priced = TypeVar("Priced")

_CAPTION_HEIGHT = 30
_MOST_CHANGES = 8
# A level that a link leaves out is no barrier, whatever its default.
_LEVELS = (barriers.LOWER, barriers.UPPER, *asset_barriers.LEVELS.values())
_NO_CHART = "The pinned contract has no such chart."


def _read(text: str) -> dict[str, str]:
    texts = dict(parse_qsl(text, keep_blank_values=True))
    if unknown := [key for key in texts if key not in _contract_texts(texts)]:
        raise InvalidInput(f"{quoted(unknown[0])} is not an input.")
    for key in texts:
        link.value(FIELDS[key], texts)
    return texts


PIN = Field("pin", "Pinned contract", "", _read, "The inputs of a second contract, as in a link.")


def _contract_texts(source: link.Texts) -> dict[str, str]:
    keys = {*contract.keys(), *assets.KEYS, *position.KEYS, *scenario.KEYS, *tree.KEYS}
    keys.add(chain.EXERCISE.key)
    return {key: text for key, text in source.items() if key in keys}


def _chosen_tree() -> dict[str, str]:
    rule, steps = link.value_or_default(tree.TREE), link.value_or_default(tree.DRAWN)
    return {tree.TREE.key: rule, tree.DRAWN.key: str(steps)}


def _pinned_texts() -> dict[str, str]:
    """A pin without a tree, as in older links, follows the chosen one."""
    texts = link.value_or_none(PIN)
    return _chosen_tree() | texts if texts else {}


def pin(preview: link.Texts) -> None:
    """Pin what is on screen; an example there becomes part of the contract."""
    texts = {**link.parameters(), **_chosen_tree(), **preview}
    link.update({**preview, PIN.key: urlencode(_contract_texts(texts))})


def unpin() -> None:
    link.update({}, without=[PIN.key])


def pinned_as(build: Callable[[link.Texts], Priced]) -> Priced | None:
    """The pinned contract, once the current one differs from it."""
    texts = _pinned_texts()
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


def pinned_on_tree() -> OnTree | None:
    """`pinned` with its own rule, once either differs from the current one."""
    other = pinned_as(lambda texts: OnTree(contract.contract_of(texts), tree.chosen_rule(texts)))
    is_waiting = pinned_as(contract.contract_of) and not pinned()
    return None if is_waiting else other


def add_lines(other: Contract | assets.MultiContract) -> None:
    """For Share: the change since the pin, after lines that leave the price in `true`."""
    snippet.add(
        "print(true.value - price(pinned_option, pinned_market).value)",
        pinned_option=other.option,
        pinned_market=other.market,
    )


def _changes(then: link.Texts, now: link.Texts) -> list[str]:
    """The features that came or went, and then each other input that differs."""
    changes, told = [], set() if link.TODAY.key in then else {link.TODAY.key}
    for feature in contract.FEATURES:
        if feature.is_on(then) != feature.is_on(now):
            changes.append(f"{feature.title} {'added' if feature.is_on(now) else 'removed'}")
            told.update(feature.keys)
    for key in dict.fromkeys([*then, *now]):
        field = FIELDS[key]
        absent = "" if field in _LEVELS else field.default
        before, after = then.get(key, absent), now.get(key, absent)
        if key not in told and before != after:
            changes.append(f"{field.label} {_shown(field, before)} → {_shown(field, after)}")
    return changes


def _shown(field: Field[object], text: str) -> str:
    """A choice by its label, and anything else as it was typed."""
    return field.choices.get(text) or quoted(text or "none")


def describe() -> None:
    texts = _pinned_texts()
    if not texts:
        return
    changes = _changes(texts, _contract_texts(link.texts()))
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES:] = [f"and {len(changes) - _MOST_CHANGES} more"]
    since = ", ".join(changes) or "nothing yet; change any input"
    other, where = None, "The charts show the pinned contract too."
    with suppress(PricingError):  # the page itself reports it
        other = pinned_as(contract.contract_of)
    if other and needs_tree(other.option):
        where = "Only the Tree page shows the pinned contract."
    st.caption(f":material/keep: {where} Changed: {since}.")
    device.take_room(_CAPTION_HEIGHT)
    if other:
        with suppress(PricingError):
            effort.may_price(other.option, other.market, "pinned")


def chart(
    name: str,
    build: Callable[[Priced], Chart | None],
    current: Priced,
    height: int = display.FULL_HEIGHT,
    on_click: Callable[[Any], None] | None = None,
    contract_of: Callable[[link.Texts], Priced] | None = None,
) -> bool:
    """Draw the current contract's chart, with the pinned one's laid over it; False if it waits.

    `build` is called for each of the two, and gives None while its work waits behind a button. A
    page with a contract of its own passes its `contract_of`. The rest is as in `display.chart`.
    """
    drawn = build(current)
    if drawn is None:
        return False
    missing = []
    other: Any
    if contract_of:
        other = pinned_as(contract_of)
    else:
        other = pinned_on_tree() if isinstance(current, OnTree) else pinned()
    if other:
        try:
            with effort.for_the_pin():
                if overlay := build(other):
                    drawn.lay_over(overlay, "Pinned")
        except PricingError as error:
            missing.append(f"{_NO_CHART} {error.in_words}")
    if isinstance(current, Contract):
        drawn.about(current.market)
    display.chart(name, drawn, height, on_click)
    display.notes(missing)
    return True


def beside(name: str, build: Callable[[Priced], Chart], other: Priced, height: int) -> None:
    """The pinned contract's chart on its own, where an overlay would hide the current one."""
    try:
        drawn = build(other)
    except PricingError as error:
        display.notes([f"{_NO_CHART} {error.in_words}"])
        return
    drawn.x_title = f"Pinned contract: {drawn.x_title[0].lower()}{drawn.x_title[1:]}"
    drawn.caption = "The same chart for the pinned contract."
    display.chart(f"pinned-{name}", drawn, height)
