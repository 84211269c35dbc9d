"""A small binomial tree with every node kept, so that it can be drawn and read."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option, sign
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.selection import checked_market
from pricing.engines.trees.vanilla import moves
from pricing.engines.trees.vanilla.exercise import exercise_notes, exercise_steps
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats
from pricing.problem.features import features_of

MOST_STEPS = 30
RULES = {"moment-matched": moves.moment_matched, "crr": moves.crr}


class Layer(NamedTuple):
    """One step's nodes, from the lowest up. `continuation` is 0 at maturity."""

    spots: Floats
    probabilities: Floats
    continuation: Floats
    payoffs: Floats
    exercised: Flags
    exercisable: bool

    @property
    def values(self) -> Floats:
        return np.where(self.exercised, self.payoffs, self.continuation)


@dataclass(frozen=True)
class DrawnTree:
    dt: float
    up: float
    down: float
    up_probability: float
    discount: float
    # What a share continuation over one step grows to, with its dividends put back into shares.
    share_growth: float
    layers: tuple[Layer, ...]
    notes: tuple[str, ...]

    def hedge(self, step: int, ups: int) -> tuple[float, float]:
        """The shares and the cash that turn into the option's value after either move."""
        now, later = self.layers[step], self.layers[step + 1]
        rise, spread = (np.diff(each[ups : ups + 2])[0] for each in (later.values, later.spots))
        shares = float(rise / spread / self.share_growth)
        return shares, float(now.continuation[ups] - shares * now.spots[ups])


def drawn_tree(option: Option, market: Market, method: str, steps: int) -> DrawnTree:
    steps = check.whole("steps", steps, 1, MOST_STEPS)
    if features := features_of(option, checked_market(option, market)[0]):
        raise NotApplicable(
            f"This tree is drawn for plain options; {' and '.join(features)} have their own page."
        )
    if is_deterministic(option, market):
        raise NotApplicable(
            "With σ = 0 or T = 0 the price is deterministic: there is no tree to draw."
        )
    move = RULES[check.one_of("method", method, RULES)](option, market, steps)
    if not 1e-12 < move.half_gap < 300 / steps:
        raise NotApplicable("This tree's nodes are too close together, or too far apart, to draw.")
    dt, p, q = option.maturity / steps, move.up_probability, move.down_probability
    discount = math.exp(-market.rate * dt)
    allowed, notes = exercise_steps(option, steps), exercise_notes(option, steps)
    layers: list[Layer] = []
    later = np.zeros(steps + 2)
    for step in range(steps, -1, -1):
        ups = np.arange(step + 1)
        spots = market.spot * np.exp((2 * ups - step) * move.half_gap)
        reached = np.array([math.comb(step, j) * p**j * q ** (step - j) for j in range(step + 1)])
        continuation = discount * (p * later[1:] + q * later[:-1])
        payoffs = np.maximum(sign(option) * (spots - option.strike), 0.0)
        exercised = allowed[step] & (payoffs > continuation * (1 + 1e-13))
        layers.insert(
            0, Layer(spots, reached, continuation, payoffs, exercised, bool(allowed[step]))
        )
        later = layers[0].values
    up, growth = math.exp(move.half_gap), math.exp(market.dividend_yield * dt)
    return DrawnTree(dt, up, 1 / up, p, discount, growth, tuple(layers), notes)
