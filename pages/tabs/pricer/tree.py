"""The drawn tree, the arithmetic of a chosen node, and the induction step by step."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import streamlit as st

from pages.compute import cache
from pages.inputs.contract import contract_of
from pages.inputs.terms import Contract
from pages.inputs.tree import FACTORS, TREE, Tree, drawn, has_given_factors
from pages.parts import pinning, trees, uneven_tree
from pages.state import link
from pages.state.fields import counted
from pages.ui import display, snippet, widgets
from pages.ui.device import chart_height, plot_width
from pages.ui.formatting import level, small
from pricing import Option
from pricing.charts.chart import MARGINS, Chart
from pricing.charts.tree import lattice
from pricing.markets import GeneralMarket
from pricing.studies.lattices.drawn_bino_trinomial import has_uneven_tree
from pricing.studies.lattices.drawn_tree import MOST_STEPS, DrawnTree, drawn_tree

FRONT = counted(
    "front", "Valued back to step", "0", "The step that the induction has reached.", 0, MOST_STEPS
)
STEP = counted(
    "step", "Node's step", "0", "The chosen node's step, counted from today.", 0, MOST_STEPS
)
UPS = counted(
    "ups", "Its up moves", "0", "How many of the moves to that node go up.", 0, MOST_STEPS
)
_HEIGHT = 450


class Drawing(NamedTuple):
    option: Option
    market: GeneralMarket
    tree: Tree


def _drawing_of(source: link.Texts) -> Drawing:
    contract = contract_of(source)
    return Drawing(contract.option, contract.market, drawn(contract, source))


def _front_and_node(steps: int) -> tuple[int, tuple[int, int]]:
    """A tree that has shrunk keeps the nearest node that it still has."""
    front = min(link.value(FRONT), steps)
    step = min(max(link.value(STEP), front), steps)
    return front, (step, min(link.value(UPS), step))


def render(current: Contract) -> None:
    option, market, _ = current
    if has_uneven_tree(option, market):
        uneven_tree.render(current)
        return
    # Two trees on the same nodes would hide each other, so a pinned one stands beside this one.
    other = None
    with suppress(link.BadInput):  # the shell names a bad factor, and its box must stay
        other = pinning.pinned_as(_drawing_of)
    share = 0.5 if other else 0.625
    left, right = st.columns([share, 1 - share])
    beside, right = right, st.container() if other else right
    # Beside the chart, so that the choice is in view without scrolling.
    with right, st.container(horizontal=True, gap="xsmall"):
        widgets.menu(TREE)
        for factor in FACTORS if has_given_factors() else ():
            widgets.typed(factor, width=110)
        trees.drawn_steps(current)
    own = Drawing(option, market, drawn(current))
    method, steps, settings = own.tree
    tree = drawn_tree(option, market, method, steps, **settings)
    front, (step, ups) = _front_and_node(steps)
    sizes = (
        plot_width(round(886 * share) - 54, share),
        chart_height(_HEIGHT) - MARGINS["t"] - MARGINS["b"],
    )
    build = partial(_chart, *sizes)
    named = "".join(f", {name}={each!r}" for name, each in settings.items())
    snippet.add(
        f"""
        from pricing.charts.tree import lattice
        from pricing.studies.lattices.drawn_tree import drawn_tree
        tree = drawn_tree(option, market, "{method}", steps={steps}{named})
        print(tree.layers[0].values[0], tree.up, tree.down, tree.up_probability)
        boundary = exercise_boundary(option, market, "{method}", steps={steps}{named})
        chart = lattice(option, tree, boundary, front={front}, chosen=({step}, {ups}))
        """
    )
    with left, st.container(gap="xsmall"):
        display.chart("tree", build(own), _HEIGHT, lambda node: _choose(node[0], node[1], front))
        display.notes(tree.notes)
    if other:
        with beside, st.container(gap="xsmall"):
            pinning.beside("tree", build, other, _HEIGHT)
    with right, st.container(gap="xsmall"):
        _induction_buttons(front, steps, ups)
        st.container(border=True).markdown(_arithmetic(option, tree, step, ups))
        fewer = "" if steps == current.steps else f" (n = {current.steps:,} is too many to draw)"
        st.markdown(
            f"{steps} steps of Δt = {tree.dt:.5g} years{fewer}  \n"
            f"Up and down factors u = {tree.up:.6g}, d = {tree.down:.6g}  \n"
            f"Risk-neutral probability of an up move p = {tree.up_probability:.5g}"
            + ("" if settings or front else _distance(current, tree))
        )
        with st.container(horizontal=True):
            widgets.whole(STEP, step, front, steps)
            widgets.whole(UPS, ups, 0, step)


def _chart(width: int, height: int, shown: Drawing) -> Chart:
    option, market, (method, steps, settings) = shown
    tree = drawn_tree(option, market, method, steps, **settings)
    boundary = cache.exercise_boundary(option, market, method, steps, **settings)
    return lattice(option, tree, boundary, *_front_and_node(steps), width, height).about(market)


def _distance(current: Contract, tree: DrawnTree) -> str:
    value = tree.layers[0].values[0]
    off = abs(value - cache.price(current.option, current.market).value)
    return f"  \nThis tree's price is {level(value)}, off by {small(off, 2)}"


def _choose(step: int, ups: int, front: int) -> None:
    link.update({STEP.key: str(step), UPS.key: str(ups), FRONT.key: str(min(front, step))})


def _induction_buttons(front: int, steps: int, ups: int) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        for label, target in (
            ("Start at maturity", steps),
            ("Step back", max(front - 1, 0)),
            ("Finish", 0),
        ):
            st.button(
                label,
                on_click=_choose,
                args=(target, min(ups, target), target),
                disabled=target == front,
            )


def _arithmetic(option: Option, tree: DrawnTree, step: int, ups: int) -> str:
    layer = tree.layers[step]
    spot, strike = level(layer.spots[ups]), level(option.strike)
    gain = f"{spot} − {strike}" if option.kind == "call" else f"{strike} − {spot}"
    lines = [
        f"**S = {spot}** at t = {step * tree.dt:.4g}, "
        f"reached with risk-neutral probability {100 * layer.probabilities[ups]:.3g}%",
        f"**Payoff** = max({gain}, 0) = **{level(layer.payoffs[ups])}**",
    ]
    value = level(layer.values[ups])
    if step == len(tree.layers) - 1:
        decision = "exercise" if layer.exercised[ups] else "let it lapse"
        return "\n\n".join([*lines, f"**Decision: {decision}.** At maturity it is worth {value}."])
    down, up = map(level, tree.layers[step + 1].values[ups : ups + 2])
    p, (shares, cash) = tree.up_probability, tree.hedge(step, ups)
    asset = "futures, which cost nothing," if tree.futures else "shares"
    why = "The payoff is larger" if layer.exercised[ups] else "The payoff is no larger"
    if not layer.exercisable:
        why = "Exercise is not allowed now"
    lines += [
        f"**Continuation value** = discount × expected value "
        f"= {tree.discount:.5g} × ({p:.5g} × {up} + {1 - p:.5g} × {down}) "
        f"= **{level(layer.continuation[ups])}**",
        f"**Decision: {'exercise' if layer.exercised[ups] else 'hold'}.** {why}, "
        f"so the node is worth **{value}**.",
        f"**To replicate holding:** {'buy' if shares >= 0 else 'sell'} {abs(shares):.4g} {asset} "
        f"and {'lend' if cash >= 0 else 'borrow'} {level(abs(cash))}.",
    ]
    return "\n\n".join(lines)
