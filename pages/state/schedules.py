"""A schedule: rows of numbers, which a link holds with semicolons between rows, colons within."""

import datetime
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from pages.state import days, runs
from pages.state.fields import Field
from pricing import InvalidInput
from pricing import validation as check
from pricing.quotes import dates
from pricing.quotes.cells import content
from pricing.quotes.numbers import common_decimal_mark
from pricing.quotes.schedules import Column, find_layout, find_table

Row = tuple[float | None, ...]
# Each row with the number by which a message names it.
NumberedRows = Iterable[tuple[int, Row]]

# Room for some years of daily rates or prices.
_MOST_PASTED = 300_000


class Schedule(NamedTuple):
    """`build` makes the library's object from a row, and so tells whether the row is sound."""

    field: Field[list[Row]]
    columns: Sequence[Column]
    build: Callable[[Row], object]


def schedule(
    key: str, label: str, columns: Sequence[Column], build: Callable[[Row], object], help: str
) -> Schedule:
    @lru_cache(maxsize=16)
    def rows_from(text: str, today: object) -> list[Row]:
        lines = filter(str.strip, (days.year_first(text) if today else text).split(";"))
        rows = ((n, row) for n, line in enumerate(lines, 1) for row in _rows(n, line, columns))
        return checked_rows(rows, build)

    def read(text: str) -> list[Row]:
        return list(rows_from(text, days.start() if days.holds_date(text) else None))

    return Schedule(Field(key, label, "", read, help, dated=True), columns, build)


class Pasted(NamedTuple):
    """What a table from a spreadsheet or a quote site gives."""

    rows: NumberedRows
    # How it was read.
    notes: Sequence[str]
    # The further changes to the link that it calls for.
    changes: Mapping[str, str] = {}
    # Questions about its values, beside the other inputs as they stand.
    doubts: Callable[[], Sequence[str]] = tuple
    # The day for which it was read, since a table may have a row for each.
    day: datetime.date | None = None


def pasted_file(text: str) -> io.StringIO:
    if len(text) > _MOST_PASTED:
        most = check.MAX_DATES
        raise InvalidInput(f"The text is too long: a schedule has at most {most:,} rows.")
    return io.StringIO(text)


def pasted_table(text: str, columns: Sequence[Column]) -> Pasted:
    layout = find_layout(find_table(pasted_file(text), columns), columns)
    return Pasted(layout.rows(), [layout.described()])


def counted_from_today(rows: Iterable[tuple[int, tuple[Any, ...]]]) -> NumberedRows:
    """The library's rows, whose time may be a calendar date."""
    return [
        (number, (days.on(when) if isinstance(when, datetime.date) else when, *rest))
        for number, (when, *rest) in rows
    ]


def typed_rows(
    table: Sequence[Sequence[str | float | None]], columns: Sequence[Column]
) -> NumberedRows:
    """The rows of a grid, in which a text is a cell that was typed or pasted just now.

    As in a pasted table, the texts settle each other's decimal mark and order of day and month.
    """
    texts = [content(cell) for row in table for cell in row if isinstance(cell, str)]
    mark = common_decimal_mark(texts)
    orders = dates.common_orders(filter(None, map(dates.whole_date, texts)))

    def value(number: int, column: Column, cell: str | float | None) -> float | None:
        if not isinstance(cell, str):
            return cell
        try:
            if column.is_time and (date := dates.whole_date(content(cell))):
                return column.read(date.settled(orders).isoformat(), mark)
            return column.read(content(cell), mark) if content(cell) else None
        except InvalidInput as error:
            raise InvalidInput(f"Row {number}, {column.name}: {error}") from error

    for number, cells in enumerate(table, 1):
        row = tuple(value(number, *each) for each in zip(columns, cells, strict=True))
        if any(cell is not None for cell in row):
            yield number, row


def _rows(number: int, line: str, columns: Sequence[Column]) -> list[Row]:
    """The line's row, or one for each time if its first cell is a run."""
    first, *cells = line.split(":")
    if len(cells) >= len(columns):
        names = ":".join(column.name for column in columns)
        raise InvalidInput(f"Row {number} has too many cells; a row is `{names}`.")
    try:
        rest = [
            (days.time if column.is_time else column.read)(cell, None) if cell.strip() else None
            for column, cell in zip(columns[1:], cells + [""] * len(columns), strict=False)
        ]
        return [(time, *rest) for time in runs.read(first)] if first.strip() else [(None, *rest)]
    except InvalidInput as error:
        raise InvalidInput(f"Row {number}: {error}") from error


def checked_rows(rows: NumberedRows, build: Callable[[Row], object]) -> list[Row]:
    checked = []
    for number, row in rows:
        try:
            build(row)
        except InvalidInput as error:
            raise InvalidInput(f"Row {number}: {error}") from error
        checked.append(row)
        if len(checked) > check.MAX_DATES:
            break
    return list(check.sequence("A schedule", checked, "rows"))


def rows_text(rows: Iterable[Row]) -> str:
    """The text that reads back to exactly these rows. Those alike but for their time form runs."""

    def rest(row: Row) -> str:
        return ":".join("" if each is None else days.written(each) for each in row[1:])

    return ";".join(
        f"{times}:{cells}".rstrip(":")
        for cells, alike in groupby(rows, rest)
        for times in runs.written([row[0] for row in alike if row[0] is not None])
    )
