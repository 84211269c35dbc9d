"""The exercise boundary of a put with strike 1, from the condition that delta is −1 on it.

With d = (ln(B(τ)/B(τ − t)) + (r − δ + σ²/2)t)/(σ√t), and d₀ the same at t = τ against the strike:

    e^(−δτ) Φ(d₀) + δ ∫₀^τ e^(−δt) Φ(d) dt = ∫₀^τ e^(−δt) φ(d)/(σ√t) · (r/B(τ − t) − δ) dt

This is system A of Andersen, Lake and Offengenden (2016). Their fixed-point iteration can diverge
on it, so Newton's method solves for all nodes at once. The unknown is the depth ln(X/B), where X is
the boundary at expiry.
"""

import math

import numpy as np

from pricing.engines.american.spectral.collocation import Collocation, Interpolant, depth_at
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel, vector_kernel
from pricing.numerics.normal import cdf, pdf
from pricing.numerics.vector_math import PDF_AT_ZERO, exp, expm1, mills_ratio

_MOST_ITERATIONS = 40

# The put's rate, yield and volatility. Named fields would slow every call of a kernel by 0.6 µs.
Model = tuple[float, float, float]


@interpretable
@kernel
def log_level_at_expiry(model: Model) -> float:
    rate, dividend_yield, _ = model
    return math.log(rate) - math.log(dividend_yield) if dividend_yield > rate else 0.0


@kernel
def perpetual_depth(model: Model) -> float:
    """The perpetual put's depth, in forms that do not cancel; infinite if it has no boundary."""
    rate, dividend_yield, sigma = model
    variance = sigma * sigma
    drift = rate - dividend_yield - 0.5 * variance
    xi = math.sqrt(drift * drift + 2.0 * rate * variance)
    if dividend_yield > rate:
        share_drift = drift + variance
        if share_drift < 0.0:
            return math.log1p(variance / (xi - share_drift))
        return math.log1p((xi + share_drift) / (2.0 * dividend_yield))
    return math.log1p(variance / (xi + drift) if drift > 0.0 else (xi - drift) / (2.0 * rate))


@interpretable
@kernel
def settling_time(model: Model) -> float:
    """The time left beyond which the boundary is the perpetual one, to rounding."""
    rate, dividend_yield, sigma = model
    decay = 0.5 * ((rate - dividend_yield) / sigma - 0.5 * sigma) ** 2 + rate
    return (26.0 + perpetual_depth(model)) / decay


@interpretable
@kernel
def first_guess(nodes: Floats, horizon: float, model: Model) -> Floats:
    """Newton's starting point: the asymptotic depth near expiry, capped by the perpetual depth."""
    rate, dividend_yield, sigma = model
    deepest, level = perpetual_depth(model), log_level_at_expiry(model)
    # How fast the boundary keeps falling when there is no interest to earn.
    speed = max(sigma * math.sqrt(0.5) - math.sqrt(max(-dividend_yield, 0.0)), 0.0) ** 2
    depths = np.empty(nodes.size)
    for i in range(nodes.size):
        left = horizon * nodes[i] ** 2
        deviation = sigma * math.sqrt(left)
        gain = left * (5.0 * max(rate - dividend_yield, 0.0) / deviation + 7.0 * rate)
        reach = math.sqrt(0.6 + 2.0 * math.log1p(1.0 / gain))
        depth = max(0.64 * deviation, reach * deviation + level)
        depth += speed * left
        depths[i] = depth if deepest > 1e3 * depth else deepest * math.tanh(depth / deepest)
    return depths


@kernel
def refined_guess(
    nodes: Floats, horizon: float, model: Model, coarse: Interpolant, depths: Floats
) -> Floats:
    """Interpolate a coarser solution's depths onto these nodes, as Newton's starting point.

    Before the coarser solution's first node, the first guess is used, scaled to meet it.
    """
    guess, (coarse_nodes, _) = first_guess(nodes, horizon, model), coarse
    scale = depths[0] / first_guess(coarse_nodes[:1], horizon, model)[0]
    for i in range(nodes.size):
        found = depth_at(nodes[i], coarse, depths)
        guess[i] = found if nodes[i] >= coarse_nodes[0] and found > 0.0 else scale * guess[i]
    return guess


@vector_kernel
def _integrands(
    model: Model, waits: Floats, depths: Floats, earlier: Floats, sides: Floats, terms: Floats
) -> None:
    """The integrands of the equation's two sides at every quadrature point, and their derivatives.

    The rows of `terms` are: the integrand with Φ, the one with φ, the derivative of the first in
    the `earlier` depth (at τ − t), those of the second in the depth at τ and the earlier one, and
    the second's derivative in the larger of r and δ where that multiplies X/B − 1.
    """
    rate, dividend_yield, sigma = model
    share_drift = rate - dividend_yield + 0.5 * sigma * sigma
    gain_at_expiry, gain_scale = max(rate - dividend_yield, 0.0), max(rate, dividend_yield)
    for k in range(waits.size):
        spread = 1.0 / (sigma * math.sqrt(waits[k]))
        d = (earlier[k] - depths[k] + share_drift * waits[k]) * spread
        discounted_pdf = exp(-0.5 * d * d - dividend_yield * waits[k]) * PDF_AT_ZERO
        tail = discounted_pdf * mills_ratio(abs(d))
        rest = exp(-dividend_yield * waits[k]) - tail
        terms[0, k] = tail if sides[k] * d < 0.0 else rest
        terms[2, k] = sides[k] * discounted_pdf * spread
        terms[1, k] = discounted_pdf * spread
        terms[3, k] = d * spread
    for k in range(waits.size):
        density = terms[1, k]
        terms[5, k] = density * expm1(earlier[k])
        terms[1, k] = density * gain_at_expiry + gain_scale * terms[5, k]
        terms[3, k] *= terms[1, k]
        terms[4, k] = gain_scale * (density + terms[5, k]) - terms[3, k]


@vector_kernel
def linearise(
    depths: Floats, horizon: float, model: Model, table: Collocation, system: Floats
) -> tuple[Floats, Floats, Floats]:
    """Fill each row of `system` with the gradient of ln(left side / right side), then its value.

    A negative term changes sides, so that both stay positive. Gives the `earlier` depths, the
    `sides` and the `terms` of `_integrands`.
    """
    rate, dividend_yield, sigma = model
    nodes, waits, weights, interpolation = table
    count, points = depths.size, waits.size
    level = log_level_at_expiry(model)
    share_drift = rate - dividend_yield + 0.5 * sigma * sigma
    size, size_of_yield = count * points, abs(dividend_yield)
    times, own, earlier, sides = np.empty(size), np.empty(size), np.zeros(size), np.empty(size)
    d0, terms, by_square = np.empty(count), np.empty((6, size)), np.empty(size)
    for j in range(count):
        square = depths[j] * depths[j]
        for k in range(size):
            earlier[k] += interpolation[j, k] * square
    for k in range(size):
        earlier[k] = math.sqrt(max(earlier[k], 0.0))
    for i in range(count):
        left = horizon * nodes[i] ** 2
        d0[i] = (level - depths[i] + share_drift * left) / (sigma * math.sqrt(left))
        # Where e^(−δt) grows large the terms cancel; written with 1 − Φ they stay small.
        side = -1.0 if dividend_yield * left < -1.0 and d0[i] > 0.0 else 1.0
        for k in range(points):
            at = np.uint64(i * points + k)
            times[at], own[at], sides[at] = left * waits[k], depths[i], side
    _integrands(model, times, own, earlier, sides, terms)
    for i in range(count):
        left, first = horizon * nodes[i] ** 2, i * points
        side, discount = sides[first], math.exp(-dividend_yield * left)
        cdf_sum = pdf_sum = cdf_by_own = pdf_by_own = 0.0
        for k in range(points):
            at, weight = np.uint64(first + k), left * weights[k]
            cdf_sum += weight * size_of_yield * terms[0, at]
            pdf_sum += weight * terms[1, at]
            cdf_by_own -= weight * size_of_yield * terms[2, at]
            pdf_by_own += weight * terms[3, at]
        european = discount * cdf(side * d0[i])
        european_by_own = -side * discount * pdf(d0[i]) / (sigma * math.sqrt(left))
        lhs, rhs = (european, pdf_sum) if side > 0.0 else (1.0, pdf_sum + european)
        cdf_on_left = side * dividend_yield > 0.0
        lhs, rhs = (lhs + cdf_sum, rhs) if cdf_on_left else (lhs, rhs + cdf_sum)
        by_cdf = 1.0 / lhs if cdf_on_left else -1.0 / rhs
        by_european = 1.0 / lhs if side > 0.0 else -1.0 / rhs
        for k in range(points):
            at = np.uint64(first + k)
            by_earlier = by_cdf * size_of_yield * terms[2, at] - terms[4, at] / rhs
            by_square[at] = (
                left * weights[k] * by_earlier / earlier[at] if earlier[at] > 0.0 else 0.0
            )
        for j in range(count):
            total = 0.0
            for k in range(np.uint64(first), np.uint64(first + points)):
                total += by_square[k] * interpolation[j, k]
            system[i, j] = total * depths[j]
        system[i, i] += by_european * european_by_own + by_cdf * cdf_by_own - pdf_by_own / rhs
        system[i, count] = math.log(lhs / rhs)
    return earlier, sides, terms


@vector_kernel
def eliminate(system: Floats) -> None:
    """Gaussian elimination with pivoting; solutions replace the columns beyond the square."""
    count, columns = system.shape
    for i in range(count):
        pivot = i
        for k in range(i + 1, count):
            if abs(system[k, i]) > abs(system[pivot, i]):
                pivot = k
        if pivot != i:
            for j in range(i, columns):
                system[i, j], system[pivot, j] = system[pivot, j], system[i, j]
        for k in range(i + 1, count):
            factor = system[k, i] / system[i, i]
            for j in range(np.uint64(i + 1), np.uint64(columns)):
                system[k, j] -= factor * system[i, j]
    for column in range(count, columns):
        for i in range(count - 1, -1, -1):
            rest = system[i, column]
            for j in range(np.uint64(i + 1), np.uint64(count)):
                rest -= system[i, j] * system[j, column]
            system[i, column] = rest / system[i, i]


@interpretable
@kernel
def solve(
    depths: Floats, horizon: float, model: Model, table: Collocation, tolerance: float
) -> float:
    """Newton's method on `depths`, in place. Gives today's ln B, or NaN if it does not converge.

    It stops once no depth changes by more than `tolerance` times today's.
    """
    count, (_, _, sigma) = depths.size, model
    system = np.empty((count, count + 1))
    for _ in range(_MOST_ITERATIONS):
        linearise(depths, horizon, model, table, system)
        eliminate(system)
        largest = 0.0
        for i in range(count):
            move = system[i, count]
            if not math.isfinite(move):
                return math.nan
            largest = max(largest, abs(move))
            # The equation is near linear only within a standard deviation.
            trusted = min(0.4 * depths[i], sigma * math.sqrt(horizon) * table.nodes[i])
            depths[i] -= min(max(move, -trusted), trusted)
        if largest <= tolerance * depths[-1]:
            return log_level_at_expiry(model) - depths[-1]
    return math.nan
