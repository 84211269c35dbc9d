"""The early-exercise premium of a put with strike 1 (Kim, 1990), and its derivatives in the spot.

    ∫₀ᵀ [ r e^(−rt) Φ(−d₂) − δS e^(−δt) Φ(−d₁) ] dt,   d₁, d₂ at (S, B(T − t)) with maturity t

The integrand turns sharply just after t = 0 if the spot is near the boundary, and where the drift
carries the spot across it if σ is small. Gauss–Legendre panels are laid around both places.
"""

import math

import numpy as np

from pricing.engines.american.spectral.boundary_equation import Model, log_level_at_expiry
from pricing.engines.american.spectral.collocation import Interpolant, depth_at
from pricing.engines.american.spectral.solution import Solution
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import cdf, pdf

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


@interpretable
@kernel
def premium(
    solution: Solution, through: Interpolant, rule: Floats, log_spot: float, with_greeks: bool
) -> tuple[float, float, float]:
    """The premium P for a spot above today's boundary and, if asked, S·P′ and S²·P″.

    `rule` holds the Gauss–Legendre points and weights for one panel.
    """
    model, maturity, horizon, depths, _ = solution
    rate, dividend_yield, sigma = model
    drift = rate - dividend_yield - 0.5 * sigma * sigma
    height = log_spot - log_level_at_expiry(model)
    gain_at_expiry = max(rate - dividend_yield, 0.0)
    edges = _panel_edges(height + depths[-1], maturity, horizon, model)
    value = delta = gamma = 0.0
    for panel in range(edges.size - 1):
        # The first half of the life is smooth in √t, the second in √(T − t).
        early = edges[panel] < 0.5 * maturity
        if early:
            start, end = math.sqrt(edges[panel]), math.sqrt(edges[panel + 1])
        else:
            start = math.sqrt(maturity - edges[panel + 1])
            end = math.sqrt(maturity - edges[panel])
        for k in range(rule.shape[1]):
            root = start + (end - start) * rule[0, k]
            weight = 2.0 * root * (end - start) * rule[1, k]
            wait = root * root if early else maturity - root * root
            z = math.sqrt((maturity - wait if early else root * root) / horizon)
            depth = depth_at(z, through, depths)
            deviation = sigma * math.sqrt(wait)
            d2 = (height + depth + drift * wait) / deviation
            discount = weight * math.exp(-rate * wait)
            forgone = weight * dividend_yield * math.exp(log_spot - dividend_yield * wait)
            forgone *= cdf(-d2 - deviation)
            value += rate * discount * cdf(-d2) - forgone
            if with_greeks:
                paid = min(rate, dividend_yield)
                gain = gain_at_expiry - paid * math.expm1(-depth)
                density = discount * pdf(d2) / deviation
                delta -= forgone + density * gain
                gamma += density * (gain * d2 / deviation + rate)
    return value, delta, gamma
