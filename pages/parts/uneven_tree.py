"""The drawn tree of a contract with curves."""

import streamlit as st

from pages.compute import cache
from pages.inputs.terms import Contract
from pages.parts import pinning, trees
from pages.ui import display, snippet
from pages.ui.formatting import level, small
from pricing.charts.chart import Chart
from pricing.charts.linked_tree import uneven_lattice
from pricing.studies.lattices.drawn_bino_trinomial import trinomial_layers


def render(current: Contract) -> None:
    place, steps = st.container(gap="xsmall"), trees.drawn_steps(current)

    def build(shown: Contract) -> Chart:
        option, market, _ = shown
        layers = trinomial_layers(option, market, steps)
        return uneven_lattice(layers, cache.exercise_boundary(option, market, "trinomial", steps))

    snippet.add(
        """
        from pricing.charts.linked_tree import uneven_lattice
        from pricing.studies.lattices.drawn_bino_trinomial import trinomial_layers
        print(price(option, market, "trinomial", drawn))
        exercised = exercise_boundary(option, market, "trinomial", drawn)
        chart = uneven_lattice(trinomial_layers(option, market, drawn), exercised)
        """,
        drawn=steps,
    )
    with place:
        pinning.chart("uneven-tree", build, current, display.FULL_HEIGHT - 25)
        tree, true = cache.price(*current[:2], "trinomial", steps), cache.price(*current[:2])
        off = small(abs(tree.value - true.value), 2)
        own = f"This trinomial tree's price is {level(tree.value)}, off by {off}."
        display.notes([own, *tree.notes])
