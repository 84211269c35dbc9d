"""A schedule's table, which the user edits or replaces with one pasted from a spreadsheet."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.state import days, link
from pages.state.schedules import (
    NumberedRows,
    Row,
    Schedule,
    checked_rows,
    pasted_rows,
    rows_text,
    typed_rows,
)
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
        st.button("Undo the edit", f"undo-{field.key}", on_click=undo)


def _frame(rows: list[Row], columns: Sequence[Column]) -> pd.DataFrame:
    """Every cell is a text. In a column of numbers the browser would read a pasted 2,35 as 235."""
    texts = [list(map(_cell_text, columns, row)) for row in rows]
    return pd.DataFrame(texts, columns=[each.name for each in columns], dtype="string")


def _cell_text(column: Column, value: float | None) -> str | None:
    if value is None:
        return None
    if isinstance(value, days.Dated):
        return days.written(value)
    return f"{value:.6g}" if column.is_time else f"{value:.8g}"


def _column(column: Column, place: int, rows: list[Row]) -> Any:
    dated = any(isinstance(row[place], days.Dated) for row in rows)
    return st.column_config.TextColumn(
        help=column.help,
        width=_DATE_WIDTH if dated else 40 + 5 * len(column.name),
        alignment="left" if column.is_time else "right",
    )


def _edited(rows: list[Row], columns: Sequence[Column], edits: dict[str, Any]) -> NumberedRows:
    """The table as it stands. A cell that was not edited keeps every digit."""
    names = [column.name for column in columns]
    named = [dict(zip(names, row, strict=True)) for row in rows]
    for place, changes in edits["edited_rows"].items():
        named[int(place)] |= changes
    kept = [row for place, row in enumerate(named) if place not in edits["deleted_rows"]]
    cells = [[row.get(name) for name in names] for row in (*kept, *edits["added_rows"])]
    return typed_rows(cells, columns)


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
