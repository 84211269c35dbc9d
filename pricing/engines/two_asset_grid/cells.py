"""Averages over the nodes' cells. With them the error does not depend on where a kink or a jump
lies in its cell, which extrapolation needs. Tables have a row for each S₂ and a column for each S₁.
"""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.problem.rainbow_payoff import RainbowPayoff, payoff_table

_SAMPLES = (np.arange(6) - 2.5) / 6


def payoffs_at(payoff: RainbowPayoff, first: Floats, second: Floats) -> Floats:
    rows, columns = np.array([np.ones(second.size), second]), np.array([first, np.ones(first.size)])
    return payoff_table(payoff, rows, columns)


def shares_below(prices: Floats, level: float) -> Floats:
    """How much of each node's cell, which reaches half way to its neighbours, is below `level`."""
    edges = np.r_[prices[0], (prices[1:] + prices[:-1]) / 2, prices[-1]]
    return np.clip((level - edges[:-1]) / np.diff(edges), 0.0, 1.0)


def average_payoffs(payoff: RainbowPayoff, first: Floats, second: Floats) -> Floats:
    if payoff.binary:
        return 1 - np.outer(shares_below(second, payoff.strike), shares_below(first, payoff.strike))
    columns = _sampled(first).ravel()
    total = sum(payoffs_at(payoff, columns, row) for row in _sampled(second))
    return np.reshape(total, (second.size, _SAMPLES.size, -1)).sum(axis=1) / _SAMPLES.size**2


def average_on_barrier(
    payoff: RainbowPayoff, asset: int, level: float, others: Floats, rebate: float
) -> Floats:
    """The payoff or, if more, the rebate, with `asset` at `level` and the other at `others`."""
    points, fixed = _sampled(others).ravel(), np.array([level])
    paid = payoffs_at(payoff, points, fixed) if asset else payoffs_at(payoff, fixed, points)
    return np.asarray(np.maximum(paid, rebate).reshape(_SAMPLES.size, -1).mean(axis=0))


def _sampled(prices: Floats) -> Floats:
    """Points on both sides of each node, evenly, so that a straight payoff stays as it is."""
    return prices + np.outer(_SAMPLES, np.minimum(np.gradient(prices), prices))
