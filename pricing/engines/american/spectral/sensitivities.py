"""The derivatives of the early-exercise premium, by differentiating its integral.

Those in r, δ and σ also move the boundary. How far follows from the boundary equation F = 0 by the
implicit function theorem, with the matrix of Newton's method: ∂depths/∂θ = −(∂F/∂depths)⁻¹ ∂F/∂θ.
"""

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
from pricing.engines.american.spectral.premium import quadrature
from pricing.engines.american.spectral.solution import SolvedBoundary
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel, vector_kernel
from pricing.numerics.normal import cdf, pdf
from pricing.numerics.quadrature import gauss_legendre

_EXTRA_POINTS = 16


class Sensitivities(NamedTuple):
    """The premium P of a put with strike 1, S·P′, S²·P″, and its derivatives in r, δ and σ."""

    premium: float
    delta: float
    gamma: float
    by_rate: float
    by_yield: float
    by_sigma: float


def sensitivities(solution: SolvedBoundary, log_spot: float) -> Sensitivities:
    """Return the premium and its derivatives, for a spot above today's boundary."""
    model, maturity, horizon, depths, _ = solution
    count = depths.size
    moves = _moves_of_squares(depths, horizon, model, collocation(count))
    rule, through = gauss_legendre(count + _EXTRA_POINTS), interpolant(count)
    found = _integrals(model, maturity, horizon, depths, moves, through, rule, log_spot)
    return Sensitivities(*found)


@kernel
def _moves_of_level(model: Model) -> tuple[float, float]:
    """The derivatives of ln X in r and δ."""
    rate, dividend_yield, _ = model
    return (1.0 / rate, -1.0 / dividend_yield) if dividend_yield > rate else (0.0, 0.0)


@interpretable
@vector_kernel
def _moves_of_squares(depths: Floats, horizon: float, model: Model, table: Collocation) -> Floats:
    """The derivatives of the squared depths in r, δ and σ, a row each."""
    rate, dividend_yield, sigma = model
    nodes, waits, weights, _ = table
    count, points = depths.size, waits.size
    system = np.empty((count, count + 4))
    earlier, sides, terms = equation.linearise(depths, horizon, model, table, system)
    share_drift, level = (
        rate - dividend_yield + 0.5 * sigma * sigma,
        equation.log_level_at_expiry(model),
    )
    level_by_rate, level_by_yield = _moves_of_level(model)
    for i in range(count):
        left, side = horizon * nodes[i] ** 2, sides[i * points]
        cdf_sum = by_carry = by_yield = by_sigma = density = growth = 0.0
        for k in range(points):
            at = np.uint64(i * points + k)
            wait, weight = left * waits[k], left * weights[k]
            by_numerator = weight * (dividend_yield * side * terms[2, at] + terms[3, at])
            numerator = earlier[at] - depths[i] + share_drift * wait
            cdf_sum += weight * terms[0, at]
            by_carry += by_numerator * wait
            by_yield += weight * wait * (terms[1, at] - side * dividend_yield * terms[0, at])
            by_sigma += by_numerator * (sigma * sigma * wait - numerator) + weight * terms[1, at]
            density += weight * side * terms[2, at]
            growth += weight * terms[5, at]
        deviation, discount = sigma * math.sqrt(left), math.exp(-dividend_yield * left)
        d0 = (level - depths[i] + share_drift * left) / deviation
        european, slope = discount * cdf(side * d0), discount * pdf(d0) / deviation
        gain_by_rate, gain_by_yield = (
            (0.0, growth) if dividend_yield > rate else (density + growth, -density)
        )
        by_rate = by_carry - gain_by_rate + slope * (level_by_rate + left)
        by_yield += side * (cdf_sum - left * european) - by_carry - gain_by_yield
        by_yield += slope * (level_by_yield - left)
        by_sigma = (by_sigma + slope * deviation * (deviation - d0)) / sigma
        # The matrix is that of the logarithm of the ratio of the two sides.
        lhs = (european if side > 0.0 else 1.0) + max(side * dividend_yield, 0.0) * cdf_sum
        system[i, count + 1], system[i, count + 2] = by_rate / lhs, by_yield / lhs
        system[i, count + 3] = by_sigma / lhs
    equation.eliminate(system)
    moves = np.empty((3, count))
    for row in range(3):
        for i in range(count):
            moves[row, i] = -2.0 * depths[i] * system[i, count + 1 + row]
    return moves


@vector_kernel
def _interpolated(
    z: float, through: Interpolant, depths: Floats, moves: Floats
) -> tuple[float, float, float, float]:
    """The squared depth between the nodes, as in `depth_at`, and its three derivatives."""
    nodes, barycentric = through
    z = min(z, 1.0)
    square = by_rate = by_yield = by_sigma = 0.0
    total = 0.5 / z
    for j in range(nodes.size):
        distance = z - nodes[j]
        term = barycentric[j] / (distance if distance != 0.0 else 1e-100)
        square += term * depths[j] * depths[j]
        by_rate += term * moves[0, j]
        by_yield += term * moves[1, j]
        by_sigma += term * moves[2, j]
        total += term
    return square / total, by_rate / total, by_yield / total, by_sigma / total


@interpretable
@kernel
def _integrals(
    model: Model,
    maturity: float,
    horizon: float,
    depths: Floats,
    moves: Floats,
    through: Interpolant,
    rule: Floats,
    log_spot: float,
) -> tuple[float, float, float, float, float, float]:
    rate, dividend_yield, sigma = model
    drift, paid = rate - dividend_yield - 0.5 * sigma * sigma, min(rate, dividend_yield)
    height = log_spot - equation.log_level_at_expiry(model)
    level_by_rate, level_by_yield = _moves_of_level(model)
    points = quadrature(height + depths[-1], maturity, horizon, model, rule)
    value = delta = gamma = by_rate = by_yield = by_sigma = 0.0
    for k in range(points.shape[0]):
        wait, weight = points[k, 0], points[k, 1]
        square, rate_move, yield_move, sigma_move = _interpolated(
            points[k, 2], through, depths, moves
        )
        depth = math.sqrt(max(square, 0.0))
        per_square = 0.5 / depth if depth > 0.0 else 0.0
        deviation = sigma * math.sqrt(wait)
        d2 = (height + depth + drift * wait) / deviation
        discount = weight * math.exp(-rate * wait)
        cash = discount * cdf(-d2)
        asset = weight * math.exp(log_spot - dividend_yield * wait) * cdf(-d2 - deviation)
        # r − δB, what exercise earns on the boundary.
        gain = max(rate - dividend_yield, 0.0) - paid * math.expm1(-depth)
        density = discount * pdf(d2) / deviation
        value += rate * cash - dividend_yield * asset
        delta -= dividend_yield * asset + density * gain
        gamma += density * (gain * d2 / deviation + rate)
        by_rate += cash * (1.0 - rate * wait)
        by_rate -= density * gain * (rate_move * per_square - level_by_rate + wait)
        by_yield -= asset * (1.0 - dividend_yield * wait)
        by_yield -= density * gain * (yield_move * per_square - level_by_yield - wait)
        by_sigma += density * (
            rate * sigma * wait + gain * (d2 * deviation / sigma - sigma_move * per_square)
        )
    return value, delta, gamma, by_rate, by_yield, by_sigma
