"""`geske-johnson`: the accelerated binomial method (Geske and Johnson, 1984; Breen, 1991).

Pₖ may be exercised on k evenly spaced dates, and P = P₃ + 3.5 (P₃ − P₂) − 0.5 (P₂ − P₁). Between
two dates no induction is needed, only a sum with binomial weights. P does not tend to the American
price as n grows: three dates are all that it ever sees.
"""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts import Option, payoff
from pricing.engines.base import Estimate
from pricing.engines.trees.node_sensitivities import delta_and_gamma
from pricing.engines.trees.vanilla.binomial import unit_tree
from pricing.engines.trees.vanilla.moves import moment_matched
from pricing.engines.trees.vanilla.nodes import Tree, band, node_price
from pricing.extrapolation import three_point
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem.symmetry import unit_put
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

# Weights are applied this many at a time, so that they stay in registers.
_BLOCK = 8


@kernel
def _binomial_weights(tree: Tree, steps: int) -> tuple[int, Floats]:
    """Return the fewest up moves within the band, and the discounted probabilities from there on.

    They are built outward from the mode, because pⁿ underflows from about n = 1,065. Zeros fill
    the last block.
    """
    low, high = band(tree, steps, 1)
    total = tree.up_weight + tree.down_weight
    mode = min(int((steps + 1) * tree.up_weight / total), steps)
    weights = np.zeros(-(-(high - low) // _BLOCK) * _BLOCK)
    weights[mode - low] = 1.0
    for j in range(mode + 1, high):
        odds = (steps - j + 1) * tree.up_weight / (j * tree.down_weight)
        weights[j - low] = weights[j - low - 1] * odds
    for j in range(mode - 1, low - 1, -1):
        odds = (j + 1) * tree.down_weight / ((steps - j) * tree.up_weight)
        weights[j - low] = weights[j - low + 1] * odds
    scale = total**steps / weights.sum()
    for j in range(weights.size):
        weights[j] *= scale
    return low, weights


@vector_kernel
def _weighted_sums(weights: Floats, later: Floats, count: int) -> Floats:
    """Entry j is Σ weights[k] · later[j + k]. `later` must end in _BLOCK zeros."""
    sums = np.zeros(count)
    for start in range(0, weights.size, _BLOCK):
        block, shifted = weights[start:], later[start:]
        for j in range(min(count, shifted.size - _BLOCK)):
            total = sums[j]
            for k in range(_BLOCK):
                total += block[k] * shifted[j + k]
            sums[j] = total
    return sums


@kernel
def _round_off_kinks(values: Floats, gains: Floats) -> None:
    """Smooth the kink where exercise starts, so that the price is smooth in its inputs.

    `gains` are payoffs less continuation values. Taking them as linear, max(gain, 0) is replaced
    by its mean under a triangular density that reaches one node to either side.
    """
    for j in range(1, gains.size - 1):
        rise = 0.5 * abs(gains[j + 1] - gains[j - 1])
        if abs(gains[j]) < rise:
            values[j] += rise * (1.0 - abs(gains[j]) / rise) ** 3 / 6.0


@kernel
def _value_with_dates(tree: Tree, dates: int, smoothed: bool) -> float:
    stride = tree.steps // dates
    offset, weights = _binomial_weights(tree, stride)
    later, top = np.zeros(tree.steps + 1 + _BLOCK), 0  # it is 0 from node `top` up
    for step in range(tree.steps, 0, -stride):
        low, high = band(tree, step, 1)
        now = _weighted_sums(weights, later[low + offset : top + _BLOCK], high - low)
        gains = np.empty(high - low)
        for j in range(high - low):
            exercised = 1.0 - node_price(tree, step, low + j)
            now[j], gains[j] = max(now[j], exercised), exercised - now[j]
        if smoothed and tree.half_gap < 0.5:  # across a wider cell the gain is far from linear
            _round_off_kinks(now, gains)
        later[high:top], later[low:high] = 0.0, now
        top = high
        while top > low and later[top - 1] == 0.0:
            top -= 1
    return _weighted_sums(weights, later[offset : top + _BLOCK], 1)[0]


def _usable_steps(steps: int) -> int:
    """The next multiple of 6, since halves and thirds of the life must fall on steps."""
    return 6 * math.ceil(steps / 6)


def bermudan_values(
    option: Option, market: Market, steps: int, smoothed: bool = False
) -> tuple[float, ...]:
    """P₁, P₂ and P₃."""
    steps = _usable_steps(steps)
    tree = unit_tree(option, market, moment_matched(option, market, steps), steps)
    scale = unit_put(option, market).scale
    return tuple(scale * _value_with_dates(tree, dates, smoothed) for dates in (1, 2, 3))


def price(option: Option, market: Market, steps: int) -> Estimate:
    used = _usable_steps(steps)
    one, two, three = bermudan_values(option, market, used)
    value = max(three_point(three, two, one), payoff(option, market.spot))
    notes = () if used == steps else (f"Steps moved up from {steps} to {used}, a multiple of 6.",)
    return Estimate(value, None, used, notes)


def smooth_price(option: Option, market: Market, steps: int) -> Estimate:
    """The price to bump for Greeks: kinks smoothed, and no floor at today's payoff."""
    one, two, three = bermudan_values(option, market, steps, smoothed=True)
    return Estimate(three_point(three, two, one))


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    """Find delta and gamma by bumping the spot a whole node.

    A smaller bump would only see the kinks of the tree's price.
    """
    gap = min(2 * moment_matched(option, market, _usable_steps(steps)).half_gap, 5.0)
    # At the limits on amounts, all three spots move inward.
    centre = min(max(market.spot, MIN_AMOUNT * math.exp(gap)), MAX_AMOUNT * math.exp(-gap))
    spots = np.clip(centre * np.exp([-gap, 0.0, gap]), MIN_AMOUNT, MAX_AMOUNT)
    values = [smooth_price(option, replace(market, spot=spot), steps).value for spot in spots]
    delta, gamma = delta_and_gamma(spots, np.array(values))
    return {"delta": delta, "gamma": gamma}
