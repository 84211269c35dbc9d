"""A schedule: rows of numbers, which a link holds with semicolons between rows, colons within."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pages.state import parsing
from pages.state.fields import Field
from pages.state.pasted_table import Column, Row
from pricing import InvalidInput
from pricing import validation as check

# Each row with the number by which a message names it.
NumberedRows = Iterable[tuple[int, Row]]


class Schedule(NamedTuple):
    """`build` makes the library's object from a row, and so tells whether the row is sound."""

    field: Field[list[Row]]
    columns: Sequence[Column]
    build: Callable[[Row], object]


def schedule(
    key: str, label: str, columns: Sequence[Column], build: Callable[[Row], object], help: str
) -> Schedule:
    def read(text: str) -> list[Row]:
        lines = enumerate(filter(str.strip, text.split(";")), 1)
        return checked_rows(
            ((number, _row(number, line, columns)) for number, line in lines), build
        )

    return Schedule(Field(key, label, "", read, help), columns, build)


def _row(number: int, line: str, columns: Sequence[Column]) -> Row:
    cells = line.split(":")
    if len(cells) > len(columns):
        names = ":".join(column.name for column in columns)
        raise InvalidInput(f"Row {number} has too many cells; a row is `{names}`.")
    cells += [""] * (len(columns) - len(cells))
    try:
        return tuple(parsing.number(cell) if cell.strip() else None for cell in cells)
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
    return list(check.sequence("A schedule", checked, "rows"))


def rows_text(rows: Iterable[Row]) -> str:
    cells = (
        ["" if each is None else repr(each).removesuffix(".0") for each in row] for row in rows
    )
    return ";".join(":".join(row).rstrip(":") for row in cells)
