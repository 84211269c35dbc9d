"""The download of the tree as an Excel workbook."""

import streamlit as st

from pages.inputs.tree import Exercise
from pages.parts import drawn_tree
from pricing.studies.workbook.tree_sheet import objection, workbook
from pricing.valuation.solved_tree import SolvedTree

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def button(own: Exercise, solved: SolvedTree) -> None:
    if reason := objection(solved):
        st.caption(reason)
        return
    st.download_button(
        "Excel, with live formulas",
        lambda: workbook(drawn_tree.solve(own), own.in_steps),
        "tree.xlsx",
        _XLSX,
        key="workbook",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
