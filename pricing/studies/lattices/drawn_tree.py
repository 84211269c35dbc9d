"""The names by which released programs ask for a solved tree. New code calls `pricing.tree`."""

from pricing.contracts import Option
from pricing.markets import GeneralMarket
from pricing.valuation.solved_tree import SolvedTree
from pricing.valuation.trees import tree


def drawn_tree(
    option: Option, market: GeneralMarket, method: str, steps: int, **settings: float
) -> SolvedTree:
    """The tree that `price` rolls back for the same arguments."""
    return tree(option, market, method, steps, **settings)
