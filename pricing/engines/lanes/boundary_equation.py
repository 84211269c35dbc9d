"""Solve the equation of `american/spectral/boundary_equation.py` for one put in each lane.

The maturity is the unit of time. The yield times the maturity must not be far below 0.
"""

import math
from typing import NamedTuple

from pricing.engines.lanes.collocation import INVERSE_ROOT, NODES, WAIT, WEIGHT, Tables
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.lanes import LaneArray, Lanes, any_lane, filled, where
from pricing.numerics.vector_math import PDF_AT_ZERO, exp, expm1, log, mills_ratio

_MOST_ITERATIONS = 12
_TINY = 1e-200


class Put(NamedTuple):
    """A put with strike 1 and maturity 1.

    `deviation` is σ√T, and `log_level` is the log of its boundary at expiry.
    """

    rate: Lanes
    dividend_yield: Lanes
    deviation: Lanes
    log_level: Lanes


@kernel
def unit_put(rate: Lanes, dividend_yield: Lanes, deviation: Lanes) -> Put:
    log_level = where(dividend_yield > rate, log(rate / dividend_yield), 0.0)
    return Put(rate, dividend_yield, deviation, log_level)


@kernel
def first_guess(put: Put, nodes: Floats, depths: LaneArray) -> None:
    """Fill `depths` with Newton's starting point.

    As in the scalar solver, it is the asymptotic depth near expiry, capped by the perpetual one.
    """
    rate, dividend_yield, sigma, log_level = put
    variance, carry = sigma * sigma, rate - dividend_yield
    drift, rate = carry - 0.5 * variance, max(rate, 0.0)
    xi = math.sqrt(drift * drift + 2.0 * rate * variance)
    deepest = log_level + log(1.0 + variance / max(xi + drift, _TINY))
    speed = max(sigma * math.sqrt(0.5) - math.sqrt(max(-dividend_yield, 0.0)), 0.0)
    for i in range(nodes.size):
        left, deviation = nodes[i] ** 2, sigma * nodes[i]
        gain = left * (5.0 * max(carry, 0.0) / deviation + 7.0 * rate)
        reach = math.sqrt(0.6 + 2.0 * log(1.0 + 1.0 / gain))
        depth = max(0.64 * deviation, reach * deviation + log_level) + speed * speed * left
        fall = expm1(-2.0 * depth / deepest)
        depths[i] = -deepest * fall / (2.0 + fall)


@kernel
def _linearise(put: Put, depths: LaneArray, tables: Tables, system: LaneArray) -> None:
    """Fill each row of `system` with the gradient of ln(left side / right side), then its value."""
    rate, dividend_yield, deviation, log_level = put
    count, rules, per_deviation = depths.size, tables.equation_rules, 1.0 / deviation
    share_drift = rate - dividend_yield + 0.5 * deviation * deviation
    gain_at_expiry, gain_scale = max(rate - dividend_yield, 0.0), max(rate, dividend_yield)
    # A negative yield's term changes sides, so that both stay positive.
    left_yield, right_yield = max(dividend_yield, 0.0), max(-dividend_yield, 0.0)
    # Two spare rows of `system` collect the gradients of the two integrals in the squared depths.
    of_cdf, of_pdf = count, count + 1
    for i in range(count):
        for j in range(count):
            system[of_cdf, j], system[of_pdf, j] = 0.0, 0.0
        cdf_sum = pdf_sum = cdf_by_own = pdf_by_own = filled(0.0)
        for k in range(rules.shape[1]):
            square = filled(0.0)
            for j in range(count):
                square += rules[i, k, NODES + j] * (depths[j] * depths[j])
            earlier = math.sqrt(max(square, _TINY))
            wait, spread = rules[i, k, WAIT], rules[i, k, INVERSE_ROOT] * per_deviation
            d = (earlier - depths[i] + share_drift * wait) * spread
            discount = rules[i, k, WEIGHT] * exp(-dividend_yield * wait)
            density = discount * PDF_AT_ZERO * exp(-0.5 * d * d)
            tail = density * mills_ratio(abs(d))
            density *= spread
            growth = gain_scale * expm1(earlier)
            gain = density * (gain_at_expiry + growth)
            cdf_sum += where(d < 0.0, tail, discount - tail)
            pdf_sum += gain
            cdf_by_own -= density
            pdf_by_own += gain * d * spread
            by_square = where(square > _TINY, 1.0 / earlier, 0.0)
            cdf_by_square = density * by_square
            pdf_by_square = (density * (gain_scale + growth) - gain * d * spread) * by_square
            for j in range(count):
                system[of_cdf, j] += rules[i, k, NODES + j] * cdf_by_square
                system[of_pdf, j] += rules[i, k, NODES + j] * pdf_by_square
        left, spread = tables.nodes[i] ** 2, per_deviation * (1.0 / tables.nodes[i])
        d = (log_level - depths[i] + share_drift * left) * spread
        discount = exp(-dividend_yield * left)
        density = discount * PDF_AT_ZERO * exp(-0.5 * d * d)
        tail = density * mills_ratio(abs(d))
        lhs = where(d < 0.0, tail, discount - tail) + left_yield * cdf_sum
        per_lhs, per_rhs = 1.0 / lhs, 1.0 / (pdf_sum + right_yield * cdf_sum)
        by_cdf = left_yield * per_lhs - right_yield * per_rhs
        for j in range(count):
            system[i, j] = (by_cdf * system[of_cdf, j] - per_rhs * system[of_pdf, j]) * depths[j]
        system[i, i] += by_cdf * cdf_by_own - per_rhs * pdf_by_own - per_lhs * density * spread
        system[i, count] = log(lhs * per_rhs)


@kernel
def _eliminate(system: LaneArray, count: int) -> None:
    """Gaussian elimination. The matrix is close to triangular, and needs no pivoting."""
    for i in range(count):
        per_pivot = 1.0 / system[i, i]
        for j in range(i + 1, count + 1):
            system[i, j] *= per_pivot
        for k in range(i + 1, count):
            factor = system[k, i]
            for j in range(i + 1, count + 1):
                system[k, j] -= factor * system[i, j]
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            system[i, count] -= system[i, j] * system[j, count]


@kernel
def solve(put: Put, depths: LaneArray, tables: Tables, system: LaneArray) -> Lanes:
    """Improve `depths` in place by Newton's method, and return the last step over today's depth.

    A lane that has converged stands still while the others go on.
    """
    count, last_step = depths.size, filled(math.inf)
    for _ in range(_MOST_ITERATIONS):
        moving = last_step > tables.last_step
        if not any_lane(moving):
            break
        _linearise(put, depths, tables, system)
        _eliminate(system, count)
        largest = filled(0.0)
        for i in range(count):
            move = system[i, count]
            largest = max(abs(move), largest)
            # The equation is near linear only within a standard deviation.
            trusted = min(0.4 * depths[i], put.deviation * tables.nodes[i])
            depths[i] -= where(moving, min(max(move, -trusted), trusted), 0.0)
        last_step = where(moving, largest / depths[count - 1], last_step)
    return last_step
