"""Greeks from a few neighbouring nodes of a tree."""

import math

import numpy as np

from pricing.contracts import Option, payout_of
from pricing.engines.trees.vanilla.exercise import exercisable_throughout
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.monitoring import knocks_in
from pricing.problem.timeline import Period


def delta_and_gamma(spots: Floats, values: Floats) -> tuple[float, float]:
    """Delta between the outer two of three nodes, and gamma of the parabola through all three."""
    _require_resolution(spots, values)
    lower, upper = np.diff(values) / np.diff(spots)
    return textbook_delta(spots, values), 2 * (upper - lower) / (spots[2] - spots[0])


def textbook_delta(spots: Floats, values: Floats) -> float:
    """(V_up − V_down)/(S_up − S_down), between the outermost nodes that one step reaches."""
    return float((values[-1] - values[0]) / (spots[-1] - spots[0]))


def stencil(today: Period, spot: float, gap: float) -> range:
    """Choose the nodes from which to take differences, counted from the spot.

    They are the spot and its two neighbours. If a neighbour is beyond a barrier, they are the spot
    and three nodes on the other side.
    """
    if spot * math.exp(-gap) <= today.lower:
        return range(4)
    return range(-3, 1) if spot * math.exp(gap) >= today.upper else range(-1, 2)


def with_exercise(option: Option, shares: Floats, continuation: Floats) -> Floats:
    """Today's values at these share prices, from their continuation values.

    A Bermudan holder who continues at the spot is taken to do so at its neighbours too.
    """
    if not exercisable_throughout(option) or knocks_in(option):
        return continuation
    return np.maximum(continuation, payout_of(option).gains(shares))


def node_greeks(market: Market, nodes: Floats, values: Floats, own: int) -> dict[str, float]:
    """Delta and gamma of the polynomial through three or four nodes of the lognormal variable.

    `own` is the index of the spot's node. Theta comes from the pricing equation without jumps.
    """
    _require_resolution(nodes, values)
    x, others = nodes[own], np.arange(nodes.size) != own
    # The slope of a chord from today's node is a polynomial in the chord's length dx, which starts
    # as delta + gamma·dx/2.
    distances = nodes[others] - x
    chords = (values[others] - values[own]) / distances
    curvatures = np.diff(chords) / np.diff(distances)
    third = (curvatures[-1] - curvatures[0]) / (distances[-1] - distances[0])
    delta = chords[0] - distances[0] * (curvatures[0] - third * distances[1])
    gamma = 2 * (curvatures[0] - third * (distances[0] + distances[1]))
    drift_term = (market.rate * market.spot - market.dividend_yield * x) * delta
    diffusion_term = (market.volatility * x) ** 2 * gamma
    theta = theta_from_equation(market.rate, values[own], drift_term, diffusion_term)
    return {"delta": delta, "gamma": gamma, "theta": theta}


def _require_resolution(spots: Floats, values: Floats) -> None:
    """Refuse to difference values whose rounding would show in the second digit of delta."""
    rounding = 1e-14 * max(np.abs(values).max(), spots.min())
    if np.abs(np.diff(spots)).min() <= 10 * rounding and np.ptp(values) <= 1e3 * rounding:
        raise NotApplicable(
            "This tree's nodes are so close together that their values differ by rounding only, so "
            "it has no Greeks. Use 'auto'."
        )
