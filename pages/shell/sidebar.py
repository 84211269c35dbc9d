"""The sidebar: the contract, which follows the user from page to page."""

import streamlit as st

from pages.inputs import contract, features
from pages.inputs.features import FEATURES
from pages.state import link
from pages.state.fields import Field
from pages.ui import widgets
from pages.ui.formatting import level

_STEP_STOPS = (
    *range(1, 31),
    *range(40, 100, 10),
    *range(100, 1_000, 50),
    *range(1_000, 10_001, 1_000),
)
DATE_STOPS = (*range(1, 13), 16, 24, 36, 52, 104, 252)


def draw() -> None:
    switch(contract.KIND)
    exercise()
    _features()
    for field in contract.NUMBERS:
        widgets.slider(field)
    steps()


def switch(field: Field[str]) -> None:
    widgets.buttons(field, label_visibility="collapsed", width="stretch")


def exercise() -> None:
    switch(contract.EXERCISE)
    # Always there, so that the sliders below keep their place, and with it the keyboard's focus.
    with st.container(gap="xsmall"):
        if link.value_or_none(contract.EXERCISE) == "bermudan":
            if not link.text_of(contract.TIMES):
                widgets.stepper(contract.DATE_COUNT, DATE_STOPS)
            widgets.typed(contract.TIMES, placeholder="0.5; 1; 1.5")


def steps() -> None:
    widgets.stepper(contract.STEPS, _STEP_STOPS)


def _features() -> None:
    with st.container(gap="xsmall"):
        for page, feature in FEATURES.items():
            if not feature.is_on(link.texts()):
                continue
            try:
                summary = _SUMMARIES[page]()
            except link.BadInput:
                summary = "has a bad input"
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f":blue-badge[{feature.title}] {summary}", width="stretch")
                st.button(
                    "Remove",
                    key=f"remove-{page}",
                    on_click=link.update,
                    args=({}, feature.keys),
                    help=f"Take the {feature.title.lower()} out of the contract.",
                    type="tertiary",
                )


def _barrier() -> str:
    given = [each for each in (features.LOWER, features.UPPER) if each.key in link.texts()]
    parts = [f"at {' and '.join(level(link.value(each)) for each in given)}"] if given else []
    if given and (dates := link.value(features.MONITORING)):
        parts.append(f"on {dates:,} dates" if dates > 1 else "at maturity")
    if link.value(features.LEVELS):
        parts.append("and by a schedule" if given else "by a schedule")
    if rebate := link.value(features.REBATE):
        parts.append(f"with rebate {level(rebate)}")
    return " ".join([f"knocks {link.value(features.KNOCK)}", *parts])


def _dividends() -> str:
    return f"{len(link.value(features.DIVIDENDS)):,}, {link.value(features.MODEL)}"


def _jumps() -> str:
    intensity, mean, stdev = map(
        link.value, (features.INTENSITY, features.JUMP_MEAN, features.JUMP_STDEV)
    )
    return f"{intensity:g} a year, {mean:g} ± {stdev:g}"


_SUMMARIES = {"barriers": _barrier, "dividends": _dividends, "jumps": _jumps}
