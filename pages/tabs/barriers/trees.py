"""How trees cope with a barrier: their price at every n, and the aligned lattice."""

import streamlit as st

from pages.compute import cache, step_sweeps
from pages.inputs.terms import Contract
from pages.parts import feature_panel, pinning
from pages.parts.trees import drawn_steps
from pages.ui import display, snippet
from pricing import NotApplicable, methods_for
from pricing.charts.chart import Chart
from pricing.charts.convergence import prices
from pricing.charts.linked_tree import barrier_lattice
from pricing.problem.monitoring import is_moving
from pricing.studies.accuracy import methods
from pricing.studies.lattices.drawn_bino_trinomial import binomial_trinomial_layers

_SAW_STEPS = 300
# Even n alone show the barrier's teeth without the strike's zigzag; a smooth curve needs fewer.
_STRIDES = {"crr": 2, "binomial-trinomial": 10}


def render_saw_tooth(current: Contract) -> None:
    _require_a_tree(current)
    strides = dict(_STRIDES)
    caption = (
        "The plain tree sees the barrier at the next row of nodes, which makes a saw-tooth if "
        "the barrier matters (even n are drawn); the binomial-trinomial tree avoids that with a "
        "row on the barrier."
    )
    if current.option.payoff:
        caption = (
            "The plain tree sees the barrier and the payoff's kinks and jumps only at its nodes, "
            "which can make a saw-tooth (even n are drawn)."
        )
    if is_moving(current.option):
        del strides["crr"]
        caption = (
            "The rows of the binomial-trinomial tree move with the barrier, so that one stays on "
            "it, and the barrier causes no saw-tooth."
        )
    if _prices_by_steps("saw-tooth", current, strides, min(current.steps, _SAW_STEPS), caption):
        feature_panel.say_where_n_stops(current, _SAW_STEPS)


def render_clocked_tree(current: Contract) -> None:
    caption = (
        "The level is a row of nodes and the window a whole number of steps, so only some n "
        "exist; each point has one more step in the window."
    )
    if _prices_by_steps("clocked-tree", current, {"clocked-tree": 1}, current.steps, caption):
        display.notes(["For more points, raise n in the sidebar or lengthen the window."])


def _prices_by_steps(
    name: str, current: Contract, strides: dict[str, int], steps: int, caption: str
) -> bool:
    def build(shown: Contract) -> Chart | None:
        _require_barrier(shown)
        if shown != current:  # its refusal belongs under the chart
            methods.require(shown.option, shown.market, next(iter(strides)))
        sweeps = step_sweeps.sweeps(shown._replace(steps=steps), strides, strides)
        if not sweeps:
            return None
        if shown == current:
            snippet.add(
                """
                from pricing.charts.convergence import prices
                from pricing.studies.accuracy.convergence import swept
                sweeps = {m: swept(option, market, m, most, k) for m, k in strides.items()}
                chart = prices(sweeps, true, by_parity=False)
                """,
                strides={method: strides[method] for method in sweeps},
                most=steps,
            )
        drawn = prices(sweeps, cache.price(shown.option, shown.market), by_parity=False)
        drawn.caption = caption
        return drawn

    return pinning.chart(name, build, current)


def _require_barrier(shown: Contract) -> None:
    if not shown.option.barriers:
        raise NotApplicable("It has no barrier.")


def _require_a_tree(current: Contract) -> None:
    """Say once, and in the page's own terms, why there is no tree to draw."""
    by_id = {each.id: each for each in methods_for(current.option, current.market)}
    if all(by_id[method].reason for method in _STRIDES):
        reason = by_id["binomial-trinomial"].reason
        raise NotApplicable(
            f"This tab needs the binomial-trinomial tree. {reason} "
            "The price above does not need it."
        )


def render_lattice(current: Contract) -> None:
    _require_a_tree(current)
    place, steps = st.container(gap="xsmall"), drawn_steps(current)

    def build(shown: Contract) -> Chart:
        _require_barrier(shown)
        layers = binomial_trinomial_layers(shown.option, shown.market, steps)
        return barrier_lattice(shown.option, layers)

    snippet.add(
        """
        from pricing.charts.linked_tree import barrier_lattice
        from pricing.studies.lattices.drawn_bino_trinomial import binomial_trinomial_layers
        chart = barrier_lattice(option, binomial_trinomial_layers(option, market, drawn))
        """,
        drawn=steps,
    )
    with place:
        pinning.chart("barrier-lattice", build, current)
