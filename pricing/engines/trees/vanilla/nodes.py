"""The nodes of a binomial tree, and the band of them that a roll-back visits.

The kernels value the unit put, a put with strike 1. A call counted in shares is such a put on the
mirrored tree, so values stay bounded however high the nodes climb.

Node j of step i has the log price `origin + i·tilt + (2j − i)·half_gap`. Only the nodes within
4√i of the mean path, 8 standard deviations, are visited: by Hoeffding's inequality a path is
outside that band with a probability below 3e-14. Weighted in shares, a call's mean path lies higher
by σ²t, which is where its value is.
"""

import math
from typing import NamedTuple

from pricing.numerics.jit import kernel

# Log prices are clipped here. A put's payoff is 0, or 1 to rounding, long before.
LARGEST_LOG = 300.0


class Tree(NamedTuple):
    origin: float
    tilt: float
    half_gap: float
    # The discounted risk-neutral probabilities of the two moves.
    up_weight: float
    down_weight: float
    steps: int


@kernel
def band(tree: Tree, step: int, roots: int) -> tuple[int, int]:
    """The first node that matters at this step, and one past the last."""
    mean = step * tree.up_weight / (tree.up_weight + tree.down_weight)
    reach = 4.0 * math.sqrt(step) + 2.0
    return max(0, int(mean - reach)), min(step, int(mean + reach)) + roots


@kernel
def log_price(tree: Tree, step: int, node: int) -> float:
    return tree.origin + step * tree.tilt + (2 * node - step) * tree.half_gap


@kernel
def node_price(tree: Tree, step: int, node: int) -> float:
    return math.exp(min(max(log_price(tree, step, node), -LARGEST_LOG), LARGEST_LOG))
