"""The binomial tree as a pricing method, for any rule in `moves.py`.

Going back from the payoff at step n, a node's continuation value is e^(−rΔt)(p·up + (1 − p)·down).
It is worth that, or the payoff if that is more and the step allows exercise (Cox, Ross and
Rubinstein, 1979).
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from pricing.contracts import Option, exercise_dates, payoff, sign
from pricing.engines.base import Estimate
from pricing.engines.trees.node_sensitivities import delta_and_gamma
from pricing.engines.trees.vanilla.induction import LastStep, Tree, roll_back, roots_of
from pricing.engines.trees.vanilla.moves import Move, MoveRule
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats
from pricing.problem.features import features_of
from pricing.problem.symmetry import unit_put

NO_EDGES = np.empty((0, 2), dtype=np.int64)
UNSMOOTHED = LastStep()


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


def exercise_steps(option: Option, steps: int) -> tuple[Flags, tuple[str, ...]]:
    """Which steps allow exercise, and a note if a date had to move to reach one."""
    if option.style == "american":
        return np.ones(steps + 1, dtype=np.bool_), ()
    allowed = np.zeros(steps + 1, dtype=np.bool_)
    allowed[steps] = True
    if option.style == "european":
        return allowed, ()
    exact = np.array(exercise_dates(option)) * (steps / option.maturity)
    # A later date never moves onto today, which would grant a right that the holder lacks.
    nearest = np.maximum(np.floor(exact + 0.5), exact > 0)
    allowed[nearest.astype(np.int64)] = True
    moves = np.abs(nearest - exact)
    moved = int(np.count_nonzero(moves > 1e-9))
    if not moved:
        return allowed, ()
    dates = "1 exercise date" if moved == 1 else f"{moved} exercise dates"
    farthest = moves.max() * option.maturity / steps
    return allowed, (f"{dates} moved to the nearest step, by at most {farthest:.3g} years.",)


def first_values(
    option: Option, market: Market, move: Move, allowed: Flags, last: LastStep = UNSMOOTHED
) -> Floats:
    """The unit put's values at steps 0, 1 and 2."""
    tree = unit_tree(option, market, move, allowed.size - 1)
    return roll_back(tree, allowed, last, 1, NO_EDGES)


def root_value(option: Option, market: Market, values: Floats, allowed: Flags) -> float:
    value = float(values[0, 0]) * unit_put(option, market).scale
    now, within = _exercised_root(option, market)
    return now if allowed[0] and value < within else value


def _exercised_root(option: Option, market: Market) -> tuple[float, float]:
    """Today's payoff, and the most that its round trip through logarithms makes of it."""
    now = payoff(option, market.spot)
    return now, now + 1e-14 * (now and option.strike + now)


def price(rule: MoveRule, option: Option, market: Market, steps: int) -> Estimate:
    allowed, notes = exercise_steps(option, steps)
    values = first_values(option, market, rule(option, market, steps), allowed)
    return Estimate(root_value(option, market, values, allowed), None, steps, notes)


def prices(
    rule: MoveRule, option: Option, market: Market, counts: Sequence[int]
) -> dict[int, float] | None:
    """`price` at each count that the rule accepts, in one call: a small tree is mostly its call."""
    if option.style == "bermudan" or features_of(option, market):
        return None
    trees = []
    for steps in counts:
        with suppress(NotApplicable):
            trees.append(unit_tree(option, market, rule(option, market, steps), steps))
    american = option.style == "american"
    allowed = np.full(max(counts, default=0) + 1, american)
    rows = np.array([*chain.from_iterable(trees)], dtype=float).reshape(-1, len(Tree._fields))
    now, within = _exercised_root(option, market)
    scale = unit_put(option, market).scale
    return {
        tree.steps: now if american and root * scale < within else root * scale
        for tree, root in zip(trees, roots_of(rows, allowed).tolist(), strict=True)
    }


def last_step(option: Option, market: Market, steps: int) -> LastStep:
    dt = option.maturity / steps
    put = unit_put(option, market)
    return LastStep(
        math.exp(-put.dividend_yield * dt), math.exp(-put.rate * dt), market.volatility * dt**0.5
    )


def smooth_price(rule: MoveRule, option: Option, market: Market, steps: int) -> Estimate:
    """The tree with Black–Scholes over its last step, which removes the strike's saw-tooth."""
    allowed = exercise_steps(option, steps)[0]
    move = rule(option, market, steps)
    values = first_values(option, market, move, allowed, last_step(option, market, steps))
    return Estimate(root_value(option, market, values, allowed))


def node_greeks(
    option: Option, market: Market, move: Move, allowed: Flags, last: LastStep = UNSMOOTHED
) -> dict[str, float]:
    """Delta from step 1, gamma from step 2, and theta from its middle node against the root.

    A tree too short to have those steps is grown two steps back in time, which puts three nodes
    on today.
    """
    steps = allowed.size - 1
    dt = option.maturity / steps
    tree = unit_tree(option, market, move, steps)
    grown = steps < (3 if last.deviation else 2)
    if grown:
        tree = tree._replace(origin=tree.origin - 2 * tree.tilt, steps=steps + 2)
        allowed = np.concatenate([np.full(2, option.style == "american"), allowed])
    unit_values = roll_back(tree, allowed, last, 1, NO_EDGES)

    def nodes(step: int) -> tuple[Floats, Floats]:
        logs = tree.origin + step * tree.tilt + np.arange(-step, step + 1, 2) * tree.half_gap
        spots = option.strike * np.exp(np.clip(-sign(option) * logs, -300, 300))
        scale = spots if option.kind == "call" else option.strike
        return spots, unit_values[step, : step + 1] * scale

    (root_spot,), (root,) = nodes(0)
    spots, values = nodes(2)
    delta, gamma = delta_and_gamma(spots, values)
    if not grown:
        (low, high), (at_low, at_high) = nodes(1)
        delta = (at_high - at_low) / (high - low)
    # On a tilted tree the middle node is off the root's price; read step 2 at that price instead.
    slope = (values[1] - values[0]) / (spots[1] - spots[0])
    later = values[1] + (root_spot - spots[1]) * (slope + 0.5 * gamma * (root_spot - spots[0]))
    return {"delta": delta, "gamma": gamma, "theta": (later - root) / (2 * dt)}


def greeks(rule: MoveRule, option: Option, market: Market, steps: int) -> dict[str, float]:
    return node_greeks(
        option, market, rule(option, market, steps), exercise_steps(option, steps)[0]
    )
