"""The tree as the model: any textbook exercise, entered as printed and checked node by node."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from pages.inputs import contract, futures, terms, textbook, tree
from pages.inputs.terms import Contract
from pages.inputs.tree import Exercise
from pages.shell import input_messages, sidebar
from pages.shell.frame import run
from pages.state import link
from pages.tabs.tree import control, controls, greeks, grid, nodes, path
from pages.ui import display
from pages.ui.display import View
from pricing import PricingError

QUESTION = "How does the tree price and hedge it?"
HOW_IT_WORKS = r"""
In each step of $\Delta t$ years the price $S$ is multiplied by the up factor $u$ or the down factor
$d$. The **risk-neutral probability** $p$ is the chance of an up move at which the share earns just
what the bank pays. With the interest rate $r$ and the yield $\delta$, which is the foreign rate for
a currency and $r$ for futures,

$$
p = \frac{e^{(r-\delta)\Delta t} - d}{u - d}, \qquad
V = \max\Big(\text{payoff},\; e^{-r\Delta t}\big(p\,V_\text{up} + (1-p)\,V_\text{down}\big)\Big)
$$

The second term is the **continuation value**, which is all of $V$ where exercise is not allowed.
With a simple rate $R$ for each step, $1 + R$ takes the place of $e^{r\Delta t}$. Cox, Ross and
Rubinstein's tree has $u = e^{\sigma\sqrt{\Delta t}} = 1/d$; the others choose $u$ and $d$ to match
more of the price's distribution.

**The hedge.** $\Delta = e^{-\delta\Delta t}(V_\text{up} - V_\text{down})/(Su - Sd)$ shares, and the
rest of the continuation value in the bank, are worth $V_\text{up}$ after an up move and
$V_\text{down}$ after a down move. A **state price** is today's price of 1 that is paid at one node
only: the probability of getting there, discounted.

**Payoffs of the path.** A node has a **state** for each high, low or mean that the paths to it can
have. With a count of averages, it keeps that many, evenly spaced, and interpolates between them.

**The control variate** is the tree's price, less its price of the European option, plus that
option's closed form. **The grid** replaces the derivatives of the pricing equation by differences
between even prices. Each step back solves for the earlier values, and then applies the payoff.
"""


def contract_of(texts: link.Texts) -> Contract:
    return tree.exercise_of(texts).contract


def draw_sidebar() -> None:
    if terms.KIND.key not in contract.unused():
        sidebar.switch(terms.KIND)
    sidebar.switch(terms.EXERCISE)
    # Always there, so that the sliders below keep their place, and with it the keyboard's focus.
    with st.container(gap="xsmall"):
        sidebar.today()
        controls.exercise_steps()
        sidebar.summaries(but=futures.FEATURE)
    controls.numbers(on_grid=link.value(display.VIEW) == "grid")
    controls.features()


def render() -> None:
    with suppress(PricingError):  # the tab names it
        texts = textbook.in_plain_terms(link.texts(), tree.drawn_steps())
        input_messages.of_features(texts, "tree")

    def view(title: str, draw: Callable[[Exercise], None]) -> View:
        return View(title, lambda: draw(tree.exercise_of(link.texts())))

    display.tabs(
        {
            "nodes": view("Node by node", nodes.render),
            "path": view("Hedge along a path", path.render),
            "greeks": view("Greeks", greeks.render),
            "control": view("Control variate", control.render),
            "grid": view("Finite differences", grid.render),
        }
    )


if __name__ == "__main__":
    run()
