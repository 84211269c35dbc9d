"""The price at every n: itself, its error and its two-point extrapolations."""

import streamlit as st

from pages.compute import cache, step_sweeps
from pages.inputs.terms import Contract
from pages.inputs.tree import converging
from pages.parts import pinning
from pages.state import link
from pages.state.fields import multiple_choice
from pages.ui import display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import small
from pricing import NotApplicable, Result
from pricing.charts import convergence as charts
from pricing.charts.chart import Chart
from pricing.studies.accuracy.convergence import (
    Sweep,
    last_miss,
    order_of,
    recentred,
    richardson_series,
    steps_for,
    usual_accuracy,
)
from pricing.studies.accuracy.methods import CONVERGING, grid_for

SHOWN = multiple_choice(
    "methods",
    "Methods",
    "",
    {method: method for method in CONVERGING},
    "The methods to run at every n; without a choice, the tree chosen on the pricer.",
)
# A grid needs far fewer steps than a tree, and each costs more.
_GRID_STEPS = 48


def render(current: Contract, true: Result, view: str) -> None:
    place = st.container(gap="xsmall")
    widgets.picks(SHOWN, placeholder="Choose methods to compare")
    methods, most, notes = list(link.value(SHOWN)), current.steps, []
    try:
        methods = methods or [converging(current).method]
    except NotApplicable as no_tree:
        methods, most = [grid_for(current.option, current.market)], min(most, _GRID_STEPS)
        notes = [f"{no_tree} It is shown up to n = {most}; choose it below to go further."]
    if not (sweeps := step_sweeps.sweeps(current._replace(steps=most), methods)):
        return
    method, first = next(iter(sweeps.items()))

    def build(shown: Contract) -> Chart | None:
        own = sweeps
        if shown != current:
            reference = cache.price(shown.option, shown.market)
            limited = shown._replace(steps=most) if notes else shown
            if not (pinned := step_sweeps.sweep(limited, method)):
                return None
            # Shifted to this contract's true price, or neither one's swings would show.
            own = {method: recentred(pinned, reference, true)}
        if view == "two-point":
            return charts.two_point(method, own[method], true)
        return (charts.prices if view == "prices" else charts.errors)(own, true)

    _add_lines(view, list(sweeps), most)
    with place:
        last = f"{method}, n = {first.steps[-1]:,.0f}"
        display.cards(
            [
                display.result_card("True price", true),
                display.estimate_card(last, first.values[-1], true),
                *(_limits(first, true) if view == "two-point" else _pace(current, first, true)),
            ]
        )
        pinning.chart(view, build, current)
        display.notes(notes)
        if view == "prices" and pinning.pinned():
            display.notes(["The pinned curve is shifted to this contract's true price."])
        if first.steps[0] > 6:
            display.notes([f"{method} refuses this contract below n = {first.steps[0]:,.0f}."])


def _add_lines(view: str, methods: list[str], most: int) -> None:
    snippet.add(
        """
        from pricing.charts import convergence as charts
        from pricing.studies.accuracy.convergence import swept
        sweeps = {method: swept(option, market, method, most) for method in methods}
        first = sweeps[methods[0]]
        print(first.values[-1])
        """,
        methods=methods,
        most=most,
    )
    if view == "two-point":
        snippet.add(
            """
            from pricing.studies.accuracy.convergence import richardson_series
            print([each.limits[-1] for each in richardson_series(first) if each.steps])
            chart = charts.two_point(methods[0], first, true)
            """
        )
        return
    snippet.add(
        f"""
        from pricing.studies.accuracy.convergence import last_miss, order_of
        from pricing.studies.accuracy.convergence import steps_for, usual_accuracy
        fit, wanted = order_of(first, true), usual_accuracy(option)
        errors = first.values - true.value
        needed, _ = steps_for(first.steps, errors, wanted, fit and fit[0])
        print(fit and fit[0], needed or last_miss(first.steps, errors, wanted))
        chart = charts.{"prices" if view == "prices" else "errors"}(sweeps, true)
        """
    )


def _limits(sweep: Sweep, true: Result) -> list[Card]:
    help = "Richardson extrapolation: the price if the error were exactly a constant over n."
    return [
        display.estimate_card(
            f"Richardson, n = {each.fewer[-1]:,.0f} and {each.steps[-1]:,.0f}",
            each.limits[-1],
            true,
        )._replace(help=help)
        for each in richardson_series(sweep)
        if each.steps
    ]


def _pace(current: Contract, sweep: Sweep, true: Result) -> list[Card]:
    fit, wanted = order_of(sweep, true), usual_accuracy(current.option)
    errors = sweep.values - true.value
    needed, seen = steps_for(sweep.steps, errors, wanted, fit and fit[0])
    if needed is None:
        missed = last_miss(sweep.steps, errors, wanted)
        answer = f"more than {missed:,}" if missed else "not known"
        remark: str | None = "no trend to go by up to this n"
    else:
        answer = f"{needed:,}" if seen else f"about {needed:,}"
        remark = None if seen else "by the fitted order"
    return [
        Card(
            "Fitted order",
            f"{fit[0]:.2f}" if fit else "none",
            None if fit else "too few errors to fit",
            "The error falls as 1/nᵏ, and k is the order. At 1, ten times the steps gain a digit.",
        ),
        Card(
            f"Steps to stay within {small(wanted)}",
            answer,
            remark,
            "From this n on, the largest swings stay within that error.",
        ),
    ]
