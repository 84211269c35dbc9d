"""`jump-tree` (Dai, Wang, Lyuu and Liu, 2010): a binomial move, then a jump, in each period.

The move is that of Cox, Ross and Rubinstein with the drift r − δ − λk̄, and the jumps are those of
`jump_law.py`. A node that a jump puts off the grid rejoins it by a trinomial branching in the
next period. All nodes of one jump size are off by the same amount, so one branching serves them.

Node j of step i has the log price ln S + (2j + i mod 2)·h. Only a band is visited, which a path
leaves with a probability below 1e-10 by Chernoff's bound; so the work grows like n^1.5.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, payoff_today, sign
from pricing.engines.analytic.merton import log_drift
from pricing.engines.base import Estimate
from pricing.engines.cost import BINOMIAL_TREE, Cost
from pricing.engines.trees import exercise_region, node_sensitivities
from pricing.engines.trees.dai_lyuu.tree import (
    MOST_NODES,
    MOST_WORK,
    longest_step,
    too_few_steps,
    too_high,
)
from pricing.engines.trees.dai_lyuu.trinomial_branching import branching
from pricing.engines.trees.exercise_region import NO_REGIONS, NO_WINDOW, Window, note_region
from pricing.engines.trees.jump_diffusion import jump_law
from pricing.engines.trees.jump_diffusion.jump_law import JumpLaw
from pricing.engines.trees.step_conditions import LARGEST_LOG_IN_MONEY
from pricing.engines.trees.vanilla import binomial, discrete_boundary, moves
from pricing.engines.trees.vanilla.exercise import (
    exercisable_throughout,
    exercise_notes,
    exercise_steps,
)
from pricing.engines.trees.vanilla.induction import TINY, averaged_payoff
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.problem.dynamics import carry
from pricing.results import Boundary

# The band is as wide as Chernoff's bound needs for a probability of e^−23.
_LOG_ODDS = 23.0
# The exponents that the bound tries.
_TILTS = np.geomspace(1e-2, 1e11, 90)


class JumpTree(NamedTuple):
    # 1 for a call and −1 for a put.
    omega: float
    strike: float
    # ln S, and h = σ√Δt.
    origin: float
    half_gap: float
    # In one step: the mean log move between jumps, the probability of an up move, the discount.
    drift: float
    up: float
    discount: float
    # Arrays hold `size` nodes, starting at node `first`. The `margin` nodes at either end are not
    # rolled back, and are only read by jumps.
    first: int
    size: int
    margin: int


@vector_kernel
def _add_branch(
    later: Floats,
    now: Floats,
    prices: Floats,
    weights: tuple[float, float, float],
    gain: tuple[float, float],
    probability: float,
) -> None:
    """Add the values after a jump of one size, where exercise pays gain[0]·price + gain[1]."""
    (down, middle, up), (per_share, fixed) = weights, gain
    for j in range(now.size):
        continuation = down * later[j] + middle * later[j + 1] + up * later[j + 2]
        exercised = per_share * prices[j] + fixed
        now[j] += probability * (continuation if continuation > exercised else exercised)


@kernel
def _roll_back(
    tree: JumpTree, law: JumpLaw, allowed: Flags, averaged: bool, window: Window, found: Floats
) -> Floats:
    """The continuation values at nodes −1, 0 and 1 of steps 0 to 2.

    With `averaged`, the payoff is smoothed over each node's cell. If `found` has a row for each
    step, the exercise regions within `window` are written there, and the values are not kept.
    """
    sizes, probabilities = law
    steps, gap, omega, strike = allowed.size - 1, 2.0 * tree.half_gap, tree.omega, tree.strike
    prices, later = np.empty((2, tree.size)), np.zeros(tree.size)
    for parity in range(2):
        for j in range(tree.size):
            x = tree.origin + (j + tree.first + 0.5 * parity) * gap
            prices[parity, j] = math.exp(min(x, LARGEST_LOG_IN_MONEY))
    for k in range(sizes.size):
        growth = math.exp(sizes[k])
        for j in range(tree.size):
            share = prices[steps % 2, j] * growth
            gain = omega * (share - strike)
            later[j] += probabilities[k] * max(
                averaged_payoff(gain, share, gap) if averaged else gain, TINY
            )
    now, continuation, gains = later.copy(), np.zeros(tree.size), np.empty(tree.size)
    low, high, first_steps = tree.margin, tree.size - tree.margin, np.zeros((3, 3))
    down, up = tree.discount * (1.0 - tree.up), tree.discount * tree.up
    for step in range(steps, -1, -1):
        parity = step % 2
        if step < 3 or (len(found) and allowed[step]):
            for j in range(low, high):
                continuation[j] = (
                    down * later[j + parity - 1] + up * later[j + parity] if step < steps else 0.0
                )
                gains[j] = omega * (prices[parity, j] - strike)
            for j in range(3 if step < 3 and not len(found) else 0):
                first_steps[step, j] = continuation[j - 1 - tree.first]
            if len(found) and allowed[step]:
                lowest = tree.origin + (low + tree.first + 0.5 * parity) * gap
                note_region(
                    gains[low:high], continuation[low:high], lowest, gap, window, found[step]
                )
        if not 0 < step < steps:
            continue
        now[low:high] = 0.0
        for k in range(sizes.size):
            node, below, middle, above = branching(
                (sizes[k] + tree.drift) / gap + parity - 0.5, 0.25
            )
            weights = tree.discount * below, tree.discount * middle, tree.discount * above
            if 2 * k + 1 == sizes.size:
                node, weights = parity, (down, up, 0.0)
            pays = (omega * math.exp(sizes[k]), -omega * strike) if allowed[step] else (0.0, TINY)
            source = later[low + node - 1 : high + node + 1]
            _add_branch(
                source, now[low:high], prices[parity, low:high], weights, pays, probabilities[k]
            )
        later, now = now, later
    return first_steps


def _reach(option: Option, market: Market, sizes: Floats, rates: Floats) -> tuple[float, float]:
    """Return how far the log price can fall and rise.

    For a call the rise is measured under the share's measure, since high prices carry its value.
    """
    variance, found = market.volatility**2, []
    for side, weighted in ((-1, 0), (1, option.kind == "call")):
        drift, tilted = log_drift(market) + weighted * variance, rates * np.exp(weighted * sizes)
        jumps = np.expm1(np.minimum(np.outer(side * _TILTS, sizes), 300)) @ tilted
        growth = side * drift * _TILTS + 0.5 * variance * _TILTS**2 + jumps
        found.append(float(np.min((_LOG_ODDS + np.maximum(growth, 0) * option.maturity) / _TILTS)))
    return -found[0], found[1]


def _build(
    option: Option, market: Market, steps: int, jump_nodes: int | None, window: Window | None = None
) -> tuple[JumpTree, JumpLaw]:
    sizes, rates = jump_law.checked_jump_rates(market, jump_nodes)
    dt, origin = option.maturity / steps, math.log(market.spot)
    h = market.volatility * math.sqrt(dt)
    if h < 1e-10:
        raise NotApplicable("The jump tree's grid needs a volatility between jumps. Use 'auto'.")
    law = jump_law.jump_probabilities(option, market, steps, sizes.size // 2)
    longest = longest_step(carry(market), market.volatility)
    # With too long a step, the probability of no jump turns negative.
    if dt > longest or law.probabilities.min() < 0:
        raise too_few_steps(steps, option.maturity * max(1 / longest, float(rates.sum())))
    (down, up), (low, high) = _reach(option, market, sizes, rates), window or (origin, origin)
    margin = int(sizes[-1] / (2 * h)) + 4
    first = math.floor((low + down - origin) / (2 * h)) - margin - 3
    size = math.ceil((high + up - origin) / (2 * h)) + margin + 4 - first
    if option.kind == "call" and high + up + sizes[-1] > LARGEST_LOG_IN_MONEY:
        raise too_high()
    if size > MOST_NODES or size * steps * (2 * sizes.size + 8 * bool(window)) > MOST_WORK:
        raise NotApplicable(
            f"This tree would need {size * sizes.size * steps:,} nodes: its steps are too many, or "
            "its jumps too large beside the volatility. Use fewer steps, or 'auto'."
        )
    rise = (math.expm1(carry(market) * dt) - math.expm1(-h)) / (2 * math.sinh(h))
    step = log_drift(market) * dt, rise, math.exp(-market.rate * dt)
    return JumpTree(sign(option), option.strike, origin, h, *step, first, size, margin), law


def cost(option: Option, market: Market, steps: int) -> float:
    with_jumps = Cost(2e-4, per_date=4e-6, per_unit=3e-9, power=2)
    return (with_jumps if market.jumps else BINOMIAL_TREE)(option, market, steps)


def price(
    option: Option, market: Market, steps: int, jump_nodes: int | None = None, smooth: bool = False
) -> Estimate:
    if market.jumps is None:
        plain = binomial.smooth_price if smooth else binomial.price
        return plain(moves.crr, option, market, steps)
    tree, law = _build(option, market, steps, jump_nodes)
    allowed = exercise_steps(option, steps)
    root = _roll_back(tree, law, allowed, smooth, NO_WINDOW, NO_REGIONS)[0, 1]
    value = max(root if root >= 1e50 * TINY else 0.0, payoff_today(option, market.spot))
    count = law.log_sizes.size - 1
    note = (
        f"With jump_nodes={count // 2} the tree has {count} sizes of jump; more "
        "steps do not remove the bias that this leaves."
    )
    return Estimate(value, None, steps, (note, *exercise_notes(option, steps)))


smooth_price = partial(price, smooth=True)


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    """The tree is grown two steps back in time, which puts three nodes on today.

    On one step delta is the textbook's: the ratio of the values after either move, before the jump.
    """
    if market.jumps is None:
        return binomial.greeks(moves.crr, option, market, steps)
    tree, law = _build(option, market, steps, None)
    allowed = np.r_[[exercisable_throughout(option)] * 3, exercise_steps(option, steps)[1:]]
    values = _roll_back(tree, law, allowed, True, NO_WINDOW, NO_REGIONS)
    spots = market.spot * np.exp(2 * tree.half_gap * np.arange(-1, 2))
    earlier, _, today = node_sensitivities.with_exercise(option, spots, values)
    theta = (today[1] - earlier[1]) * steps / (2 * option.maturity)
    found = node_sensitivities.node_greeks(market, spots, today, 1) | {"theta": theta}
    if steps == 1:
        nodes = market.spot * np.exp([-tree.half_gap, tree.half_gap])
        gains = sign(option) * (np.outer(nodes, np.exp(law.log_sizes)) - option.strike)
        expected = np.maximum(gains, 0) @ law.probabilities
        found["delta"] = node_sensitivities.textbook_delta(nodes, expected)
    return found


def boundary(option: Option, market: Market, steps: int) -> Boundary:
    if market.jumps is None:
        return discrete_boundary.boundary(moves.crr, option, market, steps)
    window, found = exercise_region.window_for(option, market), np.full((steps + 1, 2), np.nan)
    allowed = exercise_steps(option, steps)
    _roll_back(*_build(option, market, steps, None, window), allowed, False, window, found)
    return Boundary(np.linspace(0, option.maturity, steps + 1), *np.exp(found.T))
