"""The table of legs. Its cells are the link's texts, so a bad one stays as it was typed."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.inputs import position
from pages.inputs.position import LEGS, Row
from pages.state import link
from pages.ui import device
from pricing.quotes.cells import content

_ROW_HEIGHT, _MOST_HEIGHT, _TOOLBAR_HEIGHT = 35, 250, 28
_NUMBER = "Leg"


def _columns() -> dict[str, Any]:
    """Every cell is a text. A menu would ignore a pasted "Call", and leave the leg a put."""
    text = st.column_config.TextColumn
    return {
        _NUMBER: st.column_config.NumberColumn(width=40, disabled=True),
        "kind": text("Kind", default="call", help="Call, put or share."),
        "quantity": text("Quantity", default="1", help="Negative is short."),
        "strike": text("Strike", help="Empty is the sidebar's K."),
        "expiry": text(
            "Expiry",
            help="Years, 30 days, or a date, with AM after it if it settles in the morning. "
            "Empty is the sidebar's T.",
        ),
        "style": text(
            "Exercise",
            help="American, European or Bermudan; empty is the sidebar's. A Bermudan leg has the "
            "sidebar's dates within its life.",
        ),
        "paid": text("Price paid", help="For each share, also if short. Empty is today's value."),
        "volatility": text("Own σ", help="As 0.25 or 25%. Empty is the sidebar's volatility."),
        "dividend_yield": text(
            "Own δ", help="It goes with an own σ. Empty is the sidebar's yield."
        ),
    }


def table() -> None:
    rows = position.rows_of(link.texts())
    # The widget holds edits against the rows that it was given, so new rows need a new widget.
    key = f"legs-{hash(rows)}-{st.session_state.get('leg-edits', 0)}"

    def take() -> None:
        st.session_state["leg-edits"] = st.session_state.get("leg-edits", 0) + 1
        link.update({LEGS.key: position.rows_text(edited(rows, st.session_state[key]))})

    frame = pd.DataFrame(rows, columns=Row._fields, dtype="string").replace("", None)
    frame.insert(0, _NUMBER, range(1, len(rows) + 1))
    height = min(3 + _ROW_HEIGHT * (len(rows) + 2), _MOST_HEIGHT)
    device.take_room(height + _TOOLBAR_HEIGHT)
    st.caption(
        "An empty cell follows the sidebar, and an empty price is today's value. "
        "To delete a leg, tick its row and press Delete."
    )
    st.data_editor(
        frame,
        num_rows="dynamic",
        hide_index=True,
        key=key,
        on_change=take,
        column_config=_columns(),
        placeholder="",
        height=height,
        alt=LEGS.label,
    )


def edited(rows: tuple[Row, ...], edits: dict[str, Any]) -> list[Row]:
    """The rows after the table's edits. An option that becomes a share loses its terms."""

    def changed(row: Row, cells: dict[str, Any]) -> Row:
        texts = {name: content(str(cells[name] or "")) for name in Row._fields if name in cells}
        if texts.get("kind", "").lower() == "share" and row.kind.lower() != "share":
            row = Row(quantity=row.quantity)
        if texts.get("volatility") == "":  # the leg then follows the sidebar altogether
            row = row._replace(dividend_yield="")
        return row._replace(**texts)

    changes = {int(place): cells for place, cells in edits["edited_rows"].items()}
    kept = [
        changed(row, changes.get(place, {}))
        for place, row in enumerate(rows)
        if place not in edits["deleted_rows"]
    ]
    return kept + [changed(Row(), cells) for cells in edits["added_rows"]]
