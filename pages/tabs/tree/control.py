"""The control variate: the tree's error on the European option, taken off its own price."""

import streamlit as st

from pages.inputs.tree import Exercise
from pages.parts import drawn_tree
from pages.tabs.tree import answer
from pages.tabs.tree.answer import number
from pages.ui import display, snippet
from pages.ui.display import Card
from pages.ui.formatting import small
from pricing import NotApplicable
from pricing.charts.chart import Chart
from pricing.studies.lattices.control_variate import control_variate
from pricing.studies.what_if.variants import european

_PANEL_WIDTH = 290


def _european(shown: Exercise) -> Exercise:
    return shown._replace(option=european(shown.option))


def render(own: Exercise) -> None:
    solved = drawn_tree.solve(own)
    terms = control_variate(solved)
    if own.option.style == "european":
        raise NotApplicable(
            "A European option is its own control, so the result is just its closed form, "
            f"{number(terms.european_exact)}. Choose American or Bermudan exercise."
        )
    drawn_tree.add_solved(own)
    snippet.add(
        f"""
        from pricing.studies.lattices.control_variate import control_variate
        from pricing.studies.what_if.variants import european
        print(*control_variate(solved))
        control = tree(european(option), market, {own.tree.arguments})
        """
    )
    display.cards(
        [
            Card(answer.contract_name(own.option), number(terms.corrected), "corrected"),
            Card(f"= {own.option.style.title()} on the tree", number(terms.on_tree)),
            Card("− European on the tree", number(terms.european_on_tree)),
            Card("+ European in closed form", number(terms.european_exact)),
        ]
    )

    def own_chart(size: drawn_tree.Size) -> Chart:
        control = drawn_tree.solve(_european(own))
        drawn = drawn_tree.chart_with_lines(control, "control", in_steps=own.in_steps, size=size)
        drawn.caption = f"The European option on the same tree. {drawn.caption}"
        return drawn

    def pinned_chart(shown: Exercise, size: drawn_tree.Size) -> Chart:
        return drawn_tree.plain_chart(_european(shown), size)

    _, panel = drawn_tree.with_panel("control", own_chart, pinned_chart, _PANEL_WIDTH)
    known = terms.european_on_tree - terms.european_exact
    lines = [
        f"On the European option this tree is **{number(abs(known))} too "
        f"{'high' if known > 0 else 'low'}**. It is taken to err as much on the "
        f"{own.option.style.title()} one, whose price is corrected by that."
    ]
    if number(terms.corrected) != number(terms.on_tree - known):
        lines.append("Here the three terms do not add up: today's **exercise** sets the price.")
    with panel:
        if true := answer.continuous_price(own, solved.has_limit):
            before, after = (abs(each - true.value) for each in (terms.on_tree, terms.corrected))
            lines.append(
                f"The continuous price is **{number(true.value)}**. The tree alone is "
                f"{small(before, 2)} away from it, and the corrected price {small(after, 2)}."
            )
        st.container(border=True).markdown("\n\n".join(lines))
    display.notes(answer.notes(solved))
