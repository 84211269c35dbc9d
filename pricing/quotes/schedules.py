"""A schedule from a table: rows of times and amounts, such as dividends or a barrier's levels.

A header may name the columns in any order; without one they come in the order asked for. Where a
row has two readings, the error names the row and the cause.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from pricing.errors import InvalidInput
from pricing.quotes import cells, dates, numbers
from pricing.quotes.sources import read_document
from pricing.quotes.text import quoted
from pricing.validation import MAX_MATURITY

# From a cell and the table's decimal mark.
Reader = Callable[[str, str | None], Any]
Years = TypeVar("Years", bound=float)
NumberedCells = tuple[int, list[str]]

_MOST_ROWS = 20_000


class Column(NamedTuple):
    """The patterns are searched for in a header's words, which are in small letters."""

    name: str
    header: str
    read: Reader
    help: str = ""
    required: bool = False
    # Whether it holds times. A date among them reaches `read` with its year first.
    is_time: bool = False
    # Among several headers that fit, those that also hold this.
    prefer: str = ""
    # A header that holds this means something else.
    never: str = ""
    # A header that holds this counts only if no other optional column is found.
    last_resort: str = ""
    # Whether quote sites publish such tables, with many columns beside those wanted.
    downloaded: bool = False


def time(text: str, decimal_mark: str | None) -> float | datetime.date:
    """Years from today, a span such as "3 months", or a calendar date."""
    if dates.looks_like_date(text) or re.fullmatch(r"\d+([./-])\w+\1\d+", text):
        return dates.read_date(text)
    return within_reach(text, numbers.years(text, decimal_mark))


def within_reach(text: str, years: Years) -> Years:
    """In a table, a large number of years is most likely a spreadsheet's code for a date."""
    if abs(years) > MAX_MATURITY:
        raise InvalidInput(
            f"{quoted(text)} is more than {MAX_MATURITY:g} years away. If it stands for a date, "
            "write it as in 2030-01-31."
        )
    return years


def read_schedule(source: Any, columns: Sequence[Column]) -> list[tuple[int, tuple[Any, ...]]]:
    """Each row's number in the table, and its values in the columns' order; None where blank.

    The first column is a time. A column of numbers that fits none is refused, unless the table
    looks like a download: it has calendar dates, and the first column is `downloaded`.
    """

    def is_record(names: Sequence[str]) -> bool:
        return len({each.name for name in names for each in columns if _fits(each, name)}) > 1

    sheets = [sheet.rows for sheet in read_document(source, is_record).sheets]
    if sum(map(len, sheets)) > _MOST_ROWS:
        raise InvalidInput(f"The table has more than {_MOST_ROWS:,} rows, too many for a schedule.")
    tables = [_parts(rows, columns) for rows in sheets or [[]]]
    header, body = max(tables, key=lambda table: (bool(table[1]), bool(table[0])))
    if not body:
        raise InvalidInput("There is no row of numbers in the text.")
    if header:
        places, width = _places(header, body, columns), len(header[1])
    elif columns[0].downloaded and (pair := _date_and_amount(body)):
        places, width = dict(zip(columns, pair, strict=False)), max(len(row) for _, row in body)
    else:
        first = min(next(i for i, cell in enumerate(row) if cell) for _, row in body)
        width = first + len(columns)
        places = {column: first + i for i, column in enumerate(columns)}
    for number, row in body:
        if any(row[width:]):
            raise InvalidInput(
                f"Row {number} has {len(row)} cells, more than the {width} columns. If commas "
                "mark decimals, part the cells with tabs or semicolons."
            )
    mark = numbers.common_decimal_mark(cell for _, row in body for cell in row)
    orders = dates.common_orders(
        written for _, row in body for cell in row if (written := dates.whole_date(cell))
    )

    def value(number: int, row: list[str], column: Column) -> Any:
        place = places.get(column)
        if place is None or not (cell := _cell(row, place)):
            if column.required:
                raise InvalidInput(f"Row {number} has no {column.name}.")
            return None
        if header and column.is_time:
            cell = cells.date_text(cell)
        try:
            if column.is_time and (written := dates.whole_date(cell)):
                return column.read(written.settled(orders).isoformat(), mark)
            unit = _unit(header[1][place]) if header and cells.is_number(cell) else ""
            return column.read(cell + unit, mark)
        except InvalidInput as error:
            raise InvalidInput(f"Row {number}, {column.name}: {error}") from error

    return [(n, tuple(value(n, row, column) for column in columns)) for n, row in body]


def _parts(
    rows: Sequence[list[str]], columns: Sequence[Column]
) -> tuple[NumberedCells | None, list[NumberedCells]]:
    """The header, if there is one, and the rows of data, without titles and footnotes."""
    filled = [(n, [cells.content(cell) for cell in row]) for n, row in enumerate(rows, 1)]
    filled = [(n, row) for n, row in filled if any(row)]

    def fit(row: list[str]) -> int:
        named = sum(any(_fits(column, cell) for cell in row) for column in columns)
        return named if sum(map(bool, row)) > 1 and not any(map(_is_value, row)) else -1

    # A title may hold a number too, so a header that names two columns counts wherever it is.
    clear = next((i for i, (_, row) in enumerate(filled) if fit(row) > 1), 0)
    valued = (i for i, (_, row) in enumerate(filled) if any(map(_is_value, row)))
    start = next((i for i in valued if i >= clear), None)
    if start is None:
        return None, []
    above = [each for each in filled[:start] if fit(each[1]) >= 0]
    header = max(reversed(above), key=lambda each: fit(each[1]), default=None)
    body = [
        (n, row)
        for n, row in filled[start:]
        if any(map(_is_value, row)) or not (_is_remark(row) or (header and row == header[1]))
    ]
    if any(map(dates.looks_like_date, body[0][1])):
        body = [(n, row) for n, row in body if not cells.is_total(row)]
    return header, body


def _date_and_amount(body: list[NumberedCells]) -> tuple[int, int] | None:
    """Without a header, a column of dates and one of amounts are plain in any order."""
    valued = {place for _, row in body for place, cell in enumerate(row) if _is_value(cell)}
    dated = {p for p in valued if all(dates.looks_like_date(_cell(row, p)) for _, row in body)}
    if len(valued) != 2 or len(dated) != 1:
        return None
    (when,), (amount,) = dated, valued - dated
    # An empty cell after the date is the cash left out, before a fraction.
    return None if amount == when + 2 and not _cell(body[0][1], when + 1) else (when, amount)


def _is_value(cell: str) -> bool:
    is_title = re.fullmatch(r"\d{4}\s+\D+", cell)
    starts = re.match(r"[-+]?[.,]?\d", numbers.CURRENCY.sub("", cell).strip())
    return bool(starts and not is_title) or dates.looks_like_date(cell)


def _is_remark(row: list[str]) -> bool:
    return sum(map(bool, row)) == 1 or len(" ".join(row).split()) > 3


def _cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _holds(pattern: str, header: str) -> bool:
    return bool(pattern and re.search(pattern, " ".join(cells.words(header))))


def _fits(column: Column, header: str) -> bool:
    return _holds(column.header, header) and not _holds(column.never, header)


def _places(
    header: NumberedCells, body: list[NumberedCells], columns: Sequence[Column]
) -> dict[Column, int]:
    number, names = header
    below = [[_cell(row, place) for _, row in body] for place in range(len(names))]
    valued = {place for place, column in enumerate(below) if any(map(_is_value, column))}
    dated = {p for p in valued if any(dates.looks_like_date(cells.date_text(c)) for c in below[p])}
    dated -= {p for p in dated if not _fits(columns[0], names[p]) and cells.is_number(below[p][0])}
    places: dict[Column, int] = {}
    # After the time, the last column first: "dividend %" is a fraction rather than cash.
    for column in (columns[0], *columns[:0:-1]):
        free = [p for p in range(len(names)) if p not in places.values()]
        free = [p for p in free if column.is_time or p not in dated]
        fits = [p for p in free if _fits(column, names[p])]
        if column is columns[0] and not fits and len(dated) == 1:
            fits = [p for p in dated if not _holds(column.never, names[p])]
        fits = [p for p in fits if p in valued] or fits
        fits = [p for p in fits if _holds(column.prefer, names[p])] or fits
        fits = [p for p in fits if p in dated] or fits
        if any(below[p] != below[fits[0]] for p in fits):
            both = " and ".join(quoted(names[p]) for p in fits[:2])
            raise InvalidInput(f"Row {number}: two columns give the {column.name}, {both}.")
        if fits:
            places[column] = fits[0]
    if columns[0] not in places:
        lacking = columns[0]
        raise InvalidInput(f"Row {number}: no column gives the {lacking.name}. {lacking.help}")
    for column, place in list(places.items()):
        if len(places) > 2 and _holds(column.last_resort, names[place]):
            del places[column]
    unknown = sorted(p for p in valued - set(places.values()) - dated if names[p])
    unknown = [p for p in unknown if not _holds(columns[0].never, names[p])]
    if unknown and not (columns[0].downloaded and dated and len(places) > 1):
        known = ", ".join(each.name for each in columns)
        raise InvalidInput(
            f"Row {number}: the column {quoted(names[unknown[0]])} is unknown. "
            f"Name the columns {known}."
        )
    return places


def _unit(header: str) -> str:
    if _holds("%|per ?cent|pct", header):
        return "%"
    found = re.search(r"\b(day|week|month)s?\b", header, re.IGNORECASE)
    return f" {found[1]}" if found else ""
