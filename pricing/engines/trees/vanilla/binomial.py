"""The binomial tree as a pricing method, for any rule in `moves.py`.

Going back from the payoff at step n, a node's continuation value is e^(−rΔt)(p·up + (1 − p)·down).
It is worth that, or the payoff if that is more and the step allows exercise (Cox, Ross and
Rubinstein, 1979).
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pricing.contracts import Option, sign
from pricing.engines.base import Estimate
from pricing.engines.trees.node_sensitivities import delta_and_gamma, textbook_delta
from pricing.engines.trees.vanilla.exercise import (
    exercisable_throughout,
    exercise_notes,
    exercise_steps,
    root_value,
)
from pricing.engines.trees.vanilla.induction import NO_EDGES, UNSMOOTHED, LastStep, roll_back
from pricing.engines.trees.vanilla.moves import Move, MoveRule
from pricing.engines.trees.vanilla.nodes import LARGEST_LOG, Tree
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats
from pricing.problem.symmetry import unit_put


def unit_tree(option: Option, market: Market, move: Move, steps: int) -> Tree:
    """The tree of the option's unit put: for a call, mirrored and weighted in shares."""
    origin = math.log(market.spot / option.strike)
    interest = market.rate * option.maturity / steps
    tilt, half_gap, up, down = move
    if option.kind == "put":
        discount = math.exp(-interest)
        return Tree(origin, tilt, half_gap, discount * up, discount * down, steps)
    falls, rises = math.exp(tilt - half_gap - interest), math.exp(tilt + half_gap - interest)
    return Tree(-origin, -tilt, half_gap, falls * down, rises * up, steps)


def last_step(option: Option, market: Market, steps: int) -> LastStep:
    """Black–Scholes over the last step, which removes the saw-tooth that the strike causes."""
    dt = option.maturity / steps
    put = unit_put(option, market)
    return LastStep(
        math.exp(-put.dividend_yield * dt), math.exp(-put.rate * dt), market.volatility * dt**0.5
    )


def price(
    rule: MoveRule, option: Option, market: Market, steps: int, last: LastStep = UNSMOOTHED
) -> Estimate:
    tree = unit_tree(option, market, rule(option, market, steps), steps)
    allowed = exercise_steps(option, steps)
    value = root_value(option, market, roll_back(tree, allowed, last, 1, NO_EDGES)[0, 0], allowed)
    return Estimate(value, None, steps, exercise_notes(option, steps))


def smooth_price(rule: MoveRule, option: Option, market: Market, steps: int) -> Estimate:
    return price(rule, option, market, steps, last_step(option, market, steps))


def prices(
    rule: MoveRule, option: Option, market: Market, counts: Sequence[int]
) -> dict[int, float]:
    """The price at each count that the rule accepts."""
    found = {}
    for steps in counts:
        with suppress(NotApplicable):
            found[steps] = price(rule, option, market, steps).value
    return found


def _first_nodes(
    option: Option, tree: Tree, allowed: Flags, last: LastStep
) -> list[tuple[Floats, Floats]]:
    """The spots and the option's values at steps 0, 1 and 2."""
    found = []
    for step, unit_values in enumerate(roll_back(tree, allowed, last, 1, NO_EDGES)):
        logs = tree.origin + step * tree.tilt + np.arange(-step, step + 1, 2) * tree.half_gap
        spots = option.strike * np.exp(np.clip(-sign(option) * logs, -LARGEST_LOG, LARGEST_LOG))
        scale = spots if option.kind == "call" else option.strike
        found.append((spots, unit_values[: step + 1] * scale))
    return found


def greeks(
    rule: MoveRule, option: Option, market: Market, steps: int, last: LastStep = UNSMOOTHED
) -> dict[str, float]:
    """Delta from step 1, gamma from step 2, and theta from its middle node against the root.

    A tree too short for gamma and theta is grown two steps back in time for them, which puts three
    nodes on today.
    """
    tree = unit_tree(option, market, rule(option, market, steps), steps)
    allowed = exercise_steps(option, steps)
    nodes = _first_nodes(option, tree, allowed, last)
    delta = textbook_delta(*nodes[1])
    if steps < (3 if last.deviation else 2):
        tree = tree._replace(origin=tree.origin - 2 * tree.tilt, steps=steps + 2)
        allowed = np.concatenate([np.full(2, exercisable_throughout(option)), allowed])
        nodes = _first_nodes(option, tree, allowed, last)
    return {"delta": delta, **gamma_and_theta(nodes, option.maturity, steps)}


def gamma_and_theta(
    nodes: Sequence[tuple[Floats, Floats]], maturity: float, steps: int
) -> dict[str, float]:
    """Find gamma and theta from the spots and the values at steps 0, 1 and 2."""
    ((root_spot,), (root,)), _, (spots, values) = nodes
    _, gamma = delta_and_gamma(spots, values)
    # On a tilted tree the middle node is off the root's price; read step 2 at that price instead.
    chord = (values[1] - values[0]) / (spots[1] - spots[0])
    later = values[1] + (root_spot - spots[1]) * (chord + 0.5 * gamma * (root_spot - spots[0]))
    return {"gamma": gamma, "theta": (later - root) * steps / (2 * maturity)}
