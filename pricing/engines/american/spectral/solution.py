"""Solving for the boundary on a given number of nodes, from a guess or from a coarser solution."""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.american.spectral import boundary_equation as equation
from pricing.engines.american.spectral.boundary_equation import Model
from pricing.engines.american.spectral.collocation import (
    Collocation,
    Interpolant,
    collocation,
    interpolant,
)
from pricing.errors import NotApplicable
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel

NODE_COUNTS = (5, 9, 15, 23, 35, 53, 80)
_NO_DEPTHS = np.empty(0)


class SolvedBoundary(NamedTuple):
    """The boundary of a put with strike 1. Beyond `horizon` years from expiry it is flat."""

    model: Model
    maturity: float
    horizon: float
    depths: Floats
    # The logarithm of today's critical price.
    log_level: float


@interpretable
@kernel
def _solved(
    model: Model,
    maturity: float,
    table: Collocation,
    coarse: Interpolant,
    start: Floats,
    tolerance: float,
) -> tuple[float, Floats, float]:
    """The horizon, the depths and today's log level, from the `start` depths if there are any."""
    horizon = min(maturity, equation.settling_time(model))
    if start.size:
        depths = equation.refined_guess(table.nodes, horizon, model, coarse, start)
    else:
        depths = equation.first_guess(table.nodes, horizon, model)
    return horizon, depths, equation.solve(depths, horizon, model, table, tolerance)


def solve(
    model: Model, maturity: float, count: int, start: SolvedBoundary | None, tolerance: float = 1e-8
) -> SolvedBoundary | None:
    """The boundary on `count` nodes; None if Newton's method does not converge."""
    known = _NO_DEPTHS if start is None else start.depths
    table, coarse = collocation(count), interpolant(known.size or count)
    horizon, depths, log_level = _solved(model, maturity, table, coarse, known, tolerance)
    if math.isnan(log_level):
        return _by_continuation(model, maturity, horizon, count)
    return SolvedBoundary(model, maturity, horizon, depths, log_level)


def _by_continuation(
    model: Model, maturity: float, horizon: float, count: int
) -> SolvedBoundary | None:
    """Continuation in the maturity: solve ever longer lives, each starting from the last.

    Needed without interest and with a long negative yield, where the boundary never levels off.
    """
    table = collocation(count)
    ratio = np.ones(count)
    for life in np.geomspace(horizon / 64, horizon, 20).tolist():
        guess = equation.first_guess(table.nodes, life, model)
        depths = ratio * guess
        if math.isnan(log_level := equation.solve(depths, life, model, table, 1e-8)):
            return None
        ratio = depths / guess
    return SolvedBoundary(model, maturity, horizon, depths, log_level)


def solve_afresh(model: Model, maturity: float, count: int) -> SolvedBoundary:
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
