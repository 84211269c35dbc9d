"""The sidebar's inputs for an exercise, in the order in which a textbook states them."""

import streamlit as st

from pages.inputs import barriers, contract, dividends, payoff, terms, textbook, tree, vesting
from pages.inputs.feature import Feature
from pages.inputs.textbook import ASSET, COMPOUNDING, STEP_RATE
from pages.state import link
from pages.state.fields import Field
from pages.ui import widgets
from pricing import PricingError

_STEP_STOPS = (*range(1, 21), 25, 30, 40, 50, tree.MOST_DRAWN)
# By the underlying: what S and δ are called.
_NAMES = {
    "share": ("Spot S", "Dividend yield δ"),
    "index": ("Index level S", "Dividend yield δ"),
    "currency": ("Exchange rate S", "Foreign rate"),
    textbook.FUTURES: ("Futures price S", ""),
}


def exercise_steps() -> None:
    """Bermudan exercise by step numbers, or else by the dates that the other pages use."""
    if link.value_or_none(terms.EXERCISE) != "bermudan":
        return
    widgets.typed(textbook.EXERCISE_STEPS, placeholder="1, 3")
    if link.text_of(textbook.EXERCISE_STEPS):
        return
    if link.text_of(terms.TIMES):
        widgets.typed(terms.TIMES)
    else:
        widgets.stepper(terms.DATE_COUNT, widgets.DATE_STOPS)


def numbers(on_grid: bool) -> None:
    """Only what counts is shown. The grid has no moves of its own, and always uses σ."""
    texts, unused = link.texts(), contract.unused()
    asset, a_step = textbook.asset_of(texts), " a step" * textbook.counts_in_steps(texts)
    spot_name, yield_name = _NAMES[asset]

    def slider(field: Field[float], label: str | None = None) -> None:
        if field.key not in unused:
            widgets.slider(field, label=label)

    slider(terms.SPOT, spot_name)
    slider(terms.STRIKE)
    if not on_grid:
        widgets.menu(tree.TREE, label_visibility="collapsed")
    if on_grid or not tree.has_given_factors():
        slider(terms.VOLATILITY, terms.VOLATILITY.label + a_step)
    else:
        _moves()
    own = {tree.DRAWN.key: link.text_of(terms.STEPS)} if tree.follows_steps(texts) else None
    widgets.stepper(tree.DRAWN, _STEP_STOPS, own, terms.STEPS.label)
    interest = textbook.interest_of(texts)
    widgets.menu_of(COMPOUNDING, textbook.INTEREST_CHOICES, interest, label_visibility="collapsed")
    for field in (STEP_RATE,) if a_step else (terms.RATE, terms.MATURITY):
        slider(field)
    slider(terms.YIELD, yield_name + a_step)
    widgets.menu_of(ASSET, textbook.ASSET_CHOICES, asset)


def _moves() -> None:
    if link.value(tree.TREE) == tree.GIVEN_FACTORS:
        for factor in tree.FACTORS:
            widgets.slider(factor)
        return
    shown = tree.next_prices(link.texts())
    for price in tree.PRICES_NEXT:
        widgets.slider(price, None if shown.keys() <= link.texts().keys() else shown)


def features() -> None:
    """Closed, each of these is one element; the browser goes over every element in a rerun."""
    paid = st.expander("Payoff: digital, Asian, lookback", key="tree-payoff", on_change="rerun")
    if paid.open:
        with paid:
            payoff.controls({})
            if link.value_or_none(payoff.PAYS) == "asian":
                widgets.typed(tree.AVERAGES, placeholder="every path's own")
    for feature in (dividends.FEATURE, barriers.FEATURE, vesting.FEATURE):
        place = st.expander(feature.title, key=f"tree-{feature.name}", on_change="rerun")
        if place.open:
            with place:
                _feature(feature)


def _feature(feature: Feature) -> None:
    try:
        example = feature.preview(textbook.in_plain_terms(link.texts(), tree.drawn_steps()))
    except PricingError:  # it is named above the price
        example = feature.preview()
    if example:
        st.button(
            "Add to my contract", f"add-{feature.title}", on_click=link.update, args=(example,)
        )
    else:
        feature.controls({})
