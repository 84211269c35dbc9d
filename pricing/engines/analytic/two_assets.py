"""`black-scholes` on two assets: one integral of the closed forms in `conditional.py`.

It reproduces Margrabe (1978) and Stulz (1982) where they apply. The integrand is nearly kinked only
where the conditional mean prices meet a kink of the payoff, so panels shrink towards those points.
Gauss–Legendre panels are then halved until they agree with their halves.
"""

import math
from functools import cache

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.analytic.closed_form import rounding_error
from pricing.engines.analytic.conditional import TAIL, Pair, crossings, densities
from pricing.engines.base import Engine, Estimate
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.quadrature import gauss_legendre
from pricing.payoffs import DISTANCES, RADIUS, SUM
from pricing.problem.rainbow_payoff import (
    RainbowPayoff,
    early_exercise_can_pay,
    largest_amount,
    never_exercised_notes,
    payoff_of,
)

_TOLERANCE = 1e-12
_MOST_HALVINGS, _MOST_PANELS = 12, 2_000
_WIDEST_PANEL = 1.5
_BESIDE_A_KINK = np.concatenate([[0.0], 8.0 ** -np.arange(1, 7), -(8.0 ** -np.arange(1, 7))])
_OUTER_NODES, _INNER_NODES, _CHECKING_NODES = 7, 48, 40


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if len(market.spots) > 2:
        return "it handles one asset or two"
    if early_exercise_can_pay(option, market):
        return "early exercise can pay here, and no closed form values it"
    return None


def price(option: Rainbow, market: MultiMarket, steps: None) -> Estimate:
    payoff, pair = payoff_of(option, 2), _pair(option, market)
    loadings = (0.0, pair.first_loading, pair.second_loading)
    low, high = min(loadings) - TAIL, max(loadings) + TAIL
    kinks = crossings(_kinks(payoff), pair, low, high)
    even = np.linspace(low, high, math.ceil((high - low) / _WIDEST_PANEL) + 1)
    ends = np.unique(np.append(even, np.add.outer(kinks, _offsets(payoff, pair))))
    weights = np.abs(payoff.coefficients) if payoff.shape == SUM else np.ones(2)
    largest = largest_amount(payoff, (pair.first, pair.second), pair.discount)
    size = 1.0 if payoff.binary else min(float(weights @ (pair.first, pair.second)), 4 * largest)
    value, error = _integrate(payoff, pair, ends[:-1], np.diff(ends), _TOLERANCE * size)
    error += 16 * rounding_error(value, size, largest)
    return Estimate(value, error, notes=never_exercised_notes(option))


def _pair(option: Rainbow, market: MultiMarket) -> Pair:
    time, rho = option.maturity, float(market.correlations[0, 1])
    first, second = (
        spot * math.exp(-paid * time)
        for spot, paid in zip(market.spots, market.yields, strict=True)
    )
    own, other = (sigma * math.sqrt(time) for sigma in market.volatilities)
    residual = other * math.sqrt((1 - rho) * (1 + rho))
    return Pair(first, second, math.exp(-market.rate * time), own, rho * other, residual)


def _offsets(payoff: RainbowPayoff, pair: Pair) -> Floats:
    """Where panels end beside a kink. The madonna's are costly, so none is finer than needed."""
    if payoff.shape != RADIUS:
        return _BESIDE_A_KINK
    speed = pair.first_loading * max(pair.first / pair.second, 1.0) + abs(pair.second_loading)
    return np.append(0.0, _BESIDE_A_KINK[8 * speed * np.abs(_BESIDE_A_KINK) > pair.residual])


def _kinks(payoff: RainbowPayoff) -> Floats:
    """The curves on which the payoff may have a kink or a jump, as `crossings` takes them."""
    (one, two), strike = payoff.coefficients, payoff.strike
    if payoff.shape == SUM:
        return np.array([[one, two, -strike, 0]])
    if payoff.shape in (RADIUS, DISTANCES):
        circle = [[-2 * one, -2 * two, one**2 + two**2 - strike**2, 1]]
        edges = [[a, b, -a * one - b * two - strike, 0] for a in (-1, 1) for b in (-1, 1)]
        sides = [[1, 0, -one + side * strike, 0] for side in (-1, 0, 1)]
        return np.array([*(circle if payoff.shape == RADIUS else edges), *sides, [0, 1, -two, 0]])
    return np.array([[1, 0, -one - strike, 0], [0, 1, -two - strike, 0], [1, -1, two - one, 0]])


def _integrate(
    payoff: RainbowPayoff, pair: Pair, starts: Floats, widths: Floats, tolerance: float
) -> tuple[float, float]:
    """The integral over the panels, and its error."""
    nodes, weights = gauss_legendre(_OUTER_NODES)

    def areas(starts: Floats, widths: Floats, inner: int = _INNER_NODES) -> Floats:
        points = starts[:, None] + widths[:, None] * nodes
        heights = densities(payoff, pair, points.ravel(), _graded(inner))
        return widths * (heights.reshape(points.shape) @ weights)

    whole, value, error = areas(starts, widths), 0.0, 0.0
    if payoff.shape == RADIUS:
        error = float(np.abs(whole - areas(starts, widths, _CHECKING_NODES)).sum())
        tolerance = max(100 * tolerance, error / 10)
    for halving in range(_MOST_HALVINGS + 1):
        starts, widths = np.append(starts, starts + widths / 2), np.tile(widths / 2, 2)
        halves = areas(starts, widths)
        refined = halves.reshape(2, -1).sum(axis=0)
        changes = np.abs(refined - whole)
        spent = halving == _MOST_HALVINGS or starts.size > _MOST_PANELS
        done = (changes <= tolerance) | spent
        value += float(refined[done].sum())
        error += float(changes[done].sum())
        if done.all():
            break
        again = np.tile(~done, 2)
        starts, widths, whole = starts[again], widths[again], halves[again]
    return value, error + 10 * tolerance


@cache
def _graded(count: int) -> Floats:
    """Gauss–Legendre nodes crowded towards 0, where the madonna's cone is sharpest."""
    nodes, weights = gauss_legendre(count)
    return np.array([nodes**2, 2 * nodes * weights])


ENGINE = Engine(price=price, objection=objection)
