"""The Greeks as differences between the tree's first nodes."""

from contextlib import suppress

import streamlit as st

import pricing
from pages.compute import first_start
from pages.inputs.tree import Exercise
from pages.parts import drawn_tree
from pages.tabs.tree import answer
from pages.tabs.tree.answer import number, term
from pages.ui import display, snippet
from pricing import NotApplicable
from pricing.charts.chart import Chart
from pricing.studies.lattices.node_differences import Differences, differences
from pricing.valuation.solved_tree import SolvedTree

_PANEL_WIDTH = 380


def render(own: Exercise) -> None:
    solved = drawn_tree.solve(own)
    drawn_tree.add_solved(own)
    answer.show(own, solved)
    found = differences(solved)

    def own_chart(size: drawn_tree.Size) -> Chart:
        return drawn_tree.chart_with_lines(
            solved, scope="near", marked=found.nodes[::-1], in_steps=own.in_steps, size=size
        )

    _, panel = drawn_tree.with_panel("greeks", own_chart, drawn_tree.plain_chart, _PANEL_WIDTH)
    with panel:
        st.container(border=True).markdown("\n\n".join(_lines(solved, found)))
        _repriced(own, solved)
    display.notes(answer.notes(solved))


def _slope(values: tuple[float, float], spots: tuple[float, float]) -> str:
    return f"({number(values[1])} − {term(values[0])}) / ({number(spots[1])} − {number(spots[0])})"


def _lines(solved: SolvedTree, found: Differences) -> list[str]:
    first, *later = found.chords
    lines = [
        "**Delta** is the slope across step 1:  \n"
        f"{_slope(first.values, first.spots)} = **{number(solved.delta)}**"
    ]
    if solved.gamma is None or solved.theta is None:
        return [*lines, "**Gamma** and **theta** need a step 2 that the option is sure to reach."]
    (lower, upper), step = later, found.step
    lines.append(
        f"**Gamma** is the change of slope across step {step}:  \n"
        f"above, {_slope(upper.values, upper.spots)} = {number(upper.slope)}  \n"
        f"below, {_slope(lower.values, lower.spots)} = {number(lower.slope)}  \n"
        f"({number(upper.slope)} − {term(lower.slope)}) / "
        f"(½ × ({number(upper.spots[1])} − {number(lower.spots[0])})) = **{number(solved.gamma)}**"
    )
    where = f"the middle node of step {step}"
    if number(lower.spots[1]) != number(solved.market.spot):
        where = f"the value of step {step}, read between its nodes at today's price"
    lines.append(
        f"**Theta** is the change from today to {where}:  \n"
        f"({number(found.later_value)} − {term(solved.value)}) / {number(found.elapsed)} "
        f"= **{number(solved.theta)}**"
    )
    if any(layer.dividends.any() for layer in solved.layers[1 : step + 1]):
        lines.append(":small[Prices count with the dividends that they have shed.]")
    if step == 2 and len(solved.layers[2].spots) > 3:
        lines.append(":small[The two ways to the middle node end apart, so their mean is taken.]")
    return lines


def _repriced(own: Exercise, solved: SolvedTree) -> None:
    """Vega and rho, which no nodes give, and what all five tend to."""
    (method, steps, settings), columns = own.tree, {}
    with suppress(NotApplicable), first_start.only_if_compiled():
        if answer.continuous_price(own, solved.has_limit):
            columns = {
                "This tree": pricing.greeks(own.option, own.market, method, steps, **settings),
                "Continuous": pricing.greeks(own.option, own.market),
            }
    if not columns:
        return
    snippet.add(f"print(greeks(option, market, {own.tree.arguments}), greeks(option, market))")
    from_nodes = {"delta": solved.delta, "gamma": solved.gamma, "theta": solved.theta}
    rows = []
    for name in (*from_nodes, "vega", "rho"):
        on_tree = from_nodes.get(name, getattr(columns["This tree"], name))
        limit = number(getattr(columns["Continuous"], name))
        rows.append([name.title(), "–" if on_tree is None else number(on_tree), limit])
    display.table(["Greek", *columns], rows)
    st.markdown(":small[Vega and rho, for a change of 1 in σ and r, come from a second tree.]")
