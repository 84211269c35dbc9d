"""The explicit scheme on both sides of its stability limit."""

import streamlit as st

from pages.compute import cache
from pages.inputs.terms import Contract
from pages.state import link
from pages.state.fields import Span, ranged
from pages.ui import display, widgets
from pages.ui.display import Card
from pages.ui.formatting import small, to_error
from pricing import Result
from pricing.charts import convergence as charts
from pricing.engines.selection import checked_market
from pricing.engines.trees.vanilla import explicit_fd

RATIO = ranged(
    "ratio",
    "Time step Δt, as a multiple of the stability limit",
    "1.005",
    "Δt divided by Δx²/σ², with no unit; above 1 the explicit scheme is unstable.",
    Span(0.95, 1.05, 0.001, 0.05, 20),
)

_MOST_EXPLICIT_STEPS = 10_000


def render(current: Contract, true: Result) -> None:
    option, market = current.option, checked_market(current.option, current.market)[0]
    place = st.container(gap="xsmall")
    widgets.slider(RATIO)
    steps, ratio = min(current.steps, _MOST_EXPLICIT_STEPS), link.value(RATIO)
    # The chosen grid, and one about as far from the limit on its other side.
    stable, unstable = sorted(
        (ratio, float(f"{1 / ratio:.4g}") if ratio < 1 else max(2 - ratio, 0.5))
    )
    unstable = max(unstable, 1.001) if ratio <= 1 else unstable
    calm, wild = (
        explicit_fd.profile(option, market, steps, each**-0.5) for each in (stable, unstable)
    )
    tree = cache.price(option, market, "trinomial", steps, stretch=stable**-0.5).value
    off = abs(calm.value - true.value)
    with place:
        display.cards(
            [
                Card(
                    "Stable grid",
                    to_error(calm.value, max(off / 10, 1e-8)),
                    f"off by {small(off, 2)}",
                ),
                Card(
                    f"Trinomial tree, λ = {stable**-0.5:.4g}",
                    to_error(tree, max(off / 10, 1e-8)),
                    f"{small(abs(tree - calm.value))} from the stable grid",
                    "The same weights on the same nodes: the two differ by rounding only.",
                ),
                Card(
                    "Unstable grid",
                    small(wild.value, 4) if abs(wild.value) < 1e50 else "beyond 10⁵⁰",
                    f"wrong: its middle weight is {small(1 - unstable, 2)}",
                    "The library's price() refuses such a grid; it is run here on purpose.",
                ),
            ]
        )
        display.chart("explicit", charts.explicit_scheme((stable, calm), (unstable, wild)), 340)
        if steps < current.steps:
            display.notes([f"This tab stops at n = {steps:,}."])
