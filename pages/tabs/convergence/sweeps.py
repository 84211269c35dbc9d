"""The price at every n: itself, its error and its two-point extrapolations."""

import streamlit as st

from pages.compute import cache, step_sweeps
from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.state import link
from pages.state.fields import multiple_choice
from pages.ui import display, widgets
from pages.ui.display import Card
from pages.ui.formatting import small
from pricing import Result
from pricing.charts import convergence as charts
from pricing.charts.chart import Chart
from pricing.studies.convergence import Sweep, order_of, recentred, steps_for, usual_accuracy
from pricing.studies.methods import CONVERGING, suited_tree

SHOWN = multiple_choice(
    "methods",
    "Methods",
    "",
    {method: method for method in CONVERGING},
    "The methods to run at every n; without a choice, the tree that suits the contract.",
)


def render(current: Contract, true: Result, view: str) -> None:
    place = st.container(gap="xsmall")
    widgets.picks(SHOWN, placeholder="Choose methods to compare")
    methods = link.value(SHOWN) or [suited_tree(current.option, current.market)]
    if not (sweeps := step_sweeps.sweeps(current, methods)):
        return
    method, first = next(iter(sweeps.items()))

    def build(shown: Contract) -> Chart | None:
        own = sweeps
        if shown != current:
            reference = cache.price(shown.option, shown.market)
            if not (pinned := step_sweeps.sweep(shown, method, "pinned")):
                return None
            # Shifted to this contract's true price, or neither one's swings would show.
            own = {method: recentred(pinned, reference, true)}
        if view == "two-point":
            return charts.two_point(method, own[method], true)
        return (charts.prices if view == "prices" else charts.errors)(own, true)

    with place:
        display.cards(_sweep_cards(current, true, method, first))
        pinning.chart(view, build, current, 370)
        if view == "prices" and pinning.pinned():
            display.notes(["The pinned curve is shifted to this contract's true price."])
        if first.steps[0] > 6:
            display.notes([f"{method} refuses this contract below n = {first.steps[0]:,.0f}."])


def _sweep_cards(current: Contract, true: Result, method: str, sweep: Sweep) -> list[Card]:
    fit = order_of(sweep, true)
    wanted = usual_accuracy(current.option)
    needed, seen = steps_for(sweep.steps, sweep.values - true.value, wanted, fit and fit[0])
    return [
        display.result_card("True price", true),
        display.estimate_card(f"{method}, n = {sweep.steps[-1]:,.0f}", sweep.values[-1], true),
        Card(
            "Fitted order",
            f"{fit[0]:.2f}" if fit else "none",
            None if fit else "too few errors to fit",
            "The k of error ≈ c/nᵏ: at order 1, ten times the steps gain a digit.",
        ),
        Card(
            f"Steps to stay within {small(wanted)}",
            "out of reach" if needed is None else f"{needed:,}" if seen else f"about {needed:,}",
            None if seen or needed is None else "by the fitted order",
            "From this n on, the largest swings stay within that error.",
        ),
    ]
