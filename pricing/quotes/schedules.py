"""A schedule from a table: rows of times and amounts, such as dividends or a barrier's levels.

A header may name the columns in any order; without one they come in the order asked for. Where a
row has two readings, the error names the row and the cause.
"""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from pricing.errors import InvalidInput
from pricing.quotes import cells, dates, numbers, tables
from pricing.quotes.tables import NumberedCells, Table, cell_at, is_value, says
from pricing.quotes.text import quoted
from pricing.validation import MAX_MATURITY

# From a cell and the table's decimal mark.
Reader = Callable[[str, str | None], Any]
Years = TypeVar("Years", bound=float)

DATE_WORDS = r"\b(dates?|dt|datum|fecha|data|day|\w*tag)\b"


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


class Layout(NamedTuple):
    """A table, and the place in it of each column that it has."""

    table: Table
    columns: Sequence[Column]
    places: Mapping[Column, int]

    def described(self) -> str:
        """A sentence that says which columns were taken."""
        names, sources = self.table.names, []
        for column in self.columns:
            if (place := self.places.get(column)) is not None and any(self.table.column(place)):
                source = quoted(names[place]) if names else f"column {place + 1}"
                sources.append(f"{source} for “{column.name}”")
        return f"Took {', '.join(sources)}."

    def row_reader(self) -> Callable[[NumberedCells], tuple[Any, ...]]:
        """What gives a row's values in the columns' order, with None where a cell is blank."""
        mark, orders, names = self.table.decimal_mark(), self.table.date_orders(), self.table.names

        def value(number: int, row: list[str], column: Column) -> Any:
            place = self.places.get(column)
            if place is None or not (cell := cell_at(row, place)):
                if column.required:
                    raise InvalidInput(f"Row {number} has no {column.name}.")
                return None
            if names and column.is_time:
                cell = cells.date_text(cell)
            try:
                if column.is_time and (written := dates.whole_date(cell)):
                    return column.read(written.settled(orders).isoformat(), mark)
                unit = _unit(names[place], column) if names and cells.is_number(cell) else ""
                return column.read(cell + unit, mark)
            except InvalidInput as error:
                raise InvalidInput(f"Row {number}, {column.name}: {error}") from error

        return lambda numbered: tuple(value(*numbered, column) for column in self.columns)

    def rows(self) -> list[tuple[int, tuple[Any, ...]]]:
        read = self.row_reader()
        return [(numbered[0], read(numbered)) for numbered in self.table.body]


def find_table(source: Any, columns: Sequence[Column]) -> Table:
    def count_named(names: Sequence[str]) -> int:
        return sum(any(_fits(column, name) for name in names) for column in columns)

    return tables.best_table(tables.filled_sheets(source, count_named), count_named)


def find_layout(table: Table, columns: Sequence[Column]) -> Layout:
    """The first column is a time.

    A column of numbers that fits none is refused, unless the table looks like a download: it has
    calendar dates, and the first column is `downloaded`.
    """
    if table.header:
        places, width = _named_places(table, columns), len(table.names)
    elif columns[0].downloaded and (pair := _date_and_amount(table)):
        places = dict(zip(columns, pair, strict=False))
        width = max(len(row) for _, row in table.body)
    else:
        first = min(next(i for i, cell in enumerate(row) if cell) for _, row in table.body)
        width = first + len(columns)
        places = {column: first + i for i, column in enumerate(columns)}
    table.require_width(width)
    return Layout(table, columns, places)


def dated_places(table: Table, time_header: str = "") -> set[int]:
    """The columns of calendar dates.

    A spreadsheet's number for a day could be an amount too. It counts as a date under a date's
    header, or within a year of a date in its own row.
    """
    width = max(len(row) for _, row in table.body)
    written, coded = set(), set()
    for place in range(width):
        values = list(filter(is_value, table.column(place)))
        if 2 * sum(map(dates.looks_like_date, values)) > len(values):
            written.add(place)
        elif 2 * sum(bool(cells.written_date(cell)) for cell in values) > len(values):
            coded.add(place)
    names = {place: cell_at(table.names, place) for place in coded}
    sure = written | {p for p in coded if says(DATE_WORDS, names[p]) or says(time_header, names[p])}
    return sure | {p for p in coded if any(_lie_close(table, p, other) for other in sure)}


def _lie_close(table: Table, *places: int) -> bool:
    for _, row in table.body:
        first, second = (days_in(cell_at(row, place)) for place in places)
        if first and second:
            return abs(min(first) - min(second)).days <= dates.DAYS_IN_YEAR
    return False


def days_in(cell: str) -> list[datetime.date]:
    """Every day that the cell may mean."""
    written = cells.written_date(cell)
    return list(written.readings.values()) if written else []


def _date_and_amount(table: Table) -> tuple[int, int] | None:
    """Without a header, a column of dates and one of amounts are plain in any order."""
    valued = {place for _, row in table.body for place, cell in enumerate(row) if is_value(cell)}
    dated = dated_places(table)
    if len(valued) != 2 or len(dated) != 1:
        return None
    (when,), (amount,) = dated, valued - dated
    # An empty cell after the date is the cash left out, before a fraction.
    return None if amount == when + 2 and not table.column(when + 1)[0] else (when, amount)


def _fits(column: Column, header: str) -> bool:
    return says(column.header, header) and not says(column.never, header)


def _named_places(table: Table, columns: Sequence[Column]) -> dict[Column, int]:
    assert table.header
    (number, names), first = table.header, columns[0]
    below = [table.column(place) for place in range(len(names))]
    valued = {place for place, column in enumerate(below) if any(map(is_value, column))}
    dated = dated_places(table, first.header) & valued
    places: dict[Column, int] = {}
    # After the time, the last column first: "dividend %" is a fraction rather than cash.
    for column in (first, *columns[:0:-1]):
        free = [p for p in range(len(names)) if p not in places.values()]
        free = [p for p in free if column.is_time or p not in dated]
        fits = [p for p in free if _fits(column, names[p])]
        if column is first and not fits and len(dated) == 1:
            fits = [p for p in dated if not says(column.never, names[p])]
        fits = [p for p in fits if p in valued] or fits
        fits = [p for p in fits if p in dated] or fits
        fits = [p for p in fits if says(column.prefer, names[p])] or fits
        if any(below[p] != below[fits[0]] for p in fits):
            both = " and ".join(quoted(names[p]) for p in fits[:2])
            raise InvalidInput(f"Row {number}: two columns give the {column.name}, {both}.")
        if fits:
            places[column] = fits[0]
    if first not in places:
        raise InvalidInput(f"Row {number}: no column gives the {first.name}. {first.help}")
    unknown = sorted(p for p in valued - set(places.values()) - dated if names[p])
    unknown = [p for p in unknown if not says(first.never, names[p])]
    if unknown and not (first.downloaded and dated):
        known = ", ".join(each.name for each in columns)
        raise InvalidInput(
            f"Row {number}: the column {quoted(names[unknown[0]])} is unknown. "
            f"Name the columns {known}."
        )
    return places


def _unit(header: str, column: Column) -> str:
    if column.is_time:
        return tables.unit_of_time(header)
    return "%" if says(r"%|per ?cent|pct", header) else ""
