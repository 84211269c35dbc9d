"""The value at many spots on many dates, read from one solve as it passes them."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.ladder import extrapolated
from pricing.engines.pde.mesher import Cluster
from pricing.engines.pde.richardson import GridSequence, refinement_for
from pricing.engines.pde.solution import solve_back_to
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.checkpoints import checkpoint
from pricing.problem.timeline import Timeline, timeline_of

# The grid of `slices_at`: its density of nodes, and the fewest steps over the whole life.
_DENSITY, _STEPS = 40.0, 60
# A price this close to the strike, as a share of it, is beside a digital's jump.
_BESIDE = 1e-7


class Slice(NamedTuple):
    """The value and its delta at one time, at rising prices of the share."""

    spots: Floats
    values: Floats
    deltas: Floats

    def delta(self, spots: Floats) -> Floats:
        return np.interp(spots, self.spots, self.deltas)

    def value(self, spots: Floats) -> Floats:
        """The value at the node below, plus the integral of `delta` from there."""
        below = np.maximum(np.searchsorted(self.spots, spots) - 1, 0)
        slope = (self.deltas[below] + self.delta(spots)) / 2
        return self.values[below] + slope * (spots - self.spots[below])


def values_over(option: Option, market: GeneralMarket, times: Floats, spots: Floats) -> Floats:
    """The value with a row for each time and a column for each spot, as a chart needs it.

    The option has no barrier, and the market is its `relevant_market`. The times rise and lie
    before the maturity; on a date, the value is that just after its events. NaN where a spot does
    not cover the escrowed dividends.
    """
    timeline = timeline_of(option, market).split(times.tolist())
    low, high = (math.log(each / timeline.lognormal_spot) for each in (spots.min(), spots.max()))
    wanted = [Cluster((low + high) / 2, (high - low) / 2, 1.0)]
    refinement = refinement_for(timeline, None, wanted)
    periods, frames = refinement.timeline.periods, refinement.frames
    at = refinement.timeline.starting_at(times)
    units = periods["scale"][at] * frames["start"][at]
    where = (spots - periods["offset_start"][at, None]) / units[:, None]
    payoffs = timeline.terms.payout.values(spots, times[:, None])
    coarse, fine = (_on_level(refinement, level, at.tolist(), where, payoffs) for level in (0, 1))
    floors = np.where(periods["american"][at, None], payoffs, timeline.terms.payout.least)
    return np.where(where > 0, np.maximum(extrapolated(coarse, fine), floors), np.nan)


def _on_level(
    refinement: GridSequence, level: int, periods: list[int], where: Floats, payoffs: Floats
) -> Floats:
    solutions = solve_back_to(
        refinement.timeline, refinement.frames, refinement.grid(level), periods[::-1]
    )
    readings = np.array([each.read(z) for each, z in zip(solutions, where[::-1], strict=True)])
    values, *_, exercised = readings[::-1].transpose(1, 0, 2)
    return np.where(exercised > 0, payoffs, values)


def slices_at(option: Option, market: GeneralMarket, times: Floats) -> list[Slice]:
    """The value and its delta at each time, wherever the price can be. The inputs are as in
    `values_over`, and the payoff is a straight line on each side of the strike."""
    whole = timeline_of(option, market)
    timeline = whole.split(times.tolist())
    # As knots, the new dates leave the time steps of second order.
    cuts = set(timeline.periods["end"].tolist()) - set(whole.periods["end"].tolist())
    refinement = refinement_for(replace(timeline, knots=whole.knots | cuts), None)
    timeline, payout = refinement.timeline, timeline.terms.payout
    steps = np.maximum(refinement.steps, np.ceil(_STEPS * _root_shares(timeline)).astype(np.intp))
    grid = refinement._replace(steps=steps, density=_DENSITY).grid(0)
    stops, found = timeline.starting_at(times).tolist()[::-1], []
    sides = payout.strike * np.array([1 - _BESIDE, 1 + _BESIDE])
    slope = payout.slope(payout.strike * 2**payout.omega)
    for stop, solution in zip(
        stops, solve_back_to(timeline, refinement.frames, grid, stops), strict=True
    ):
        period = timeline.rows[stop]
        unit, offset = period.scale * refinement.frames["start"][stop], period.offset_start
        spots = np.sort(np.append(unit * grid.nodes + offset, sides))
        reading = solution.read((spots - offset) / unit)
        exercised = reading.exercised > 0
        values = np.where(exercised, payout.values(spots), reading.value)
        found.append(Slice(spots, values, np.where(exercised, slope, reading.delta / unit)))
        checkpoint()
    return found[::-1]


def _root_shares(timeline: Timeline) -> Floats:
    """Each period's share of the root of the time left, as a kink spreads with that root."""
    left = 1 - np.append(0.0, timeline.periods["end"]) / timeline.maturity
    return -np.diff(np.sqrt(np.maximum(left, 0.0)))
