"""The position's legs, as the chain's page sees them: on which underlying, and from which quote."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

import pandas as pd
import streamlit as st

from pages.inputs import position, terms
from pages.inputs.position import LEGS, Row
from pages.inputs.scenario import expiry_in_words
from pages.state import link
from pages.state.parsing import quoted
from pages.tabs.chain import source
from pages.tabs.chain.analysis import Analysis
from pages.tabs.chain.expiries import Expiry
from pages.ui import device
from pricing import InvalidInput
from pricing.positions import MAX_LEGS
from pricing.quotes.text import counted

_KEY = "chain-legs"
_LINE_HEIGHT = 44
_LEGS_A_LINE = 4
# Two files with one ticker are about one underlying, unless their spots are further apart.
_MOST_MOVE = 0.25


class Quote(NamedTuple):
    """A contract of a file. Unlike a row's label, it outlives another reading of the file."""

    serial: int
    ticker: str | None
    spot: float
    expiry: Expiry
    kind: str
    strike: float

    @classmethod
    def of(cls, analysis: Analysis, label: int) -> "Quote":
        given, row = source.current(), analysis.table.loc[label]
        ticker = None if given.is_example else analysis.chain.ticker
        return cls(given.serial, ticker, row["spot"], Expiry.of(row), row["kind"], row["strike"])

    def label_in(self, table: pd.DataFrame) -> int | None:
        rows = self.expiry.rows(table)
        labels = rows.index[(rows["kind"] == self.kind) & (rows["strike"] == self.strike)]
        return int(labels[0]) if len(labels) else None

    def shares_underlying(self, other: "Quote", underlying: str) -> bool:
        """Each expiry of a chain on futures has a futures contract of its own."""
        if self.ticker != other.ticker or (underlying == "futures" and self.expiry != other.expiry):
            return False
        allowed = _MOST_MOVE if self.ticker else 1e-9
        return self.serial == other.serial or math.isclose(self.spot, other.spot, rel_tol=allowed)


class _Origin(NamedTuple):
    """A quote on a leg's underlying, and whether the leg is that very quote."""

    quote: Quote
    is_own: bool


def _origins() -> dict[Row, _Origin]:
    return st.session_state.setdefault(_KEY, {})


def _identity(leg: Row) -> Row:
    """A leg is still its quote after the user has changed these."""
    return leg._replace(quantity="", paid="")


def held() -> tuple[Row, ...]:
    return link.value_or_none(LEGS) or ()


def are_on(analysis: Analysis, quote: Quote) -> bool:
    """Whether the legs are on this quote's underlying. If that is not known, their spot tells."""
    options = [leg for leg in held() if leg.strike]
    telling = map(_identity, options or held())  # all shares have one identity, so options prevail
    if known := [_origins()[each] for each in telling if each in _origins()]:
        underlying = analysis.assumed.underlying
        return all(quote.shares_underlying(each.quote, underlying) for each in known)
    return not options or math.isclose(link.value_or_none(terms.SPOT) or 0, quote.spot)


def labels(analysis: Analysis, legs: Sequence[Row]) -> dict[int, int]:
    """By the place of each leg that is one of this chain's quotes, that quote's label."""
    origins = enumerate(map(_origins().get, map(_identity, legs)))
    found = {
        place: each.quote.label_in(analysis.table)
        for place, each in origins
        if each and each.is_own
    }
    return {place: label for place, label in found.items() if label is not None}


def remember(analysis: Analysis, legs: Sequence[Row], own: dict[int, int], beside: Quote) -> None:
    """The legs at the places in `own` are those quotes. The others are on the same underlying."""
    for place, leg in enumerate(legs):
        quote = Quote.of(analysis, own[place]) if place in own else beside
        _origins()[_identity(leg)] = _Origin(quote, place in own)


def show(analysis: Analysis, quote: Quote, open_position: Callable[[], None]) -> None:
    """A line of the legs, each with a button that removes it. `quote` is one of those on screen."""
    if not (legs := held()):
        return
    device.take_room(_LINE_HEIGHT * math.ceil(len(legs) / _LEGS_A_LINE))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.button(f"Position: {counted(len(legs), 'leg')}", on_click=open_position, type="primary")
        for place, words in enumerate(_in_words(legs)):
            st.button(
                words,
                key=f"chain-leg-{place}",
                on_click=_keep,
                args=((*legs[:place], *legs[place + 1 :]),),
                help="Remove this leg.",
                icon=":material/close:",
                type="tertiary",
            )
        if analysis.assumed.underlying == "spot" and are_on(analysis, quote):
            _share_button(analysis, legs, quote)
        st.button("Clear the legs", on_click=_keep, args=((),))
    if not are_on(analysis, quote):
        _on_another(analysis, quote)


def _share_button(analysis: Analysis, legs: Sequence[Row], quote: Quote) -> None:
    spot = link.value_or_none(terms.SPOT)

    def add() -> NoReturn:
        share = Row("share", "1", paid=f"{spot:.10g}")
        remember(analysis, [share], {}, quote)
        _keep((*legs, share))

    if spot and len(legs) < MAX_LEGS and all(leg.kind.lower() != "share" for leg in legs):
        st.button(
            f"Add the share at {spot:.10g}",
            on_click=add,
            help="Beside a sold call, that makes a covered call. On the position's page you can "
            "type the price that you really paid.",
        )


def _keep(legs: Sequence[Row]) -> NoReturn:
    if legs:
        link.update({LEGS.key: position.rows_text(legs)})
    link.update({}, without=[LEGS.key])


def _in_words(legs: Sequence[Row]) -> list[str]:
    words = [f"Leg {number}: cannot be priced" for number in range(1, len(legs) + 1)]
    try:
        sound, numbers, _ = position.legs_of(link.without([position.SIZE.key]))
    except InvalidInput:  # the shell says what is wrong with the sidebar's terms
        return words
    for number, leg in zip(numbers, sound.legs if sound else (), strict=True):
        what = "share"
        if option := leg.option:
            what = f"{option.strike:.6g} {option.kind}, {expiry_in_words(option.maturity)}"
        paid = "" if leg.paid is None else f" at {leg.paid:.10g}"
        words[number - 1] = f"{leg.quantity:+,.6g} × {what}{paid}".replace("-", "−")
    return words


def _on_another(analysis: Analysis, quote: Quote) -> None:
    other = "futures contract" if analysis.assumed.underlying == "futures" else "underlying"
    device.take_room(_LINE_HEIGHT)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(
            f":orange-badge[Another {other}] These legs are priced at S = "
            f"{quoted(link.text_of(terms.SPOT))}. Choosing a quote here sets them aside.",
            width="content",
        )
        st.button("They are on this one", on_click=remember, args=(analysis, held(), {}, quote))
