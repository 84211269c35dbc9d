"""The price at every n: itself, its error and its two-point extrapolations."""

import streamlit as st

from pages.compute import cache, first_start, step_sweeps
from pages.inputs.terms import Contract
from pages.inputs.tree import OnTree, chosen_rule, converging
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
    order_of,
    recentred,
    richardson_series,
    usual_accuracy,
)
from pricing.studies.accuracy.methods import CONVERGING, grid_for, title_of
from pricing.studies.accuracy.settling import in_view_of, settling

SHOWN = multiple_choice(
    "methods",
    "Methods",
    "",
    {method: title_of(method) for method in CONVERGING},
    "The methods to run at every n; without a choice, the tree chosen on the Tree page.",
)
# A grid needs far fewer steps than a tree, and each costs more.
_GRID_STEPS = 48


def _methods(shown: OnTree) -> tuple[list[str], int, list[str]]:
    """The methods to run, up to which n, and a note if that is not the contract's."""
    option, market, steps = shown.contract
    try:
        return list(link.value(SHOWN)) or [converging(shown).method], steps, []
    except NotApplicable as no_tree:
        most = min(steps, _GRID_STEPS)
        note = f"{no_tree} It is shown up to n = {most}; choose it below to go further."
        return [grid_for(option, market)], most, [note]


def render(current: Contract, true: Result, view: str) -> None:
    place = st.container(gap="xsmall")
    widgets.picks(SHOWN, placeholder="Choose methods to compare")
    own = OnTree(current, chosen_rule())
    methods, most, notes = _methods(own)
    if not (sweeps := step_sweeps.sweeps(current._replace(steps=most), methods)):
        return
    method, first = next(iter(sweeps.items()))

    def build(shown: OnTree) -> Chart | None:
        drawn = sweeps
        if shown != own:
            reference = cache.price(*shown.contract[:2])
            its_methods, its_most, _ = _methods(shown)
            its = method if method in its_methods else its_methods[0]
            if not (pinned := step_sweeps.sweep(shown.contract._replace(steps=its_most), its)):
                return None
            # Shifted to this contract's true price, or neither one's swings would show.
            drawn = {its: recentred(pinned, reference, true)}
        if view == "two-point":
            return charts.two_point(*next(iter(drawn.items())), true)
        return (charts.prices if view == "prices" else charts.errors)(drawn, true)

    _add_lines(view, list(sweeps), most)
    with place:
        last = f"{title_of(method)}, n = {first.steps[-1]:,.0f}"
        display.cards(
            [
                display.result_card("True price", true),
                display.estimate_card(last, first.values[-1], true),
                *(
                    _limits(first, true)
                    if view == "two-point"
                    else _pace(current, method, first, true)
                ),
            ]
        )
        pinning.chart(view, build, own)
        display.notes(notes)
        if view == "prices" and pinning.pinned():
            display.notes(["The pinned curve is shifted to this contract's true price."])
        if first.steps[0] > 6:
            least = f"n = {first.steps[0]:,.0f}"
            display.notes([f"“{title_of(method)}” refuses this contract below {least}."])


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
        from pricing.studies.accuracy.convergence import order_of, usual_accuracy
        from pricing.studies.accuracy.settling import in_view_of, settling
        fit, wanted = order_of(first, true), usual_accuracy(option)
        needed = settling(option, market, methods[0], true, wanted)
        print(fit and fit[0], in_view_of(needed, first, true, wanted))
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


def _steps_needed(
    current: Contract, method: str, sweep: Sweep, true: Result, wanted: float
) -> tuple[str, str]:
    """The answer, and what it rests on."""
    with first_start.only_if_compiled():
        found = settling(current.option, current.market, method, true, wanted)
        steps, exact, missed, largest = in_view_of(found, sweep, true, wanted)
        if steps is None:
            answer = f"more than {missed:,}" if missed else "not known"
            return answer, f"no trend to go by up to n = {largest:,}"
        if exact:
            return f"{steps:,}", f"checked at every n up to {2 * steps:,}"
        return f"about {steps:,}", f"from a sample of n up to {largest:,}"
    return "not known yet", "until its code is compiled"


def _pace(current: Contract, method: str, sweep: Sweep, true: Result) -> list[Card]:
    fit, wanted = order_of(sweep, true), usual_accuracy(current.option)
    answer, remark = _steps_needed(current, method, sweep, true, wanted)
    return [
        Card(
            "Fitted order",
            f"{fit[0]:.2f}" if fit else "none",
            f"up to n = {sweep.steps[-1]:,.0f} only" if fit else "too few errors to fit",
            "The error falls as 1/nᵏ, and k is the order. At 1, ten times the steps gain a digit.",
        ),
        Card(
            f"Steps to stay within {small(wanted)}",
            answer,
            remark,
            "From this n on, the largest swings stay within that error. The method is run beyond "
            "the sidebar's n to find it.",
        ),
    ]
