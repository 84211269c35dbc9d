"""H, W and the probability of exercise, over the ranges in which a chart shows them.

The formulas are those of `continuous_boundary`.
"""

from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, sign
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.results import Boundary, Bounds
from pricing.studies.early_exercise import continuous_boundary as continuous
from pricing.studies.early_exercise.exercise import edges_of
from pricing.studies.what_if import variants
from pricing.valuation.boundaries import exercise_boundary

# So many times the strike is as good as infinite.
_FAR = 1e200


class Curve(NamedTuple):
    x: Floats
    y: Floats


class GainMap(NamedTuple):
    """H as `gains[spot, time left]`, and its `root` against the time left."""

    times_left: Floats
    spots: Floats
    gains: Floats
    root: Curve


class Passage(NamedTuple):
    """The probability of having reached the `boundary`, and the `fixed` `level`, by each time."""

    times: Floats
    boundary: Floats
    fixed: Floats | None
    level: float


def roots_of_h(option: Option, market: GeneralMarket) -> Boundary:
    """The root of H at each time, for the American option with these terms."""
    if reason := continuous.objection(option, market):
        raise NotApplicable(reason)
    return exercise_boundary(variants.american(option), market, "capped-call")


def _out_from(option: Option, start: float, through: float, count: int) -> Floats:
    """Prices from `start`, away from the strike, to well past `through`."""
    through = float(np.clip(through, 1e-6 * start, 1e6 * start))
    if option.kind == "call":
        return np.linspace(start, max(start + 1.8 * (through - start), start * (1 + 1e-6)), count)
    ratio = min(through / start, 1 - 1e-6)
    return np.linspace(start * max(ratio**1.8, ratio / 2), start, count)


def gain_curve(option: Option, market: GeneralMarket, root: float) -> Curve:
    """H against the spot, from the strike to past today's `root`."""
    spots = _out_from(option, option.strike, root, 160)
    return Curve(spots, continuous.waiting_gain(option, market, spots))


def value_curve(option: Option, market: GeneralMarket, bounds: Bounds, root: float) -> Curve:
    """W against the exercise level, to past the best one."""
    nearest = (max if option.kind == "call" else min)(market.spot, option.strike)
    target = bounds.cap if 0 < bounds.cap < np.inf else root
    if bounds.cap == market.spot:
        target = nearest * (1.15 if option.kind == "call" else 1 / 1.15)
    levels = _out_from(option, nearest, target + 0.6 * (target - nearest) * (target > nearest), 160)
    return Curve(levels, continuous.policy_value(option, market, levels))


def value_parts(option: Option, market: GeneralMarket, whole: Curve) -> tuple[Floats, Floats]:
    """V and U, which add up to this `value_curve`."""
    at_level = continuous.value_at_level(option, market, whole.x)
    return at_level, np.maximum(whole.y - at_level, 0.0)


def far_gain_curve(option: Option, market: GeneralMarket) -> Curve:
    """H infinitely deep in the money, against the time left."""
    times = option.maturity * np.linspace(0, 1, 81)[1:] ** 2
    far = option.strike * _FAR ** sign(option)
    return Curve(times, np.ravel([continuous.waiting_gain(option, market, far, t) for t in times]))


def gain_map(option: Option, market: GeneralMarket, roots: Boundary) -> GainMap:
    edge = edges_of(roots)[0]
    spots = _out_from(option, option.strike, edge[0], 70)
    times = np.linspace(0, option.maturity, 51)[1:]
    gains = np.array([continuous.waiting_gain(option, market, spots, time) for time in times]).T
    return GainMap(times, spots, gains, Curve(option.maturity - roots.times, edge))


def passage(option: Option, market: GeneralMarket, true: Boundary, cap: float) -> Passage:
    times, probabilities = continuous.boundary_passage(option, market, true)
    fixed = continuous.first_passage(option, market, cap, times) if 1e-12 < cap < 1e15 else None
    return Passage(times, probabilities, fixed, cap)
