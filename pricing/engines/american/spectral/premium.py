"""The early-exercise premium of a put with strike 1 (Kim, 1990).

    ∫₀ᵀ [ r e^(−rt) Φ(−d₂) − δS e^(−δt) Φ(−d₁) ] dt,   d₁, d₂ at (S, B(T − t)) with maturity t

The integrand turns sharply just after t = 0 if the spot is near the boundary, and where the drift
carries the spot across it if σ is small. Gauss–Legendre panels are laid around both places.
"""

import math

import numpy as np

from pricing.engines.american.spectral.boundary_equation import Model, log_level_at_expiry
from pricing.engines.american.spectral.collocation import Interpolant, depth_at
from pricing.engines.american.spectral.solution import SolvedBoundary
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import cdf

_MOST_EDGES = 64


@kernel
def _insert(edges: Floats, count: int, edge: float) -> int:
    """Add an edge to the ascending list, if it falls inside; return the new count."""
    if not edges[0] < edge < edges[count - 1]:
        return count
    place = count
    while edges[place - 1] > edge:
        edges[place] = edges[place - 1]
        place -= 1
    edges[place] = edge
    return count + 1


@kernel
def _panel_edges(distance: float, maturity: float, horizon: float, model: Model) -> Floats:
    """The times that split the integral, for a spot `distance` above the boundary in log price."""
    rate, dividend_yield, sigma = model
    drift = rate - dividend_yield - 0.5 * sigma * sigma
    edges = np.empty(_MOST_EDGES)
    edges[0], edges[1], edges[2] = 0.0, 0.5 * maturity, maturity
    count = _insert(edges, 3, maturity - horizon)
    quiet = min((distance / (5.0 * sigma)) ** 2, 1.0 / max(rate, abs(dividend_yield)))
    if drift < 0.0:
        crossing = -distance / drift
        width = -sigma * math.sqrt(crossing) / drift
        quiet = min(quiet, crossing)
        if width < 0.5 * crossing:
            for widths in (-8.0, -3.0, 0.0, 3.0, 8.0, 20.0):
                count = _insert(edges, count, crossing + widths * width)
    edge = 0.5 * maturity
    while edge > 4.0 * quiet and count < _MOST_EDGES:
        edge /= 9.0
        count = _insert(edges, count, edge)
    return edges[:count]


@kernel
def quadrature(
    distance: float, maturity: float, horizon: float, model: Model, rule: Floats
) -> Floats:
    """A row for each point: the wait t, its weight, and the boundary's z at T − t.

    `rule` holds the Gauss–Legendre points and weights for one panel.
    """
    edges, size = _panel_edges(distance, maturity, horizon, model), rule.shape[1]
    points = np.empty(((edges.size - 1) * size, 3))
    for panel in range(edges.size - 1):
        # The first half of the life is smooth in √t, the second in √(T − t).
        early = edges[panel] < 0.5 * maturity
        if early:
            start, end = math.sqrt(edges[panel]), math.sqrt(edges[panel + 1])
        else:
            start = math.sqrt(maturity - edges[panel + 1])
            end = math.sqrt(maturity - edges[panel])
        for k in range(size):
            root, at = start + (end - start) * rule[0, k], panel * size + k
            wait = root * root if early else maturity - root * root
            points[at, 0], points[at, 1] = wait, 2.0 * root * (end - start) * rule[1, k]
            points[at, 2] = math.sqrt((maturity - wait if early else root * root) / horizon)
    return points


@interpretable
@kernel
def premium(solution: SolvedBoundary, through: Interpolant, rule: Floats, log_spot: float) -> float:
    """The premium for a spot above today's boundary."""
    model, maturity, horizon, depths, _ = solution
    rate, dividend_yield, sigma = model
    drift = rate - dividend_yield - 0.5 * sigma * sigma
    height = log_spot - log_level_at_expiry(model)
    points, value = quadrature(height + depths[-1], maturity, horizon, model, rule), 0.0
    for k in range(points.shape[0]):
        wait, weight = points[k, 0], points[k, 1]
        deviation = sigma * math.sqrt(wait)
        d2 = (height + depth_at(points[k, 2], through, depths) + drift * wait) / deviation
        forgone = weight * dividend_yield * math.exp(log_spot - dividend_yield * wait)
        value += rate * weight * math.exp(-rate * wait) * cdf(-d2) - forgone * cdf(-d2 - deviation)
    return value
