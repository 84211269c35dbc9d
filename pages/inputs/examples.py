"""Examples fit the user's contract, while a link that is opened keeps the price that it had.

So no default changes. Where the user's own edits call for another example, the link is told.
"""

import streamlit as st

from pages.inputs import assets
from pages.inputs.feature import EXAMPLE, Feature, Notice
from pages.inputs.terms import MATURITY, SPOT
from pages.state import link
from pages.state.fields import FIELDS, Field
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

_FITTED = {EXAMPLE.key: "fitted"}


def is_unfitted(feature: Feature) -> bool:
    texts = link.texts()
    shown, fitted = (feature.preview(each) for each in (texts, texts | _FITTED))
    fields = [FIELDS[key] for key in shown]
    return any(link.value_or_none(f, shown) != link.value_or_none(f, fitted) for f in fields)


def fit() -> None:
    link.update(_FITTED)


def fit_feature(feature: Feature) -> None:
    """Fit the example, unless a link opened this page with this spot and maturity."""
    key, terms = f"opened-{feature.title}", (link.text_of(SPOT), link.text_of(MATURITY))
    if link.just_opened():
        st.session_state[key] = terms
    if st.session_state.get(key) != terms and is_unfitted(feature):
        fit()


def fit_assets(arrived: bool) -> None:
    """Scale each price of the further assets as it comes into use, and again for a new spot."""
    state, spot = st.session_state, link.text_of(SPOT)
    if arrived and state.get("assets-spot") != spot:
        state["assets-seen"] = set()
    state["assets-spot"] = spot
    seen = state.setdefault("assets-seen", set())
    changes = {key: text for key, text in _scaled().items() if key not in seen}
    seen.update(each.key for each in _prices_in_use())
    if changes and not link.just_opened():
        state["assets-scaled"] = state.get("assets-scaled", {}) | changes
        link.update(changes)


def assets_notice() -> Notice | None:
    if not (shown := [each for each in _prices_in_use() if _is_example(each)]):
        return None
    values = ", ".join(f"{each.label} = {link.value(each):,.12g}" for each in shown[:3])
    text = f":orange-badge[Example] {values}{', …' * (len(shown) > 3)}, until you enter your own."
    return Notice(text, "Scale to my spot", _scaled())


def _prices_in_use() -> list[Field[float]]:
    try:
        return assets.further_prices(link.texts())
    except link.BadInput:
        return []


def _is_example(field: Field[float]) -> bool:
    ours = (None, _in_scale(field), st.session_state.get("assets-scaled", {}).get(field.key))
    return link.texts().get(field.key) in ours


def _in_scale(field: Field[float]) -> str:
    usual = float(SPOT.default)
    price = float(field.default) * (link.value_or_none(SPOT) or usual) / usual
    return f"{float(f'{min(max(price, MIN_AMOUNT), MAX_AMOUNT):.3g}'):.12g}"


def _scaled() -> dict[str, str]:
    """The examples that are out of scale with the spot, in scale."""
    return {
        each.key: _in_scale(each)
        for each in _prices_in_use()
        if _is_example(each) and _in_scale(each) != link.text_of(each)
    }
