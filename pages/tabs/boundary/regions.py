"""The exercise region over time, and how its boundary moves with σ, r or δ."""

from contextlib import suppress
from functools import partial

import streamlit as st

from pages.compute import cache, effort
from pages.inputs import contract, terms
from pages.inputs.terms import Contract
from pages.inputs.tree import OnTree, chosen_rule, converging
from pages.parts import advice, pinning, trees
from pages.state import link
from pages.state.fields import choice
from pages.tabs.boundary.headline import ex_dates_of
from pages.ui import display, snippet, widgets
from pricing import NotApplicable
from pricing.charts import boundary as charts
from pricing.charts.chart import Chart
from pricing.studies.accuracy.cost import BOUNDARY_PRICES, expected_seconds
from pricing.studies.early_exercise import continuous_boundary as continuous
from pricing.studies.early_exercise import exercise
from pricing.studies.early_exercise.exercise import TreeBoundary
from pricing.studies.what_if.levels import at_levels, level_of
from pricing.studies.what_if.sweeps import neighbouring_markets

VARIED = choice(
    "vary",
    "Vary",
    {"sigma": "Volatility σ", "r": "Interest rate r", "q": "Dividend yield δ"},
    "The input that changes from one boundary to the next.",
)


def render(current: Contract) -> None:
    place, own, tree = st.container(gap="xsmall"), OnTree(current, chosen_rule()), None

    def tree_of(shown: OnTree) -> TreeBoundary | None:
        chosen = converging(shown)
        return trees.computed(cache.tree_boundary, shown.contract, chosen, BOUNDARY_PRICES)

    with display.reporting():
        tree = tree_of(own)

    def build(shown: OnTree) -> Chart | None:
        option, market, _ = shown.contract
        true = cache.exercise_boundary(option, market)
        if shown != own:
            exercise.require_early_exercise(option, market, true)
            with suppress(NotApplicable):  # without a tree, its true boundary is still drawn
                return charts.exercise_regions(option, market, true, tree_of(shown))
            return charts.exercise_regions(option, market, true)
        if continuous.objection(option, market):
            return charts.exercise_regions(option, market, true, tree)
        root = cache.roots_of_h(option, market)
        perpetual = continuous.perpetual_boundary(option, market)
        return charts.exercise_regions(option, market, true, tree, root, perpetual)

    notes = [continuous.objection(current.option, current.market)]
    bounds = "" if notes[0] else ", roots, perpetual"
    of_tree = f'tree_boundary(option, market, "{tree.method}", steps)' if tree else None
    snippet.add(
        f"""
        from pricing.charts.boundary import exercise_regions
        from pricing.studies.early_exercise.exercise import tree_boundary
        tree = {of_tree}
        chart = exercise_regions(option, market, true, tree{bounds})
        """
    )
    with place:
        pinning.chart("boundaries", build, own)
    if ex_dates_of(current):
        notes.append(advice.calendar_note())
    if exercise.awaits_knock_in(current.option, current.market):
        notes.append("This is the region that holds once the option has knocked in.")
    display.notes([*filter(None, notes), *exercise.slice_notes(current.market)])


def render_family(current: Contract) -> None:
    widgets.buttons(VARIED, label_visibility="collapsed")
    contract.require_in_use(link.value(VARIED))
    label = VARIED.choices[link.value(VARIED)]
    name, varied = terms.ATTRIBUTES[link.value(VARIED)], label[0].lower() + label[1:]
    values = [level_of(each, name) for each in neighbouring_markets(current.market, name)]
    named = {f"{label[-1]} = {each:g}": each for each in values}

    def build(shown: Contract) -> Chart | None:
        option, market, _ = shown
        markets = tuple(at_levels(market, **{name: each}) for each in values)
        tasks = [partial(cache.exercise_boundary, option, each) for each in markets]
        expected = BOUNDARY_PRICES * len(tasks) * expected_seconds(option, market)
        if found := effort.gathered("family", (option, markets), tasks, "Find them", expected):
            return charts.family(option, dict(zip(named, found, strict=True)), varied)
        return None

    snippet.add(
        f"""
        from pricing.charts.boundary import family
        from pricing.studies.what_if.levels import at_levels
        boundaries = {{
            label: exercise_boundary(option, at_levels(market, {name}=value))
            for label, value in values.items()
        }}
        chart = family(option, boundaries, "{varied}")
        """,
        values=named,
    )
    pinning.chart("family", build, current, display.FULL_HEIGHT - 40)
