"""Solving for the boundary on a given number of nodes, from a guess or from a coarser solution."""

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
    model: Model, maturity: float, count: int, start: Solution | None, tolerance: float = 1e-8
) -> Solution | None:
    """The boundary on `count` nodes; None if Newton's method does not converge."""
    horizon = min(maturity, equation.settling_time(model))
    table = collocation(count)
    if start is None:
        depths = equation.first_guess(table.nodes, horizon, model)
    else:
        coarse = collocation(start.depths.size)
        depths = equation.refined_guess(table.nodes, horizon, model, coarse, start.depths)
    converged = equation.solve(depths, horizon, model, table, tolerance)
    found = depths if converged else _by_continuation(model, horizon, count)
    return None if found is None else Solution(model, maturity, horizon, found)


def _by_continuation(model: Model, horizon: float, count: int) -> Floats | None:
    """Continuation in the maturity: solve ever longer lives, each starting from the last.

    Needed without interest and with a long negative yield, where the boundary never levels off.
    """
    table = collocation(count)
    ratio = np.ones(count)
    for life in np.geomspace(horizon / 64, horizon, 20).tolist():
        guess = equation.first_guess(table.nodes, life, model)
        depths = ratio * guess
        if not equation.solve(depths, life, model, table, 1e-8):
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
