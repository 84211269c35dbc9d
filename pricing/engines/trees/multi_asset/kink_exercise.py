"""Exercise between the nodes, for American madonna and pyramid puts on two assets.

These payoffs are a cone and a pyramid with their peak at Sᵢ = Kᵢ. Their kinks curve in the log
prices or cross each other, so no line of nodes can stay on them; instead the rows run across them.
The holder at a node beside a kink may wait until the prices reach either a point θ of a node away,
with payoff P, or the neighbour on the other side, with value V. Up to the order of a step that is
worth (P + θV)/(1 + θ), which restores an error of order 1/n.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.payoffs import DISTANCES, RADIUS
from pricing.problem.rainbow_payoff import Block, RainbowPayoff

# Beyond this |ρ|, a lattice aligned with both of a pyramid's kinks cannot match the drifts too.
_CLOSE_CORRELATION = 0.9
# From within this many nodes, a diagonal branch can step over a slanting kink.
_FURTHEST = 1.6

_Pair = tuple[float, float]


class NodePrices(NamedTuple):
    """Asset i costs `rows[i, r] * columns[i, c]`; its log grows by `moves[i]` with each column."""

    rows: Floats
    columns: Floats
    moves: Floats


def has_unalignable_kinks(payoff: RainbowPayoff, market: MultiMarket) -> bool:
    if len(market.spots) > 2 or payoff.omega > 0:
        return False
    close = abs(market.correlations[0, 1]) > _CLOSE_CORRELATION
    return payoff.shape == RADIUS or (payoff.shape == DISTANCES and bool(close))


@kernel
def exercise_between_nodes(
    payoff: RainbowPayoff, prices: NodePrices, block: Block, at_nodes: bool, values: Floats
) -> None:
    """Raise continuation `values` by exercise between the nodes and, if `at_nodes`, on them.

    Positions along a row count columns from the middle one.
    """
    rows, columns, moves = prices
    middle, cone, strike = values.shape[1] // 2, payoff.shape == RADIUS, payoff.strike
    peak, (a, b) = (payoff.coefficients[0], payoff.coefficients[1]), moves
    for r in range(block.top, block.bottom):
        one, two = rows[0, r], rows[1, r]
        low, high = _near(one, peak[0], strike, a, block.left - middle, block.right - middle)
        low, high = _near(two, peak[1], strike, b, low, high)
        if low >= high:
            continue
        for c in range(np.uint64(middle + low), np.uint64(middle + (high if at_nodes else low))):
            x, y = one * columns[0, c] - peak[0], two * columns[1, c] - peak[1]
            values[r, c] = max(values[r, c], strike - _distance(x, y, cone))
        for asset in range(1 if cone else 2):
            if cone:
                kink, miss, speed = _closest_approach((one, two), peak, a, b)
            else:
                kink, miss, speed = math.log(peak[asset] / rows[asset, r]) / moves[asset], 0.0, 1.0
            if not (block.left + 2 <= kink + middle < block.right - 3 and miss < strike):
                continue
            for place in (-1, 0, 2, 1):  # on each side of the kink, the further node first
                node, side = math.floor(kink) + place, 1 if place > 0 else -1
                if abs(node - kink) > _FURTHEST:
                    continue
                neighbour, stop = values[r, middle + node + side], kink
                # On a cone, the best stop is where the line from the neighbour's value touches it.
                for _ in range(2 if cone else 0):
                    rise = strike - _distance(miss, speed * (stop - kink), cone) - neighbour
                    slope = min(max(rise / abs(node + side - stop) / speed, 0.0), 0.999)
                    offset = miss / speed * slope / math.sqrt(1 - slope**2)
                    stop = kink + side * min(offset, abs(node - kink))
                x, y = one * math.exp(a * stop) - peak[0], two * math.exp(b * stop) - peak[1]
                theta = abs(node - stop)
                waited = (strike - _distance(x, y, cone) + theta * neighbour) / (1 + theta)
                if waited > values[r, middle + node]:
                    values[r, middle + node] = waited


@kernel
def _near(
    price: float, level: float, strike: float, move: float, low: int, high: int
) -> tuple[int, int]:
    """Of the positions from `low` to `high`, those where an asset is within `strike` of `level`."""
    if abs(move) < 1e-12:
        return low, high
    one = math.log(max((level - strike) / price, 1e-300)) / move
    two = math.log(max((level + strike) / price, 1e-300)) / move
    start, end = min(max(min(one, two), low), high), max(min(max(one, two) + 1, high), low)
    return math.floor(start), math.ceil(end)


@kernel
def _distance(x: float, y: float, euclidean: bool) -> float:
    return math.sqrt(x * x + y * y) if euclidean else abs(x) + abs(y)  # hypot is much slower


@kernel
def _closest_approach(prices: _Pair, peak: _Pair, a: float, b: float) -> tuple[float, float, float]:
    """Return where a row of nodes comes nearest to the peak, and how near.

    The third result is how far the prices move there from one column to the next.
    """
    (one, two), (first, second) = prices, peak
    place = a * first**2 * math.log(max(first / one, 1e-300))
    place += b * second**2 * math.log(max(second / two, 1e-300))
    place /= (a * first) ** 2 + (b * second) ** 2
    miss = speed = 0.0
    for _ in range(2):  # Gauss–Newton
        x, y = one * math.exp(a * place), two * math.exp(b * place)
        speed = math.sqrt((a * x) ** 2 + (b * y) ** 2)
        place -= (a * x * (x - first) + b * y * (y - second)) / speed**2
        miss = abs(b * y * (x - first) - a * x * (y - second)) / speed
    return place, miss, speed
