"""The drawn tree on a page: solving it, fitting it to the window, its pin and its Python lines."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import pricing
from pages.compute import cache
from pages.inputs import contract, textbook, tree
from pages.inputs.terms import Contract
from pages.inputs.tree import Exercise, Tree
from pages.parts import pinning, trees
from pages.state import link
from pages.ui import display, snippet
from pages.ui.device import chart_height, is_phone, plot_width
from pages.ui.formatting import level, small
from pricing.charts.chart import Chart
from pricing.charts.tree import MARGINS, TreeChart, tree_chart
from pricing.studies.accuracy.methods import title_of
from pricing.valuation.solved_tree import SolvedTree

Size = tuple[int, int]

# In pixels, in a window of 1366 by 768: the page's width, and the gap between two columns.
_PAGE, _GAP = 886, 15
HEIGHT = 432
_PRICE_NAMES = {"index": "Index level", "currency": "Exchange rate"}


def solve(shown: Exercise) -> SolvedTree:
    method, steps, settings = shown.tree
    return pricing.tree(shown.option, shown.market, method, steps, **settings)


def add_solved(shown: Exercise) -> None:
    """For Share: the lines that leave the tree in `solved`."""
    snippet.add(f"solved = tree(option, market, {shown.tree.arguments})")


def chart_with_lines(solved: SolvedTree, name: str = "solved", **options: Any) -> TreeChart:
    """`tree_chart`, and for Share the lines that draw the tree of this name in the same way."""
    named = "".join(f", {key}={each!r}".replace("'", '"') for key, each in options.items() if each)
    snippet.add(
        f"""
        from pricing.charts.tree import tree_chart
        chart = tree_chart({name}{named})
        """
    )
    return tree_chart(solved, **options)


def plot_size(share: float, height: int = HEIGHT) -> Size:
    """The pixels within the axes of a chart that has this share of the page."""
    across = round(share * _PAGE) - MARGINS["l"] - MARGINS["r"] - _GAP
    return plot_width(across, share), chart_height(height) - MARGINS["t"] - MARGINS["b"]


def with_panel(
    name: str,
    own: Callable[[Size], Chart],
    of_the_pin: Callable[[Exercise, Size], Chart],
    panel_width: int,
    on_click: Callable[[Any], None] | None = None,
    height: int = HEIGHT,
) -> tuple[Chart | None, DeltaGenerator]:
    """Draw a chart, and return it with a place beside it. The chart is None if it was refused.

    Two trees on the same nodes would hide each other, so a pinned one takes that place, and the
    panel goes below them.
    """
    other, page = pinning.pinned_as(tree.exercise_of), plot_width(_PAGE)
    share = (
        0.5 if other or is_phone() else max(1 - panel_width * (page / _PAGE) ** 0.35 / page, 0.4)
    )
    left, right = st.columns([share, 1 - share])
    drawn, size, asset = None, plot_size(share, height), textbook.asset_of(link.texts())
    with left, st.container(gap="xsmall"), display.reporting():
        drawn = _with_price_named(own(size), asset)
        display.chart(name, drawn, height, on_click)
    if other is None:
        return drawn, right.container(gap="xsmall")
    with right, st.container(gap="xsmall"):
        its_asset = pinning.pinned_as(textbook.asset_of) or asset
        pinning.beside(
            name, lambda shown: _with_price_named(of_the_pin(shown, size), its_asset), other, height
        )
    return drawn, st.container(gap="xsmall")


def _with_price_named(chart: Chart, asset: str) -> Chart:
    """To the library an index and a currency are shares with a yield, so it cannot name them."""
    if asset in _PRICE_NAMES:
        chart.y_title = chart.y_title.replace("Share price", _PRICE_NAMES[asset])
    return chart


def plain_chart(shown: Exercise, size: Size) -> Chart:
    return tree_chart(solve(shown), in_steps=shown.in_steps, size=size)


def as_a_tab(current: Contract) -> None:
    """The chosen tree on a feature's page, where the continuous model gives the answer."""
    place, steps = st.container(gap="xsmall"), trees.drawn_steps(current)

    def on_tree(shown: Contract, source: link.Texts) -> Exercise:
        method = tree.drawable(shown.option, shown.market, tree.chosen_rule(source))
        return Exercise(shown.option, shown.market, Tree(method, steps, {}), in_steps=False)

    own, size = on_tree(current, link.texts()), plot_size(0.7)
    solved = solve(own)
    add_solved(own)
    with place:
        display.chart("tree", chart_with_lines(solved, size=size), HEIGHT)
        off = small(abs(solved.value - cache.price(*current[:2]).value), 2)
        price = f"{title_of(solved.method)}: its price is {level(solved.value)}, off by {off}."
        display.notes([price, *solved.notes, "The Tree page shows each node's arithmetic."])
        if other := pinning.pinned_as(lambda texts: on_tree(contract.contract_of(texts), texts)):
            pinning.beside("tree", lambda shown: plain_chart(shown, size), other, HEIGHT)
