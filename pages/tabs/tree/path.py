"""One path through the tree, and the ledger of the writer who hedges along it."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd
import streamlit as st

from pages.inputs import textbook
from pages.inputs.tree import Exercise
from pages.parts import drawn_tree
from pages.state import link
from pages.state.fields import Field
from pages.tabs.tree import answer
from pages.tabs.tree.answer import number
from pages.ui import display, snippet, widgets
from pricing import InvalidInput
from pricing.charts.chart import Chart
from pricing.studies.lattices.ledger import Entry, branches_of, ledger
from pricing.studies.lattices.routes import moves_to
from pricing.valuation.solved_tree import KNOCKED_OUT, SolvedTree

PATH = Field(
    "path",
    "Path",
    "",
    str.strip,
    "The moves from today, as in UDU or HTH, with M for the middle of a trinomial tree.",
)
_EXAMPLE = "UDUDDUUD"
_PANEL_WIDTH = 410


def render(own: Exercise) -> None:
    solved = drawn_tree.solve(own)
    drawn_tree.add_solved(own)
    answer.show(own, solved)
    text, entries = link.texts().get(PATH.key, _EXAMPLE[: solved.steps]), ledger(solved, "")
    with suppress(InvalidInput):  # the panel names it, beside the box that mends it
        entries = ledger(solved, text)
    moves = "".join(each.move for each in entries)

    def own_chart(size: drawn_tree.Size) -> Chart:
        marked = [(each.step, each.row) for each in entries]
        return drawn_tree.chart_with_lines(solved, marked=marked, in_steps=own.in_steps, size=size)

    def clicked(node: list[int]) -> None:
        _follow(moves_to(solved, node[0], node[1], branches_of(solved, moves)))

    _, panel = drawn_tree.with_panel(
        "path", own_chart, drawn_tree.plain_chart, _PANEL_WIDTH, clicked
    )
    with panel, display.reporting():
        _controls(solved, text, moves)
        with link.blaming(PATH):
            branches_of(solved, text)
        _table(solved, entries)
    snippet.add(
        """
        from pricing.studies.lattices.ledger import ledger
        print(*ledger(solved, moves), sep="\\n")
        """,
        moves=moves,
    )
    display.notes(answer.notes(solved))


def _follow(moves: str) -> None:
    link.update({PATH.key: moves})


def _controls(solved: SolvedTree, text: str, moves: str) -> None:
    """A move at maturity starts the next path."""
    so_far = moves if len(moves) < solved.steps else ""
    names = ("Up", "Middle", "Down") if solved.method == "trinomial" else ("Up", "Down")
    with st.container(horizontal=True, gap="xsmall"):
        widgets.typed(PATH, {PATH.key: text}, label_visibility="collapsed", placeholder="Path: UDU")
        for name in names:
            st.button(name, on_click=_follow, args=(so_far + name[0],), shortcut=name[0])
        st.button("Back", on_click=_follow, args=(moves[:-1],), disabled=not moves, shortcut="B")


def _table(solved: SolvedTree, entries: Sequence[Entry]) -> None:
    columns = {
        "Price": [each.spot for each in entries],
        "Wealth": [each.wealth for each in entries],
        "Option": [each.value for each in entries],
        textbook.holdings(link.texts()).title(): [each.shares for each in entries],
        "Cash": [each.cash for each in entries],
    }
    at_times = {
        "Paid out": [each.dividends for each in entries],
        "Kept": [each.kept for each in entries],
        "Gap": [each.slippage for each in entries],
    }
    columns |= {name: each for name, each in at_times.items() if any(each)}
    steps = [f"{each.step} {each.move}" for each in entries]
    rows = [[step, *map(number, row)] for step, *row in zip(steps, *columns.values(), strict=True)]
    display.table(["Step", *columns], rows)
    meanings = {
        "Wealth": "is what the last step's portfolio has become; it pays for the new one",
        "Paid out": "is what the holding paid, which is part of it",
        "Kept": "is what the writer takes out when the holder should have exercised and holds on",
        "Gap": "is what this tree's hedge leaves over, or lacks",
    }
    said = [f"**{name}** {meaning}." for name, meaning in meanings.items() if name in columns]
    if entries[-1].decision == KNOCKED_OUT:
        said.append("The barrier ends the option here.")
    said.append("Click a node to lead the path there.")
    st.markdown(f":small[The writer sells the option, and hedges it. {' '.join(said)}]")
    places = {"Step": [each.step for each in entries], "Move": [each.move for each in entries]}
    display.caption_and_download("The ledger", "ledger", lambda: pd.DataFrame(places | columns))
