"""Barriers, and how trees cope with them."""

from functools import partial

import streamlit as st

from pages.compute import cache, effort, step_sweeps
from pages.inputs.barriers import FEATURE
from pages.inputs.terms import Contract
from pages.parts import feature_panel, pinning
from pages.parts.feature_panel import effect_card, price_card
from pages.parts.trees import drawn_steps
from pages.shell.frame import run
from pages.ui import snippet
from pages.ui.display import Card, View
from pricing import NotApplicable
from pricing.charts import barriers as charts
from pricing.charts.chart import Chart
from pricing.charts.convergence import prices
from pricing.charts.linked_tree import barrier_lattice
from pricing.studies.cost import expected_seconds
from pricing.studies.drawn_bino_trinomial import binomial_trinomial_layers
from pricing.studies.variants import monitored

QUESTION = "What does the barrier cost?"
HOW_IT_WORKS = r"""
A plain tree sees a barrier at the first row of nodes beyond it. That row creeps towards the barrier
as $n$ grows and then jumps back, which gives a saw-tooth that shrinks only as $1/\sqrt n$.

The **binomial-trinomial tree** (Dai and Lyuu) lays its grid out from the barrier, with nodes $2h$
apart, $h = \sigma\sqrt{\Delta t}$. One trinomial step of length $\Delta t'$ joins the spot to it.
With $w = \sigma^2\Delta t'$, and the middle node off the mean by $\beta$:

$$
p_\text{up} = \frac{w + \beta^2 - 2h\beta}{8h^2}, \qquad
p_\text{down} = \frac{w + \beta^2 + 2h\beta}{8h^2}, \qquad
p_\text{mid} = 1 - p_\text{up} - p_\text{down}
$$

Touching a barrier triggers it. A knock-out pays its rebate at the hit, a knock-in at maturity.
"""
_SAW_STEPS = 300
# Even n alone show the barrier's teeth without the strike's zigzag; a smooth curve needs fewer.
_STRIDES = {"crr": 2, "binomial-trinomial": 10}
_MONITORING_COUNTS = (1, 2, 4, 8, 16, 32, 64, 128)


def render() -> None:
    feature_panel.render(FEATURE, _cards, _views)


def _cards(current: Contract) -> list[Card]:
    plain = feature_panel.without(FEATURE)
    return [
        price_card("With the barrier", current),
        effect_card("The barrier's effect", current, plain),
    ]


def _views(current: Contract) -> dict[str, View]:
    return {
        "saw-tooth": View("The saw-tooth", partial(_saw_tooth, current)),
        "lattice": View("The lattice", partial(_lattice, current)),
        "watching": View("Discrete monitoring", partial(_monitoring, current)),
    }


def _saw_tooth(current: Contract) -> None:
    steps = min(current.steps, _SAW_STEPS)

    def build(shown: Contract) -> Chart | None:
        _require_barrier(shown)
        sweeps = step_sweeps.sweeps(shown._replace(steps=steps), _STRIDES, _STRIDES)
        if not sweeps:
            return None
        if shown == current:
            snippet.add(
                """
                from pricing.charts.convergence import prices
                from pricing.studies.convergence import swept
                sweeps = {m: swept(option, market, m, most, k) for m, k in strides.items()}
                chart = prices(sweeps, true, by_parity=False)
                """,
                strides={method: _STRIDES[method] for method in sweeps},
                most=steps,
            )
        drawn = prices(sweeps, cache.price(shown.option, shown.market), by_parity=False)
        drawn.caption = (
            "The plain tree sees the barrier at the next row of nodes, so its price saws (even n "
            "are drawn); the "
            "binomial-trinomial tree puts a row on the barrier and settles smoothly."
        )
        return drawn

    pinning.chart("saw-tooth", build, current)
    feature_panel.say_where_n_stops(current, _SAW_STEPS)


def _require_barrier(shown: Contract) -> None:
    if not shown.option.barriers:
        raise NotApplicable("It has no barrier.")


def _lattice(current: Contract) -> None:
    place, steps = st.container(gap="xsmall"), drawn_steps(current)

    def build(shown: Contract) -> Chart:
        _require_barrier(shown)
        layers = binomial_trinomial_layers(shown.option, shown.market, steps)
        return barrier_lattice(shown.option, layers)

    snippet.add(
        """
        from pricing.charts.linked_tree import barrier_lattice
        from pricing.studies.drawn_bino_trinomial import binomial_trinomial_layers
        chart = barrier_lattice(option, binomial_trinomial_layers(option, market, drawn))
        """,
        drawn=steps,
    )
    with place:
        pinning.chart("barrier-lattice", build, current)


def _monitoring(current: Contract) -> None:
    snippet.add(
        """
        from pricing.charts.barriers import monitoring
        from pricing.studies.variants import monitored
        discrete = [price(monitored(option, count), market).value for count in counts]
        chart = monitoring(counts, discrete, price(monitored(option, 0), market).value)
        """,
        counts=_MONITORING_COUNTS,
    )
    pinning.chart("monitoring", _against_dates, current)


def _against_dates(shown: Contract) -> Chart | None:
    option, market, _ = shown
    variants = [monitored(option, count) for count in (0, *_MONITORING_COUNTS)]
    tasks = [partial(cache.price, each, market) for each in variants]
    expected = sum(expected_seconds(each, market) for each in variants)
    results = effort.gathered(
        "dates", (variants[0], market), tasks, "Price each number of dates", expected
    )
    if results is None:
        return None
    continuous, *discrete = (each.value for each in results)
    return charts.monitoring(_MONITORING_COUNTS, discrete, continuous)


if __name__ == "__main__":
    run()
