"""Running a tree without holding up the page, and the size of one that is drawn."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pages.compute import effort, first_start
from pages.inputs import tree
from pages.inputs.terms import Contract
from pages.inputs.tree import Tree
from pages.state import link
from pages.ui import display, widgets
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.accuracy.methods import title_of, why_no_limit

Outcome = TypeVar("Outcome")


def computed(
    function: Callable[..., Outcome], contract: Contract, chosen: Tree, prices: float = 1.0
) -> Outcome | None:
    """`function`, called as `price` is and as costly as so many `prices`; None while it waits."""
    (option, market, _), (method, steps, settings) = contract, chosen
    task = partial(function, option, market, method, steps, **settings)
    label = f"Run “{title_of(method)}” with n = {steps:,}"
    seconds = prices * expected_seconds(option, market, method, steps)
    with first_start.only_if_compiled():
        return effort.one(function.__name__, (option, market, str(chosen)), task, label, seconds)
    return None


def drawn_steps(current: Contract) -> int:
    """The steps of a drawn tree, with a box for them while the sidebar's n is too large."""
    if current.steps <= tree.MOST_FOLLOWED:
        return current.steps
    steps = link.value_or_default(tree.DRAWN)
    widgets.whole(tree.DRAWN, steps, 1, tree.MOST_DRAWN, width=180)
    return steps


def say_if_left_out() -> None:
    """On a page that compares trees with the true price, which given factors do not tend to."""
    if tree.has_given_factors():
        display.notes([why_no_limit(tree.GIVEN_FACTORS)])
