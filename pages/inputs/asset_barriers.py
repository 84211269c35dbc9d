"""Barriers on the first two assets of the multi-asset option.

Each level has its own name in the link. The knock, the rebate and the monitoring dates are those of
the one contract's barrier.
"""

import math

import streamlit as st

from pages.inputs.barriers import KNOCK, MONITORING, REBATE
from pages.state import link
from pages.state.fields import PRICES, ranged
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
KEYS = tuple(each.key for each in LEVELS.values())
_TITLES = dict(zip(KEYS, ("S₁ down", "S₁ up", "S₂ down", "S₂ up"), strict=True))
_CHOSEN = "asset-barriers"


def barriers_of(source: link.Texts, maturity: float) -> list[Barrier]:
    barriers = []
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
            barriers.append(barrier)
    return barriers


def any_given() -> bool:
    return any(key in link.texts() for key in KEYS)


def controls(spots: list[float], maturity: float) -> None:
    """A button for each level, and the inputs of those that are on."""
    given = [each for each in LEVELS.values() if each.key in link.texts()]
    st.session_state[_CHOSEN] = [each.key for each in given]
    st.pills(
        "Barriers",
        KEYS,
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
        widgets.buttons(KNOCK, label_visibility="collapsed", width="stretch")
        with st.expander("Rebate and monitoring"):
            widgets.slider(REBATE)
            widgets.stepper(MONITORING, (0, *widgets.DATE_STOPS))


def _choose(spots: list[float], maturity: float) -> None:
    """A new level starts where the price may well reach it: closer for a shorter life."""
    chosen, reach = st.session_state[_CHOSEN], math.sqrt(min(max(maturity, 1e-2), 2) / 2)
    changes = {}
    for (asset, side), field in LEVELS.items():
        if field.key in chosen and field.key not in link.texts():
            level = spots[asset] * (0.75 if side == "lower" else 1.5) ** reach
            changes[field.key] = f"{float(f'{min(max(level, MIN_AMOUNT), MAX_AMOUNT):.3g}'):.12g}"
    link.update(changes, without=[key for key in KEYS if key not in chosen])
