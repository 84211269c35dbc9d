"""What stands just above every page's price about the inputs themselves."""

import re
from contextlib import nullcontext, suppress
from types import ModuleType

import streamlit as st

from pages.inputs import assets, contract, examples, switching, tree
from pages.inputs.feature import Notice
from pages.shell import lessons
from pages.state import link, meanings
from pages.state.fields import Field
from pages.ui import device


def show(page: ModuleType) -> None:
    arrived = st.session_state.get("last-page") != page.__name__
    st.session_state["last-page"] = page.__name__
    for place, error in enumerate(link.bad_inputs()):
        # On a phone the boxes are a screen away from the top of the page.
        with st.bottom if place == 0 and device.is_phone() else nullcontext():
            _bad_input(error)
    for each in switching.notices():
        _notice(each)
    contract_of = getattr(page, "contract_of", contract.contract_of)
    if contract_of is assets.contract_of:
        examples.fit_assets(arrived)
        # Always there, so that the sliders below keep the keyboard's focus when the notice goes.
        with st.container():
            if notice := examples.assets_notice():
                _notice(notice)
    elif contract_of is contract.contract_of:
        _about_features(page)


def _about_features(page: ModuleType) -> None:
    if own := contract.feature_of_page(page, link.texts()):
        examples.fit_feature(own)
    of_features(link.texts() | (own.preview() if own else {}), page.__name__.removeprefix("pages."))


def of_features(texts: link.Texts, page: str) -> None:
    """The features' notices, but for those that would send the user to this very page."""
    for feature in contract.features_on(texts):
        with suppress(link.BadInput):
            for notice in feature.notices(texts):
                if notice.page != page:
                    _notice(_fitted_to_the_tree(notice, texts))


def _fitted_to_the_tree(notice: Notice, texts: link.Texts) -> Notice:
    """A button that opens the tree must not lead to a refusal of its steps."""
    if notice.page != "tree" or not (changes := tree.steps_that_fit(texts)):
        return notice
    (steps,) = changes.values()
    return notice._replace(action=f"{notice.action} with {steps} steps", changes=changes)


def _notice(notice: Notice) -> None:
    device.take_room(46 if notice.action else 34)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(notice.text, width="content")
        if notice.changes or notice.page:
            st.button(notice.action, notice.key, on_click=_act_on, args=(notice,))


def _act_on(notice: Notice) -> None:
    if notice.page:
        lessons.go_to(notice.page)
    if notice.changes:
        link.update(notice.changes)
    st.rerun()  # all of the frame, where a button in the page would rerun only the page


def _bad_input(error: link.BadInput) -> None:
    """The cause, and a button for what was meant, else for the last good text, else the default."""
    field = error.field
    offers = [*meanings.of(field, link.text_of(field))] or (link.last_good(field),)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.error(str(error), icon=":material/error:")
        for place, text in enumerate(offers):
            st.button(
                _offer(field, field.default if text is None else text),
                key=f"mend-{field.key}-{place}",
                on_click=link.update,
                args=({} if text is None else {field.key: text}, [field.key]),
            )


def _offer(field: Field[object], text: str) -> str:
    if text in field.choices:
        return f"Use {field.choices[text]}"
    if not text:
        return "Clear it"
    plain = re.fullmatch(r"[A-Za-z\d .,;%/+−-]{1,30}", text)
    return f"Use {text}" if plain else "Undo the change"
