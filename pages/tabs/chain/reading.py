"""Read the user's chain, say what was understood, and ask what the file leaves open."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import streamlit as st

from pages.compute import effort
from pages.state.parsing import quoted
from pages.tabs.chain import source
from pages.ui import display
from pricing import InvalidInput
from pricing.quotes import Chain, UnclearChain, headers, read_chain
from pricing.quotes.dates import read_date
from pricing.quotes.reader import chain_document
from pricing.quotes.sections import likely_header

_CHOICES: dict[str, tuple[str, dict[Any, str]]] = {
    "kind": ("These are", {"call": "Calls", "put": "Puts"}),
    "day_first": ("03/04 is", {True: "3 April", False: "4 March"}),
    "decimal_mark": ("1,250 is", {".": "1250", ",": "1.25"}),
}
_COLUMNS = {
    **{name: name.title() for name in ("strike", "bid", "ask", "last", "expiry", "symbol")},
    "kind": "Call or put",
    "spot": "Underlying's price",
    **{
        f"{side}_{price}": f"{side.title()} {price}"
        for side in ("call", "put")
        for price in ("bid", "ask")
    },
}
_BY_A_COLUMN = ("columns", "expiry", "kind")
_MOST_COLUMNS = 200
_PREVIEW_ROWS = 5


def chain() -> Chain | None:
    """The chain; or None, after showing why not and a way to mend that."""
    try:
        given = arguments()
        found = _once("chain-read", given, lambda: read_chain(source.current().open(), **given))
    except InvalidInput as error:
        found = error
    if isinstance(found, Chain):
        return found
    if isinstance(found, UnclearChain):
        st.warning(found.problem, icon=":material/help:")
        _questions(found)
    else:
        st.error(str(found), icon=":material/error:")
        _questions(None)
    return None


def is_accepted(found: Chain, underlying: str) -> bool:
    """False, after asking, for an adjusted root. A futures contract's name only looks like one."""
    if not found.listing.adjusted or underlying == "futures":
        return True
    st.warning(
        "An adjusted contract cannot be priced from the share's spot. If these are options on "
        "futures, say so under **Options on**. Otherwise type as **Spot S** what one contract "
        "delivers, divided by 100.",
        icon=":material/help:",
    )
    answers = {"ticker": found.ticker, "tickers": (found.ticker,)}
    st.button("Analyse at this spot", on_click=source.current().answers.update, args=(answers,))
    return False


def arguments() -> dict[str, Any]:
    """The answers so far, as `read_chain` takes them."""
    answers = source.current().answers
    given = {name: answers.get(name) for name in (*_CHOICES, "ticker")}
    if text := answers.get("expiry", "").strip():
        given["expiry"] = read_date(text).isoformat()
    places = {name: answers.get(f"column-{name}") for name in _COLUMNS}
    if places := {name: place for name, place in places.items() if place is not None}:
        header = _header()
        given["columns"] = {
            name: header[place] if header[place] and header.count(header[place]) == 1 else place
            for name, place in places.items()
        }
    return {name: each for name, each in given.items() if each is not None}


def details(found: Chain) -> None:
    """A button that shows the columns and the first rows, and lets the user correct them."""
    popover = st.popover("How it was read", key="chain-details", on_change="rerun", type="tertiary")
    if not popover.open:
        return
    with popover:
        st.markdown(
            ", ".join(f"{name} from {quoted(each)}" for name, each in found.columns.items())
        )
        rows = found.quotes.head(_PREVIEW_ROWS).astype({"expiry": str}).fillna("")
        display.table(list(rows), ([str(cell) for cell in row] for row in rows.to_numpy()))
        if source.current().is_example:
            st.download_button("Save this file", source.current().open(), "made-up-chain.csv")
        else:
            _questions(None)
            if not _is_mapped() and st.toggle("Map the columns yourself"):
                _mapping()


def _once(name: str, inputs: Any, task: Callable[[], Any]) -> Any:
    """The task's result or its refusal, which this session keeps while the inputs stay."""

    def attempt() -> Any:
        try:
            with st.spinner("Reading the file"):
                return task()
        except InvalidInput as error:
            return deepcopy(error)  # without the traceback, which holds every cell

    return effort.one(name, (source.current().serial, repr(inputs)), attempt, "", 0)


def _header() -> Sequence[str]:
    found = _once(
        "chain-header", (), lambda: likely_header(chain_document(source.current().open(), {}))
    )
    return () if isinstance(found, InvalidInput) else found[:_MOST_COLUMNS]


def _is_mapped() -> bool:
    return any(name.startswith("column-") for name in source.current().answers)


def _questions(unclear: UnclearChain | None) -> None:
    """A widget for the open question, and for each that was answered before."""
    answers = source.current().answers
    if unclear and unclear.argument == "ticker":
        answers["tickers"] = unclear.choices
    asked = {*answers, unclear.argument if unclear else ""}
    with st.container(horizontal=True):
        if "expiry" in asked:
            st.text_input("Expiry", placeholder="2027-03-19", **source.bound("expiry", "page"))
        for name, (label, choices) in _CHOICES.items():
            if name in asked:
                bound = source.bound(name, "page", None)
                st.segmented_control(label, list(choices), format_func=choices.__getitem__, **bound)
        if "ticker" in asked:
            st.selectbox(
                "Underlying", answers["tickers"], None, **source.bound("ticker", "page", None)
            )
    # A column that was not recognised may hold the expiry or the kind.
    if _is_mapped() or (unclear and unclear.argument in _BY_A_COLUMN and _wants_mapping()):
        _mapping()


def _wants_mapping() -> bool:
    """At once for a table with any header of a chain. Any other is most likely something else."""
    names = {each.name for header in _header() if (each := headers.meaning(header))}
    if names & {"strike", "bid", "ask"}:
        return True
    st.caption("No header names a strike, a bid or an ask, so this may be no option chain.")
    return st.toggle("It is one: map its columns")


def _mapping() -> None:
    header = _header()
    st.caption("Choose only the columns that were not recognised; the rest are found as before.")
    with st.grid(4, gap="xsmall"):
        for name, label in _COLUMNS.items():
            st.selectbox(
                f"{label} column",
                range(len(header)),
                index=None,
                format_func=lambda place: f"{place + 1}: {header[place][:40]}".removesuffix(": "),
                placeholder="Automatic",
                **source.bound(f"column-{name}", "page", None),
            )
