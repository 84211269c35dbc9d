"""The value of a payoff on two assets, given the normal variable z that drives the first.

Then S₁ is known and S₂ is lognormal with the deviation σ₂√(T(1 − ρ²)). Every payoff but the
madonna is piecewise linear in S₂, so a sum of Black's formulas. A payoff is homogeneous in prices
and strikes, so each of these is multiplied by the discount and by φ(z) first, and none overflows.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.analytic.black_scholes import black
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.normal import cdf, pdf
from pricing.payoffs import DISTANCES, HIGHEST, LOWEST, SUM
from pricing.problem.rainbow_payoff import RainbowPayoff

# The normal density holds less than 1e-16 beyond this many deviations.
TAIL = 8.5
_SCAN_SPACING = 0.2
_BISECTIONS = 48


class Pair(NamedTuple):
    """The present values of the two assets and of 1, and the loading of each log price on z."""

    first: float
    second: float
    discount: float
    first_loading: float
    second_loading: float
    # The deviation of ln S₂ that z leaves open.
    residual: float


class _Lognormal(NamedTuple):
    """S₂ given z: its mean, and the standard deviation of its log."""

    mean: float
    deviation: float


@kernel
def _amounts(pair: Pair, z: float) -> tuple[float, float, float]:
    """Return S₁, the mean of S₂, and 1, each discounted and multiplied by the density at z."""
    first = pair.first * pdf(z - pair.first_loading)
    return first, pair.second * pdf(z - pair.second_loading), pair.discount * pdf(z)


@kernel
def densities(payoff: RainbowPayoff, pair: Pair, points: Floats, rule: Floats) -> Floats:
    """The integrand at each z. `rule` holds nodes and weights on [0, 1], for the madonna."""
    shape, omega, strike, levels, floor, binary = payoff
    values, deviation = np.empty(points.size), pair.residual
    for index in range(points.size):
        first, second, unit = _amounts(pair, points[index])
        cash, own, other = strike * unit, first - levels[0] * unit, levels[1] * unit
        law = _Lognormal(second, deviation)
        if binary:
            value = unit if first > cash else unit * cdf(-_score(cash, law))
        elif shape == SUM:
            side = math.copysign(1.0, levels[1])
            level = side * (cash - levels[0] * first)
            value = black(omega * side, abs(levels[1]) * second, level, deviation)
        elif shape == HIGHEST and omega > 0:
            best = max(own, cash)
            value = floor * unit + best - cash + black(1.0, second, best + other, deviation)
        elif shape == LOWEST and omega < 0:
            value = max(cash - first, 0.0) + black(-1.0, second, min(first, cash), deviation)
        elif shape == HIGHEST or shape == LOWEST:  # noqa: SIM109
            # A vertical spread on S₂ between K and S₁. Calls far in the money would cancel.
            low, high = (cash, first) if omega > 0 else (first, cash)
            if low >= high:
                value = 0.0
            elif omega > 0 and second < high:
                value = black(1.0, second, low, deviation) - black(1.0, second, high, deviation)
            else:
                value = black(-1.0, second, high, deviation) - black(-1.0, second, low, deviation)
                value = high - low - value if omega > 0 else value
        elif shape == DISTANCES:
            value = _distance_option(omega, law, other, cash - abs(own))
        else:
            value = _radius_option(omega, law, abs(own), other, cash, rule)
        values[index] = max(value, 0.0)
    return values


@kernel
def _score(level: float, law: _Lognormal) -> float:
    """The normal variable at which a lognormal price reaches `level`."""
    mean, deviation = law
    if level <= 0.0 or mean <= 0.0 or deviation == 0.0:
        return -np.inf if mean > level else np.inf
    return (math.log(level) - math.log(mean)) / deviation + 0.5 * deviation


@kernel
def _distance_option(omega: float, law: _Lognormal, centre: float, strike: float) -> float:
    """E (ω(|S − centre| − strike))⁺."""
    (mean, deviation), reach = law, max(strike, 0.0)
    if omega > 0:
        above = black(1.0, mean, centre + reach, deviation)
        return above + black(-1.0, mean, centre - reach, deviation) + (reach - strike)
    wings = black(-1.0, mean, centre - reach, deviation)
    wings += black(-1.0, mean, centre + reach, deviation)
    return wings - 2 * black(-1.0, mean, centre, deviation)


@kernel
def _radius_option(
    omega: float, law: _Lognormal, height: float, centre: float, strike: float, rule: Floats
) -> float:
    """Return E (ω(√(height² + x²) − strike))⁺ for x = S − centre.

    The payoff starts at |x| = `reach`.

    The call is (|x| − reach)⁺ plus a bounded rest. Only the rest needs quadrature.
    """
    mean, deviation = law
    if deviation == 0.0 or mean <= 0.0:
        return omega * (math.hypot(height, mean - centre) - strike)
    reach = math.sqrt(max(strike - height, 0.0)) * math.sqrt(strike + height)
    value = _distance_option(1.0, law, centre, reach) if omega > 0 else 0.0
    for side in (-1.0, 1.0):
        edge = _score(centre + side * reach, law)
        start = edge if omega > 0 else _score(centre, law)
        end = side * TAIL if omega > 0 else edge
        start, end = min(max(start, -TAIL), TAIL), min(max(end, -TAIL), TAIL)
        for node in range(rule.shape[1] if start != end else 0):
            z = start + (end - start) * rule[0, node]
            distance = abs(mean * math.exp(deviation * (z - 0.5 * deviation)) - centre)
            radius = math.sqrt(height * height + distance * distance)
            excess = height * height / (radius + distance + 1e-300)
            paid = excess + reach - strike if omega > 0 else strike - radius
            value += abs(end - start) * rule[1, node] * pdf(z) * paid
    return value


@kernel
def crossings(curves: Floats, pair: Pair, low: float, high: float) -> Floats:
    """Each z where the mean prices cross or graze a curve aS₁ + bS₂ + c + d(S₁² + S₂²) = 0.

    A turning point is found first: two crossings may hide on either side of it.
    """
    count = int((high - low) / _SCAN_SPACING) + 1
    found, total = np.empty(3 * count * len(curves)), 0
    for curve in curves:
        left = low
        height, slope = _side(curve, pair, left)
        for step in range(1, count + 1):
            right = low + (high - low) * step / count
            next_height, next_slope = _side(curve, pair, right)
            if slope != next_slope:
                turn = _bisect(curve, pair, left, right, 1)
                found[total], total = turn, total + 1
                if _side(curve, pair, turn)[0] != height:
                    found[total], total = _bisect(curve, pair, left, turn, 0), total + 1
                    height, left = not height, turn
            if height != next_height:
                found[total], total = _bisect(curve, pair, left, right, 0), total + 1
            left, height, slope = right, next_height, next_slope
    return found[:total]


@kernel
def _side(curve: Floats, pair: Pair, z: float) -> tuple[bool, bool]:
    """Whether the curve's expression is positive at z, and whether it rises."""
    first, second, unit = _amounts(pair, z)
    a, b, c, d = curve[0], curve[1], curve[2], curve[3]
    if d != 0.0:
        a, b, c = a * unit, b * unit, c * unit
    height = (a + d * first) * first + (b + d * second) * second + c * unit
    slope = (a + 2 * d * first) * first * pair.first_loading
    return height > 0, slope + (b + 2 * d * second) * second * pair.second_loading > 0


@kernel
def _bisect(curve: Floats, pair: Pair, left: float, right: float, which: int) -> float:
    """Where the sign (`which` 0) or the direction (1) of the curve's expression changes."""
    at_left = _side(curve, pair, left)[which]
    for _ in range(_BISECTIONS):
        middle = 0.5 * (left + right)
        if _side(curve, pair, middle)[which] == at_left:
            left = middle
        else:
            right = middle
    return right
