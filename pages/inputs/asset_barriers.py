"""Barriers on the first two assets of the multi-asset option.

Each level has its own name in the link, and so have the knock, the rebate and the monitoring dates.
Where a link leaves one of those three out, it means that of the one contract's barrier.
"""

import math
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.inputs import barriers
from pages.state import aside, link
from pages.state.fields import PRICES, Field, ranged
from pages.ui import widgets
from pricing import Barrier, InvalidInput
from pricing.studies.what_if.variants import even_dates
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

# By the asset's index and the side.
LEVELS = {
    (asset, side): ranged(
        f"{side}{asset + 1}",
        f"{side.title()} barrier on S{asset + 1}",
        default,
        f"The level {where} the spot of asset {asset + 1}, in currency.",
        PRICES,
    )
    for asset in (0, 1)
    for side, default, where in (("lower", "80", "below"), ("upper", "180", "above"))
}
_LEVEL_KEYS = tuple(each.key for each in LEVELS.values())
_TITLES = dict(zip(_LEVEL_KEYS, ("S₁ down", "S₁ up", "S₂ down", "S₂ up"), strict=True))
_CHOSEN = "asset-barriers"

KNOCK = replace(barriers.KNOCK, key="assets_knock")
REBATE = replace(barriers.REBATE, key="assets_rebate")
MONITORING = replace(barriers.MONITORING, key="assets_watch")
_STAND_INS: list[tuple[Field[Any], Field[Any]]] = [
    (KNOCK, barriers.KNOCK),
    (REBATE, barriers.REBATE),
    (MONITORING, barriers.MONITORING),
]
KEYS = (*_LEVEL_KEYS, KNOCK.key, REBATE.key, MONITORING.key)


def _borrowed(source: link.Texts) -> dict[str, str]:
    """The terms that these levels take from the one contract's barrier."""
    if not any(key in source for key in _LEVEL_KEYS):
        return {}
    return {
        own.key: source[other.key]
        for own, other in _STAND_INS
        if own.key not in source and link.value_or_none(other, source) is not None
        if other.key in source
    }


@link.after_each_edit
def _keep_apart(edit: link.Edit, texts: dict[str, str]) -> None:
    """Write a term down where the edit would otherwise change what is borrowed."""
    before, after = _borrowed(edit.before), _borrowed(texts)
    for own, _ in _STAND_INS:
        if (was := before.get(own.key, own.default)) != after.get(own.key, own.default):
            texts.setdefault(own.key, was)


def barriers_of(source: link.Texts, maturity: float) -> list[Barrier]:
    found, source = [], {**source, **_borrowed(source)}
    for asset in (0, 1):
        fields = LEVELS[asset, "lower"], LEVELS[asset, "upper"]
        lower, upper = (link.value(each, source) if each.key in source else None for each in fields)
        if lower and upper and lower >= upper:
            raise InvalidInput(
                f"The lower barrier on S{asset + 1}, {lower:g}, must be below its upper, {upper:g}."
            )
        if lower or upper:
            barrier = Barrier(
                lower=lower,
                upper=upper,
                asset=asset,
                knock=link.value(KNOCK, source),
                rebate=link.value(REBATE, source),
                dates=even_dates(maturity, link.value(MONITORING, source)) or None,
            )
            found.append(barrier)
    return found


def any_given() -> bool:
    return any(key in link.texts() for key in _LEVEL_KEYS)


def controls(spots: list[float], maturity: float) -> None:
    """A button for each level, and the inputs of those that are on."""
    given = [each for each in LEVELS.values() if each.key in link.texts()]
    st.session_state[_CHOSEN] = [each.key for each in given]
    st.pills(
        "Barriers",
        _LEVEL_KEYS,
        selection_mode="multi",
        format_func=_TITLES.__getitem__,
        key=_CHOSEN,
        on_change=_choose,
        args=(spots, maturity),
        help="Levels below or above either asset's spot; a touch of any one knocks the option.",
    )
    for field in given:
        widgets.slider(field)
    if given:
        borrowed = _borrowed(link.texts()) or None
        widgets.buttons(KNOCK, borrowed, label_visibility="collapsed", width="stretch")
        with st.expander("Rebate and monitoring"):
            widgets.slider(REBATE, borrowed)
            widgets.stepper(MONITORING, (0, *widgets.DATE_STOPS), borrowed)


def _choose(spots: list[float], maturity: float) -> None:
    """A new level starts where the price may well reach it: closer for a shorter life."""
    chosen, reach = st.session_state[_CHOSEN], math.sqrt(min(max(maturity, 1e-2), 2) / 2)
    texts = dict(link.texts())
    for (asset, side), field in LEVELS.items():
        level = spots[asset] * (0.75 if side == "lower" else 1.5) ** reach
        example = f"{float(f'{min(max(level, MIN_AMOUNT), MAX_AMOUNT):.3g}'):.12g}"
        aside.switch(texts, field, on=field.key in chosen, example={field.key: example})
    link.switch_to(texts)
