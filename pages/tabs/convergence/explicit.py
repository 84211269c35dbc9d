"""The explicit scheme on both sides of its stability limit."""

import streamlit as st

from pages.inputs.terms import Contract
from pages.parts import pinning
from pages.state import link
from pages.state.fields import Span, ranged
from pages.ui import display, snippet, widgets
from pages.ui.display import Card
from pages.ui.formatting import small
from pricing import Result
from pricing.charts import convergence as charts
from pricing.charts.chart import Chart
from pricing.studies.accuracy.stability import both_sides

RATIO = ranged(
    "ratio",
    "Time step Δt, as a multiple of the stability limit",
    "1.005",
    "The limit is Δx²/σ², where Δx is the nodes' spacing in ln S. Above 1 the scheme is unstable.",
    Span(0.95, 1.05, 0.001, 0.05, 20),
)

_MOST_EXPLICIT_STEPS = 10_000


def render(current: Contract, true: Result) -> None:
    option, market, _ = current
    place = st.container(gap="xsmall")
    widgets.slider(RATIO)
    steps, ratio = min(current.steps, _MOST_EXPLICIT_STEPS), link.value(RATIO)
    stable, unstable, weight, tree, stretch = both_sides(option, market, steps, ratio)
    calm, wild = stable.profile, unstable.profile

    def build(shown: Contract) -> Chart:
        if shown == current:
            return charts.explicit_scheme(stable, unstable)
        its_steps = min(shown.steps, _MOST_EXPLICIT_STEPS)
        return charts.explicit_scheme(*both_sides(*shown[:2], its_steps, ratio)[:2])

    snippet.add(
        f"""
        from pricing.charts.convergence import explicit_scheme
        from pricing.studies.accuracy.stability import both_sides
        grids = both_sides(option, market, steps={steps}, ratio={ratio!r})
        print(grids.stable.profile.value, grids.tree, grids.unstable.profile.value)
        chart = explicit_scheme(grids.stable, grids.unstable)
        """
    )
    with place:
        display.cards(
            [
                display.estimate_card("Stable grid", calm.value, true),
                display.estimate_card(
                    f"Trinomial tree, stretch λ = {stretch:.4g}", tree, true
                )._replace(
                    remark=f"{small(abs(tree - calm.value))} from the stable grid",
                    help="The same weights on the same nodes: the two differ by rounding only. "
                    "λ is the nodes' spacing in ln S, in units of σ√Δt.",
                ),
                Card(
                    "Unstable grid",
                    small(wild.value, 4) if abs(wild.value) < 1e50 else "beyond 10⁵⁰",
                    f"wrong: its middle weight is {small(weight, 2)}",
                    "The other pages refuse such a grid; it is run here on purpose.",
                ),
            ]
        )
        pinning.chart("explicit", build, current, display.FULL_HEIGHT - 50)
        if steps < current.steps:
            display.notes([f"This tab stops at n = {steps:,}."])
