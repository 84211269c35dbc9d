"""The boundary explorer."""

import math
from contextlib import suppress
from functools import partial

import streamlit as st

from pages.compute import cache, effort
from pages.inputs import contract, terms
from pages.inputs.terms import Contract
from pages.inputs.tree import OnTree, chosen_rule, converging, has_given_factors
from pages.parts import advice, given_boundary, pinning, trees
from pages.shell.frame import run
from pages.state import days, link
from pages.state.fields import choice
from pages.ui import display, snippet, widgets
from pages.ui.display import Card, View
from pages.ui.formatting import level, signed
from pricing import Boundary, NotApplicable, Option
from pricing.charts import boundary as charts
from pricing.charts import policy
from pricing.charts.chart import Chart
from pricing.markets import GeneralMarket
from pricing.studies.accuracy.cost import BOUNDARY_PRICES, expected_seconds
from pricing.studies.early_exercise import continuous_boundary as continuous
from pricing.studies.early_exercise import exercise
from pricing.studies.early_exercise.exercise import Region, TreeBoundary, edges_of
from pricing.studies.what_if import variants
from pricing.studies.what_if.levels import at_levels, level_of
from pricing.studies.what_if.sweeps import neighbouring_markets

VARIED = choice(
    "vary",
    "Vary",
    {"sigma": "Volatility σ", "r": "Interest rate r", "q": "Dividend yield δ"},
    "The input that changes from one boundary to the next.",
)
_ROOT_OF_H = (
    "H is the gain from waiting for a slightly better price, so H = 0 estimates the boundary."
)

QUESTION = "When is exercise optimal?"
HOW_IT_WORKS = r"""
**The tree's boundary.** At each step it is the exercised node nearest to the continuation region.
The tree is widened, so that it has such a node from $t = 0$.

**W and H.** $W(S, L)$ is the option's value under the rule "exercise when the price $S$ first
reaches the level $L$". $H(S,T) = \partial W / \partial L$ at $L = S$ is what a call's holder gains
by waiting for a slightly higher price instead of exercising now. Write $\Phi$ for the normal
distribution function, $d_1$ and $d_2$ for the two arguments of the Black–Scholes formula, and
$\delta$ (also called $q$) for the dividend yield. With $m = r - \delta - \sigma^2/2$,
$\xi = \sqrt{m^2 + 2r\sigma^2}$, $\beta_{1,2} = (-m \pm \xi)/\sigma^2$ and $a = -m/\sigma^2$,
a call has

$$
\begin{aligned} H = {}
& \big[1 - (1 - \tfrac KS)\beta_1\big]\,\Phi\big(\tfrac{\xi\sqrt T}{\sigma}\big)
+ \big[1 - (1 - \tfrac KS)\beta_2\big]\,\Phi\big(-\tfrac{\xi\sqrt T}{\sigma}\big) \\
& + 2(a-1)e^{-\delta T}\big[\Phi(d_1) - \Phi\big(\tfrac{(m+\sigma^2)\sqrt T}{\sigma}\big)\big]
- 2a e^{-rT}\tfrac KS\big[\Phi(d_2) - \Phi\big(\tfrac{m\sqrt T}{\sigma}\big)\big]
\end{aligned}
$$

Its root runs from $K\max(1, r/\delta)$ at expiry to the perpetual level $K\beta_1/(\beta_1 - 1)$.
It is a lower bound on a call's true boundary, and an upper bound on a put's, which follows by
symmetry: $\text{Put}(S, K, r, \delta) = \text{Call}(K, S, \delta, r)$.
"""


def render() -> None:
    others = {
        "family": ("As σ, r or δ varies", _family),
        "h": ("Gain from waiting, H", _waiting_gain),
        "w": ("Value of a rule, W", _policy_value),
        "h-map": ("H over S and T", _gain_map),
        "passage": ("Probability of exercise", _passage),
    }
    current = contract.current()
    views = {"boundaries": View("Boundaries", partial(_boundaries, current))}
    views |= {name: View(title, partial(draw, current)) for name, (title, draw) in others.items()}
    if has_given_factors() and link.value(display.VIEW) not in others:
        display.cards(given_boundary.cards())
        display.tabs(views | {"boundaries": View("Boundaries", given_boundary.render)})
    elif effort.may_price(current.option, current.market):
        option, market, _ = current
        exercise.require_early_exercise(option, market, cache.exercise_boundary(option, market))
        display.cards(_cards(current))
        display.tabs(views)


def _root_today(option: Option, market: GeneralMarket) -> float:
    return float(edges_of(cache.roots_of_h(option, market))[0][0])


def _ex_dates(current: Contract) -> list[Region]:
    option, market, _ = current
    return exercise.before_ex_dates(option, market, cache.exercise_boundary(option, market))


def _region_card(
    when: str, option: Option, regions: list[Region], remark: str | None = None
) -> Card:
    if all(exercise.is_at_barrier(option, each) for each in regions):
        help = "Exercise pays only in the last moment before the option would be knocked out."
        levels = " or ".join(level(each.lower) for each in regions)
        return Card(f"Exercise {when}", "Just before the barrier", f"at {levels}", help)
    prices = advice.prices(regions)
    return Card(f"Exercise {when} if", prices, remark, "The edge of the true exercise region.")


def _when_cards(current: Contract, true: Boundary) -> list[Card]:
    """The first chance to exercise, and the last day to do so for the next dividend."""
    option, market, _ = current
    pieces, ex_dates = exercise.first_chances(option, market, true), _ex_dates(current)
    first, cards = pieces[0], []
    if not advice.is_for_dividend(first, ex_dates):
        when = f"first {days.when(first.time)}" if first.time else "today"
        cards.append(_region_card(when, option, pieces))
    for region in advice.still_open(ex_dates)[:1]:
        remark = f"the last trading day before {advice.ex_date(region.time)}"
        cards.append(_region_card(advice.last_day(region.time), option, [region], remark))
    return cards or [Card("Exercise for the dividend", "Too late", "no trading day is left")]


def _cards(current: Contract) -> list[Card]:
    option, market, _ = current
    true = cache.exercise_boundary(option, market)
    cards = _when_cards(current, true)
    snippet.add(
        """
        from pricing.studies.early_exercise.exercise import before_ex_dates, first_chances
        true = exercise_boundary(option, market)
        print(*first_chances(option, market, true), *before_ex_dates(option, market, true))
        """
    )
    if continuous.objection(option, market) is None:
        snippet.add(
            """
            from pricing.studies.early_exercise.continuous_boundary import perpetual_boundary
            from pricing.studies.early_exercise.exercise import edges_of
            from pricing.studies.early_exercise.policy_curves import roots_of_h
            roots, perpetual = roots_of_h(option, market), perpetual_boundary(option, market)
            root = edges_of(roots)[0][0]
            print(root, perpetual)
            """
        )
        root, perpetual = _root_today(option, market), continuous.perpetual_boundary(option, market)
        gap = None
        if option.style == "american":
            gap = f"{signed(root - edges_of(true)[0][0])} from the true one"
        side = "A lower" if option.kind == "call" else "An upper"
        cards += [
            Card(
                "Root of H today", level(root), gap, f"{_ROOT_OF_H} {side} bound on the true one."
            ),
            Card(
                "Perpetual level",
                level(perpetual) if 0 < perpetual < math.inf else "none",
                help="The critical price of the same option without a maturity.",
            ),
        ]
    return cards


def _boundaries(current: Contract) -> None:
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
    if _ex_dates(current):
        notes.append(advice.calendar_note())
    if exercise.awaits_knock_in(current.option, current.market):
        notes.append("This is the region that holds once the option has knocked in.")
    display.notes([*filter(None, notes), *exercise.slice_notes(current.market)])


def _family(current: Contract) -> None:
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


def _waiting_gain(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        return policy.waiting_gain(*shown[:2], _root_today(*shown[:2]))

    snippet.add(
        """
        from pricing.charts.policy import waiting_gain
        chart = waiting_gain(option, market, root)
        """
    )
    pinning.chart("h", build, current)


def _policy_value(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        option, market = variants.american(shown.option), shown.market
        root, bounds = _root_today(option, market), cache.price_bounds(option, market)
        american = cache.price(option, market).value
        european = cache.price(variants.european(option), market).value
        return policy.policy_value(option, market, bounds, root, american, european)

    snippet.add(
        """
        from pricing.charts.policy import policy_value
        from pricing.studies.what_if import variants
        american, european = variants.american(option), variants.european(option)
        prices = price(american, market).value, price(european, market).value
        chart = policy_value(american, market, price_bounds(american, market), root, *prices)
        """
    )
    pinning.chart("w", build, current)


def _gain_map(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        return policy.waiting_gain_map(*shown[:2], cache.roots_of_h(*shown[:2]))

    snippet.add(
        """
        from pricing.charts.policy import waiting_gain_map
        chart = waiting_gain_map(option, market, roots)
        """
    )
    pinning.chart("h-map", build, current)


def _passage(current: Contract) -> None:
    def build(shown: Contract) -> Chart:
        option, market = variants.american(shown.option), shown.market
        cache.roots_of_h(option, market)  # raises if there is no single boundary to reach
        true, cap = cache.exercise_boundary(option, market), cache.price_bounds(option, market).cap
        return policy.passage(option, market, true, cap)

    snippet.add(
        """
        from pricing.charts.policy import passage
        from pricing.studies.what_if import variants
        american = variants.american(option)
        best_level = price_bounds(american, market).cap
        chart = passage(american, market, exercise_boundary(american, market), best_level)
        """
    )
    pinning.chart("probability-of-exercise", build, current)
    if current.option.style == "bermudan":
        display.notes(["This is the boundary of the American option with the same terms."])


if __name__ == "__main__":
    run()
