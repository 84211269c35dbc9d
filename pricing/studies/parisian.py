"""A Parisian option's price against its window, and sample paths with their clocks."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Barrier, Option
from pricing.engines.selection import checked_market, plan
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.problem.parisian import Clock, clock_of, plain_timeline
from pricing.problem.timeline import Timeline
from pricing.studies.sweeps import values_at
from pricing.valuation.prices import price

# The roots of the windows, as parts of the life: the price starts out as a line in the root.
_ROOTS = np.array([0.08, 0.16, 0.25, 0.35, 0.46, 0.58, 0.7, 0.82, 0.92, 1.0])
_CANDIDATES, _MOST_PATHS = 120, 10
_STEPS = 730


class WindowCurve(NamedTuple):
    """The `values` at `windows` from 0, the ordinary barrier, to the whole life."""

    windows: Floats
    values: Floats
    plain: float


class ClockedPath(NamedTuple):
    """One path, up to its knock if it is `knocked`, and the years on its clock at each time."""

    times: Floats
    shares: Floats
    clock: Floats
    beyond: Floats
    knocked: bool


def with_window(option: Option, window: float) -> Option:
    """The option with this Parisian window on its one barrier."""
    barrier = option.barrier
    if not isinstance(barrier, Barrier) or option.maturity == 0:
        raise NotApplicable("A Parisian window needs one barrier, and time left for its clock.")
    return replace(option, barrier=replace(barrier, parisian=window))


def price_against_window(option: Option, market: GeneralMarket) -> WindowCurve:
    """The price for windows from 0 to the whole life, to the accuracy that a chart needs.

    Parameters
    ----------
    option : Option
        With one barrier. Its own window does not matter, so one curve serves a slider for it.
    market : Market

    Returns
    -------
    WindowCurve
    """
    windows, spot = option.maturity * _ROOTS**2, np.array([market.spot])
    values = [values_at(with_window(option, each), market, spot)[0] for each in windows.tolist()]
    ordinary = price(with_window(option, 0.0), market).value
    plain = price(replace(option, barrier=None), market).value
    return WindowCurve(np.append(0.0, windows), np.append(ordinary, values), plain)


def sample_paths(
    option: Option, market: GeneralMarket, count: int = 3, seed: int = 0
) -> list[ClockedPath]:
    """A few risk-neutral paths that show the clock at work; early exercise is left out.

    They are picked from a larger sample, so they say nothing about probabilities: in turn one that
    is knocked and one that is not, each time the one whose clock ran longest in earlier stays.

    Parameters
    ----------
    option : Option
        With a Parisian barrier.
    market : Market
    count : int
        How many paths, up to 10.
    seed : int
        The same seed gives the same random draws, whatever the window.

    Returns
    -------
    list of ClockedPath
    """
    count = check.whole("count", count, 1, _MOST_PATHS)
    random = np.random.default_rng(check.whole("seed", seed, 0, check.MAX_SEED))
    if option.maturity == 0:
        raise NotApplicable("No time is left for a path.")
    plan(option, market, "clocked-grid", None, {})
    clock, timeline = clock_of(option), plain_timeline(option, checked_market(option, market)[0])
    times, shares = _simulated(timeline, random)
    sides = (shares > clock.upper).astype(np.intp) - (shares < clock.lower)
    clocks = _clocks(times, sides, clock)
    run_out = clocks >= clock.window * (1 - 1e-9)
    knocked = np.any(run_out, axis=0)
    ends = np.where(knocked, run_out.argmax(axis=0), len(times) - 1)
    # The time beyond in stays that ended before any knock.
    rows = np.arange(len(times))[:, None]
    last_inside = np.where((sides == 0) & (rows <= ends), rows, 0).max(axis=0)
    ranked = np.argsort(-np.sum((sides != 0) & (rows < last_inside), axis=0), kind="stable")
    turns = np.where(knocked[ranked], np.cumsum(knocked[ranked]), np.cumsum(~knocked[ranked]) + 0.5)
    return [
        ClockedPath(
            times[: ends[path] + 1],
            shares[: ends[path] + 1, path],
            np.minimum(clocks[: ends[path] + 1, path], clock.window),
            np.abs(sides[: ends[path] + 1, path]).astype(float),
            bool(knocked[path]),
        )
        for path in ranked[np.argsort(turns)[:count]]
    ]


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


def _clocks(times: Floats, sides: Indices, clock: Clock) -> Floats:
    """A step counts if it ends beyond a level."""
    total = np.cumsum(np.diff(times, prepend=0.0)[:, None] * np.abs(sides), axis=0)
    if clock.cumulative:
        return total
    reset = (sides == 0) | (sides == -np.vstack([sides[:1], sides[:-1]]))
    return total - np.maximum.accumulate(np.where(reset, total, 0.0), axis=0)
