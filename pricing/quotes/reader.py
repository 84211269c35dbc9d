"""`read_chain`: a downloaded option chain, read by the meaning of its headers and cells."""

import datetime
from collections.abc import Sequence
from typing import Any

from pricing import validation as check
from pricing.quotes import coin, headers, selection
from pricing.quotes.chain import Chain
from pricing.quotes.contracts import Answers, Contracts
from pricing.quotes.dates import given_date
from pricing.quotes.layout import NAMES, Columns
from pricing.quotes.listings import listing_of, plain_root
from pricing.quotes.quoted_prices import last_price_notes
from pricing.quotes.sections import Section, find_sections
from pricing.quotes.sources import Document, read_document
from pricing.quotes.text import quoted


def read_chain(
    source: Any,
    *,
    expiry: datetime.date | str | None = None,
    columns: Columns | None = None,
    kind: str | None = None,
    ticker: str | None = None,
    day_first: bool | None = None,
    decimal_mark: str | None = None,
) -> Chain:
    """Read an option chain as a broker, an exchange or a data vendor saves it.

    Most files need only `source`. Where a file lacks something or has two readings, the error
    names the argument that settles it.

    Parameters
    ----------
    source : path, open file or DataFrame
        CSV or other delimited text, JSON, or an Excel workbook; at most 50 MB and 200,000 quotes.
    expiry : date, optional
        For quotes whose own row gives none.
    columns : mapping, optional
        The file's header, or its position from 0, for any of `strike`, `bid`, `ask`, `last`,
        `kind`, `expiry`, `symbol`, `spot`, `date` and `ticker`. For calls beside puts, map
        `call_bid`, `put_bid` and so on.
    kind : {"call", "put"}, optional
        For a file of one kind that does not say which.
    ticker : str, optional
        The underlying to keep, where the file has several; or one root, such as SPXW.
    day_first : bool, optional
        Whether 03/04/2027 is 3 April, where no date in the file shows it.
    decimal_mark : {".", ","}, optional
        Whether 1,250 is over a thousand or a little over 1, where no number shows it.

    Returns
    -------
    Chain
        Its `notes` count the rows that were left out.

    Examples
    --------
    >>> import io
    >>> chain = read_chain(io.StringIO("Symbol,Bid,Ask\\nXYZ270319P00095000,2.10,2.20"))
    >>> chain.quotes
          expiry kind  strike  bid  ask  last
    0 2027-03-19  put    95.0  2.1  2.2   NaN
    """
    answers = Answers(
        expiry=None if expiry is None else _day(given_date("expiry", expiry)),
        kind=None if kind is None else check.one_of("kind", kind, ("call", "put")),
        day_first=day_first,
        decimal_mark=decimal_mark and check.one_of("decimal_mark", decimal_mark, (".", ",")),
    )
    mapping = _checked(columns)
    document = chain_document(source, mapping)
    found = find_sections(document, mapping)
    contracts = Contracts(found, document.file_name, answers)
    notes = contracts.notes
    table, name = selection.one_underlying(contracts.table, ticker, notes)
    table = selection.each_contract_once(selection.latest_snapshot(table, notes), notes)
    spot, prices = contracts.spot(table), contracts.underlying_prices(table)
    table = selection.strikes_in_currency(table, spot, notes)
    date, time = contracts.moment(table)
    listing, understood = contracts.listing(name), _understood(found.sections[0])
    roots = set(table["root"]) - {""}
    notes += selection.listing_notes(listing, roots)
    if listing.adjusted:
        notes.append(
            f"The root {quoted(name or '')} ends in a digit. In the US that marks a mini or "
            "adjusted contract, which does not deliver the usual 100 shares."
        )
        # A share's own ticker may end in a digit too, and a root that is asked for is meant.
        is_root = contracts.has_symbols or "root" in understood.get("ticker", "").casefold()
        listing = listing._replace(adjusted=is_root and plain_root(ticker or "") != name)
    if coin.is_in_coin(table, listing, spot):
        table = coin.in_currency(table, prices, spot)
        listing = listing._replace(exercise="european", coin=True, in_coin=True)
        notes.append(
            "The prices are in coin, as those of inverse European options are. They are converted "
            "to the currency of the strikes at each expiry's forward."
        )
    names = ["expiry", "kind", "strike", *headers.PRICES]
    names += ["root"] * any(listing_of(root) != listing_of(name) for root in roots)
    stated = set(table["settlement"]) - {""}
    if "morning" in stated or (stated and listing.monthly_time.hour < 12):
        names.append("settlement")
        notes.append("The file says which contracts settle in the morning, and that prevails.")
    quotes = table[names].reset_index(drop=True).astype({"expiry": "datetime64[s]", "kind": "str"})
    notes += last_price_notes(quotes)
    return Chain(quotes, spot, date, tuple(notes), time, name, understood, prices, listing)


def chain_document(source: Any, columns: Columns) -> Document:
    def is_record(fields: Sequence[str]) -> bool:
        names = {each.name for field in fields if (each := headers.meaning(field))}
        names |= {name.rpartition("_")[2] for name, field in columns.items() if field in fields}
        return "strike" in names and not names.isdisjoint(headers.PRICES)

    return read_document(source, is_record)


def _day(date: datetime.date) -> datetime.date:
    return datetime.date(date.year, date.month, date.day)


def _checked(columns: Any) -> Columns:
    if columns is None:
        return {}
    if not hasattr(columns, "items"):
        check.refuse("columns", columns, "a mapping such as {'strike': 'Exercise'}")
    for name, wanted in columns.items():
        check.one_of("each key of columns", name, NAMES)
        if not isinstance(wanted, str):
            check.whole(f"columns[{name!r}], unless it is a header,", wanted, 0, 10_000)
    return {name: each if isinstance(each, str) else int(each) for name, each in columns.items()}


def _understood(section: Section) -> dict[str, str]:
    header, sides = section.layout
    named: dict[str, str] = {}
    for side in sides:
        for name, place in side.places.items():
            named.setdefault(name, header[place] if place < len(header) else f"column {place + 1}")
    return named
