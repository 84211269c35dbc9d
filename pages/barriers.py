"""Barriers, fixed, moving and Parisian, and how trees cope with them."""

from functools import partial

from pages.inputs.barriers import FEATURE, style_of
from pages.inputs.terms import Contract
from pages.parts import feature_panel
from pages.parts.feature_panel import effect_card, price_card
from pages.shell.frame import run
from pages.state import link
from pages.tabs.barriers import paths, terms, trees
from pages.ui.display import Card, View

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

A **moving** level $L$ with the growth $g$ stands at $L e^{gt}$ at time $t$. In $\ln S$ that is a
straight line, so the rows of the tree can follow one level, or two with the same growth.

A **Parisian** barrier (Chesney, Jeanblanc-Picqué and Yor) knocks only once the price has stayed
beyond the level for a time $D$, the window. The time $c$ on its clock is a second state of the
value $V$. With the interest rate $r$ and the dividend yield $\delta$, until $c = D$:

$$
\frac{\partial V}{\partial t} + \mathbf 1_\text{beyond} \frac{\partial V}{\partial c}
+ \tfrac12 \sigma^2 S^2 \frac{\partial^2 V}{\partial S^2}
+ (r - \delta) S \frac{\partial V}{\partial S} = rV
$$

On the level a consecutive clock goes back to 0, and a cumulative one only stops. The clock starts
at 0 today, and an American holder may exercise just before it runs out. The **clocked tree** keeps
a value for each $c$ at each node.
"""
_VIEWS = {
    "saw-tooth": ("Price against n", trees.render_saw_tooth),
    "lattice": ("Lattice", trees.render_lattice),
    "watching": ("Monitoring", terms.render_monitoring),
    "growth": ("Growth", terms.render_growth),
    "window": ("Window", terms.render_window),
    "clocked-tree": ("Price against n", trees.render_clocked_tree),
    "paths": ("Sample paths", paths.render),
}
_VIEWS_BY_STYLE = {
    "Fixed": ("saw-tooth", "lattice", "watching", "paths"),
    "Moving": ("growth", "paths", "lattice", "saw-tooth", "watching"),
    "Parisian": ("window", "paths", "clocked-tree"),
}


def render() -> None:
    feature_panel.render(FEATURE, _cards, _views)


def _cards(current: Contract) -> list[Card]:
    plain = feature_panel.without(FEATURE)
    return [
        price_card("With the barrier", current),
        effect_card("The barrier's effect", current, plain),
    ]


def _views(current: Contract) -> dict[str, View]:
    shown = {name: _VIEWS[name] for name in _VIEWS_BY_STYLE[style_of(link.texts())]}
    return {name: View(title, partial(draw, current)) for name, (title, draw) in shown.items()}


if __name__ == "__main__":
    run()
