"""Where a table holds the points of a curve: with its tenors across the top, or down the side."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from pricing.errors import InvalidInput
from pricing.quotes import cells, dates, tables
from pricing.quotes.tables import FilledSheet, Table, cell_at, says
from pricing.quotes.tenors import find_tenor
from pricing.quotes.text import quoted

_TIME = r"time|date|tenor|term|matur|expir|until|laufzeit|echeance|plazo"
_TIME += r"|\b(t|end|to|year|month|week|day)s?\b"
_NOT_TIME = r"rate|vol|yield|%|start|from|quote|trade|as of"
_END = r"matur|expir|until|\b(end|to)\b"
_VALUE = r"value|rate|yield|vol|sigma|σ|zero|spot|forward|fwd|implied|%|zins|rendite|taux|tasa"
_VALUE += r"|\b(iv|r|q|δ|par|ytm|bps?)\b"
_NOT_VALUE = r"date|change|chg|prev|prior|\bago\b|high|low|price|spread|factor|volume|status"
_NOT_VALUE += r"|^(coupon( rate)?|discount|df)( %)?$"
_ROW_OF_TIMES = r"^((time|tenor|term|maturity|t) ?)?(in )?((year|month|week|day)s?)?$"
_ROW_OF_DAYS = r"^(date|day|datum|as of)$"
_BARE_TENOR = r"\d{1,3}([.,]\d+)?"
_TITLE_ROWS = 30


class Entry(NamedTuple):
    """One value of a table, as it is written."""

    row: int
    # Empty in a table of a single day.
    day: str
    time: str
    # Empty where the table has none.
    value: str
    # The words that say what the value is.
    label: str


class Entries(NamedTuple):
    entries: list[Entry]
    table: Table
    # A sentence that says which columns were taken.
    taken: str
    # The header's tenors, if they run across the top.
    across: Sequence[str] = ()


def find_entries(source: Any) -> Entries:
    sheets = tables.filled_sheets(source, _count_named)
    for sheet in sheets:
        if found := _across(sheet) or _across(_days_turned_down(sheet)):
            return found
    return _down(tables.best_table(sheets, _count_named))


def _count_named(names: Sequence[str]) -> int:
    timed = any(says(_TIME, name) for name in names)
    return timed + any(map(_names_value, names)) + sum(bool(find_tenor(name)) for name in names)


def _names_value(name: str) -> bool:
    return says(_VALUE, name) and not says(_NOT_VALUE, name)


def _is_amount(cell: str) -> bool:
    return tables.is_value(cell) and not find_tenor(cell) and not dates.looks_like_date(cell)


def _value_at(row: list[str], place: int) -> str:
    text = cell_at(row, place)
    return "" if text == "ND" else text  # the Federal Reserve's "no data"


def _tenors_in(row: list[str]) -> dict[int, str]:
    """The tenors of a header, by their places; none if the row is something else."""
    first, *rest = filter(None, row)
    if len(rest) > 1 and cells.words(first) and says(_ROW_OF_TIMES, first):
        unit = tables.unit_of_time(first) or " years"
        if all(map(cells.is_number, rest)):
            return {place: cell + unit for place, cell in enumerate(row) if cell in rest}
    if says(_ROW_OF_DAYS, first) and _are_bare_tenors(rest):
        return {place: f"{cell} years" for place, cell in enumerate(row) if cell in rest}
    if any(map(_is_amount, row)):
        return {}
    return {
        p: cell for p, cell in enumerate(row) if find_tenor(cell) and not says(_NOT_VALUE, cell)
    }


def _are_bare_tenors(names: Sequence[str]) -> bool:
    """Numbers without a unit are years if one is below 1; `1, 3, 6` could as well be months."""
    if len(names) < 2 or not all(re.fullmatch(_BARE_TENOR, name) for name in names):
        return False
    if not any(name.startswith(("0.", "0,")) for name in names):
        raise InvalidInput(
            f"The tenors {quoted(names[0])} to {quoted(names[-1])} have no unit. Write them as "
            "`30D`, `3M` or `2Y`."
        )
    return True


def _across(sheet: FilledSheet) -> Entries | None:
    headers = [_tenors_in(row) for _, row in sheet.rows[:_TITLE_ROWS]]
    # Of two rows of tenors, such as months above years, the lower one counts.
    start = max(range(len(headers)), key=lambda i: (len(headers[i]), i), default=0)
    tenors = headers[start] if headers else {}
    rows = sheet.rows[start + 1 :] if tenors else []
    rows = [(n, row) for n, row in rows if any(_is_amount(cell_at(row, p)) for p in tenors)]
    if len(tenors) > 2 and len(sheet.rows) == start + 1:
        raise InvalidInput("The table has tenors, but no row of values under them.")
    if not rows or any(map(find_tenor, rows[0][1])):
        return None
    # Rows between the header and the first day say more about each column, such as its unit.
    first = next((i for i, (_, row) in enumerate(rows) if _day_place(row, tenors) is not None), 0)
    titles = [each for each in sheet.rows[:_TITLE_ROWS] if each[0] < rows[first][0]]
    titles = [each for each in titles if each is not sheet.rows[start]]
    table = Table(sheet.rows[start], rows[first:], tables.title_of(sheet.name, titles))
    dated = _day_place(rows[first][1], tenors)
    if dated is None and len(tenors) == 1:
        return None
    others = [place for place in range(len(table.names)) if place not in (*tenors, dated)]
    table.require_width(len(table.names))
    entries = []
    for number, row in table.body:
        if cells.is_total(row) or says(_NOT_VALUE, row[0]):
            continue
        day = "" if dated is None else cell_at(row, dated)
        about = " ".join(cell_at(row, place) for place in others)
        entries += [
            Entry(number, day, tenor, _value_at(row, place), f"{tenor} {about}".strip())
            for place, tenor in tenors.items()
        ]
    names = [tenor for place, tenor in tenors.items() if any(table.column(place))]
    taken = f"Took the tenors {quoted(names[0])} to {quoted(names[-1])}."
    return Entries(entries, table, taken, names)


def _day_place(row: list[str], tenors: dict[int, str]) -> int | None:
    return next(
        (p for p, cell in enumerate(row) if p not in tenors and cells.written_date(cell)), None
    )


def _days_turned_down(sheet: FilledSheet) -> FilledSheet:
    """A table with a column for each day, turned to have a row for each; else nothing."""
    for start, (number, row) in enumerate(sheet.rows[:_TITLE_ROWS]):
        days = list(filter(None, row[1:]))
        below = [each for _, each in sheet.rows[start + 1 :] if find_tenor(each[0])]
        if days and below and all(map(dates.looks_like_date, days)):
            turned = [(number, list(each)) for each in zip_longest(row, *below, fillvalue="")]
            return FilledSheet(tables.title_of(sheet.name, sheet.rows[:start]), turned)
    return FilledSheet("", [])


def _down(table: Table) -> Entries:
    if table.header:
        table.require_width(len(table.names))
        time, values = _named_places(table)
    else:
        time = min(next(place for place, cell in enumerate(row) if cell) for _, row in table.body)
        table.require_width(time + 2)
        values = [time + 1]
    day = _day_column(table, time)
    unit = tables.unit_of_time(cell_at(table.names, time))
    entries = []
    for number, row in table.body:
        if cells.is_total(row):
            continue
        when = cell_at(row, time)
        when += unit * cells.is_number(when)
        entries += [
            Entry(
                number,
                "" if day is None else row[day],
                when,
                _value_at(row, place),
                f"{cell_at(table.names, place)} {when}".strip(),
            )
            for place in values
        ]
    if not table.header:
        return Entries(entries, table, "Took the first column as times, and the second as values.")
    named = " or ".join(quoted(table.names[place]) for place in values)
    taken = f"Took the times from {quoted(table.names[time])}, and the values from {named}."
    return Entries(entries, table, taken)


def _day_column(table: Table, time: int) -> int | None:
    """In a history, every day has several rows, or the tenors come again."""
    times = table.column(time)
    for place, name in enumerate(table.names):
        days = table.column(place)
        if place != time and not says(_END, name) and all(map(cells.written_date, days)):
            is_history = min(Counter(days).values()) > 1 or len(set(times)) < len(times)
            return place if is_history else None
    return None


def _named_places(table: Table) -> tuple[int, list[int]]:
    """The column of times, and every column that may hold the values."""
    assert table.header
    number, names = table.header
    columns = [table.column(place) for place in range(len(names))]
    filled = [place for place, column in enumerate(columns) if any(column)]
    tenors = [
        p for p in filled if 2 * sum(map(bool, map(find_tenor, columns[p]))) > len(columns[p])
    ]
    times = tenors or [p for p in filled if says(_TIME, names[p]) and not says(_NOT_TIME, names[p])]
    times = [p for p in times if says(_END, names[p])] or times
    # A column that never changes is the day of the quotes.
    times = [p for p in times if len(set(columns[p])) > 1] or times
    times = [p for p in times if not re.fullmatch(r"(?i)\s*date\s*", names[p])] or times
    if not times:
        raise InvalidInput(f"Row {number}: no column gives the time. Head one `Tenor` or `Date`.")
    others = [p for p in filled if p not in times and any(map(_is_amount, columns[p]))]
    values = [p for p in others if _names_value(names[p])]
    unnamed = [p for p in others if names[p] and not says(f"{_NOT_VALUE}|{_TIME}", names[p])]
    if not values and len(unnamed) != 1:
        raise InvalidInput(f"Row {number}: no column gives the values. Head one `Rate` or `Value`.")
    return times[0], values or unnamed
