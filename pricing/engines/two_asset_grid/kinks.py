"""Exercise where it leaves a kink between the nodes.

On a concave kink of the payoff, such as S₁ = S₂ for the minimum, an American holder exercises at
the first touch. A node beside it may wait until the prices reach either the kink, θ of a cell away
with payoff P, or the neighbour on the other side, with value V. That is worth (P + θV)/(1 + θ),
which keeps the error of second order. A Bermudan date leaves a kink along its exercise boundary.
"""

from typing import NamedTuple

import numpy as np

from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.payoffs import DISTANCES, RADIUS
from pricing.problem.rainbow_payoff import Block, RainbowPayoff, has_concave_kink, payoffs


class Crossings(NamedTuple):
    """The nodes next to a kink of the payoff, as flat indices.

    Node `nodes[k]` is worth at least gains[k] + shares[k]·(the value at `neighbours[k]`).
    """

    nodes: Indices
    neighbours: Indices
    shares: Floats
    gains: Floats

    def within(self, block: Block, width: int) -> "Crossings":
        rows, columns = np.divmod(self.nodes, width)
        kept = (block.top <= rows) & (rows < block.bottom)
        kept &= (block.left <= columns) & (columns < block.right)
        nodes, neighbours, shares, gains = self
        return Crossings(nodes[kept], neighbours[kept], shares[kept], gains[kept])


NO_CROSSINGS = Crossings(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty(0))


def kink_sides(payoff: RainbowPayoff, first: Floats, second: Floats) -> list[Floats]:
    """For each straight concave kink, a function of the prices that changes its sign there."""
    if not has_concave_kink(payoff):
        return []
    if payoff.binary or payoff.shape == DISTANCES:
        one, two = payoff.coefficients + payoff.binary * payoff.strike * (1 + 1e-11)
        return [first - one + 0 * second, second - two + 0 * first]
    return [first - second]


def crossings_of(
    payoff: RainbowPayoff, market: MultiMarket, mesh: tuple[Floats, Floats], turn: int
) -> Crossings:
    """Find the nodes that have a concave kink of the payoff between them and a neighbour.

    It looks along the rows, the columns, and the diagonal that `turn` selects. The indices refer to
    an array with a border.
    """
    prices = np.array(np.meshgrid(*(np.pad(each, 1, constant_values=np.nan) for each in mesh)))
    sides = kink_sides(payoff, *prices)
    if payoff.shape == RADIUS and payoff.omega < 0:  # a cone is sharpest across the common move
        moves = np.multiply(market.volatilities, (1, turn))[:, None, None] * prices
        sides = [(moves * (prices - payoff.coefficients[:, None, None])).sum(axis=0)]
    found, width, flat = [NO_CROSSINGS], prices.shape[2], prices.reshape(2, -1)
    for side in map(np.ravel, sides):
        for offset in (1, width, 1 + turn * width):
            pairs = np.flatnonzero(side[: -abs(offset)] * side[abs(offset) :] < 0)
            for nodes, step in ((pairs, abs(offset)), (pairs + abs(offset), -abs(offset))):
                own, behind = flat[:, nodes], flat[:, nodes - step]
                share = side[nodes] / (side[nodes] - side[nodes + step])
                move = share * (1 + 1e-12) * (flat[:, nodes + step] - own)
                theta = np.hypot(*move) / np.hypot(*(own - behind))
                paid = payoffs(payoff, own + move)
                kept = (paid > 0) & np.isfinite(theta)
                nodes, theta, paid = nodes[kept], theta[kept], paid[kept]
                found.append(
                    Crossings(nodes, nodes - step, theta / (1 + theta), paid / (1 + theta))
                )
    return Crossings(*map(np.concatenate, zip(*found, strict=True)))


def exercised_on_a_date(continuation: Floats, paid: Floats) -> Floats:
    """Return the larger of continuation and payoff, corrected at the kink between them.

    Where the slope jumps by J per cell, θ of a cell from a node, a sum over nodes falls short by
    J(θ² − θ + 1/6)/2 (Euler–Maclaurin). The two nodes beside the kink share that.
    """
    values, gains = np.maximum(continuation, paid), paid - continuation
    down, along = gains[3:-1, 2:-2] - gains[1:-3, 2:-2], gains[2:-2, 3:-1] - gains[2:-2, 1:-3]
    jumps = np.sqrt(down * down + along * along) / 2
    near = (np.abs(gains[2:-2, 2:-2]) < jumps) & (paid[2:-2, 2:-2] > 0)
    theta = np.abs(gains[2:-2, 2:-2][near]) / jumps[near]
    values[2:-2, 2:-2][near] += jumps[near] * (1 - theta) * (theta * theta - theta + 1 / 6) / 2
    return values
