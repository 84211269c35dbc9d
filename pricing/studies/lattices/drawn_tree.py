"""A small binomial tree with every node kept, so that it can be drawn and read."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option, sign
from pricing.engines.selection import checked_market, is_deterministic, plan
from pricing.engines.trees.vanilla import moves, up_down
from pricing.engines.trees.vanilla.exercise import exercise_notes, exercise_steps, other_features
from pricing.engines.trees.vanilla.nodes import LARGEST_LOG
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, is_constant
from pricing.numerics.arrays import Flags, Floats

MOST_STEPS = 30
# The methods that can be drawn.
RULES: Mapping[str, Callable[..., moves.Move]] = {
    "moment-matched": moves.moment_matched,
    "crr": moves.crr,
    "up-down": up_down.move,
}


class Layer(NamedTuple):
    """One step's nodes, from the lowest up. `continuation` is 0 at maturity."""

    spots: Floats
    # The risk-neutral probability of passing through each node.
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
    """One step's length, factors, probability and discount, and a layer for each step."""

    dt: float
    up: float
    down: float
    up_probability: float
    discount: float
    # The shares that one share becomes over a step, with its dividends reinvested.
    share_growth: float
    layers: tuple[Layer, ...]
    notes: tuple[str, ...]
    futures: bool

    def hedge(self, step: int, ups: int) -> tuple[float, float]:
        """The shares and the cash that turn into the option's value after either move.

        On futures the first is the number of contracts. They cost nothing to enter, so the cash
        is the whole continuation value.
        """
        now, later = self.layers[step], self.layers[step + 1]
        rise, spread = (np.diff(each[ups : ups + 2])[0] for each in (later.values, later.spots))
        if self.futures:
            return float(rise / spread), float(now.continuation[ups])
        shares = float(rise / spread / self.share_growth)
        return shares, float(now.continuation[ups] - shares * now.spots[ups])


def drawn_tree(
    option: Option, market: GeneralMarket, method: str, steps: int, **settings: float
) -> DrawnTree:
    """The tree that `price` rolls back for the same arguments; `method` is one of `RULES`."""
    steps = check.whole("steps", steps, 1, MOST_STEPS)
    relevant = checked_market(option, market)[0]
    if not is_constant(relevant):
        model = " or ".join(other_features(replace(option, barrier=None), relevant))
        raise NotApplicable(f"This tree needs constant r, δ and σ; it does not handle {model}.")
    if features := other_features(option, relevant):
        raise NotApplicable(
            f"This tree is drawn for plain options; {' and '.join(features)} have their own page."
        )
    job = plan(option, market, check.one_of("method", method, RULES), steps, settings)
    market = relevant
    if is_deterministic(option, market, job.engine):
        raise NotApplicable(
            "With σ = 0 or T = 0 the price is deterministic: there is no tree to draw."
        )
    move = RULES[method](option, market, steps, **job.settings)
    if not 1e-12 < move.half_gap < LARGEST_LOG / steps:
        raise NotApplicable("This tree's nodes are too close together, or too far apart, to draw.")
    dt, p, q = option.maturity / steps, move.up_probability, move.down_probability
    discount = math.exp(-market.rate * dt)
    allowed, notes = exercise_steps(option, steps), exercise_notes(option, steps)
    layers: list[Layer] = []
    later = np.zeros(steps + 2)
    for step in range(steps, -1, -1):
        ups = np.arange(step + 1)
        spots = market.spot * np.exp(step * move.tilt + (2 * ups - step) * move.half_gap)
        reached = np.array([math.comb(step, j) * p**j * q ** (step - j) for j in range(step + 1)])
        continuation = discount * (p * later[1:] + q * later[:-1])
        payoffs = np.maximum(sign(option) * (spots - option.strike), 0.0)
        exercised = allowed[step] & (payoffs > continuation * (1 + 1e-13))
        layers.insert(
            0, Layer(spots, reached, continuation, payoffs, exercised, bool(allowed[step]))
        )
        later = layers[0].values
    return DrawnTree(
        dt=dt,
        up=math.exp(move.tilt + move.half_gap),
        down=math.exp(move.tilt - move.half_gap),
        up_probability=p,
        discount=discount,
        share_growth=math.exp(market.dividend_yield * dt),
        layers=tuple(layers),
        notes=notes if job.engine.uses_volatility else (up_down.NOTE, *notes),
        futures=job.futures,
    )
