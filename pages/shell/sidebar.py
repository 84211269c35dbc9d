"""The sidebar: the contract, which follows the user from page to page."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.inputs import contract, dividends, switching, terms, textbook
from pages.inputs.feature import Feature
from pages.state import days, link
from pages.state.fields import Field
from pages.ui import widgets

_STEP_STOPS = (
    *range(1, 31),
    *range(40, 100, 10),
    *range(100, 1_000, 50),
    *range(1_000, 10_001, 1_000),
)


def draw(example: link.Texts | None = None) -> None:
    """`example` holds the texts of a page's example, if that leaves a plain term unused."""
    labels, unused = contract.labels(), contract.unused(example)
    if terms.KIND.key in unused:
        st.caption(unused[terms.KIND.key])
    else:
        switch(terms.KIND)
    with exercise():
        summaries()
        if note := textbook.left_to_the_tree(link.texts()):
            st.caption(note)
    for field in terms.NUMBERS:
        if field.key in unused:
            st.caption(unused[field.key])
        else:
            widgets.slider(field, label=labels.get(field.key))
    steps()
    _more()


def switch(field: Field[str]) -> None:
    widgets.buttons(field, label_visibility="collapsed", width="stretch")


def exercise() -> DeltaGenerator:
    """The exercise style, and below it a place that may grow."""
    switch(terms.EXERCISE)
    # Always there, so that the sliders below keep their place, and with it the keyboard's focus.
    place = st.container(gap="xsmall")
    with place:
        today()
        if link.value_or_none(terms.EXERCISE) == "bermudan":
            if not link.text_of(terms.TIMES):
                widgets.stepper(terms.DATE_COUNT, widgets.DATE_STOPS)
            maturity = link.value_or_none(terms.MATURITY) or 1.0
            example = "; ".join(days.part_way(maturity, part) for part in (0.25, 0.5))
            widgets.typed(terms.TIMES, placeholder=example)
    return place


def today() -> None:
    """The day from which dates count, once the link has one."""
    if link.TODAY.key not in link.texts():
        return
    own = days.users_day()
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        st.markdown("Today", help=link.TODAY.help, width="content")
        widgets.typed(link.TODAY, label_visibility="collapsed")
        if link.value_or_none(link.TODAY) != own:
            st.button(
                "Now",
                on_click=link.update,
                args=({link.TODAY.key: own.isoformat()},),
                help=f"Count from your own date, {own}.",
                type="tertiary",
            )


def steps() -> None:
    widgets.stepper(terms.STEPS, _STEP_STOPS)


def summaries(but: Feature | None = None) -> None:
    """The features that are on, and those that are set aside."""
    for feature in contract.features_on(link.texts()):
        if feature is not but:
            _summary(feature)
    _set_aside()


def _summary(feature: Feature) -> None:
    try:
        summary = feature.summary()
    except link.BadInput:
        summary = "has a bad input"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f":blue-badge[{feature.title}] {summary}", width="stretch")
        st.button(
            "Remove",
            key=f"remove-{feature.title}",
            on_click=switching.remove,
            args=(feature,),
            help=f"Take the {feature.name} out of the contract. You can bring it back.",
            type="tertiary",
        )


def _set_aside() -> None:
    if not (offers := switching.offers()):
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(":gray-badge[Set aside]", width="content")
        for title, changes in offers.items():
            st.button(
                title,
                key=f"bring-back-{title}",
                on_click=link.update,
                args=(changes,),
                help="Bring it back as you left it.",
                icon=":material/undo:",
                type="tertiary",
            )


def _more() -> None:
    """Closed, this is one element; the browser goes over every element at a slider's move."""
    features = [each for each in contract.FEATURES if not each.has_page]
    titles = ", ".join(each.name for each in features)
    more = st.expander(f"More: cash dividends, {titles}", key="more", on_change="rerun")
    if more.open:
        with more:
            dividends.line("sidebar")
            for feature in features:
                feature.controls({})
