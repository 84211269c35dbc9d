"""The tables of one refinement level of the spectral method, the same for every contract.

Nodes and depths are those of `american/spectral/collocation.py`, with the maturity as the unit of
time.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.engines.american.spectral.collocation import interpolant, node_weights
from pricing.numerics.arrays import Floats
from pricing.numerics.quadrature import gauss_legendre

# The columns of a quadrature rule, which has a row for each point. The columns from `NODES` on hold
# the weights that interpolate the squared depth at that point from the nodes.
WAIT, INVERSE_ROOT, WEIGHT, NODES = range(4)
# Close to expiry the squared depth is about z² ln(1/z).
_POWER_AT_EXPIRY = 1.8


class Level(NamedTuple):
    """The resolution of one refinement level."""

    nodes: int
    # Quadrature points: for each node's equation, for the premium, and for its derivatives.
    equation_points: int
    premium_points: int
    greeks_points: int
    # Newton's method stops after a step below this share of today's depth.
    last_step: float


class Tables(NamedTuple):
    nodes: Floats
    # Entry [i, j] is the weight of the coarser level's squared depth j in the first guess of this
    # level's squared depth i.
    from_coarser: Floats
    # The equations' rules are indexed [node, point, column], and the premium's [point, column].
    equation_rules: Floats
    premium_rule: Floats
    last_step: float


def _rule(node: float, points: int, power: int, count: int) -> Floats:
    """Build the quadrature rule for an integral over the waiting time from 0 to node².

    The substitution z = node·(1 − x^power) puts more points at short waits.
    """
    x, weights = gauss_legendre(points)
    gone = x**power
    waits = node**2 * gone * (2 - gone)
    weights = weights * node**2 * 2 * (1 - gone) * power * x ** (power - 1)
    return np.column_stack([waits, waits**-0.5, weights, node_weights(node * (1 - gone), count)])


@cache
def tables(level: Level, coarser: int, with_greeks: bool) -> Tables:
    """Build the tables of `level`, for a start from a boundary that has `coarser` nodes."""
    nodes, first = interpolant(level.nodes)[0], interpolant(coarser)[0][0]
    guess = node_weights(nodes, coarser)
    guess[nodes < first] = 0.0
    guess[nodes < first, 0] = (nodes[nodes < first] / first) ** _POWER_AT_EXPIRY
    equations = np.array([_rule(node, level.equation_points, 2, level.nodes) for node in nodes])
    points, power = (level.greeks_points, 4) if with_greeks else (level.premium_points, 2)
    return Tables(nodes, guess, equations, _rule(1.0, points, power, level.nodes), level.last_step)
