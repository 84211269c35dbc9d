"""Read a table pasted from a spreadsheet.

Tabs, semicolons, commas or spaces may part the cells. A header may name the columns in any order,
and a title above it, empty rows and decimal commas change nothing. Where a row has two readings,
the error names the row and the cause.
"""

import csv
import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from pages.state import parsing
from pages.state.parsing import quoted
from pricing import InvalidInput
from pricing.validation import MAX_DATES, MAX_MATURITY

Row = tuple[float | None, ...]
Reader = Callable[[str, str | None], float]

_MOST_CHARACTERS = 100_000
_CURRENCY = r"[$€£¥]|\b(?:USD|EUR|GBP|CHF|JPY)\b"
_DATE_LAYOUTS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_BLANKS = ("", "-", "–", "—")


class Column(NamedTuple):
    name: str
    # A pattern that a header's cell holds, if it names this column.
    header: str
    read: Reader
    help: str
    required: bool = False


def money(text: str, decimal_mark: str | None) -> float:
    return parsing.number(re.sub(_CURRENCY, "", text), decimal_mark)


def time(text: str, decimal_mark: str | None) -> float:
    """Years from today, a span such as "3 months", or a calendar date with just one reading."""
    spaced, dates = re.sub(r"[-/.,\s]+", " ", re.sub(r"[ T]00:00(:00)?$", "", text)), set()
    for layout in _DATE_LAYOUTS:
        with suppress(ValueError):
            dates.add(datetime.datetime.strptime(spaced, layout).date())
    if len(dates) == 1:
        years = (dates.pop() - datetime.date.today()).days / 365
    elif dates or re.fullmatch(r"\d+([./-])\w+\1\d+", text):
        cause = "has two readings as a date" if dates else "cannot be read as a date"
        raise InvalidInput(
            f"{quoted(text)} {cause}. Write it year first, as in 2030-01-31, or give years."
        )
    else:
        years = parsing.years(text, decimal_mark)
    if abs(years) > MAX_MATURITY:
        raise InvalidInput(
            f"{quoted(text)} is more than {MAX_MATURITY:g} years away. If it stands for a date, "
            "write it as in 2030-01-31."
        )
    return years


def read_table(text: str, columns: Sequence[Column]) -> list[tuple[int, Row]]:
    """Each row's number in the text, and its values in the columns' order; None where blank."""
    if len(text) > _MOST_CHARACTERS:
        raise InvalidInput(f"The text is too long: a schedule has at most {MAX_DATES:,} rows.")
    lines = re.sub("[\ufeff\u200b\x00]", "", text).splitlines()
    split = _splitter([line for line in lines if _holds_numbers(line)])
    rows = [(number, split(line)) for number, line in enumerate(lines, 1)]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    start = next((i for i, (n, _) in enumerate(rows) if _holds_numbers(lines[n - 1])), None)
    if start is None:
        raise InvalidInput("There is no row of numbers in the text.")
    body = rows[start:]
    places, units, width = _layout(rows[:start], body, columns)
    mark = _decimal_mark([cell for _, cells in body for cell in cells])
    return [(n, _values(n, cells, columns, places, units, width, mark)) for n, cells in body]


def _holds_numbers(line: str) -> bool:
    """Whether a line is data: it starts with a number, or holds two cells that do."""
    bare = re.sub(_CURRENCY + "|[\"']", "", line).strip(" \t;,\xa0")
    starts = re.findall(r"(?:^|[\t;,])\s*[-+−]?[.,]?\d", bare)
    is_title = re.fullmatch(r"\d{4}\s+[^\d\t;,]+", bare)
    return not is_title and (len(starts) > 1 or bool(re.match(r"[-+−]?[.,]?\d", bare)))


def _splitter(data: Sequence[str]) -> Callable[[str], list[str]]:
    def by(delimiter: str) -> Callable[[str], list[str]]:
        return lambda line: [
            cell.strip().removeprefix("'")
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]

    for delimiter in "\t;":
        if any(delimiter in line.strip() for line in data):
            return by(delimiter)
    spaced = all(re.search(r"[\w%]\s+[-+$€£]?[\d.]", line) for line in data)
    if spaced and not any('"' in line for line in data):
        # A row keeps units with their numbers; a header may have spaces in its names.
        return lambda line: re.split(
            r"\s+(?=[-+$€£]?[\d.])"
            if _holds_numbers(line)
            else r"\s{2,}"
            if "  " in line.strip()
            else r"\s+(?!\()",
            line.strip(),
        )
    if any(re.search(r"\d,\d", line) and ", " in line and "." not in line for line in data):
        return lambda line: [cell.strip() for cell in line.split(", ")]
    return by(",")


def _layout(
    above: Sequence[tuple[int, list[str]]],
    body: Sequence[tuple[int, list[str]]],
    columns: Sequence[Column],
) -> tuple[list[int | None], list[str], int]:
    """Where each column is, the unit that its header gives, and how many cells a row may have."""
    named = [(n, cells) for n, cells in above if sum(map(bool, cells)) > 1]
    if not named:
        first = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in body)
        width = first + len(columns)
        return list(range(first, width)), [""] * len(columns), width
    number, header = named[-1]
    places: list[int | None] = [None] * len(columns)
    for place, cell in enumerate(header):
        # The last column that fits: "dividend %" is a fraction, and "dividend date" a time.
        fits = [i for i, each in enumerate(columns) if re.search(each.header, cell, re.IGNORECASE)]
        if not fits:
            cells = [row[place] for _, row in body if place < len(row)]
            if cell and any(_holds_numbers(each) for each in cells):
                known = ", ".join(each.name for each in columns)
                raise InvalidInput(
                    f"Row {number}: the column {quoted(cell)} is unknown. Name the columns {known}."
                )
            continue
        index = fits[0] if columns[fits[0]].required else fits[-1]
        if places[index] is not None:
            raise InvalidInput(f"Row {number}: two columns give the {columns[index].name}.")
        places[index] = place
    units = ["" if place is None else _unit(header[place]) for place in places]
    return places, units, len(header)


def _unit(header: str) -> str:
    if re.search("%|per ?cent|pct", header, re.IGNORECASE):
        return "%"
    found = re.search(r"\b(day|week|month)s?\b", header, re.IGNORECASE)
    return f" {found[1]}" if found else ""


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """The mark that the table's unmistakable numbers agree on."""
    plain = r"(?:(?<![\d.,])0{0}\d|\d{0}(?:\d\d?|\d{{4,}})(?![\d.,]))"
    marks = [
        mark for mark in ",." if any(re.search(plain.format(re.escape(mark)), c) for c in cells)
    ]
    return marks[0] if len(marks) == 1 else None


def _values(
    number: int,
    cells: list[str],
    columns: Sequence[Column],
    places: Sequence[int | None],
    units: Sequence[str],
    width: int,
    mark: str | None,
) -> Row:
    if any(cells[width:]):
        raise InvalidInput(
            f"Row {number} has {len(cells)} cells, more than the {width} columns. If commas mark "
            "decimals, part the cells with tabs or semicolons."
        )
    values: list[float | None] = []
    for column, place, unit in zip(columns, places, units, strict=True):
        cell = cells[place] if place is not None and place < len(cells) else ""
        if cell in _BLANKS and column.required:
            raise InvalidInput(f"Row {number} has no {column.name}.")
        has_unit = not re.fullmatch(r"[-+−]?[\d.,]+(?:[eE][-+]?\d+)?", cell)
        try:
            values.append(
                None if cell in _BLANKS else column.read(cell + unit * (not has_unit), mark)
            )
        except InvalidInput as error:
            raise InvalidInput(f"Row {number}, {column.name}: {error}") from error
    return tuple(values)
