"""A schedule's table, which the user edits or replaces with one pasted from a spreadsheet."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from pages.state import days, link
from pages.state.fields import FIELDS
from pages.state.schedules import (
    NumberedRows,
    Pasted,
    Row,
    Schedule,
    checked_rows,
    pasted_table,
    rows_text,
    typed_rows,
)
from pricing import InvalidInput
from pricing.quotes.schedules import Column

# A table's toolbar floats in this many pixels above it.
_TOOLBAR_HEIGHT = 36
_DATE_WIDTH = 84


def _change(schedule: Schedule, rows: NumberedRows) -> dict[str, str]:
    """The change to the link that makes these rows the schedule."""
    return {schedule.field.key: rows_text(checked_rows(rows, schedule.build))}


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
            link.update(_change(schedule, edited()))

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


def paste(schedule: Schedule, text: str, read: Callable[[str], Pasted] | None = None) -> None:
    """Replace the schedule and redraw everything; or else note why the text cannot be read."""
    try:
        pasted = read(text) if read else pasted_table(text, schedule.columns)
        changes = {**_change(schedule, pasted.rows), **pasted.changes}
    except InvalidInput as error:
        st.session_state[_outcome(schedule)] = text, str(error)
        return
    st.session_state[_outcome(schedule)] = text, pasted._replace(changes=changes)
    link.update(changes)


def last_pasted(schedule: Schedule) -> tuple[str, Pasted] | None:
    """The text and how it was read, for as long as the schedule is still that one."""
    text, found = st.session_state.get(_outcome(schedule), (None, None))
    return (text, found) if isinstance(found, Pasted) and _still_holds(found.changes) else None


def paste_box(schedule: Schedule, read: Callable[[str], Pasted] | None = None) -> None:
    """A box whose text replaces the schedule, and below it how the text was read, or why not."""

    def replace() -> None:
        paste(schedule, st.session_state["pasted"], read)

    names = ", ".join(column.name for column in schedule.columns)
    with st.form("paste", border=False):
        st.text_area(
            "Paste from a spreadsheet",
            key="pasted",
            height=80,
            placeholder=names,
            help=f"Columns {names}, or any order under a header; times in years or as dates.",
        )
        st.form_submit_button("Replace the schedule", on_click=replace)
    text, found = st.session_state.get(_outcome(schedule), (None, None))
    if isinstance(found, str) and text == st.session_state.get("pasted"):
        st.error(f"{found} The schedule is unchanged.")
    elif isinstance(found, Pasted) and _still_holds(found.changes):
        for doubt in found.doubts():
            st.warning(doubt, icon=":material/help:")
        st.caption(" ".join(found.notes))


def _outcome(schedule: Schedule) -> str:
    return f"pasted-{schedule.field.key}"


def _still_holds(changes: link.Texts) -> bool:
    return all(link.text_of(FIELDS[key]) == text for key, text in changes.items())
