"""Rates and volatility that move: curves, CEV and Heston."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pages.compute import cache
from pages.inputs import contract, curves, terms, volatility
from pages.inputs.feature import Feature
from pages.inputs.terms import Contract
from pages.parts import drawn_tree, feature_panel
from pages.shell.frame import run
from pages.state import link
from pages.state.fields import Field, choice
from pages.tabs.volatility import beside_constants, structure
from pages.ui import widgets
from pages.ui.display import Card, View

QUESTION = "What if rates and volatility are not constant?"
HOW_IT_WORKS = r"""
**Curves.** The interest rate $r$, the dividend yield $\delta$ and the volatility $\sigma$ step from
one *forward* value to the next. A European option of maturity $T$ needs only their averages, the
*zero rate* $\frac1T\int_0^T r\,dt$ and the *implied volatility*
$\sqrt{\frac1T\int_0^T\sigma^2 dt}$. Early exercise also depends on their order in time. The
sidebar's slider is a curve's value today, and moves all of it in parallel.

**CEV** (Cox). The volatility depends on the price $S$, through the elasticity $\beta \le 0$:
$\sigma(S) = \sigma\,(S/S_\text{ref})^\beta$. The sidebar's $\sigma$ holds at the reference price
$S_\text{ref}$.

**Heston.** The variance $v$ moves at random, from the square of the sidebar's $\sigma$. It returns
to $\theta$ at the speed $\kappa$, and its shocks $dW_2$, of size $\xi$, have the correlation $\rho$
with the price's shocks $dW_1$:

$$
\frac{dS}{S} = (r - \delta)\,dt + \sqrt v\,dW_1, \qquad
dv = \kappa(\theta - v)\,dt + \xi\sqrt v\,dW_2
$$

**With constants** is the same contract at the zero rates to its maturity, and at the one $\sigma$
that gives the plain European option of its strike and maturity the same price. Dividends and jumps
stay as they are.
"""


class Choice(NamedTuple):
    """Something that may move: its button, its feature, the term that it moves, and its tabs."""

    title: str
    feature: Feature
    term: Field[float]
    tabs: tuple[str, ...]


_OF_RATES = ("term", "constants", "boundary", "tree")
_OF_CURVE = ("term", "smile", "constants", "boundary", "tree")
_OF_MODELS = ("smile", "term", "constants", "boundary")
_CHOICES = {
    "curve": Choice("σ curve", volatility.CURVE, terms.VOLATILITY, _OF_CURVE),
    "cev": Choice("CEV", volatility.CEV_MODEL, terms.VOLATILITY, _OF_MODELS),
    "heston": Choice("Heston", volatility.HESTON_MODEL, terms.VOLATILITY, (*_OF_MODELS, "surface")),
    "rate": Choice("r curve", curves.RATE_CURVE, terms.RATE, _OF_RATES),
    "yield": Choice("δ curve", curves.YIELD_CURVE, terms.YIELD, _OF_RATES),
}
MOVING = choice(
    "moving",
    "What moves",
    {name: each.title for name, each in _CHOICES.items()},
    "σ with time, with the price (CEV) or at random (Heston); or r or δ with time. A contract has "
    "one of the three for σ, and may have both other curves.",
)


def _chosen(source: link.Texts) -> str:
    """The link's choice, or else the first that the contract has."""
    if MOVING.key in source and (name := link.value_or_none(MOVING, source)):
        return name
    on = (name for name, each in _CHOICES.items() if each.feature.is_on(source))
    return next(on, MOVING.default)


def feature_of(source: link.Texts) -> Feature:
    return _CHOICES[_chosen(source)].feature


def render() -> None:
    name = _chosen(link.texts())
    chosen = _CHOICES[name]

    def controls(preview: link.Texts) -> None:
        widgets.segments(MOVING, MOVING.choices, name, apart=True, help=MOVING.help, wrap=True)
        chosen.feature.controls(preview)

    feature = replace(chosen.feature, controls=controls)
    feature_panel.render(feature, partial(_cards, chosen), partial(_views, chosen))


def _cards(chosen: Choice, current: Contract) -> list[Card]:
    contract.require_in_use(chosen.term.key)
    cache.price(current.option, current.market)  # raises if there is no price
    return beside_constants.cards(current, chosen.title, terms.ATTRIBUTES[chosen.term.key])


def _views(chosen: Choice, current: Contract) -> dict[str, View]:
    name = terms.ATTRIBUTES[chosen.term.key]
    views = {
        "smile": View("Smile", partial(structure.smile, current)),
        "term": View("Term structure", partial(structure.term_structure, current, name)),
        "constants": View("Against constants", partial(beside_constants.gaps, current)),
        "boundary": View("Boundary", partial(beside_constants.boundary, current)),
        "surface": View("Boundary surface", partial(structure.surface, current)),
        "tree": View("Tree", partial(drawn_tree.as_a_tab, current)),
    }
    return {tab: views[tab] for tab in chosen.tabs}


if __name__ == "__main__":
    run()
