"""A schedule's table, which the user edits or replaces with one pasted from a spreadsheet."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from pages.state import link, pasted_table
from pages.state.schedules import NumberedRows, Schedule, checked_rows, rows_text
from pricing import InvalidInput


def commit(schedule: Schedule, source: str, rows: Callable[[], NumberedRows]) -> None:
    """From a callback: take the rows, or keep the schedule and leave a message for `source`."""
    try:
        text = rows_text(checked_rows(rows(), schedule.build))
    except InvalidInput as error:
        st.session_state[f"problem-{source}"] = str(error)
        return
    link.update({schedule.field.key: text})


def report(source: str) -> None:
    if problem := st.session_state.pop(f"problem-{source}", None):
        st.error(f"{problem} The schedule is unchanged.")


def table(schedule: Schedule, texts: link.Texts) -> None:
    field, columns, _ = schedule
    rows = link.value_or_none(field, texts) or []
    names = [column.name for column in columns]
    # The widget holds edits against the rows that it was given, so new rows need a new widget.
    key = f"table-{field.key}-{hash(tuple(rows))}"

    def edited() -> NumberedRows:
        edits = st.session_state[key]
        named = [dict(zip(names, row, strict=True)) for row in rows]
        for place, changes in edits["edited_rows"].items():
            named[int(place)] |= changes
        kept = [row for place, row in enumerate(named) if place not in edits["deleted_rows"]]
        cells = [tuple(row.get(name) for name in names) for row in (*kept, *edits["added_rows"])]
        return [(n, row) for n, row in enumerate(cells, 1) if any(c is not None for c in row)]

    st.data_editor(
        pd.DataFrame(rows, columns=names, dtype=float),
        num_rows="dynamic",
        hide_index=True,
        key=key,
        on_change=partial(commit, schedule, "table", edited),
        column_config={
            each.name: st.column_config.NumberColumn(
                help=each.help, format="%.6g", width=200 // len(columns)
            )
            for each in columns
        },
        placeholder="",
        height=min(38 + 33 * (len(rows) + 1), 220),
        alt=field.label,
    )
    report("table")


def paste_box(schedule: Schedule) -> None:
    def read() -> NumberedRows:
        return pasted_table.read_table(st.session_state["pasted"], schedule.columns)

    names = ", ".join(column.name for column in schedule.columns)
    with st.form("paste", border=False):
        st.text_area(
            "Paste from a spreadsheet",
            key="pasted",
            height=80,
            placeholder=names,
            help=f"Columns {names}, or any order under a header; times in years or as 2030-01-31.",
        )
        st.form_submit_button(
            "Replace the schedule", on_click=partial(commit, schedule, "paste", read)
        )
    report("paste")
