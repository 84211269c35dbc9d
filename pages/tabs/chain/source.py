"""The user's chain, and what they have said about it.

It lives in the session's memory and nowhere else: not on disk, not in the link, and in no cache
that sessions share.
"""

import io
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import streamlit as st

from pages.compute import effort
from pages.inputs import chain, terms
from pages.state import link
from pages.tabs.chain import retention
from pricing.quotes.sources import MAX_MEGABYTES
from pricing.studies.chains import example_chain

PRIVACY = (
    "Your file is seen only in this browser tab. The server keeps it in memory, never on disk, "
    "and it is not in the link."
)
_KEY, _EXAMPLE, _DIVIDENDS = "chain-source", "chain-example", "chain-dividend-tables"
_SERIALS = count()
_EXAMPLE_ANSWERS = {"dividends": example_chain.DIVIDEND_TABLE}


@dataclass
class Source:
    """`content` is None for the example, and `name` is empty for pasted text."""

    name: str = ""
    content: bytes | None = None
    # What the user has said: arguments of `read_chain`, the underlying, spot, date and dividends.
    answers: dict[str, Any] = field(default_factory=dict)
    serial: int = field(default_factory=lambda: next(_SERIALS))

    @property
    def is_example(self) -> bool:
        return self.content is None

    @property
    def is_untouched_example(self) -> bool:
        """Only then is nothing in it the user's own."""
        return self.is_example and self.answers == _EXAMPLE_ANSWERS

    def open(self) -> io.BytesIO:
        content = example_chain.example_csv().encode() if self.content is None else self.content
        file = io.BytesIO(content)
        file.name = self.name
        return file


def current() -> Source:
    """A lesson is about the example, so the user's chain waits until it is closed."""
    if _KEY in st.session_state and "lesson" not in link.texts():
        return st.session_state[_KEY]
    return st.session_state.setdefault(_EXAMPLE, Source(answers=dict(_EXAMPLE_ANSWERS)))


def dividend_tables() -> dict[str | None, str]:
    """Those pasted so far, by their ticker; under None, the last one that had no ticker."""
    return st.session_state.setdefault(_DIVIDENDS, {})


def bound(name: str, place: str, blank: Any = "") -> dict[str, Any]:
    """The arguments that tie a widget to an answer, which outlives it. `place` tells two apart."""
    source = current()
    key = f"chain-{name}-{place}"
    st.session_state[key] = source.answers.get(name, blank)

    def store() -> None:
        source.answers[name] = st.session_state[key]
        st.rerun()

    return {"key": key, "on_change": store}


def controls() -> None:
    """Upload, paste, or go back to the example."""
    source = current()
    retention.end_with_the_tab()
    # New widgets for each source, since a widget's value is a copy of the last.
    upload, pasted = f"chain-upload-{source.serial}", f"chain-pasted-{source.serial}"

    def take_upload() -> None:
        if file := st.session_state[upload]:
            _replace(Source(file.name, file.getvalue()))

    def take_pasted() -> None:
        if (text := st.session_state[pasted]).strip():
            _replace(Source("", text.encode(errors="replace")))

    st.file_uploader(
        "Your chain",
        help="CSV, JSON, Excel or Parquet; also one such file in a gzip or zip archive.",
        key=upload,
        on_change=take_upload,
        max_upload_size=MAX_MEGABYTES,
    )
    st.caption(PRIVACY)
    with st.container(horizontal=True, vertical_alignment="center"):
        with (
            st.popover("Or paste", key=f"chain-paste-{source.serial}"),
            st.form("chain", border=False),
        ):
            st.text_area("A chain, with its header", key=pasted, height=200, width=420)
            st.form_submit_button("Read it", on_click=take_pasted)
        if not source.is_example:
            st.button("Forget my chain", on_click=_replace, args=(None,), type="tertiary")


def _replace(source: Source | None) -> None:
    effort.forget("chain")
    retention.let_go()
    if source:
        _set_examples_dividends_aside()
        st.session_state[_KEY] = source
    else:
        st.session_state.pop(_KEY, None)
        dividend_tables().clear()
    # The example would follow the contract's style, which a quote of the last file may have set.
    is_european = source is None and link.value_or_none(terms.EXERCISE) == "european"
    link.update({chain.EXERCISE.key: "american"} if is_european else {}, ["lesson", *chain.KEYS])


def _set_examples_dividends_aside() -> None:
    """A table that was pasted before the upload is most likely meant for that file."""
    if not (example := st.session_state.get(_EXAMPLE)):
        return
    text = example.answers["dividends"].strip()
    if text and text != example_chain.DIVIDEND_TABLE.strip():
        dividend_tables()[None] = text
        example.answers.update(_EXAMPLE_ANSWERS)
