"""The position: a strategy that follows the sidebar's contract, or legs of the user's own.

The link holds the legs as rows of texts. Each row is read on its own, so a bad leg is named and
kept as it was typed, while the others are priced.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import streamlit as st

from pages.inputs import contract, terms
from pages.state import days, link, parsing
from pages.state.fields import Field, choice
from pricing import InvalidInput, Leg, Option, Position
from pricing import validation as check
from pricing.positions import MAX_LEGS, QuotedLeg
from pricing.quotes.holdings import CONTRACT_SIZE
from pricing.quotes.numbers import CURRENCY, money
from pricing.studies.holdings.strategies import STRATEGIES, strategy
from pricing.studies.what_if.variants import even_dates

Cell = TypeVar("Cell")

OWN_CONTRACT = "contract"
KINDS = ("call", "put", "share")
_MOST_CHARACTERS = 10_000
# A cell cannot hold what parts cells and rows, so it keeps their wide forms instead.
_WIDE_SEPARATORS = str.maketrans(":;", "：；")


class Row(NamedTuple):
    """A leg's texts. An empty strike, expiry or style is the sidebar's."""

    kind: str = ""
    quantity: str = ""
    strike: str = ""
    expiry: str = ""
    style: str = ""
    paid: str = ""
    volatility: str = ""
    dividend_yield: str = ""


class Legs(NamedTuple):
    """The sound legs, if any, with their rows' numbers; and what is wrong with the other rows."""

    position: Position | None
    numbers: tuple[int, ...]
    problems: tuple[str, ...] = ()


def _read_rows(text: str) -> tuple[Row, ...]:
    if len(text) > _MOST_CHARACTERS:
        raise InvalidInput(f"The text is too long: a position has at most {MAX_LEGS} legs.")
    lines = (line.split(":", len(Row._fields) - 1) for line in text.split(";"))
    return tuple(row for cells in lines if any(row := Row(*map(str.strip, cells))))


STRATEGY = choice(
    "strategy",
    "Strategy",
    {name: each.title for name, each in STRATEGIES.items()} | {OWN_CONTRACT: "Your contract"},
    "The sidebar's option as you hold it, or a textbook position around its strike K, with its "
    "maturity T and exercise style.",
)
LEGS = Field(
    "legs",
    "Legs",
    "",
    _read_rows,
    "Rows kind:quantity:strike:expiry:style:paid:volatility:yield, which replace the strategy.",
    dated=True,
)
SIZE = choice(
    "size",
    "Size",
    {
        "share": "Per share",
        "options": f"Options ×{CONTRACT_SIZE}",
        "contract": f"All ×{CONTRACT_SIZE}",
    },
    f"With Options ×{CONTRACT_SIZE}, quantities are a broker's: an option is a contract "
    f"on {CONTRACT_SIZE} shares, and a share is one share. With All ×{CONTRACT_SIZE}, shares count "
    "in hundreds too. Prices stay per share.",
)


def _price(text: str) -> float | None:
    return check.within("It", money(text), 0, check.MAX_AMOUNT) if text.strip() else None


def _quantity(text: str) -> float | None:
    most = check.MAX_AMOUNT / CONTRACT_SIZE
    return check.within("It", parsing.number(text), -most, most) if text.strip() else None


TICKER = Field("ticker", "Ticker", "", str.strip, "The underlying of a contract that was typed.")
QUANTITY = Field(
    "quantity", "Quantity", "", _quantity, "How many of this option you hold; negative is short."
)
PAID = Field(
    "paid",
    "Price paid",
    "",
    _price,
    "What you paid for each share, or received if you are short. Empty is today's value.",
)
QUOTE = Field(
    "quote",
    "Quoted price",
    "",
    lambda text: money(text) if text.strip() else None,
    "A price at which this option trades, in currency; the sidebar's σ is ignored.",
)
OF_THE_HOLDER = (TICKER.key, QUANTITY.key, PAID.key, QUOTE.key)
KEYS = (STRATEGY.key, LEGS.key, SIZE.key, terms.YIELD_PAID.key, *OF_THE_HOLDER)


def open_on_the_contract() -> None:
    """For a user who comes from another page. A link without a strategy means a covered call."""
    is_first_visit = not st.session_state.get("saw-position")
    st.session_state["saw-position"] = True
    came_by_link = link.just_opened() or "address" not in st.session_state
    if is_first_visit and not came_by_link and not link.text_of(LEGS):
        link.texts().setdefault(STRATEGY.key, OWN_CONTRACT)


def units_held(source: link.Texts) -> float:
    """The shares that the sidebar's option is on, in all; 1 if no quantity is given."""
    quantity = link.value(QUANTITY, source)
    return 1.0 if quantity is None else quantity * _size(source, is_option=True)


def _size(source: link.Texts, is_option: bool) -> int:
    size = link.value(SIZE, source)
    return CONTRACT_SIZE if size == "contract" or (size == "options" and is_option) else 1


def rows_text(rows: Iterable[Row]) -> str:
    lines = (":".join(cell.strip().translate(_WIDE_SEPARATORS) for cell in row) for row in rows)
    return ";".join(filter(None, (line.rstrip(":") for line in lines)))


def rows_of(source: link.Texts) -> tuple[Row, ...]:
    """The user's own rows, or else the strategy's legs written out."""
    if rows := link.value(LEGS, source):
        return rows
    maturity = link.value(terms.MATURITY, source)

    def row(leg: Leg) -> Row:
        quantity = f"{leg.quantity:.12g}"
        if (option := leg.option) is None:
            return Row("share", quantity)
        is_dated = option.maturity == maturity and isinstance(maturity, days.Dated)
        expiry = days.written(maturity) if is_dated else f"{option.maturity:.12g}"
        paid = "" if leg.paid is None else f"{leg.paid:.12g}"
        return Row(option.kind, quantity, f"{option.strike:.12g}", expiry, option.style, paid)

    return tuple(map(row, _preset(source).legs))


def _preset(source: link.Texts) -> Position:
    name, option = link.value(STRATEGY, source), terms.plain_contract(source).option
    if name == OWN_CONTRACT:
        quantity, paid = link.value(QUANTITY, source), link.value(PAID, source)
        own = Leg(option=option, quantity=1 if quantity is None else quantity, paid=paid)
        return Position(legs=[own])
    # A strategy has as many shares as one of its options is on.
    shares = _size(source, is_option=True) / _size(source, is_option=False)
    legs = strategy(name, option).legs
    return Position(
        legs=[leg if leg.option else Leg(quantity=shares * leg.quantity) for leg in legs]
    )


def legs_of(source: link.Texts) -> Legs:
    """The position that these texts describe, with quantities in shares."""
    rows, problems = link.value(LEGS, source), []
    legs = {} if rows else dict(enumerate(_preset(source).legs, 1))
    with days.counting_from(source.get(link.TODAY.key)):
        for number, row in enumerate(rows[:MAX_LEGS], 1):
            try:
                legs[number] = _leg(row, source)
            except link.BadInput:
                raise
            except InvalidInput as error:
                problems.append(f"**Leg {number}** is left out. {error}")
    if len(rows) > MAX_LEGS:
        problems.append(f"A position has at most {MAX_LEGS} legs, so those after it are left out.")
    sized = [
        replace(leg, quantity=leg.quantity * _size(source, is_option=bool(leg.option)))
        for leg in legs.values()
    ]
    receives_yield = link.value(terms.YIELD_PAID, source) == "yes"
    held = Position(legs=sized, receives_yield=receives_yield) if sized else None
    return Legs(held, tuple(legs), tuple(problems))


def _cell(name: str, text: str, read: Callable[[str], Cell]) -> Cell | None:
    try:
        return read(text) if text else None
    except InvalidInput as error:
        raise InvalidInput(f"Its {name}: {error}") from error


def _strike(text: str) -> float:
    return terms.STRIKE.read(CURRENCY.sub("", text))


def _leg(row: Row, source: link.Texts) -> Leg:
    kind = row.kind.lower()
    if kind not in KINDS:
        given = f", not {parsing.quoted(row.kind)}" if kind else ""
        raise InvalidInput(f"Its kind must be call, put or share{given}.")
    quantity = _cell("quantity", row.quantity, parsing.number)
    paid = _cell("price paid", row.paid, money)
    volatility = _cell("volatility", row.volatility, terms.VOLATILITY.read)
    own_yield = _cell("yield", row.dividend_yield, terms.YIELD.read)
    if kind == "share" and row != Row(row.kind, row.quantity, paid=row.paid):
        raise InvalidInput("A share has only a quantity and a price paid; clear its other cells.")
    if own_yield is not None and volatility is None:
        raise InvalidInput("Its own δ goes with its own σ: give both, or clear the δ.")
    option = None if kind == "share" else _option(kind, row, source)
    quantity = 1.0 if quantity is None else quantity
    try:
        if volatility is None:
            return Leg(option=option, quantity=quantity, paid=paid)
        return QuotedLeg(
            option=option,
            quantity=quantity,
            paid=paid,
            volatility=volatility,
            dividend_yield=own_yield,
        )
    except InvalidInput as error:
        raise InvalidInput(f"Its {error}") from error


def _option(kind: str, row: Row, source: link.Texts) -> Option:
    strike = _cell("strike", row.strike, _strike) or link.value(terms.STRIKE, source)
    expiry = _cell("expiry", row.expiry, terms.MATURITY.read)
    maturity = link.value(terms.MATURITY, source) if expiry is None else expiry
    style = _cell("style", row.style, terms.EXERCISE.read) or link.value(terms.EXERCISE, source)
    option = Option(kind=kind, strike=strike, maturity=maturity)
    if style != "bermudan":
        return replace(option, exercise=style)
    times = link.value(terms.TIMES, source) or even_dates(
        link.value(terms.MATURITY, source), link.value(terms.DATE_COUNT, source)
    )
    return replace(option, exercise=[time for time in times if time < maturity])


def features_left_out(source: link.Texts) -> list[str]:
    """The titles of the sidebar's features that belong to its option, and so to no leg."""
    plain = terms.plain_contract(source)
    features = contract.features_on(source)
    return [each.title for each in features if each.build(plain, source).option != plain.option]
