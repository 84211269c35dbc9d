"""The true boundary on a given number of nodes: where Newton's method starts, and what it finds."""

from typing import NamedTuple

import numpy as np

from pricing.engines.american.spectral import boundary_equation as equation
from pricing.engines.american.spectral.boundary_equation import Model
from pricing.engines.american.spectral.collocation import collocation
from pricing.errors import NotApplicable
from pricing.numerics.arrays import Floats

NODE_COUNTS = (5, 9, 15, 23, 35, 53, 80)


class Solution(NamedTuple):
    """The boundary of a put with strike 1. Beyond `horizon` years from expiry it is flat."""

    model: Model
    maturity: float
    horizon: float
    depths: Floats

    @property
    def log_level(self) -> float:
        """Today's critical price."""
        return equation.log_level_at_expiry(self.model) - float(self.depths[-1])


def solve(
    model: Model, maturity: float, count: int, start: Solution | None, last_move: float = 1e-8
) -> Solution | None:
    """The boundary on `count` nodes; None if Newton's method does not settle."""
    horizon = min(maturity, equation.settling_time(model))
    nodes, _, waits, weights, shares = collocation(count)
    if start is None:
        depths = equation.first_guess(nodes, horizon, model)
    else:
        coarse = collocation(start.depths.size)
        depths = equation.refined_guess(
            nodes, horizon, model, coarse.nodes, coarse.barycentric, start.depths
        )
    settled = equation.solve(depths, horizon, model, nodes, waits, weights, shares, last_move)
    found = depths if settled else _grown(model, horizon, count)
    return None if found is None else Solution(model, maturity, horizon, found)


def _grown(model: Model, horizon: float, count: int) -> Floats | None:
    """Lengthen the life step by step, carrying along the solution's ratio to the first guess.

    Needed without interest and with a long negative yield, where the boundary never levels off.
    """
    nodes, _, waits, weights, shares = collocation(count)
    ratio = np.ones(count)
    for life in np.geomspace(horizon / 64, horizon, 20).tolist():
        guess = equation.first_guess(nodes, life, model)
        depths = ratio * guess
        if not equation.solve(depths, life, model, nodes, waits, weights, shares, 1e-8):
            return None
        ratio = depths / guess
    return depths


def solve_afresh(model: Model, maturity: float, count: int) -> Solution:
    """The boundary on `count` nodes, reached through coarser ones."""
    solution = None
    for nodes in (*(each for each in NODE_COUNTS if each < count), count):
        solution = solve(model, maturity, nodes, solution) or solution
    if solution is None:
        raise unsettled()
    return solution


def unsettled() -> NotApplicable:
    return NotApplicable(
        "With inputs this extreme the boundary of 'spectral' does not settle. Use 'crank-nicolson'."
    )
