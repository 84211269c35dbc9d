"""The sidebar's n: a tree of that size without holding up the page, or one small enough to draw."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from pages.compute import effort
from pages.inputs.terms import Contract
from pages.state import link
from pages.state.fields import counted
from pages.ui import widgets
from pricing import Market, Option
from pricing.studies.cost import expected_seconds
from pricing.studies.drawn_tree import MOST_STEPS

Outcome = TypeVar("Outcome")

DRAWN = counted(
    "drawn",
    "Steps drawn",
    "6",
    f"How many steps to draw while the sidebar's n is above {MOST_STEPS}.",
    1,
    MOST_STEPS,
)


def computed(
    function: Callable[[Option, Market, str, int], Outcome],
    contract: Contract,
    method: str,
    prices: float = 1.0,
) -> Outcome | None:
    """`function` by this method at the sidebar's n, or None while it waits behind a button.

    `prices` says how many single prices the function costs.
    """
    option, market, steps = contract
    task, label = (
        partial(function, option, market, method, steps),
        f"Run {method} with n = {steps:,}",
    )
    seconds = prices * expected_seconds(option, market, method, steps)
    return effort.one(function.__name__, (contract, method), task, label, seconds)


def drawn_steps(current: Contract) -> int:
    """The sidebar's n if a tree that large can be drawn, else a count asked for here."""
    if current.steps <= MOST_STEPS:
        return current.steps
    steps = link.value_or_default(DRAWN)
    widgets.whole(DRAWN, steps, 1, MOST_STEPS, width=180)
    return steps
