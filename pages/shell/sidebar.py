"""The sidebar: the contract, which follows the user from page to page."""

import streamlit as st

from pages.inputs import contract, terms
from pages.state import link
from pages.state.fields import Field
from pages.ui import widgets

_STEP_STOPS = (
    *range(1, 31),
    *range(40, 100, 10),
    *range(100, 1_000, 50),
    *range(1_000, 10_001, 1_000),
)


def draw() -> None:
    switch(terms.KIND)
    exercise()
    _features()
    for field in terms.NUMBERS:
        widgets.slider(field)
    steps()


def switch(field: Field[str]) -> None:
    widgets.buttons(field, label_visibility="collapsed", width="stretch")


def exercise() -> None:
    switch(terms.EXERCISE)
    # Always there, so that the sliders below keep their place, and with it the keyboard's focus.
    with st.container(gap="xsmall"):
        if link.value_or_none(terms.EXERCISE) == "bermudan":
            if not link.text_of(terms.TIMES):
                widgets.stepper(terms.DATE_COUNT, widgets.DATE_STOPS)
            widgets.typed(terms.TIMES, placeholder="0.5; 1; 1.5")


def steps() -> None:
    widgets.stepper(terms.STEPS, _STEP_STOPS)


def _features() -> None:
    with st.container(gap="xsmall"):
        for feature in contract.features_on(link.texts()):
            try:
                summary = feature.summary()
            except link.BadInput:
                summary = "has a bad input"
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f":blue-badge[{feature.title}] {summary}", width="stretch")
                st.button(
                    "Remove",
                    key=f"remove-{feature.title}",
                    on_click=link.update,
                    args=({}, feature.keys),
                    help=f"Take the {feature.title.lower()} out of the contract.",
                    type="tertiary",
                )
