"""The user's inputs, kept as the texts of the link.

The session holds one mapping from link names to texts, and the address bar mirrors it. Widgets
write to it and pages read from it, so an input outlives its widget and survives a reload. A bad
text stays as it was typed, until the user mends it.
"""

import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NoReturn
from urllib.parse import urlencode

import streamlit as st
from streamlit.errors import StreamlitAPIException

from pages.state.fields import FIELDS, Field, Value
from pricing import InvalidInput

Texts = Mapping[str, str]

# In every link, even at their defaults, so that a link reads as its contract.
ALWAYS = ("S", "K", "T", "sigma", "r", "q", "n", "kind", "exercise")
PAGE_FRAGMENT = "page"
_PAINT_SECONDS = 0.15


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
    with blaming(field):
        return field.read(text_of(field, source))


def value_or_none(field: Field[Value], source: Texts | None = None) -> Value | None:
    try:
        return value(field, source)
    except BadInput:
        return None


def value_or_default(field: Field[Value]) -> Value:
    found = value_or_none(field)
    return field.read(field.default) if found is None else found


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


def update_only(changes: Texts, fragment: str) -> NoReturn:
    """The same for a change that shows only in this fragment and in the page's own."""
    _edit(changes, ())
    st.session_state["slid"] = True
    rerun_page(fragment)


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
    for key in list(without):
        texts().pop(key, None)
    texts().update(changes)
    st.session_state["edited"] = True


def replace(source: Texts) -> None:
    update(source, without=texts())


def read_address() -> list[str]:
    """Take the inputs from the address if it brings news; return the names that mean nothing.

    A page switch empties the address, and during an edit it lags behind: neither is news.
    """
    address = st.query_params.to_dict()
    edited = st.session_state.get("edited", False)
    if not address or edited or address == st.session_state.get("address"):
        return []
    st.session_state["texts"] = {key: text for key, text in address.items() if key in FIELDS}
    return [key for key in address if key not in FIELDS]


def parameters() -> dict[str, str]:
    return {key: FIELDS[key].default for key in ALWAYS} | texts()


def write_address() -> None:
    address = parameters()
    if address != st.query_params.to_dict():
        st.query_params.from_dict(address)
    st.session_state["address"] = address
    st.session_state["edited"] = False


def full_link() -> str:
    return f"{st.context.url or ''}?{urlencode(parameters(), safe=',:')}"
