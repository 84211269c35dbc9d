"""`leisen-reimer`: the tree of `moves.leisen_reimer`, which exists for odd n only.

The strike lies midway between the two middle nodes at maturity, so the error has no saw-tooth.
"""

from pricing.contracts import Option
from pricing.engines.base import Estimate
from pricing.engines.trees.vanilla import binomial, discrete_boundary
from pricing.engines.trees.vanilla.moves import leisen_reimer
from pricing.markets import Market
from pricing.results import Boundary


def price(option: Option, market: Market, steps: int) -> Estimate:
    estimate = binomial.price(leisen_reimer, option, market, steps | 1)
    return estimate._replace(notes=odd_steps_notes(steps, steps | 1) + estimate.notes)


def odd_steps_notes(asked: int, taken: int) -> tuple[str, ...]:
    note = f"Steps moved up from {asked} to {taken}: this tree needs an odd number."
    return () if taken == asked else (note,)


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    return binomial.greeks(leisen_reimer, option, market, steps | 1)


def boundary(option: Option, market: Market, steps: int) -> Boundary:
    return discrete_boundary.boundary(leisen_reimer, option, market, steps | 1)
