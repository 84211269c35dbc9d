"""Rules for exercise: their boundaries, what they forfeit, and when they end the option."""

import math
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option, sign
from pricing.hedging.paths import Draws, Paths, World
from pricing.hedging.policy import policy_value
from pricing.hedging.regions import at_level, regions_of
from pricing.hedging.scope import market_for_policy
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.problem.dynamics import carry
from pricing.problem.features import is_plain
from pricing.problem.timeline import timeline_of
from pricing.results import Boundary, Result
from pricing.valuation.prices import price

# The shifts of a curve of losses, as shares of the largest. They crowd where the curve is flat.
_SHIFTS = (-1, -0.6, -0.25, 0, 0.25, 0.6, 1)
# For a chart: so many times of a smooth boundary, and this error as a share of the strike.
_SKETCHED, _SKETCH_ERROR = 26, 5e-5
_EVEN_STEPS, _MOST_OWN_STEPS = 96, 50


class Outcome(NamedTuple):
    """A rule's `value`, and its `loss` against the option's price, with that loss's `error`."""

    value: Result
    loss: float
    error: float


class Stops(NamedTuple):
    """When each path ends under one rule, and at what price."""

    times: Floats
    spots: Floats


class Race(NamedTuple):
    """The same paths under a `rule` and under the `true` boundary. The first few are kept whole,
    as `times` and `spots` with a column each, until they have met both."""

    times: Floats
    spots: Floats
    rule: Stops
    true: Stops


def fixed_level(option: Option, level: float) -> Boundary:
    """The rule that exercises at a level, but never out of the money.

    Parameters
    ----------
    option : Option
        The contract.
    level : float
        A price; infinite for a call, or 0 for a put, that is never exercised early.

    Returns
    -------
    Boundary
    """
    return shifted(option, at_level(option, level), 0)


def shifted(option: Option, boundary: Boundary, percent: float) -> Boundary:
    """A boundary moved up or down, but never out of the money.

    Parameters
    ----------
    option : Option
        The contract.
    boundary : Boundary
        From `exercise_boundary`.
    percent : float
        5 raises each level by 5% of itself.

    Returns
    -------
    Boundary
    """
    factor = 1 + check.within("percent", percent, -99, 1_000) / 100
    lower, upper = factor * boundary.lower, factor * boundary.upper
    if option.kind == "call":
        return Boundary(boundary.times, np.maximum(lower, option.strike), upper)
    return Boundary(boundary.times, lower, np.minimum(upper, option.strike))


def is_out_of_the_money(option: Option, level: float) -> bool:
    return sign(option) * (level - option.strike) < 0


def usual_level(option: Option, true: Boundary) -> float:
    """A fixed level to start from: the middle of the true boundary, to three digits."""
    edge = true.lower if option.kind == "call" else true.upper
    return float(f"{np.nanmedian(edge):.3g}")


def shifts_for(option: Option, market: GeneralMarket) -> list[float]:
    """The shifts in percent for a curve of losses: up to half a deviation of the price."""
    deviation = market_for_policy(option, market).volatility * math.sqrt(option.maturity)
    largest = float(f"{min(50 * deviation, 20):.1g}")
    return [round(largest * each, 12) for each in _SHIFTS]


def outcome(
    option: Option, market: GeneralMarket, rule: Boundary, tolerance: float | None = None
) -> Outcome:
    """What a rule is worth, and what it forfeits.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    rule : Boundary
        Where the holder exercises.
    tolerance : float, optional
        As in `policy_value`.

    Returns
    -------
    Outcome
        A loss that is within its error counts as 0.
    """
    own = policy_value(option, market, boundary=rule, tolerance=tolerance)
    best = price(option, market)
    loss, error = best.value - own.value, (best.error or 0.0) + (own.error or 0.0)
    return Outcome(own, loss if loss > error else 0.0, error)


def loss_of_shift(option: Option, market: GeneralMarket, true: Boundary, percent: float) -> float:
    """What a shifted boundary forfeits, as closely as a chart needs it.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    true : Boundary
        From `exercise_boundary`.
    percent : float
        As in `shifted`.

    Returns
    -------
    float
    """
    if not percent:
        return 0.0
    if option.style == "american" and is_plain(option, market_for_policy(option, market)):
        # Each of its times costs a step, and a smooth boundary needs few.
        kept = np.unique(np.linspace(0, len(true.times) - 1, _SKETCHED).round().astype(int))
        true = Boundary(true.times[kept], true.lower[kept], true.upper[kept])
    rule, tolerance = shifted(option, true, percent), _SKETCH_ERROR * option.strike
    own = policy_value(option, market, boundary=rule, tolerance=tolerance)
    return max(price(option, market).value - own.value, 0.0)


def race(
    option: Option,
    market: GeneralMarket,
    rule: Boundary,
    true: Boundary,
    *,
    paths: int = 2_000,
    kept: int = 12,
    seed: int = 0,
) -> Race:
    """Run the same risk-neutral paths to a rule's boundary and to the true one.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    rule, true : Boundary
        Where each of the two holders exercises.
    paths : int
        The number of paths.
    kept : int
        How many of them to keep whole.
    seed : int
        Each seed gives other paths.

    Returns
    -------
    Race
    """
    market = market_for_policy(option, market)
    bends = rule.times[:: len(rule.times) // _MOST_OWN_STEPS | 1]
    even = np.linspace(0, option.maturity, _EVEN_STEPS + 1)
    timeline = timeline_of(option, market).split(np.append(bends, even).tolist())
    world = World(carry(market), market.volatility, None)
    one, other = (
        Paths(timeline, regions_of(timeline, each), world, Draws(seed, paths))
        for each in (rule, true)
    )

    def latest() -> Floats:
        return np.where(one.times >= other.times, one.shares, other.shares)[:kept]

    spots = [latest() for _ in zip(one.walk(), other.walk(), strict=True)]
    times = np.append(timeline.periods["start"], option.maturity)[:, None]
    ended = np.maximum(one.times, other.times)[:kept]
    stops = Stops(one.times, one.shares), Stops(other.times, other.shares)
    return Race(np.minimum(times, ended), np.array([*spots, latest()]), *stops)
