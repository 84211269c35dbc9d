"""Exercise between the nodes, for American madonna and pyramid puts on two assets.

Their crests are curved or cross each other, so no row of nodes can stay on them. Instead the rows
run across the crests. The holder at a node may wait until the prices reach either a point θ of a
node away, with payoff P, or the neighbour on the other side, with value V. Up to the order of a
step that is worth (P + θV)/(1 + θ), which restores an error of order 1/n.
"""

import math

import numpy as np

from pricing.engines.trees.multi_asset.coordinates import ROTATIONS, THINNEST_FACTOR, Coordinates
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.payoffs import DISTANCES, RADIUS
from pricing.problem.rainbow_payoff import RainbowPayoff, fill_payoffs

# Beyond this |ρ|, nodes that stand on both of a pyramid's ridges cannot match the drifts too.
_CLOSE_CORRELATION = 0.9
# From within this many nodes, a diagonal branch can step over a slanting crest.
_FURTHEST = 1.6


def has_unalignable_kinks(payoff: RainbowPayoff, market: MultiMarket) -> bool:
    if len(market.spots) > 2 or payoff.omega > 0:
        return False
    close = abs(market.correlations[0, 1]) > _CLOSE_CORRELATION
    return payoff.shape == RADIUS or (payoff.shape == DISTANCES and bool(close))


def kink_crossing_coordinates(
    payoff: RainbowPayoff, market: MultiMarket, stretch: float
) -> Coordinates:
    """The principal components of the prices' moves at the tip; the rows follow the larger."""
    levels = np.clip(payoff.coefficients / market.spots, 0.1, 10.0) * market.spots
    levels = np.maximum(levels / levels.max(), 1e-3)
    variances, directions = np.linalg.eigh(market.covariance * np.outer(levels, levels))
    widths = np.sqrt(np.maximum(variances, THINNEST_FACTOR**2 * variances[1]))
    if variances[0] < widths[0] ** 2 * 0.99:
        return Coordinates(directions.T * levels, stretch * widths)
    # Turned, each row meets a crest at another place between its nodes, so errors average out.
    return Coordinates(ROTATIONS[2] @ (directions / widths).T * levels, np.full(2, stretch))


@kernel
def exercise_between_nodes(
    payoff: RainbowPayoff,
    rows: Floats,
    columns: Floats,
    moves: Floats,
    top: int,
    bottom: int,
    left: int,
    right: int,
    at_nodes: bool,
    paid: Floats,
    values: Floats,
) -> None:
    """Asset i costs `rows[i, r] * columns[i, c]`, and its log grows by `moves[i]` a column."""
    middle, cone = values.shape[1] // 2, payoff.shape == RADIUS
    strike, first, second, a, b = (
        payoff.strike,
        payoff.coefficients[0],
        payoff.coefficients[1],
        moves[0],
        moves[1],
    )
    for r in range(top, bottom):
        one, two = rows[0, r], rows[1, r]
        low, high = _within(one, first, strike, a, left - middle, right - middle)
        low, high = _within(two, second, strike, b, low, high)
        if low >= high:
            continue
        if at_nodes:
            fill_payoffs(payoff, rows, columns, r, r + 1, middle + low, middle + high, paid)
            for c in range(np.uint64(middle + low), np.uint64(middle + high)):
                values[r, c] = max(values[r, c], paid[r, c])
        for asset in range(1 if cone else 2):
            if cone:
                crest, miss, speed = _nearest(one, two, first, second, a, b)
            else:
                crest = math.log(payoff.coefficients[asset] / rows[asset, r]) / moves[asset]
                miss, speed = 0.0, 1.0
            if not (left + 2 <= crest + middle < right - 3 and miss < strike):
                continue
            for place in (-1, 0, 2, 1):
                node, side = math.floor(crest) + place, 1 if place > 0 else -1
                if abs(node - crest) > _FURTHEST:
                    continue
                beyond, stop = values[r, middle + node + side], crest
                for _ in range(2 if cone else 0):  # where the line from `beyond` touches the cone
                    rise = strike - _length(miss, speed * (stop - crest)) - beyond
                    slope = min(max(rise / abs(node + side - stop) / speed, 0.0), 0.999)
                    offset = miss / speed * slope / math.sqrt(1 - slope**2)
                    stop = crest + side * min(offset, abs(node - crest))
                x, y = one * math.exp(a * stop) - first, two * math.exp(b * stop) - second
                there = strike - (_length(x, y) if cone else abs(x) + abs(y))
                gap = abs(node - stop)
                waited = (there + gap * beyond) / (1 + gap)
                if waited > values[r, middle + node]:
                    values[r, middle + node] = waited


@kernel
def _within(
    price: float, level: float, strike: float, move: float, low: int, high: int
) -> tuple[int, int]:
    """Of the columns from `low` to `high`, those where an asset is near enough for a payoff."""
    if abs(move) < 1e-12:
        return low, high
    one = math.log(max((level - strike) / price, 1e-300)) / move
    two = math.log(max((level + strike) / price, 1e-300)) / move
    start, end = min(max(min(one, two), low), high), max(min(max(one, two) + 1, high), low)
    return math.floor(start), math.ceil(end)


@kernel
def _length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)  # several times faster than hypot


@kernel
def _nearest(
    one: float, two: float, first: float, second: float, a: float, b: float
) -> tuple[float, float, float]:
    """Where a row comes nearest to the tip, how near, and the length of a node there."""
    pull, other = (a * first) ** 2, (b * second) ** 2
    place = a * first**2 * math.log(max(first / one, 1e-300))
    place = (place + b * second**2 * math.log(max(second / two, 1e-300))) / (pull + other)
    miss = speed = 0.0
    for _ in range(2):  # Gauss–Newton
        x, y = one * math.exp(a * place), two * math.exp(b * place)
        speed = _length(a * x, b * y)
        place -= (a * x * (x - first) + b * y * (y - second)) / speed**2
        miss = abs(b * y * (x - first) - a * x * (y - second)) / speed
    return place, miss, speed
