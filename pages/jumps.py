"""Merton's jumps."""

from functools import partial

import streamlit as st

from pages.compute import cache, effort, step_sweeps
from pages.inputs.jumps import FEATURE
from pages.inputs.terms import Contract
from pages.parts import feature_panel, pinning
from pages.parts.feature_panel import boundary_chart, effect_card, price_card
from pages.shell.frame import run
from pages.state import link
from pages.state.fields import counted
from pages.ui import display, snippet, widgets
from pages.ui.display import Card, View
from pages.ui.formatting import to_error
from pricing.charts import jumps as charts
from pricing.charts.chart import Chart
from pricing.charts.convergence import prices
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.models import jump_effects

QUESTION = "What do jumps change?"
HOW_IT_WORKS = r"""
Jumps arrive at the rate $\lambda$ and multiply the price by $e^Y$, $Y \sim N(\gamma, s^2)$. The
drift falls by $\lambda\,(e^{\gamma + s^2/2} - 1)$ to pay for them. A European price is a
Poisson-weighted sum of Black–Scholes prices (Merton); with early exercise the grid adds the jump
integral.

Each step of the **jump tree** (Dai, Wang, Lyuu and Liu) is a binomial move, then a jump of $j\eta$
with probability $q_j$, for $j = -m, \dots, m$ and $\eta = \sqrt{\gamma^2 + s^2}$. The $q_j$ sum to
1 and match $2m$ moments, $m$ being the setting `jump_nodes`:

$$
\sum_j q_j\,(j\eta)^i = \lambda\,\Delta t\; E[Y^i], \qquad i = 1, \dots, 2m
$$
"""
# The tree's time grows as n^2.5.
_TREE_STEPS = 100
_MOST_NODES = 6
_TREE_TAB = "Jump tree"
NODES = counted(
    "jump_nodes",
    "Jump sizes on each side",
    "3",
    "How many jump sizes the tree has on each side of zero.",
    1,
    jump_effects.MOST_JUMP_NODES,
)


def render() -> None:
    feature_panel.render(FEATURE, _cards, _views)


def _cards(current: Contract) -> list[Card]:
    snippet.add(
        """
        from pricing.studies.models import jump_effects
        print(jump_effects.total_volatility(market, option.maturity))
        """
    )
    total = to_error(jump_effects.total_volatility(current.market, current.option.maturity), 0, 3)
    return [
        price_card("With jumps", current),
        effect_card("The jumps' effect", current, feature_panel.without(FEATURE)),
        Card("Total volatility", total, help="The yearly deviation of returns, jumps included."),
    ]


def _views(current: Contract) -> dict[str, View]:
    caption = "A jump can come at any moment, which makes waiting worth more and exercise rarer."
    if current.option.payoff:
        caption = "A jump can carry the price past what this payoff rewards, or into it."
    if current.option.barriers:
        caption = "A jump can reward waiting, but can also carry the price across a barrier."
    return {
        "density": View("Returns", partial(_density, current)),
        "smile": View("Smile", partial(_smile, current)),
        "boundary": View("Boundary", partial(boundary_chart, FEATURE, "Without jumps", caption)),
        "bias": View("Its bias", partial(_bias, current), _TREE_TAB),
        "chances": View("Its jump probabilities", partial(_probabilities, current), _TREE_TAB),
        "steps": View("Its price against n", partial(_convergence, current), _TREE_TAB),
    }


def _density(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        return charts.density(shown.market, shown.option.maturity)

    snippet.add(
        """
        from pricing.charts.jumps import density
        chart = density(market, option.maturity)
        """
    )
    pinning.chart("density", build, current)


def _smile(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        return charts.smile(shown.market, shown.option.maturity)

    snippet.add(
        """
        from pricing.charts.jumps import smile
        chart = smile(market, option.maturity)
        """
    )
    pinning.chart("smile", build, current)


def _bias(current: Contract) -> None:
    steps = min(current.steps, _TREE_STEPS)

    def build(shown: Contract) -> Chart | None:
        option, market, _ = shown
        valid = [each for each in jump_effects.tree_settings(option, market) if each <= _MOST_NODES]
        exact = cache.price(option, market).value
        tasks = [partial(jump_effects.tree_bias, option, market, steps, m, exact) for m in valid]
        expected = len(valid) * expected_seconds(option, market, "jump-tree", steps)
        label = "Run the tree for each count of jump sizes"
        if not (found := effort.gathered("bias", (option, market, steps), tasks, label, expected)):
            return None
        biases = dict(zip(valid, found, strict=True)).items()
        trees = {nodes: bias.tree for nodes, bias in biases if bias.tree is not None}
        limits = {nodes: bias.limit for nodes, bias in biases}
        return charts.bias(trees, steps, limits, _MOST_NODES)

    snippet.add(
        """
        from pricing.charts.jumps import bias
        valid = [m for m in jump_effects.tree_settings(option, market) if m <= most]
        found = {m: jump_effects.tree_bias(option, market, n, m, true.value) for m in valid}
        trees = {m: each.tree for m, each in found.items() if each.tree is not None}
        chart = bias(trees, n, {m: each.limit for m, each in found.items()}, most)
        """,
        n=steps,
        most=_MOST_NODES,
    )
    if pinning.chart("jump-tree-bias", build, current):
        feature_panel.say_where_n_stops(current, _TREE_STEPS)


def _probabilities(current: Contract) -> None:
    steps, place = current.steps, st.container(gap="xsmall")
    nodes = link.value_or_default(NODES)
    widgets.whole(NODES, nodes, 1, jump_effects.MOST_JUMP_NODES, width=220)

    def build(shown: Contract) -> Chart:
        return charts.jump_probabilities(jump_effects.step_law(*shown[:2], steps, nodes))

    snippet.add(
        """
        from pricing.charts.jumps import jump_probabilities
        chart = jump_probabilities(jump_effects.step_law(option, market, steps, jump_nodes))
        """,
        jump_nodes=nodes,
    )
    with place:
        pinning.chart("jump-probabilities", build, current, display.FULL_HEIGHT - 40)
        none = jump_effects.step_law(*current, nodes).probabilities[nodes]
        st.caption(f"With n = {steps:,}, a step has no jump with probability {none:.4%}.")


def _convergence(current: Contract) -> None:
    steps = min(current.steps, _TREE_STEPS)

    def build(shown: Contract) -> Chart | None:
        jump_effects.tree_settings(shown.option, shown.market)  # raises if there is no tree
        sweep = step_sweeps.sweep(shown._replace(steps=steps), "jump-tree")
        return sweep and prices({"jump-tree": sweep}, cache.price(shown.option, shown.market))

    snippet.add(
        """
        from pricing.charts.convergence import prices
        from pricing.studies.accuracy.convergence import swept
        chart = prices({"jump-tree": swept(option, market, "jump-tree", most)}, true)
        """,
        most=steps,
    )
    if pinning.chart("jump-tree-convergence", build, current):
        feature_panel.say_where_n_stops(current, _TREE_STEPS)


if __name__ == "__main__":
    run()
