"""A small table found in a file: its header and its rows, without titles and footnotes."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pricing.errors import InvalidInput
from pricing.quotes import cells, dates, numbers
from pricing.quotes.sources import read_document
from pricing.quotes.tenors import find_tenor

# A row's number in the file, and its cells.
NumberedCells = tuple[int, list[str]]
# How many of the wanted columns a row's cells name.
CountNamed = Callable[[Sequence[str]], int]

_MOST_ROWS = 20_000


class FilledSheet(NamedTuple):
    """The rows that hold something, with "" for every way to write nothing."""

    name: str
    rows: list[NumberedCells]


class Table(NamedTuple):
    header: NumberedCells | None
    body: list[NumberedCells]
    # The sheet's name and the words above the header.
    title: str = ""

    @property
    def names(self) -> list[str]:
        return self.header[1] if self.header else []

    def column(self, place: int) -> list[str]:
        return [cell_at(row, place) for _, row in self.body]

    def decimal_mark(self) -> str | None:
        return numbers.common_decimal_mark(cell for _, row in self.body for cell in row)

    def date_orders(self) -> frozenset[str]:
        every = {cell: None for _, row in self.body for cell in row}
        return dates.common_orders(filter(None, map(dates.whole_date, every)))

    def require_width(self, width: int) -> None:
        for number, row in self.body:
            if any(row[width:]):
                raise InvalidInput(
                    f"Row {number} has {len(row)} cells, more than the {width} columns. If commas "
                    "mark decimals, part the cells with tabs or semicolons."
                )


def filled_sheets(source: Any, count_named: CountNamed) -> list[FilledSheet]:
    sheets = read_document(source, lambda names: count_named(names) > 1).sheets
    if sum(len(sheet.rows) for sheet in sheets) > _MOST_ROWS:
        raise InvalidInput(f"The table has more than {_MOST_ROWS:,} rows, too many for a schedule.")
    filled = []
    for name, rows in sheets:
        numbered = enumerate(([cells.content(cell) for cell in row] for row in rows), 1)
        filled.append(FilledSheet(name, [(number, row) for number, row in numbered if any(row)]))
    return filled


def best_table(sheets: Sequence[FilledSheet], count_named: CountNamed) -> Table:
    """The first table that has a header, or else the first without one."""
    tables = [table for sheet in sheets if (table := _table(sheet, count_named))]
    if not tables:
        raise InvalidInput("There is no row of numbers in the text.")
    return max(tables, key=lambda table: (count_named(table.names), bool(table.header)))


def _table(sheet: FilledSheet, count_named: CountNamed) -> Table | None:
    def fit(row: list[str]) -> int:
        worded = sum(bool(cell) and not is_value(cell) for cell in row)
        # A header may name a tenor too, as in "1 Month" over a column of changes.
        is_header = worded > 1 and all(map(find_tenor, filter(is_value, row)))
        return count_named(row) if is_header else -1

    filled = sheet.rows
    # A title may hold a number too, so a header that names two columns counts wherever it is.
    clear = next((i for i, (_, row) in enumerate(filled) if fit(row) > 1), 0)
    valued = (i for i, (_, row) in enumerate(filled) if any(map(is_value, row)) and fit(row) < 2)
    start = next((i for i in valued if i >= clear), None)
    if start is None:
        return None
    above = [each for each in filled[:start] if fit(each[1]) >= 0]
    header = max(reversed(above), key=lambda each: fit(each[1]), default=None)
    body = [
        (n, row)
        for n, row in filled[start:]
        if any(map(is_value, row)) or not (_is_remark(row) or (header and row == header[1]))
    ]
    if any(dates.looks_like_date(cell) for _, row in body[:3] for cell in row):
        body = [(n, row) for n, row in body if not (cells.is_total(row) or _is_year_heading(row))]
    titles = [each for each in filled[:start] if each is not header]
    return Table(header, body, title_of(sheet.name, titles)) if body else None


def title_of(sheet_name: str, rows: Sequence[NumberedCells]) -> str:
    return " ".join([sheet_name, *(cell for _, row in rows for cell in row if cell)])


def is_value(cell: str) -> bool:
    is_title = re.fullmatch(r"\d{4}\s+\D+", cell)
    starts = re.match(r"[-+]?[.,]?\d", numbers.CURRENCY.sub("", cell).strip())
    return bool(starts and not is_title) or dates.looks_like_date(cell)


def _is_remark(row: list[str]) -> bool:
    return sum(map(bool, row)) == 1 or len(" ".join(row).split()) > 3


def _is_year_heading(row: list[str]) -> bool:
    """A year over its rows, perhaps with their total."""
    first = next(filter(None, row))
    is_year = re.fullmatch(r"(\D{1,12})?(19|20)\d\d(\.0|\s\D+)?", first)
    return bool(is_year) and not any(map(cells.written_date, row))


def cell_at(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def says(pattern: str, header: str) -> bool:
    """Whether the pattern is among the header's words, which are in small letters."""
    return bool(pattern and re.search(pattern, " ".join(cells.words(header))))


def unit_of_time(header: str) -> str:
    """What to add to a bare number under a header such as `Tenor (months)`."""
    found = re.search(r"\b(day|week|month)s?\b", " ".join(cells.words(header)))
    return f" {found[1]}" if found else ""
