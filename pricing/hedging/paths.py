"""Paths of the share, each until the holder exercises or the option expires.

The log price moves exactly from one time to the next. In between it is a Brownian bridge, and the
boundary a straight line in logarithms. If the path starts at the distance a from the boundary and
ends at b, with the variance v, it has touched it with the probability e^(−2ab/v). The ratio of the
time before that touch to the time after it is inverse Gaussian, with the mean a/|b| and the shape
a²/v. So the holder exercises on the boundary itself, however few the times are.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing.hedging.regions import Regions, is_inside
from pricing.jump_laws import Jumps, mean_return
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.checkpoints import checkpoint
from pricing.problem.timeline import Period, Timeline
from pricing.results import Boundary

# A touch less likely than e^−this is not drawn.
_UNLIKELY = 25.0
# A share that a dividend has emptied keeps this much, so that its logarithm exists.
_TRACE = 1e-200
_WATCHED_TIMES = 24


class World(NamedTuple):
    """How the share really moves. `drift` is its expected yearly growth, jumps included."""

    drift: float
    volatility: float
    jumps: Jumps | None


class Draws:
    """The random numbers. Each kind has its own stream, so that adding jumps or changing the
    holder's rule leaves the diffusion as it was."""

    def __init__(self, seed: int, paths: int) -> None:
        self.paths = paths
        self._diffusion, self._jumps, self.touches = np.random.default_rng(seed).spawn(3)

    def brownian(self, start: float, end: float) -> Floats:
        """The change of a standard Brownian motion."""
        return self._diffusion.normal(0.0, math.sqrt(end - start), self.paths)

    def jumps(self, law: Jumps, start: float, end: float) -> Floats:
        """The sum of the jumps in the log price."""
        counts = self._jumps.poisson(law.intensity * (end - start), self.paths)
        return law.mean * counts + law.stdev * np.sqrt(counts) * self._jumps.normal(size=self.paths)


class Paths:
    """Many paths at one time. A path that has ended keeps its last entries.

    Attributes
    ----------
    alive : ndarray of bool
        Whether the option is still held.
    shares : ndarray
        The share's price.
    times : ndarray
        When each path ended; the maturity while it has not.
    gains : ndarray
        What one share bought today with borrowed money has gained, dividends included.
    paid : ndarray
        What the holder was paid. This and the `gains` are in today's money.
    """

    def __init__(self, timeline: Timeline, regions: Regions, world: World, draws: Draws) -> None:
        self._timeline, self._regions, self._world, self._draws = timeline, regions, world, draws
        self._logs = np.full(draws.paths, math.log(timeline.lognormal_spot))
        self.alive = np.ones(draws.paths, np.bool_)
        self.shares = np.full(draws.paths, timeline.spot)
        self.times = np.full(draws.paths, timeline.maturity)
        self.gains, self.paid = np.zeros(draws.paths), np.zeros(draws.paths)

    def walk(self) -> Iterator[int]:
        """Move to maturity. At the start of each period, pause and give its index."""
        rows, (opening, closing, on_date) = self._timeline.rows, self._regions
        continuous, payout = self._regions.continuous, self._timeline.terms.payout
        for index, period in enumerate(rows):
            if not math.isnan(opening[index, 0]):
                inside = self._alive_in(opening[index], self.shares)
                if inside.size:
                    self._end(inside, period.start, payout.values(self.shares[inside]))
            yield index
            checkpoint()
            earlier = self._logs
            self._logs = earlier + self._diffusion(period)
            if continuous[index]:
                for side in (0, 1):
                    self._touch(period, earlier, side, opening[index, side], closing[index, side])
            if self._world.jumps:
                self._logs += self._draws.jumps(self._world.jumps, period.start, period.end)
            self._cross_date(period, on_date[index])
        left = np.flatnonzero(self.alive)
        self._end(left, self._timeline.maturity, payout.values(self.shares[left]))

    def _diffusion(self, period: Period) -> Floats:
        drift, volatility, jumps = self._world
        growth = (drift - mean_return(jumps) - volatility**2 / 2) * (period.end - period.start)
        return growth + volatility * self._draws.brownian(period.start, period.end)

    def _touch(self, period: Period, earlier: Floats, side: int, first: float, last: float) -> None:
        """End the paths that meet the region's lower edge (`side` 0) or its upper one, which goes
        from the price `first` to `last` in this period."""
        if not (max(period.offset_start, 0) < first < math.inf):
            return
        if not (max(period.offset_end, 0) < last < math.inf):
            return
        length, random = period.end - period.start, self._draws.touches
        variance = max(self._world.volatility**2 * length, 1e-24)
        opening = math.log((first - period.offset_start) / period.scale)
        closing = math.log((last - period.offset_end) / period.scale)
        outward = 2 * side - 1
        start, end = outward * (earlier - opening), outward * (self._logs - closing)
        exponent = start * end * (2 / variance)
        near = np.flatnonzero(self.alive & (start > 0) & (exponent < _UNLIKELY))
        met = near[exponent[near] < random.standard_exponential(len(near))]
        if not met.size:
            return
        start, end = start[met], np.maximum(np.abs(end[met]), 1e-6 * start[met])
        ratio = random.wald(start / end, start**2 / variance)
        elapsed = length * ratio / (1 + ratio)
        lognormal = period.scale * np.exp(opening + (closing - opening) * elapsed / length)
        shares = lognormal + period.offset_start * np.exp(period.rate * elapsed)
        self.gains[met] += _gain(period, elapsed, self.shares[met], shares, lognormal)
        self.shares[met] = shares
        # A digital pays on its strike, which rounding may just have missed.
        paid = self._timeline.terms.payout.within_reach(shares)
        self._end(met, period.start + elapsed, paid)

    def _cross_date(self, period: Period, region: Floats) -> None:
        """Move to the period's end, pay any dividend, and let the holder exercise there."""
        x, payout = np.exp(self._logs), self._timeline.terms.payout
        lognormal = period.scale * x
        before = after = np.maximum(lognormal + period.offset_end, 0.0)
        gained = _gain(period, period.end - period.start, self.shares, before, lognormal)
        np.add(self.gains, gained, out=self.gains, where=self.alive)
        if period.ex_date:
            x = np.maximum(period.keep * x - period.drop, _TRACE)
            self._logs = np.log(x)
            after = np.maximum(period.scale_after * x + period.offset_after, 0.0)
        np.copyto(self.shares, after, where=self.alive)
        if not math.isnan(region[0]) and (inside := self._alive_in(region, before)).size:
            early, late = payout.values(before[inside]), payout.values(after[inside])
            self.shares[inside] = np.where(early >= late, before[inside], after[inside])
            self._end(inside, period.end, np.maximum(early, late))

    def _alive_in(self, region: Floats, shares: Floats) -> Indices:
        return np.flatnonzero(self.alive & is_inside(shares, region))

    def _end(self, which: Indices, times: Floats | float, paid: Floats) -> None:
        self.alive[which], self.times[which] = False, times
        self.paid[which] = paid * np.exp(-self._timeline.rows[0].rate * times)


def _gain(
    period: Period, elapsed: Floats | float, first: Floats, last: Floats, lognormal: Floats
) -> Floats:
    """What a share gains, in today's money, as its price goes from `first` to `last`. The yield is
    earned on the `lognormal` part of the price, and is reinvested until then."""
    with_yield = last + lognormal * np.expm1(period.dividend_yield * elapsed)
    discounted = with_yield * np.exp(-period.rate * elapsed)
    return (discounted - first) * math.exp(-period.rate * period.start)


def watched_times(timeline: Timeline, boundary: Boundary) -> list[float]:
    """Enough times to follow the bends of a boundary that is watched continuously."""
    if not timeline.rows[-1].american or np.isnan(boundary.lower).all():
        return []
    stride = len(boundary.times) // _WATCHED_TIMES | 1
    even = np.linspace(0, timeline.maturity, _WATCHED_TIMES + 1)
    return [*boundary.times[::stride].tolist(), *even.tolist()]
