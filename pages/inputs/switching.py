"""What an edit takes out of the contract is set aside, and the sidebar offers it back.

This follows every edit of the link, so it holds for any button, table or page that makes one.
"""

from collections.abc import Collection
from typing import NoReturn

import streamlit as st

from pages.inputs import contract, curves, position, scenario, terms
from pages.inputs.feature import Feature, Notice
from pages.inputs.position import LEGS
from pages.state import aside, link

_OWN_LEGS = "Your own legs"
# The changes that the last hand-over made, and the features that its notice names.
_HANDED_OVER, _ANNOUNCED = "handed-over", "announced"
# The texts of each feature that any hand-over wrote.
_WRITTEN = "handed-over-features"


def offers() -> dict[str, link.Texts]:
    """What is set aside, by its title, each with the changes to the link that bring it back."""
    titles = [*(each.title for each in contract.FEATURES), _OWN_LEGS]
    return {title: aside.shelf()[title] for title in titles if title in aside.shelf()}


def remove(feature: Feature) -> NoReturn:
    """From a callback: set a feature aside. What it had replaced comes back."""
    link.update({}, without=feature.keys)


def replaced_by_a_quote() -> set[str]:
    """The names that belong to the last contract. The steps and a curve of rates suit any."""
    of_the_holder = {*position.OF_THE_HOLDER, scenario.PRICE.key}
    return {*contract.keys(), *of_the_holder} - {terms.STEPS.key, *curves.RATE_CURVE.keys}


def hand_over(changes: link.Texts, without: Collection[str]) -> NoReturn:
    """From a callback: `link.update` for a page that puts a contract in place of the user's."""
    before, after = link.texts(), link.without(without) | dict(changes)
    for feature in _held(before):
        if _texts_of(feature, before) != _texts_of(feature, after) and _set_aside(feature, before):
            aside.shelf().pop(_replaced_by(feature), None)
            if feature.is_on(before):
                st.session_state.setdefault(_ANNOUNCED, set()).add(feature.title)
    for feature in _held(after):
        if (texts := _texts_of(feature, after)).items() <= changes.items():
            st.session_state.setdefault(_WRITTEN, set()).add(frozenset(texts.items()))
    st.session_state[_HANDED_OVER] = changes
    link.update(changes, without)


def was_handed_over(feature: Feature, source: link.Texts | None = None) -> bool:
    """Whether a hand-over wrote the feature as it stands, and not the user."""
    texts = _texts_of(feature, link.texts() if source is None else source)
    return frozenset(texts.items()) in st.session_state.get(_WRITTEN, ())


def notices() -> list[Notice]:
    """After a hand-over, until the user edits the contract: what it set aside."""
    announced, offered = st.session_state.get(_ANNOUNCED, ()), offers()
    features = [f for f in contract.FEATURES if f.title in announced and f.title in offered]
    if not features:
        return []
    names = " and ".join(each.name for each in features)
    back = {key: text for each in features for key, text in offered[each.title].items()}
    text = f":orange-badge[Set aside] The chosen quote is priced without your {names}."
    return [Notice(text, "Bring back", back)]


@link.after_each_edit
def _follow(edit: link.Edit, texts: dict[str, str]) -> None:
    before, changes = edit
    if changes is st.session_state.get(_HANDED_OVER):
        return
    if {key for key, _ in before.items() ^ texts.items()}.intersection(contract.keys()):
        st.session_state.pop(_ANNOUNCED, None)
    # What is brought back changes places with whatever stood there meanwhile.
    brought_back = [title for title, offer in offers().items() if offer.items() <= changes.items()]
    for title in brought_back:
        del aside.shelf()[title]
    if before.get(LEGS.key) and (_OWN_LEGS in brought_back or not texts.get(LEGS.key)):
        aside.shelf()[_OWN_LEGS] = {LEGS.key: before[LEGS.key]}

    was_on, still_held = contract.features_on(before), _held(texts)
    for feature in _held(before):
        gives_way = feature.title in brought_back or not feature.is_on(texts)
        if feature not in still_held or (feature in was_on and gives_way):
            _set_aside(feature, before)
    for feature in contract.features_on(texts):
        if feature not in was_on:
            aside.shelf().setdefault(_replaced_by(feature), _in_its_place(feature, before))
    for feature in was_on:
        if not feature.is_on(texts) and not _rivals(feature, texts):
            replaced = _release(feature)
            # An edit of other inputs too, such as "Drop the yield", says itself what they become.
            if changes.keys() <= set(feature.keys):
                texts.update(replaced)
    for feature in contract.features_on(texts):
        if feature not in was_on:
            aside.shelf().pop(feature.title, None)


def _held(source: link.Texts) -> list[Feature]:
    """The features that are on, and the models whose terms wait in the link behind a rival."""

    def waits(model: Feature) -> bool:
        has_terms = any(key in source for key in model.keys if key not in model.choice)
        return has_terms and model.is_on({**source, **model.choice})

    return [each for each in contract.FEATURES if each.is_on(source) or waits(each)]


def _texts_of(feature: Feature, source: link.Texts) -> dict[str, str]:
    own = {key: source[key] for key in feature.keys if key in source}
    return own | _term_of(feature, source) | feature.choice


def _term_of(feature: Feature, source: link.Texts) -> dict[str, str]:
    return {feature.term.key: link.text_of(feature.term, source)} if feature.term else {}


def _set_aside(feature: Feature, source: link.Texts) -> bool:
    """False for what a hand-over wrote, which must not push the user's own off the shelf."""
    if was_handed_over(feature, source):
        return False
    aside.shelf()[feature.title] = _texts_of(feature, source)
    return True


def _rivals(feature: Feature, source: link.Texts) -> list[Feature]:
    return [
        each
        for each in contract.features_on(source)
        if each is not feature and each.choice.keys() & feature.choice.keys()
    ]


def _replaced_by(feature: Feature) -> str:
    return f"replaced by {feature.title}"


def _in_its_place(feature: Feature, before: link.Texts) -> dict[str, str]:
    """The texts that a feature replaces as it comes on: its plain term, and the rival's choice."""
    replaced = _term_of(feature, before)
    for rival in _rivals(feature, before):
        replaced |= _term_of(rival, before) | rival.choice
    return replaced


def _release(feature: Feature) -> dict[str, str]:
    """What a feature that has gone had replaced. No rival's removal will bring it back now."""
    for name in map(_replaced_by, contract.FEATURES):
        if feature.choice and feature.choice.items() <= aside.shelf().get(name, {}).items():
            del aside.shelf()[name]
    return aside.shelf().pop(_replaced_by(feature), {})
