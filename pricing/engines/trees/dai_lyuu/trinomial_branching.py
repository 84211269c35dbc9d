"""Trinomial branching: how any point joins a binomial grid in one step (Dai and Lyuu, 2010).

The nodes are 2h apart in log price. The step has the mean μ and the variance w, and the node
nearest the mean is off by β. Branching to it and its two neighbours with

    p_up, p_down = (w + β² ∓ 2hβ)/(8h²),   p_middle = 1 − p_up − p_down

matches both moments, with valid probabilities for h² ≤ w ≤ 3h². A shorter step keeps the mean and
takes the least variance that valid probabilities allow.
"""

import math
from typing import NamedTuple

from pricing.numerics.jit import kernel


class Branching(NamedTuple):
    """The node nearest the mean, and the probabilities of the node below, itself and that above."""

    middle_node: int
    down: float
    middle: float
    up: float


@kernel
def branching(mean: float, variance: float) -> Branching:
    """Return the branching with this mean and variance, in units in which node k lies at k."""
    node = math.floor(mean + 0.5)
    off = node - mean
    moving = max(variance + off * off, abs(off))
    return Branching(node, 0.5 * (moving + off), 1.0 - moving, 0.5 * (moving - off))
