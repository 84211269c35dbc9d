"""A schedule's table, which the user edits or replaces with one pasted from a spreadsheet."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from pages.inputs import features
from pages.state import link, pasted_table
from pages.state.fields import Field
from pages.state.pasted_table import Column, Row
from pricing import InvalidInput

Rows = list[tuple[int, Row]]


def commit(
    field: Field[list[Row]], build: Callable[[Row], object], source: str, rows: Callable[[], Rows]
) -> None:
    """From a callback: take the rows, or keep the schedule and leave a message for `source`."""
    try:
        text = features.rows_text(features.checked_rows(rows(), build))
    except InvalidInput as error:
        st.session_state[f"problem-{source}"] = str(error)
        return
    link.update({field.key: text})


def report(source: str) -> None:
    if problem := st.session_state.pop(f"problem-{source}", None):
        st.error(f"{problem} The schedule is unchanged.")


def table(
    field: Field[list[Row]],
    texts: link.Texts,
    columns: Sequence[Column],
    build: Callable[[Row], object],
) -> None:
    rows = link.value_or_none(field, texts) or []
    names = [column.name for column in columns]
    # The widget holds edits against the rows that it was given, so new rows need a new widget.
    key = f"table-{field.key}-{hash(tuple(rows))}"

    def edited() -> Rows:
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
        on_change=partial(commit, field, build, "table", edited),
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


def paste_box(
    field: Field[list[Row]], columns: Sequence[Column], build: Callable[[Row], object]
) -> None:
    def read() -> Rows:
        return pasted_table.read_table(st.session_state["pasted"], columns)

    names = ", ".join(column.name for column in columns)
    with st.form("paste", border=False):
        st.text_area(
            "Paste from a spreadsheet",
            key="pasted",
            height=80,
            placeholder=names,
            help=f"Columns {names}, or any order under a header; times in years or as 2030-01-31.",
        )
        st.form_submit_button(
            "Replace the schedule", on_click=partial(commit, field, build, "paste", read)
        )
    report("paste")
