"""The finite-difference grid of the textbooks, as a table of values."""

import math
from typing import Any

import streamlit as st

from pages.inputs.terms import SPOT
from pages.inputs.tree import Exercise
from pages.parts import drawn_tree
from pages.state import link
from pages.state.fields import Field, choice, counted
from pages.tabs.tree import answer
from pages.tabs.tree.answer import number, term
from pages.tabs.tree.nodes import STEP
from pages.ui import display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import small
from pricing import NotApplicable, PricingError
from pricing.charts.chart import Chart
from pricing.charts.tree_grid import grid_chart
from pricing.engines.selection import checked_market
from pricing.engines.trees.vanilla.exercise import other_features
from pricing.markets import is_constant
from pricing.numerics.arrays import Floats
from pricing.studies.lattices.value_table import ValueTable, value_table

SCHEME = choice(
    "scheme",
    "Scheme",
    {
        "implicit": "Implicit",
        "crank-nicolson": "Crank–Nicolson",
        "explicit": "Explicit",
        "explicit-divided": "Explicit, divided by 1 + rΔt",
    },
    "Where the differences in the price are taken: at the earlier step, half at each, or at the "
    "later one. Hull's explicit scheme divides by 1 + rΔt, where others subtract rΔt.",
)
_SETTINGS: dict[str, dict[str, Any]] = {
    "implicit": {"implicitness": 1},
    "crank-nicolson": {"implicitness": 0.5},
    "explicit": {"implicitness": 0},
    "explicit-divided": {"implicitness": 0, "divide_by_growth": True},
}
HIGHEST = Field(
    "highest",
    "Highest price",
    "",
    lambda text: SPOT.read(text) if text.strip() else None,
    "The top of the grid. If it is empty, that is twice the spot, or more for a higher strike.",
)
_MOST_INTERVALS = 100
INTERVALS = counted(
    "intervals",
    "Price steps",
    "20",
    "How many equal steps lead from the price 0 to the highest.",
    2,
    _MOST_INTERVALS,
)
ROW = counted("row", "Its row", "0", "The chosen cell's row, from 0 upward.", 0, _MOST_INTERVALS)
_PANEL_WIDTH = 260


def _settings(shown: Exercise) -> dict[str, Any]:
    spot, strike = shown.market.spot, shown.option.strike
    highest = link.value(HIGHEST) or 2 * spot * math.ceil(0.6 * strike / spot)
    return {"highest": highest, "intervals": link.value(INTERVALS), **_SETTINGS[link.value(SCHEME)]}


def _solve(shown: Exercise) -> ValueTable:
    market = checked_market(shown.option, shown.market)[0]
    if (others := other_features(shown.option, market)) or not is_constant(market):
        names = " or ".join(others)
        raise NotApplicable(f"This grid is for plain calls and puts; it does not handle {names}.")
    return value_table(shown.option, market, shown.tree.steps, **_settings(shown))


def render(own: Exercise) -> None:
    try:
        table = _solve(own)
    except PricingError:
        _controls()  # so that they can be mended
        raise
    _cards(own, table)
    nearest = round(own.market.spot / table.spots[1])
    row = link.value(ROW) if ROW.key in link.texts() else nearest
    chosen = min(link.value(STEP), len(table.times) - 1), min(row, len(table.spots) - 1)

    def own_chart(size: drawn_tree.Size) -> Chart:
        named = "".join(f", {name}={each!r}" for name, each in _settings(own).items())
        snippet.add(
            f"""
            from pricing.charts.tree_grid import grid_chart
            from pricing.studies.lattices.value_table import value_table
            table = value_table(option, market, steps{named})
            print(table.value, table.spots[1], table.times[1])
            chart = grid_chart(table, chosen={chosen}, in_steps={own.in_steps}, size={size})
            """
        )
        return grid_chart(table, chosen=chosen, in_steps=own.in_steps, size=size).about(own.market)

    def pinned_chart(shown: Exercise, size: drawn_tree.Size) -> Chart:
        return grid_chart(_solve(shown), in_steps=shown.in_steps, size=size).about(shown.market)

    def clicked(cell: list[int]) -> None:
        link.update({STEP.key: str(cell[0]), ROW.key: str(cell[1])})

    _, panel = drawn_tree.with_panel("grid", own_chart, pinned_chart, _PANEL_WIDTH, clicked)
    with panel:
        _controls()
        st.container(border=True).markdown(_equation(table, *chosen))
        with st.container(horizontal=True, gap="xsmall"):
            widgets.whole(STEP, chosen[0], 0, len(table.times) - 1)
            widgets.whole(ROW, chosen[1], 0, len(table.spots) - 1)


def _controls() -> None:
    widgets.menu(SCHEME, label_visibility="collapsed")
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        widgets.typed(HIGHEST, placeholder="automatic")
        widgets.typed(INTERVALS)


def _cards(own: Exercise, table: ValueTable) -> None:
    remark = "on this grid" if table.stable else "on an unstable grid"
    value = number(table.value) if abs(table.value) < 1e15 else small(table.value, 3)
    cards = [
        Card(answer.contract_name(own.option), value, remark),
        Card("Price step ΔS", number(table.spots[1])),
        Card("Time step Δt", number(table.times[1]), "step" if own.in_steps else "years"),
    ]
    display.cards(cards)
    lines = list(table.notes)
    if true := answer.continuous_price(own, has_limit=True):
        lines.insert(0, answer.beside_continuous(table.value, true))
    st.markdown(" ".join(lines))


def _equation(table: ValueTable, step: int, row: int) -> str:
    value, paid = (f"**{number(each)}**" for each in (table.values[step, row], table.payoffs[row]))
    place = f"**S = {number(table.spots[row])}** at step {step}."
    if step == len(table.times) - 1:
        return f"{place} At maturity it is worth its payoff, {paid}."
    if row in (0, len(table.spots) - 1):
        return f"{place} At an edge it is worth what it would be without volatility, {value}."

    def weighted(weights: Floats, values: Floats) -> str:
        pairs = zip(weights[:, row], values[row - 1 : row + 2], strict=True)
        return " + ".join(f"{term(weight)} × {term(each)}" for weight, each in pairs if weight)

    now = weighted(table.weights.now, table.continuation[step])
    later = weighted(table.weights.later, table.values[step + 1])
    decision = "exercise" if table.exercised[step, row] else "hold"
    return (
        f"{place} Below, at and above it, this step's continuation values give\n\n{now}\n\n"
        f"which equals the next step's\n\n{later}\n\n"
        f"Holding is worth {number(table.continuation[step, row])} and the payoff is "
        f"{number(table.payoffs[row])}: **{decision}**, for {value}."
    )
