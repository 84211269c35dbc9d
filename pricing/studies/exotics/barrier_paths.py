"""Sample paths of the share price, up to where a barrier knocks them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.selection import checked_market, plan
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.problem import features, monitoring
from pricing.problem.parisian import Clock, clock_of, is_parisian, plain_timeline
from pricing.problem.timeline import Timeline
from pricing.validation import SAME_TIME

_CANDIDATES, _MOST_PATHS = 120, 8
_STEPS = 730
_SIMULATED = (*features.DIVIDENDS, features.CURVES, features.EXERCISE_FROM)


class SamplePath(NamedTuple):
    """One path, up to its knock if it is `knocked`, and the years on a Parisian `clock`."""

    times: Floats
    shares: Floats
    clock: Floats
    beyond: Flags
    knocked: bool


def sample_paths(
    option: Option, market: GeneralMarket, count: int = 3, seed: int = 0
) -> list[SamplePath]:
    """A few risk-neutral paths that show a barrier at work; early exercise is left out.

    They are picked from a larger sample, so they say nothing about probabilities: in turn one that
    is knocked and one that is not, each time the one whose clock ran longest in earlier stays.

    Parameters
    ----------
    option : Option
        With a barrier.
    market : Market
    count : int
        How many paths, up to 8.
    seed : int
        The same seed gives the same random draws, whatever the levels and the window.

    Returns
    -------
    list of SamplePath
    """
    count = check.whole("count", count, 1, _MOST_PATHS)
    random = np.random.default_rng(check.whole("seed", seed, 0, check.MAX_SEED))
    times, shares = _simulated(_timeline(option, market), random)
    sides = _sides(option, times, shares)
    window = clock_of(option).window if is_parisian(option) else 0.0
    clocks = _clocks(times, sides, clock_of(option)) if window else np.zeros_like(shares)
    run_out = (sides != 0) & (clocks >= window * (1 - 1e-9))
    knocked = np.any(run_out, axis=0)
    ends = np.where(knocked, run_out.argmax(axis=0), len(times) - 1)
    # The time beyond in stays that ended before any knock.
    rows = np.arange(len(times))[:, None]
    last_inside = np.where((sides == 0) & (rows <= ends), rows, 0).max(axis=0)
    ranked = np.argsort(-np.sum((sides != 0) & (rows < last_inside), axis=0), kind="stable")
    turns = np.where(knocked[ranked], np.cumsum(knocked[ranked]), np.cumsum(~knocked[ranked]) + 0.5)
    return [
        SamplePath(
            times[: ends[path] + 1],
            shares[: ends[path] + 1, path],
            np.minimum(clocks[: ends[path] + 1, path], window),
            sides[: ends[path] + 1, path] != 0,
            bool(knocked[path]),
        )
        for path in ranked[np.argsort(turns)[:count]]
    ]


def _timeline(option: Option, market: GeneralMarket) -> Timeline:
    if not option.barriers or option.maturity == 0:
        raise NotApplicable("Sample paths need a barrier, and time left to reach it.")
    if is_parisian(option):
        plan(option, market, "clocked-grid", None, {})  # it names the mixes that have no clock
    market = checked_market(option, market)[0]
    for feature in features.features_of(replace(option, barrier=None), market):
        if feature not in _SIMULATED:
            raise NotApplicable(f"Sample paths are not drawn with {feature}.")
    return plain_timeline(option, market).split(monitoring.monitoring_times(option))


def _simulated(timeline: Timeline, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The times, and a column of share prices for each path; on an ex-date, after the drop."""
    x = np.full(_CANDIDATES, timeline.lognormal_spot)
    times, shares = [np.zeros(1)], [np.full((1, _CANDIDATES), timeline.spot)]
    for period in timeline.rows:
        span = period.end - period.start
        steps = math.ceil(_STEPS * span / timeline.maturity)
        ends, deviation = np.linspace(period.start, period.end, steps + 1)[1:], period.volatility
        drift = period.rate - period.dividend_yield - deviation**2 / 2
        moves = deviation * math.sqrt(span / steps) * random.standard_normal((steps, _CANDIDATES))
        grown = x * np.exp(np.cumsum(drift * span / steps + moves, axis=0))
        offsets = period.offset_end * np.exp(period.rate * (ends - period.end))
        found = period.scale * grown + offsets[:, None]
        x = np.maximum(period.keep * grown[-1] - period.drop, 0.0)
        found[-1] = period.scale_after * x + period.offset_after
        times.append(ends)
        shares.append(np.maximum(found, 0.0))
    return np.concatenate(times), np.concatenate(shares)


def _sides(option: Option, times: Floats, shares: Floats) -> Indices:
    """−1 or 1 where a path is past a lower or an upper level that is monitored then, else 0."""
    sides, slack = np.zeros(shares.shape, np.intp), 2 * SAME_TIME * option.maturity
    for barrier in option.barriers:
        start, end = barrier.window or (0, option.maturity)
        rows = np.flatnonzero((start - slack <= times) & (times <= end + slack))
        if barrier.dates:
            rows = np.searchsorted(times, np.subtract(barrier.dates, slack))
        for level, growth, inward in monitoring.lines_of(barrier):
            room = inward * (shares[rows] - level * np.exp(growth * times[rows, None]))
            sides[rows] = np.where(
                room < 0 if barrier.parisian else room <= 0, -inward, sides[rows]
            )
    return sides


def _clocks(times: Floats, sides: Indices, clock: Clock) -> Floats:
    """A step counts if it ends beyond a level."""
    total = np.cumsum(np.diff(times, prepend=0.0)[:, None] * np.abs(sides), axis=0)
    if clock.cumulative:
        return total
    reset = (sides == 0) | (sides == -np.vstack([sides[:1], sides[:-1]]))
    return total - np.maximum.accumulate(np.where(reset, total, 0.0), axis=0)
