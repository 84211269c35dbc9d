"""The three terms of Hull and White's control variate, on any solved tree."""

from typing import NamedTuple

from pricing.contracts import with_style
from pricing.errors import NotApplicable
from pricing.problem.features import FORMULA, features_of
from pricing.valuation.prices import price
from pricing.valuation.solved_tree import SolvedTree
from pricing.valuation.trees import tree


class ControlVariate(NamedTuple):
    """`corrected` is `on_tree` − `european_on_tree` + `european_exact`, or what exercise pays."""

    on_tree: float
    european_on_tree: float
    european_exact: float
    corrected: float


def control_variate(solved: SolvedTree) -> ControlVariate:
    """Correct a tree's value by its known error on the European option.

    A root that is exercised has no error, and no correction takes a value below what exercise pays.
    """
    if solved.method == "up-down":
        raise NotApplicable("A tree with given factors has no limit, so no error to correct.")
    european, root = with_style(solved.option, "european"), solved.layers[0]
    try:
        exact = price(european, solved.market, "black-scholes").value
    except NotApplicable as error:
        lacking = "this one has"
        if FORMULA in features_of(european):
            lacking = f"{FORMULA} have"
        raise NotApplicable(
            f"The control variate needs the European option in closed form, and {lacking} none."
        ) from error
    control = tree(european, solved.market, solved.method, solved.steps, **solved.settings).value
    corrected = solved.value if root.exercised[0] else solved.value - control + exact
    if root.may_exercise[0]:
        corrected = max(corrected, float(root.payoffs[0]))
    return ControlVariate(solved.value, control, exact, corrected)
