"""The chosen tree. The pricer draws it, and every page that shows one tree shows this one."""

from typing import NamedTuple

from pages.inputs.terms import Contract
from pages.state import link
from pages.state.fields import Span, choice, counted, ranged
from pricing.studies.accuracy.methods import CONVERGING, suited_tree
from pricing.studies.lattices.drawn_tree import MOST_STEPS, RULES

TREE = choice(
    "tree",
    "Tree",
    {rule: rule for rule in RULES},
    "The rule that sets u, d and the risk-neutral probability p; up-down takes u and d as given.",
)
_FACTOR = Span(0.5, 2, 0.01, 1e-3, 1e3)
# Their names in the link are those of the method's settings.
FACTORS = (
    ranged("up", "Up factor u", "1.2", "What an up move multiplies the price by.", _FACTOR),
    ranged("down", "Down factor d", "0.8", "What a down move multiplies the price by.", _FACTOR),
)
KEYS = tuple(each.key for each in (TREE, *FACTORS))
DRAWN = counted(
    "drawn",
    "Steps drawn",
    "6",
    f"How many steps to draw while the sidebar's n is above {MOST_STEPS}.",
    1,
    MOST_STEPS,
)


class Tree(NamedTuple):
    method: str
    steps: int
    settings: dict[str, float]


class OnTree(NamedTuple):
    """A contract with its `chosen_rule`, for a chart in which a pinned one keeps its own tree."""

    contract: Contract
    rule: str


def has_given_factors(source: link.Texts | None = None) -> bool:
    return (link.value_or_none(TREE, source) or TREE.default) not in CONVERGING


def chosen_rule(source: link.Texts | None = None) -> str:
    """The chosen tree if it tends to the true price, as given factors do not; else the default."""
    rule = link.value_or_none(TREE, source)
    return rule if rule and rule in CONVERGING else TREE.default


def converging(shown: OnTree) -> Tree:
    """Its rule, or a feature's own tree, at the contract's n."""
    option, market, steps = shown.contract
    method = suited_tree(option, market)
    return Tree(shown.rule if method == TREE.default else method, steps, {})


def drawn_steps(contract: Contract) -> int:
    """The sidebar's n if a tree that large can be drawn, else the count asked for."""
    return contract.steps if contract.steps <= MOST_STEPS else link.value_or_default(DRAWN)


def drawn(contract: Contract, source: link.Texts | None = None) -> Tree:
    """The rule and any given factors come from `source`, as the contract does."""
    factors = FACTORS if has_given_factors(source) else ()
    settings = {each.key: link.value(each, source) for each in factors}
    return Tree(link.value(TREE, source), drawn_steps(contract), settings)


def priced(contract: Contract) -> Tree:
    """The chosen tree, or a feature's own, at the sidebar's n; given factors keep the drawn n."""
    method = suited_tree(contract.option, contract.market)
    if method != TREE.default:
        return Tree(method, contract.steps, {})
    tree = drawn(contract)
    return tree if tree.settings else tree._replace(steps=contract.steps)
