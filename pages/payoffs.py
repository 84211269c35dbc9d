"""Digitals, typed formulas, averages and extremes."""

from functools import partial

from pages.compute import cache, step_sweeps
from pages.inputs.payoff import FEATURE, name_of
from pages.inputs.terms import Contract
from pages.parts import advice, feature_panel, pinning, value_chart
from pages.shell import sidebar
from pages.shell.frame import run
from pages.state import link
from pages.state.fields import counted
from pages.ui import display, snippet, widgets
from pages.ui.display import Card, View
from pages.ui.formatting import to_error
from pricing import NotApplicable
from pricing.charts.boundary import exercise_regions
from pricing.charts.chart import Chart
from pricing.charts.convergence import prices
from pricing.charts.payoffs import seen_by_tree
from pricing.contracts import payoff
from pricing.studies.early_exercise import exercise
from pricing.studies.exotics.payoff_shape import last_nodes

QUESTION = "What if it pays a fixed sum, an average or an extreme?"
HOW_IT_WORKS = r"""
A **digital** pays a sum of cash, or the share, if the price $S$ is above the strike $K$ for a call,
or below it for a put. With the interest rate $r$, the dividend yield $\delta$, the maturity $T$,
the normal distribution function $\Phi$ and the arguments $d_1$ and $d_2$ of the Black–Scholes
formula, a European call is worth

$$
\text{cash} \cdot e^{-rT}\,\Phi(d_2), \qquad \text{or} \qquad S e^{-\delta T}\,\Phi(d_1)
$$

An American digital is a **one-touch**: it can be exercised as soon as the price reaches $K$.

A **formula** says what exercise pays, from `S`, `K` and the time `t`. A comparison is 1 or 0, so
`10 * (S > K)` is a digital. If the formula is negative at maturity, the holder pays. The grid finds
the value, and the exercise region, which may be in several pieces.

**Why a tree converges badly on a jump.** A tree with $n$ steps sees the payoff only at its nodes.
The node next to a jump has a probability of the order $1/\sqrt n$, and all of it counts on one
side. So the error is of that order too: one more digit takes a hundred times the steps, where a
kink takes ten times. The grid puts a node on the jump and allows for it.

An **Asian** option pays on the average price so far, and a **lookback** on the highest or the
lowest. Their value depends on the path, so only a small tree prices them so far.
"""
_HEIGHT = display.FULL_HEIGHT - 25  # its caption takes two lines
_TREE_STEPS, _MOST_SEEN_STEPS = 200, 200
SEEN_STEPS = counted(
    "seen_steps",
    "Steps of this tree",
    "10",
    "How many steps the tree takes whose last nodes are drawn.",
    1,
    _MOST_SEEN_STEPS,
)


def draw_sidebar() -> None:
    sidebar.draw(FEATURE.preview())


def render() -> None:
    feature_panel.render(FEATURE, _cards, _views)


def _cards(current: Contract) -> list[Card]:
    option, market, _ = current
    snippet.add(
        """
        from pricing.contracts import payoff
        from pricing.studies.early_exercise.exercise import regions_today
        print(payoff(option, market.spot), *regions_today(option, market))
        """
    )
    cards = [
        display.result_card(f"{option.style.title()} {name_of(option)}", cache.price(*current[:2])),
        Card(
            "Payoff at today's spot",
            to_error(payoff(option, market.spot), 0, 6),
            help="What exercise pays at today's price, where it is allowed.",
        ),
    ]
    if exercise.may_exercise_today(option, market):
        cards.append(_exercise_card(current))
    return cards


def _exercise_card(current: Contract) -> Card:
    try:
        regions = cache.regions_today(current.option, current.market)
    except NotApplicable as reason:
        return Card("Exercise today", "Not known", help=reason.in_words)
    help = "The prices at which exercising today is better than holding on."
    if not regions:
        return Card("Exercise today", "At no price", help=help)
    return Card("Exercise today if", advice.prices(regions), help=help)


def _views(current: Contract) -> dict[str, View]:
    return {
        "value": View("Payoff and value", partial(value_chart.render, current, _HEIGHT)),
        "region": View("Exercise region", partial(_region, current)),
        "steps": View("Price against n", partial(_convergence, current)),
        "nodes": View("What a tree sees", partial(_last_nodes, current)),
    }


def _region(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        true = cache.exercise_boundary(shown.option, shown.market)
        exercise.require_early_exercise(shown.option, shown.market, true)
        return exercise_regions(shown.option, shown.market, true)

    snippet.add(
        """
        from pricing.charts.boundary import exercise_regions
        chart = exercise_regions(option, market, exercise_boundary(option, market))
        """
    )
    pinning.chart("exercise-region", build, current)


def _convergence(current: Contract) -> None:
    steps = min(current.steps, _TREE_STEPS)

    def build(shown: Contract) -> Chart | None:
        sweep = step_sweeps.sweep(shown._replace(steps=steps), "crr")
        return sweep and prices({"crr": sweep}, cache.price(shown.option, shown.market))

    snippet.add(
        """
        from pricing.charts.convergence import prices
        from pricing.studies.accuracy.convergence import swept
        chart = prices({"crr": swept(option, market, "crr", most)}, true)
        """,
        most=steps,
    )
    if pinning.chart("payoff-convergence", build, current):
        feature_panel.say_where_n_stops(current, _TREE_STEPS)


def _last_nodes(current: Contract) -> None:
    steps = link.value_or_default(SEEN_STEPS)

    def build(shown: Contract) -> Chart:
        return seen_by_tree(shown.option, last_nodes(shown.option, shown.market, steps))

    snippet.add(
        """
        from pricing.charts.payoffs import seen_by_tree
        from pricing.studies.exotics.payoff_shape import last_nodes
        chart = seen_by_tree(option, last_nodes(option, market, seen_steps))
        """,
        seen_steps=steps,
    )
    with display.reporting():
        pinning.chart("last-nodes", build, current, display.FULL_HEIGHT - 65)
    widgets.whole(SEEN_STEPS, steps, 1, _MOST_SEEN_STEPS, width=180)


if __name__ == "__main__":
    run()
