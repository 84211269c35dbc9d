"""A schedule's table, which the user edits or replaces with one pasted from a spreadsheet."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.state import days, link
from pages.state.schedules import NumberedRows, Row, Schedule, checked_rows, pasted_rows, rows_text
from pricing import InvalidInput
from pricing.quotes.schedules import Column

# The further changes to the link that a box's text calls for.
Also = Callable[[str], link.Texts]

# A table's toolbar floats in this many pixels above it.
_TOOLBAR_HEIGHT = 36
_DATE_WIDTH = 84


def commit(
    schedule: Schedule, box: str, rows: Callable[[], NumberedRows], also: Also | None = None
) -> None:
    """From a callback: take the rows that a text box gives, or leave a message for `report`."""
    st.session_state.pop(f"problem-{box}", None)
    try:
        _take(schedule, rows, **(also(st.session_state[box]) if also else {}))
    except InvalidInput as error:
        st.session_state[f"problem-{box}"] = st.session_state[box], str(error)


def _take(schedule: Schedule, rows: Callable[[], NumberedRows], **also: str) -> None:
    link.update({schedule.field.key: rows_text(checked_rows(rows(), schedule.build)), **also})


def report(box: str) -> None:
    """Why the box's text was refused, for as long as it holds that text."""
    refused, problem = st.session_state.get(f"problem-{box}", (None, None))
    if problem and refused == st.session_state.get(box):
        st.error(f"{problem} The schedule is unchanged.")


def table(schedule: Schedule, texts: link.Texts) -> None:
    field, columns, _ = schedule
    rows = link.value_or_none(field, texts) or []
    # The widget holds edits against the rows that it was given, so new rows need a new widget.
    undone = f"undone-{field.key}"
    key = f"table-{field.key}-{hash(link.text_of(field, texts))}"
    key += f"-{st.session_state.get(undone, 0)}"

    def edited() -> NumberedRows:
        return _edited(rows, columns, st.session_state[key])

    def take() -> None:
        with suppress(InvalidInput):  # reported below, for as long as the table holds the edit
            _take(schedule, edited)

    def undo() -> None:
        st.session_state[undone] = st.session_state.get(undone, 0) + 1

    with st.container(height=_TOOLBAR_HEIGHT, border=False, vertical_alignment="bottom"):
        st.text(field.label)
    st.data_editor(
        _frame(rows, columns),
        num_rows="dynamic",
        hide_index=True,
        key=key,
        on_change=take,
        column_config={each.name: _column(each, place, rows) for place, each in enumerate(columns)},
        placeholder="",
        height=min(38 + 33 * (len(rows) + 1), 220),
        alt=field.label,
    )
    try:
        checked_rows(edited(), schedule.build)
    except InvalidInput as error:
        st.error(f"{error} The price leaves this edit out until you mend it.")
        st.button("Undo the edit", on_click=undo)


def _frame(rows: list[Row], columns: Sequence[Column]) -> pd.DataFrame:
    def cells(place: int, column: Column) -> "pd.Series[Any]":
        values = [row[place] for row in rows]
        if not column.is_time:
            return pd.Series(values, dtype=float)
        return pd.Series([_time_cell(each) for each in values], dtype="string")

    return pd.DataFrame({each.name: cells(place, each) for place, each in enumerate(columns)})


def _time_cell(time: float | None) -> str | None:
    if time is None:
        return None
    return days.written(time) if isinstance(time, days.Dated) else f"{time:.6g}"


def _column(column: Column, place: int, rows: list[Row]) -> Any:
    dated = any(isinstance(row[place], days.Dated) for row in rows)
    width = _DATE_WIDTH if dated else 40 + 5 * len(column.name)
    if column.is_time:
        return st.column_config.TextColumn(help=column.help, width=width)
    return st.column_config.NumberColumn(help=column.help, format="%.6g", width=width)


def _edited(rows: list[Row], columns: Sequence[Column], edits: dict[str, Any]) -> NumberedRows:
    """The table as it stands. A cell that was not edited keeps every digit."""
    names = [column.name for column in columns]
    named = [dict(zip(names, row, strict=True)) for row in rows]
    for place, changes in edits["edited_rows"].items():
        named[int(place)] |= changes
    kept = [row for place, row in enumerate(named) if place not in edits["deleted_rows"]]
    for number, row in enumerate((*kept, *edits["added_rows"]), 1):
        try:
            cells = tuple(_read(column, row.get(column.name)) for column in columns)
        except InvalidInput as error:
            raise InvalidInput(f"Row {number}: {error}") from error
        if any(cell is not None for cell in cells):
            yield number, cells


def _read(column: Column, cell: str | float | None) -> float | None:
    if isinstance(cell, str):
        return column.read(cell, None) if cell.strip() else None
    return cell


def paste_box(schedule: Schedule, also: Also | None = None) -> None:
    def read() -> NumberedRows:
        return pasted_rows(st.session_state["pasted"], schedule.columns)

    names = ", ".join(column.name for column in schedule.columns)
    with st.form("paste", border=False):
        st.text_area(
            "Paste from a spreadsheet",
            key="pasted",
            height=80,
            placeholder=names,
            help=f"Columns {names}, or any order under a header; times in years or as dates.",
        )
        st.form_submit_button(
            "Replace the schedule", on_click=partial(commit, schedule, "pasted", read, also)
        )
    report("pasted")
