"""`black-scholes` on two assets: one integral of the closed forms in `conditional.py`.

It reproduces Margrabe (1978) and Stulz (1982) where they apply. The integrand is nearly kinked only
where the conditional mean prices meet a kink of the payoff, so panels shrink towards those points.
Gauss–Legendre panels are then halved until they agree with their halves. Barriers on one of the
assets add a factor to the integrand; see `outside_barriers.py`.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.analytic.barriers import always_monitored
from pricing.engines.analytic.closed_form import rounding_error
from pricing.engines.analytic.conditional import TAIL, Pair, crossings, densities
from pricing.engines.analytic.outside_barriers import bridge_of, rebates
from pricing.engines.base import Engine, Estimate
from pricing.engines.cost import FlatCost
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.quadrature import gauss_legendre
from pricing.payoffs import DISTANCES, RADIUS, SUM
from pricing.problem import features
from pricing.problem.asset_barriers import monitored_assets
from pricing.problem.rainbow_payoff import (
    RainbowPayoff,
    early_exercise_can_pay,
    largest_amount,
    never_exercised_notes,
    payoff_of,
)

_TOLERANCE = 1e-12
# A panel is halved at most this often.
_MOST_HALVINGS = 12
# Halving also stops at this many panels.
_MOST_PANELS = 2_000
_WIDEST_PANEL = 1.5
_BESIDE_A_KINK = np.concatenate([[0.0], 8.0 ** -np.arange(1, 7), -(8.0 ** -np.arange(1, 7))])
_LEAST_BARRIER_DEVIATION = 1e-6
# The Gauss points on each panel of the outer integral.
_OUTER_NODES = 7
# The points of the madonna's inner integral.
_INNER_NODES = 48
# The points of a second inner rule, whose difference from the first estimates its error.
_CHECKING_NODES = 40


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if len(market.spots) > 2:
        return "it handles one asset or two"
    if early_exercise_can_pay(option, market):
        return "early exercise can pay here, and no closed form values it"
    assets = monitored_assets(option)
    if len(assets) > 1:
        return "no closed form has barriers on both assets"
    if not always_monitored(option):
        return "no closed form has barriers on dates or in a window"
    root = math.sqrt(option.maturity)
    if assets and market.volatilities[assets[0]] * root < _LEAST_BARRIER_DEVIATION:
        return "it needs some volatility in the asset that has the barrier"
    return None


def price(option: Rainbow, market: MultiMarket, steps: None) -> Estimate:
    # The integral is over the asset that has the barriers. No payoff minds the assets' order.
    (asset,) = monitored_assets(option) or [0]
    order, payoff = [asset, 1 - asset], payoff_of(option, 2)
    payoff = payoff._replace(coefficients=payoff.coefficients[order])
    pair = _pair(option, market, order)
    bridge = bridge_of(option, market, asset) if option.barrier else None
    loadings = (0.0, pair.first_loading, pair.second_loading)
    low, high = min(loadings) - TAIL, max(loadings) + TAIL
    kinks = crossings(_kinks(payoff), pair, low, high)
    edges = np.add.outer(bridge.edges if bridge else [], _BESIDE_A_KINK)
    even = np.linspace(low, high, math.ceil((high - low) / _WIDEST_PANEL) + 1)
    ends = np.unique(np.append(even, np.add.outer(kinks, _offsets(payoff, pair))))
    ends = np.union1d(ends, np.clip(edges, low, high)) if bridge else ends
    weights = np.abs(payoff.coefficients) if payoff.shape == SUM else np.ones(2)
    largest = largest_amount(payoff, (pair.first, pair.second), pair.discount)
    size = 1.0 if payoff.binary else min(float(weights @ (pair.first, pair.second)), 4 * largest)
    value, error = _integrate(payoff, pair, ends, _TOLERANCE * size, bridge and bridge.in_force)
    value += rebates(option, market, asset)
    error += 16 * rounding_error(value, size, largest, *(each.rebate for each in option.barriers))
    return Estimate(value, error, notes=never_exercised_notes(option))


def _pair(option: Rainbow, market: MultiMarket, order: list[int]) -> Pair:
    time, rho = option.maturity, float(market.correlations[0, 1])
    first, second = (market.spots[i] * math.exp(-market.yields[i] * time) for i in order)
    own, other = (market.volatilities[i] * math.sqrt(time) for i in order)
    residual = other * math.sqrt((1 - rho) * (1 + rho))
    return Pair(first, second, math.exp(-market.rate * time), own, rho * other, residual)


def _offsets(payoff: RainbowPayoff, pair: Pair) -> Floats:
    """Return the distances from a kink at which panels end.

    The madonna's integrand is costly, so it gets no finer panels than it needs.
    """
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
    payoff: RainbowPayoff,
    pair: Pair,
    ends: Floats,
    tolerance: float,
    factor: Callable[[Floats], Floats] | None,
) -> tuple[float, float]:
    """The integral over the panels between `ends`, times any `factor`; and its error."""
    starts, widths = ends[:-1], np.diff(ends)
    nodes, weights = gauss_legendre(_OUTER_NODES)

    def areas(starts: Floats, widths: Floats, inner: int = _INNER_NODES) -> Floats:
        points = starts[:, None] + widths[:, None] * nodes
        heights = densities(payoff, pair, points.ravel(), _graded(inner))
        if factor:
            heights *= factor(points.ravel())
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


ENGINE = Engine(
    price=price, cost=FlatCost(3e-4), supports=(features.MULTI_ASSET_BARRIERS,), objection=objection
)
