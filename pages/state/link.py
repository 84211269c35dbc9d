"""The user's inputs, kept as the texts of the link.

The session holds one mapping from link names to texts, and the address bar mirrors it. Widgets
write to it and pages read from it, so an input outlives its widget and survives a reload. A bad
text stays as it was typed, until the user mends it.
"""

import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple, NoReturn
from urllib.parse import urlencode, urlsplit

import streamlit as st
from streamlit.errors import StreamlitAPIException

from pages.state import aside, days, packing
from pages.state.fields import FIELDS, Field, Value
from pricing import InvalidInput

Texts = Mapping[str, str]

# In every link, even at their defaults, so that a link reads as its contract.
ALWAYS = ("S", "K", "T", "sigma", "r", "q", "n", "kind", "exercise")
PAGE_FRAGMENT = "page"
_PAINT_SECONDS = 0.15
_in_page = ContextVar("in_page", default=False)
_LONGEST_AS_TYPED = 100

TODAY = Field(
    days.TODAY_KEY,
    "Today",
    "",
    days.read_today,
    "The day from which calendar dates count. It is in the link, so that the link keeps its price. "
    "To count from a time of day, write it as in 2027-01-05 from 15:30.",
)


class Edit(NamedTuple):
    """The texts before an edit, and those that it wrote."""

    before: Texts
    changes: Texts


FollowUp = Callable[[Edit, dict[str, str]], None]
_FOLLOW_UPS: list[FollowUp] = []


class BadInput(InvalidInput):
    """A field's text cannot be read. The shell reports these, all at once, above the page."""

    def __init__(self, field: Field[Any], cause: str) -> None:
        super().__init__(f"**{field.label}** (`{field.key}` in the link): {cause}")
        self.field = field


@contextmanager
def blaming(field: Field[Any]) -> Iterator[None]:
    """Report any bad input within as one of this field."""
    try:
        yield
    except InvalidInput as error:
        raise BadInput(field, str(error)) from error


def texts() -> dict[str, str]:
    return st.session_state.setdefault("texts", {})


def without(keys: Collection[str]) -> dict[str, str]:
    return {key: text for key, text in texts().items() if key not in keys}


def text_of(field: Field[Any], source: Texts | None = None) -> str:
    return (texts() if source is None else source).get(field.key, field.default)


def value(field: Field[Value], source: Texts | None = None) -> Value:
    text = text_of(field, source)
    with blaming(field):
        if packing.is_packed(text):
            raise InvalidInput("It is cut off or damaged. Copy the whole link again.")
        if not field.dated or source is None:
            return field.read(text)
        with days.counting_from(source.get(TODAY.key)):
            return field.read(text)


def value_or_none(field: Field[Value], source: Texts | None = None) -> Value | None:
    try:
        return value(field, source)
    except BadInput:
        return None


def value_or_default(field: Field[Value]) -> Value:
    found = value_or_none(field)
    return field.read(field.default) if found is None else found


def last_good(field: Field[Any]) -> str | None:
    """The field's last text that could be read and still can; None if it had none in the link."""
    text = st.session_state.get("last-good", {}).get(field.key)
    return None if text is None or value_or_none(field, {field.key: text}) is None else text


def bad_inputs() -> list[BadInput]:
    found = []
    for key in texts():
        try:
            value(FIELDS[key])
        except BadInput as error:
            found.append(error)
    return found


def update(changes: Texts, without: Iterable[str] = ()) -> NoReturn:
    """From a widget's callback: change the inputs, and redraw everything."""
    _edit(changes, without)
    st.rerun()


def switch_to(wanted: Texts) -> NoReturn:
    """The same, from all the texts as they are to be."""
    changes = {key: text for key, text in wanted.items() if texts().get(key) != text}
    changes |= {key: wanted[key] for key in _set_by(changes) if key in wanted}
    update(changes, without(wanted))


def after_each_edit(follow_up: FollowUp) -> FollowUp:
    """A decorator for a function that may change the texts further, given the edit."""
    _FOLLOW_UPS.append(follow_up)
    return follow_up


def update_only(changes: Texts, *fragments: str) -> NoReturn:
    """The same for a change that shows only in these fragments and in the page's own."""
    _edit(changes, ())
    st.session_state["slid"] = True
    rerun_page(*fragments)


@contextmanager
def drawing_page() -> Iterator[None]:
    token = _in_page.set(True)
    try:
        yield
    finally:
        _in_page.reset(token)


def is_in_page() -> bool:
    """Whether what is drawn now belongs to the page's fragment, which every move redraws."""
    return _in_page.get()


def rerun_page(*fragments: str) -> NoReturn:
    """Redraw the page and these fragments; or everything, if the last run never got to them."""
    with suppress(StreamlitAPIException):
        st.rerun([PAGE_FRAGMENT, *fragments])
    st.rerun()


def let_chart_go_first() -> None:
    """After `update_only`, leave the browser to paint; the address and the fragment can wait."""
    if st.session_state.pop("slid", False):
        time.sleep(_PAINT_SECONDS)


def _edit(changes: Texts, without: Iterable[str]) -> None:
    edit = Edit(dict(texts()), changes)
    _write(changes, without)
    for follow_up in _FOLLOW_UPS:
        follow_up(edit, texts())
    _complete()


def _write(changes: Texts, without: Iterable[str]) -> None:
    good = st.session_state.setdefault("last-good", {})
    for key in changes:
        with suppress(BadInput):
            value(FIELDS[key])
            good[key] = texts().get(key)
    for key in list(without):
        texts().pop(key, None)
    texts().update(changes)
    _fix_today()
    aged = [key for key in texts() if TODAY.key in changes and days.holds_date(texts()[key])]
    following = _set_by(changes) | {k: text for k, text in _set_by(aged).items() if k in ALWAYS}
    texts().update({key: text for key, text in following.items() if key not in changes})
    for field in map(FIELDS.__getitem__, changes):
        if field.write and len(text_of(field)) > _LONGEST_AS_TYPED:
            with suppress(BadInput):
                texts()[field.key] = field.write(value(field))
    st.session_state["edited"] = True


def _complete() -> None:
    """Add what the texts imply and lack, so that an edited link reads as an opened one does."""
    _fix_today()
    texts().update(_set_by(texts()) | texts())


def _set_by(keys: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for field in map(FIELDS.__getitem__, keys):
        found |= field.chooses
        if field.sets:
            with suppress(BadInput):
                found |= field.sets(value(field))
    return found


def _fix_today() -> None:
    """Once a date is used, the link says from which day it counts."""
    if not texts().get(TODAY.key, "").strip():
        texts().pop(TODAY.key, None)
        if any(FIELDS[key].dated and days.holds_date(text) for key, text in texts().items()):
            texts()[TODAY.key] = days.users_day().isoformat()


def replace(source: Texts) -> None:
    """From a callback: start afresh with these inputs, and with nothing set aside."""
    aside.shelf().clear()
    _write(source, without=texts())
    st.rerun()


def read_address() -> list[str]:
    """Take the inputs from the address if it brings news; return the names that mean nothing.

    A page switch empties the address, and during an edit it lags behind: neither is news.
    """
    address = st.query_params.to_dict()
    edited = st.session_state.get("edited", False)
    if not address or edited or address == st.session_state.get("address"):
        return []
    st.session_state["texts"] = {
        key: packing.unpacked(text) for key, text in address.items() if key in FIELDS
    }
    st.session_state["last-good"] = {}
    st.session_state["opened"] = True
    _complete()
    return [key for key in address if key not in FIELDS]


def just_opened() -> bool:
    """Whether the inputs came from the address, and no page has been drawn with them yet."""
    return st.session_state.get("opened", False)


def parameters() -> dict[str, str]:
    return {key: FIELDS[key].default for key in ALWAYS} | texts()


def _address() -> dict[str, str]:
    return {key: packing.packed(text) for key, text in parameters().items()}


def write_address() -> None:
    address = _address()
    if address != st.query_params.to_dict():
        st.query_params.from_dict(address)
    st.session_state["address"] = address
    st.session_state["edited"] = st.session_state["opened"] = False


def full_link() -> str:
    page = urlsplit(st.context.url or "")
    return page._replace(path=page.path or "/", query=urlencode(_address(), safe=",:")).geturl()
