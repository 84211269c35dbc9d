"""The value at any log price at a period's start, by one trinomial step to its first layer.

`values` has a row for the option and, for a knock-in, a second one for it while it has not started.
The last row is the one that the barriers act on.
"""

import math

from pricing.engines.trees.dai_lyuu.tree import Grid, anchor_at
from pricing.engines.trees.dai_lyuu.trinomial_branching import Branching, branching
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.payoffs.payout import gain
from pricing.problem.step_conditions import value_at_barrier
from pricing.problem.timeline import Period, Terms


@kernel
def _drift(period: Period, grid: Grid) -> float:
    """The mean move of the log price against the rows, in the trinomial step."""
    yearly = period.rate - period.dividend_yield - 0.5 * period.volatility**2
    return (yearly - grid.growth) * grid.first_dt


@kernel
def branches(period: Period, grid: Grid, x: float) -> Branching:
    """Return the branching from the log price x to the period's first layer.

    A point that lies on the grid needs only two branches.
    """
    gap = 2.0 * grid.half_gap
    place = (x - anchor_at(period, grid, period.start)) / gap - 0.5 * (grid.steps % 2)
    below = math.floor(place)
    if abs(place - below - 0.5) < 1e-7 and abs(grid.first_dt / grid.dt - 1.0) < 1e-7:
        return Branching(below, 0.0, grid.down, grid.up)
    return branching(place + _drift(period, grid) / gap, 0.25 * grid.first_dt / grid.dt)


@kernel
def _expected(period: Period, grid: Grid, values: Floats, row: int, x: float) -> float:
    node, down, middle, up = branches(period, grid, x)
    j = min(max(node - grid.first, 1), grid.nodes - 2)
    mean = down * values[row, j - 1] + middle * values[row, j] + up * values[row, j + 1]
    return mean * math.exp(-period.rate * grid.first_dt)


@kernel
def continuation_at(
    period: Period, grid: Grid, terms: Terms, values: Floats, row: int, x: float
) -> float:
    """The continuation value of this row at the log price x.

    Return the continuation value at the log price x, from this `row` of `values`.
    """
    h, anchor = grid.half_gap, anchor_at(period, grid, period.start)
    level = (x - anchor) / h
    lower = level - grid.lower < grid.upper - level
    barrier, inward = (grid.lower, 1.0) if lower else (grid.upper, -1.0)
    distance = inward * (level - barrier)
    if distance > 12.0 or (terms.knocks_in and row == 0):
        return _expected(period, grid, values, row, x)
    place = x if distance <= 0.0 else anchor + barrier * h
    if terms.knocks_in:
        touched = _expected(period, grid, values, row - 1, place)
        if period.american:
            touched = max(touched, gain(terms.payout, math.exp(place), period.start))
    else:
        touched = value_at_barrier(period, terms, lower, period.start)
    if distance <= 0.0:
        return touched
    node, down, _, up = branches(period, grid, x)
    nearest = 2 * node + grid.steps % 2 - 2.0 * inward * ((down if lower else up) > 0.0)
    if inward * (nearest - barrier) >= 0.0 and distance >= 1.0 - 1e-7:
        return _expected(period, grid, values, row, x)
    drift = _drift(period, grid) / h
    safe = min(2.001 + max(-inward * drift, 0.0), (grid.upper - grid.lower) / 3.0)
    near = _expected(period, grid, values, row, place + inward * safe * h)
    far = _expected(period, grid, values, row, place + inward * 2.0 * safe * h)
    t = distance / safe
    found = touched + t * (near - touched) + 0.5 * t * (t - 1.0) * (far - 2.0 * near + touched)
    return max(found, 0.0)
