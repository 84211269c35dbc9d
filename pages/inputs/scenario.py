"""A scenario: days ahead, the spot then or its move, and a change of the volatility."""

import math
import re
from contextlib import suppress

import streamlit as st

from pages.inputs.terms import SPOT
from pages.state import days, link, parsing
from pages.state.fields import Field, Span, ranged
from pages.ui import widgets
from pricing import InvalidInput
from pricing import validation as check
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.quotes.expiry_words import find_expiry
from pricing.quotes.numbers import CURRENCY, money
from pricing.studies.holdings.scenario import (
    LEAST_MOVE,
    MAX_DAYS,
    MAX_POINTS,
    MOST_MOVE,
    Scenario,
    move_to,
)


def _days_ahead(text: str) -> float | None:
    if not text.strip():
        return None
    if days.holds_date(text) or re.search("[a-df-zA-DF-Z]", text):
        time = days.time(text)
        days.require_ahead(time)
        return check.within("It", round(time * DAYS_IN_YEAR, 9), 0, MAX_DAYS)
    return check.within("It", parsing.number(text), 0, MAX_DAYS)


def _percent(text: str) -> float:
    return parsing.number(text.strip().removesuffix("%"))


def _price(text: str) -> float | None:
    if not text.strip():
        return None
    return check.within("It", money(text), check.MIN_AMOUNT, check.MAX_AMOUNT)


PRICE = Field(
    "spot_then",
    "Spot then",
    "",
    _price,
    "The underlying's price on the scenario's day. It takes the place of the move in percent.",
)
DAYS = Field(
    "days",
    "Days ahead, or a date",
    "",
    _days_ahead,
    "The scenario's day: a number of calendar days, a span such as 2 weeks, or a date.",
    dated=True,
)
MOVE = ranged(
    "move",
    "Spot move (%)",
    "-5",
    "The spot's change by then in percent, the drop on any ex-date included: −5 is a fall of 5%.",
    Span(-30, 30, 0.5, LEAST_MOVE, MOST_MOVE),
    _percent,
)
POINTS = ranged(
    "vol_change",
    "Change of σ (points)",
    "0",
    "The volatility's change by then: 2 takes σ from 30% to 32%.",
    Span(-20, 20, 0.5, -MAX_POINTS, MAX_POINTS),
    _percent,
)
KEYS = (DAYS.key, PRICE.key, MOVE.key, POINTS.key)
_TO_A_PRICE = re.compile(r"\s*(to|at|@)\s*", re.IGNORECASE)


@link.after_each_edit
def _price_or_move(edit: link.Edit, texts: dict[str, str]) -> None:
    """The later edit holds. "$175" or "to 175" is a price, and "5%" a move, in either box."""
    if edit.changes.get(PRICE.key, "").endswith("%"):
        texts[MOVE.key] = texts.pop(PRICE.key)
    elif MOVE.key in edit.changes and PRICE.key not in edit.changes:
        typed = edit.changes[MOVE.key]
        texts.pop(PRICE.key, None)
        if _TO_A_PRICE.match(typed) or CURRENCY.match(typed):
            texts[PRICE.key] = _TO_A_PRICE.sub("", typed, count=1)
            texts[MOVE.key] = link.text_of(MOVE, edit.before)


def read_what_if(text: str) -> dict[str, str]:
    """The texts for what follows "what if", as in "it goes to 175 by 15 Jan" or "it falls 5%"."""
    texts, rest = {}, text
    if when := find_expiry(text, days.today()):
        day = f"{when.when * DAYS_IN_YEAR:.6g}" if isinstance(when.when, float) else str(when.when)
        texts[DAYS.key], rest = day, text[: when.start] + text[when.end :]
    figures = re.findall(r"(\bby )?([-+−]?\$?\d+(?:[.,]\d+)*)( ?%)?", rest)
    is_other = re.search(r"\b(vol\w*|iv|σ|rates?)\b", rest, re.IGNORECASE)
    if len(figures) == 1 and not is_other:
        by, figure, percent = figures[0]
        falls = re.search(r"\b(falls?|drops?|down|loses|sinks)\b", rest, re.IGNORECASE)
        moves = re.search(rf"\b(falls?|drops?|down|rises?|up|gains) {re.escape(figure)}", rest)
        if percent:
            move = f"-{figure.lstrip('-−')}" if falls else figure
            return texts | {MOVE.key: move, PRICE.key: ""}
        if not (by or moves or figure[0] in "+-−"):
            return texts | {PRICE.key: figure}
    raise InvalidInput(
        "A what-if takes one price or one percentage, and perhaps a day, as in: what if it goes to "
        "175 by 15 Jan."
    )


def halfway(time: float) -> float:
    """The days to half of this time; whole days, unless that is under one."""
    half = time * DAYS_IN_YEAR / 2
    return float(math.floor(half + 1e-9) or f"{half:.2g}")


def _move(source: link.Texts) -> float:
    if (price := link.value(PRICE, source)) is None:
        return link.value(MOVE, source)
    return move_to(price, link.value(SPOT, source))


def scenario_of(source: link.Texts, usual_days: float) -> Scenario:
    ahead = link.value(DAYS, source)
    return Scenario(
        days=usual_days if ahead is None else ahead,
        move=_move(source),
        volatility_change=link.value(POINTS, source),
    )


def sliders(usual_days: float, last_time: float) -> None:
    ahead = link.value_or_none(DAYS)
    last_day = max(math.ceil(last_time * DAYS_IN_YEAR - 1e-6), 1)
    moved, spot_then = None, ""
    with suppress(InvalidInput):
        move = _move(link.texts())
        spot_then = f"{link.value(SPOT) * (1 + move / 100):.6g}"
        moved = {MOVE.key: f"{move:.4g}"} if link.value(PRICE) else None
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f":small[{PRICE.label}]", help=PRICE.help, width="stretch")
        widgets.typed(PRICE, label_visibility="collapsed", placeholder=spot_then, width=120)
    widgets.slider_up_to(DAYS, usual_days if ahead is None else ahead, last_day)
    widgets.slider(MOVE, moved)
    widgets.slider(POINTS)


def day_in_words(time: float) -> str:
    """As "in 14 days", or with its date for a user who types dates."""
    count = round(time * DAYS_IN_YEAR, 1)
    if not count:
        return "today"
    return days.when(time) if days.in_use() else f"in {count:,g} day{'' if count == 1 else 's'}"


def expiry_in_words(time: float) -> str:
    """Short, beside a leg: "73 d", or its date for a user who types dates."""
    if not days.in_use():
        return f"{time * DAYS_IN_YEAR:,.0f} d"
    exact = days.dated(time)
    return days.shown(exact if exact.clock == days.OPENING else days.on(days.nearest_day(time)))
