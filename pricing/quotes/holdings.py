"""What a person holds: one contract in a line, several lines, or a broker's table of holdings."""

import datetime
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from pricing import validation as check
from pricing.contracts import Option
from pricing.errors import InvalidInput
from pricing.quotes import cells, dates, numbers
from pricing.quotes.contract_words import EXAMPLE, SHARE, Terms, read_terms
from pricing.quotes.delimited import split_rows
from pricing.quotes.expiry_words import years_to
from pricing.quotes.listings import plain_root
from pricing.quotes.symbols import kind_of
from pricing.quotes.tables import cell_at, says
from pricing.quotes.text import cleaned, quoted

CONTRACT_SIZE = 100
MOST_CHARACTERS, _MOST_LINES = 50_000, 300
MARKET_TERMS = ("spot", "rate", "dividend_yield")

_HOLDING = re.compile(
    r"\b(calls?|puts?)\b|\d ?[cp]\b|\b[cp] ?\d|\d{6}[cp]\d|-[cp]\b"
    r"|(\d|hundred) ([a-z.]+ )?(shares?|shs)\b",
    re.IGNORECASE,
)
_BETWEEN_HOLDINGS = re.compile(r"(;|,? (?:and|plus|&|\+) |, )", re.IGNORECASE)
# A table's columns, by the whole of their headers' words. Of two that fit, the first is taken.
_COLUMNS = {
    "symbol": "(option )?symbol|ticker|(financial )?instrument|contract|security|holding",
    "description": "(security )?description|name",
    "quantity": "qty( quantity)?|quantity|pos|position|contracts|shares|units",
    "paid": "(avg|average|unit|purchase|trade|open|entry|cost) (cost|price)( basis)?|cost"
    "|(price )?paid|cost (basis )?(per )?share",
    "total": "(total )?cost basis( total| money)?|total cost|book (cost|value)",
    "quote": "(last|mark|market|current|close|share)( price)?|price|mid",
    "spot": "(underlying|spot)( last)? price|spot",
    "kind": "(option )?type|call put|put call|right|kind",
    "strike": "strike( price)?",
    "expiry": "(expiry|expiration|exp)( date)?",
    "side": "side|long short",
}
_NO_HOLDING = re.compile(r"(account |grand )?total|cash\b|pending|.*\*\*$", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class WrittenContract:
    """What a typed line or a broker's symbol says. Whatever it leaves out is None.

    Attributes
    ----------
    option : Option
    ticker : str or None
    quantity : float or None
        The number of contracts; negative is short.
    quote, paid : float or None
        The option's price today, and the price that it was traded at, each for one share.
    spot : float or None
    notes : tuple of str
        What had to be assumed, such as a year that was left out.
    """

    option: Option
    ticker: str | None = None
    quantity: float | None = None
    quote: float | None = None
    paid: float | None = None
    spot: float | None = None
    notes: tuple[str, ...] = ()


def read_contract(text: str, *, date: datetime.date | str | None = None) -> WrittenContract:
    """Read one option as a person writes it, or as a broker shows it.

    Parameters
    ----------
    text : str
        It must give call or put, the strike and the expiry. The exercise style is American unless
        the text says otherwise, or the ticker is that of a European index.
    date : date, datetime or str, optional
        The day from which the maturity counts; by default today.

    Returns
    -------
    WrittenContract

    Examples
    --------
    >>> line = "2 XYZ 19 Feb 2027 170 call at 19.85, spot 187.40"
    >>> found = read_contract(line, date="2026-12-08")
    >>> found.option.strike, found.option.maturity, found.quantity, found.quote, found.spot
    (170.0, 0.2, 2.0, 19.85, 187.4)
    >>> read_contract("SPXW270219P05900000", date="2026-12-08").option.exercise
    'european'
    """
    check.instance("text", text, str)
    start = datetime.date.today() if date is None else dates.given_date("date", date)
    terms, *others = read_holdings(text, datetime.date.fromordinal(start.toordinal()))
    if others or terms.kind == SHARE:
        raise InvalidInput("The text must hold one option, and no shares or other options.")
    return WrittenContract(
        option=option_of(terms, start),
        ticker=terms.ticker,
        quantity=terms.quantity,
        quote=terms.quote,
        paid=terms.paid,
        spot=terms.spot,
        notes=tuple(terms.notes),
    )


def option_of(terms: Terms, start: datetime.date) -> Option:
    if terms.kind is None or terms.strike is None or terms.expiry is None:
        names = " and ".join(f"the {name}" for name in terms.missing())
        lacking = names.replace("the kind", "the word call or put")
        raise InvalidInput(f"The text lacks {lacking}. Write a line such as: {EXAMPLE}.")
    maturity = years_to(terms.expiry, terms.listing, start)
    return Option(kind=terms.kind, strike=terms.strike, maturity=maturity, exercise=terms.style)


def read_holdings(text: str, today: datetime.date) -> list[Terms]:
    """The holdings in a text, at least one. They may be incomplete, and on several underlyings."""
    lines = [line for line in text[: MOST_CHARACTERS + 1].splitlines() if cleaned(line)]
    if len(text) > MOST_CHARACTERS or len(lines) > _MOST_LINES:
        raise InvalidInput(
            f"The text is too long: at most {_MOST_LINES} lines and {MOST_CHARACTERS:,} characters."
        )
    found = _from_table(lines, today) or _from_lines(lines, today)
    if not found:
        raise InvalidInput(f"The text is empty. Write a line such as: {EXAMPLE}.")
    for terms in found:
        if terms.kind == SHARE and (terms.strike or terms.expiry):
            raise InvalidInput("Shares have no strike or expiry. Give the option its own line.")
        if terms.kind == SHARE and terms.spot is None:
            terms.spot = terms.quote
        if terms.quantity == 0 or terms.spot == 0:
            raise InvalidInput(f"The {'spot' if terms.spot == 0 else 'quantity'} cannot be 0.")
    return found


def by_underlying(held: Sequence[Terms]) -> dict[str, list[Terms]]:
    """SPX and SPXW are one underlying. Holdings without a ticker are under ""."""
    groups: dict[str, list[Terms]] = {}
    for terms in held:
        groups.setdefault(terms.listing.underlying, []).append(terms)
    return groups


@contextmanager
def _naming(text: str, is_needed: bool = True) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        if not is_needed:
            raise
        raise InvalidInput(f"In {quoted(text)}: {error}") from error


def _pieces(line: str) -> list[str]:
    """Cut "100 shares and one call" in two, but never a holding from its own details."""
    first, *rest = _BETWEEN_HOLDINGS.split(cleaned(line))
    pieces = [first]
    for between, piece in zip(rest[::2], rest[1::2], strict=True):
        if _HOLDING.search(piece) and _HOLDING.search(pieces[-1]):
            pieces.append(piece)
        else:
            pieces[-1] += between + piece
    return pieces


def _from_lines(lines: Sequence[str], today: datetime.date) -> list[Terms]:
    """A line that is no holding, such as "spot 187.40", adds its terms to those that are."""
    pieces, read = [piece for line in lines for piece in _pieces(line)], []
    if len(pieces) > _MOST_LINES:
        raise InvalidInput(f"The text is too long: at most {_MOST_LINES} holdings.")
    for piece in pieces:
        with _naming(piece, len(pieces) > 1):
            read.append(read_terms(re.sub(r"^[•*] |^- (?=\D)", "", piece), today))
    held = [terms for terms in read if terms.kind or terms.strike] or read[:1]
    options = [terms for terms in held if terms.kind != SHARE]
    for extra in (terms for terms in read if not any(terms is each for each in held)):
        if (extra.quote, extra.paid, extra.quantity) != (None, None, None) and len(held) > 1:
            raise InvalidInput("Write each price and quantity on the line of its holding.")
        for terms in held:
            if not (extra.ticker and terms.ticker) or _same_root(extra, terms):
                _add(extra, terms)
    _share("ticker", held)
    _share("expiry", options)
    return held


def _same_root(one: Terms, other: Terms) -> bool:
    return plain_root(one.ticker or "") == plain_root(other.ticker or "")


def _add(extra: Terms, terms: Terms) -> None:
    names = [*MARKET_TERMS, "quantity", "quote", "paid"]
    for name in names if terms.kind == SHARE else [*names, "expiry", "exercise", "volatility"]:
        if getattr(extra, name) is not None:
            terms.give(name, getattr(extra, name))
    terms.ticker = terms.ticker or extra.ticker
    terms.dividends += extra.dividends
    terms.notes += extra.notes


def _share(name: str, held: Sequence[Terms]) -> None:
    """A term that the lines agree on also holds for those that leave it out."""
    given = {getattr(terms, name) for terms in held} - {None}
    if len(given) == 1:
        for terms in held:
            setattr(terms, name, *given)


def _places(header: Sequence[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, cell in enumerate(header):
        for name, pattern in _COLUMNS.items():
            if says(f"^({pattern})( [$€£]| usd)?$", cell):
                places.setdefault(name, place)
    return places


def _from_table(lines: Sequence[str], today: datetime.date) -> list[Terms]:
    """Empty unless a header names the holdings and their quantities."""
    for start, line in enumerate(lines[:-1]):
        if re.search(r"\d", line) or not says(r"\b(" + _COLUMNS["quantity"] + r")\b", line):
            continue
        header, *rows = split_rows("\n".join(lines[start:]))
        places = _places(header)
        if "quantity" in places and places.keys() & {"symbol", "description"}:
            return _from_rows(header, places, rows, today)
    return []


def _from_rows(
    header: Sequence[str], places: dict[str, int], rows: Sequence[list[str]], today: datetime.date
) -> list[Terms]:
    mark = numbers.common_decimal_mark(cell for row in rows for cell in row) or "."
    held, left_out = [], []
    for row in rows:
        named = {name: cells.content(cell_at(row, place)) for name, place in places.items()}
        name = named.get("symbol") or named.get("description") or ""
        if not named["quantity"] or _NO_HOLDING.match(name) or row == header:
            left_out += [name] if name and named["quantity"] and row != header else []
            continue
        with _naming(name):
            if any(map(cells.content, row[len(header) :])):
                raise InvalidInput("The row has more cells than the header.")
            held.append(_from_row(name, named, mark, today))
    if not held:
        raise InvalidInput("The table has no row with a quantity.")
    if "paid" in places and cells.words(header[places["paid"]]) == ["cost"]:
        _require_unit_costs(held)
    meanings = {"paid": "the price paid for one share", "total": "the whole cost"}
    cost = next((name for name in meanings if name in places), None)
    for terms in held:
        if cost:
            terms.notes.append(f"{quoted(header[places[cost]])} is read as {meanings[cost]}.")
        if left_out:
            terms.notes.append(f"Left out: {', '.join(map(quoted, left_out[:5]))}.")
    return held


def _require_unit_costs(held: Sequence[Terms]) -> None:
    """Under the bare word "cost" some brokers give the price of one share, and some the total."""
    for terms in held:
        most = min(50 * terms.quote if terms.quote else math.inf, terms.strike or math.inf)
        if (terms.paid or 0) > most:
            raise InvalidInput(
                f"A cost of {terms.paid:,g} may be a total. Rename the column to Total cost, or to "
                "Price paid if it is for one share."
            )


def _from_row(name: str, named: dict[str, str], mark: str, today: datetime.date) -> Terms:
    def amount(column: str) -> float | None:
        text = re.sub(r"^\((.*)\)$", r"-\1", named.get(column, ""))
        return numbers.money(text, mark) if text else None

    terms = read_terms(name, today) if " " in name or len(name) > 10 else Terms(ticker=name.upper())
    kind = kind_of(named.get("kind", ""))
    # A fund's name may hold the word "call" too, but no date.
    described = named.get("description", "")
    if not (terms.kind or kind) and _HOLDING.search(described) and dates.find_dates(described):
        terms = read_terms(described, today)
    if terms.missing() and kind:
        terms.kind, terms.strike = kind, terms.strike or amount("strike")
        if named.get("expiry"):
            written = read_terms(cells.date_text(named["expiry"]), today)
            terms.expiry, terms.notes = written.expiry, written.notes
    if terms.kind is None and (terms.expiry or amount("strike")):
        raise InvalidInput("The row does not say call or put.")
    terms.kind = terms.kind or SHARE
    quantity = amount("quantity") or 0.0
    is_short = named.get("side", "").lower() in ("short", "sell", "sold", "s")
    terms.quantity = -abs(quantity) if is_short else quantity
    terms.quote, terms.spot = amount("quote"), amount("spot")
    paid, total = amount("paid"), amount("total")
    units = abs(quantity) * (1 if terms.kind == SHARE else CONTRACT_SIZE)
    if total is not None and units and (paid is None or abs(paid) > 50 * abs(total) / units):
        paid = total / units  # a broker's average cost may be that of a whole contract
    terms.paid = None if paid is None else round(abs(paid), 8)
    return terms
