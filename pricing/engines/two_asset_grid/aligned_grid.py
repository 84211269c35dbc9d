"""`aligned-grid`: finite differences on two assets, with lines of nodes on every barrier.

Its axes are the two prices themselves, so barriers on both assets can be lines of nodes, which no
lattice of uncorrelated factors allows. The error is of second order. The price is extrapolated from
the grids of n/2 and n steps, and its error comes from comparing it with the same extrapolation from
n/4 and n/2 steps.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow, has_early_rights
from pricing.engines import ladder
from pricing.engines.base import Engine, Estimate, Repriced, Setting, Steps
from pricing.engines.cost import exercise_date_count
from pricing.engines.deterministic.multi_asset_limit import is_deterministic
from pricing.engines.two_asset_grid.mesher import STEPS_PER_CELL, TwoAssetMesh, mesh_of
from pricing.engines.two_asset_grid.roll_back import MOST_WORK, affordable, work_of
from pricing.engines.two_asset_grid.solution import solve
from pricing.markets import MultiMarket
from pricing.problem import features
from pricing.problem.asset_barriers import knocked_today
from pricing.problem.rainbow_payoff import (
    error_scale,
    has_peak,
    largest_deviation,
    payoff_of,
    payoff_today,
    range_objection,
)

STEPS = Steps(default=None, most=2_000)
# With fewer, the coarsest grid has less than a cell in a standard deviation.
_LEAST_STEPS = 16
# The steps of the third grid, the first from which a limit and its error follow.
FIRST_STEPS = 96
# The error wanted, as a share of `error_scale`.
_TOLERANCE = 3e-5
# The error that will do once a grid is costly.
_COSTLY_TOLERANCE = 4.5e-5
# A grid is costly if it computes this many values.
_COSTLY_WORK = 1.25e8
# If |ρ| is above this, the exercise region around a payoff's peak is too thin for the cells, and
# the lattice follows it better.
_NEEDLE_CORRELATION = 0.9
# The Greeks take fourteen grids, so theirs are smaller.
_GREEK_WORK = 2e8
_VOLATILITY_BUMP = 0.02
# For `cost`: the seconds of any call, of each date, and of each value computed.
_CALL_SECONDS = 8e-3
_DATE_SECONDS = 1e-3
_SECONDS_A_VALUE = 3e-9
# A change between grids that falls by less than this factor is not of second order yet.
_LEAST_GAIN = 2.8
# Comparing three grids shows neither noise nor the effect of prices beyond the mesh. So the error
# gains the larger of this share of the scale and the next share of the value.
_UNSEEN_OF_SCALE = 4e-6
_UNSEEN_OF_VALUE = 1e-6


class _Rung(NamedTuple):
    value: float
    error: float
    steps: int
    exercised: bool
    mesh: TwoAssetMesh


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if (assets := len(market.spots)) > 2:
        return f"it handles two assets only, and this contract has {assets}"
    return range_objection(option, market)


def cost(option: Rainbow, market: MultiMarket, steps: int | None) -> float:
    """Estimate the seconds from the work of the third grid, though some contracts need a fourth."""
    if (
        objection(option, market)
        or is_deterministic(option, market)
        or knocked_today(option, market)
    ):
        return _CALL_SECONDS
    monitored = max((len(each.dates or ()) for each in option.barriers), default=0)
    dates, work = exercise_date_count(option) + monitored, expected_work(option, market, steps)
    return _CALL_SECONDS + _DATE_SECONDS * dates + _SECONDS_A_VALUE * work


def price(
    option: Rainbow, market: MultiMarket, steps: int | None, extrapolate: float = 1
) -> Estimate:
    if steps and steps < _LEAST_STEPS:
        note = f"Steps moved up to {_LEAST_STEPS}, the fewest that make a grid."
        return price(option, market, _LEAST_STEPS, extrapolate)._replace(notes=(note,))
    if extrapolate:
        return _refined(option, market, steps)
    steps = steps or FIRST_STEPS
    mesh = affordable(option, market, mesh_of(option, market, steps / STEPS_PER_CELL))
    return Estimate(max(solve(option, market, mesh).value, 0.0), None, steps)


@lru_cache(maxsize=16)
def is_preferred(option: Rainbow, market: MultiMarket) -> bool:
    """Tell whether "auto" should try this grid before the lattice.

    It should for barriers. It also should for early exercise of a put that pays only near a peak,
    where the lattice's evenly spaced nodes are too few.
    """
    if option.barrier:
        return True
    if not (has_early_rights(option) and has_peak(payoff_of(option, len(market.spots)))):
        return False
    if objection(option, market) or min(market.volatilities) * math.sqrt(option.maturity) < 1e-3:
        return False
    apart = abs(market.correlations[0, 1]) <= _NEEDLE_CORRELATION
    return bool(apart and expected_work(option, market, None) < MOST_WORK / 2)


@lru_cache(maxsize=16)
def expected_work(option: Rainbow, market: MultiMarket, steps: int | None) -> float:
    """About how many values a price computes."""
    return work_of(option, market, _mesh(option, market, steps or FIRST_STEPS, 0))


# Cached, because the Greeks and their error estimates ask how many steps the price took.
@lru_cache(maxsize=16)
def _refined(option: Rainbow, market: MultiMarket, steps: int | None) -> Estimate:
    """Extrapolate the price from grids of n/4, n/2 and n steps.

    If `steps` is not given, n doubles until the error is small.
    """
    scale = error_scale(payoff_of(option, 2), market)
    scale = max([scale, *(each.rebate for each in option.barriers)])

    def is_enough(rung: _Rung) -> bool:
        costly = work_of(option, market, rung.mesh) >= _COSTLY_WORK
        wanted = (_COSTLY_TOLERANCE if costly else _TOLERANCE) * max(scale, rung.value / 2)
        if steps or not rung.error > wanted or 2 * rung.steps > STEPS.most:
            return True
        return work_of(option, market, _mesh(option, market, rung.steps, 1)) > MOST_WORK

    best = ladder.climb(_rungs(option, market, steps or FIRST_STEPS, scale), is_enough)
    least = payoff_today(option, market)
    value = least if best.exercised else max(best.value, least)
    hard = not steps and best.error > _COSTLY_TOLERANCE * max(scale, best.value / 2)
    return Estimate(value, best.error, best.steps, (ladder.STOPPED_SHORT,) if hard else ())


def _rungs(option: Rainbow, market: MultiMarket, first: int, scale: float) -> Iterator[_Rung]:
    """Yield the limit of the grids up to `first` steps, then up to twice as many, and so on."""
    mesh = affordable(option, market, _mesh(option, market, first, 0))
    values = [solve(option, market, _mesh(option, market, first, k)).value for k in (-2, -1)]
    unseen = _UNSEEN_OF_SCALE * scale * min(largest_deviation(option, market), 1.0)
    for level in count():
        finest = solve(option, market, mesh)
        values.append(finest.value)
        value, error = ladder.limit_and_error(values, ladder.TWO_ASSET_GRID)
        before, last = np.abs(np.diff(values[-3:])).tolist()
        if last > before / _LEAST_GAIN:
            error = max(error, last)
        error += max(unseen, _UNSEEN_OF_VALUE * abs(value))
        yield _Rung(value, error, first * 2**level, finest.exercised, mesh)
        mesh = _mesh(option, market, first, level + 1)


def _mesh(option: Rainbow, market: MultiMarket, steps: float, doublings: int) -> TwoAssetMesh:
    """Return the mesh for `steps`, doubled `doublings` times; −1 and −2 halve it once and twice."""
    return mesh_of(option, market, steps / STEPS_PER_CELL / 4, doublings + 2)


def greeks(
    option: Rainbow, market: MultiMarket, steps: int | None, retake: int
) -> dict[str, object] | None:
    """Extrapolate the Greeks from two grids, and let vega and rho be repriced on the same two.

    A `retake` of 1 or 2 uses fewer steps and other bumps, to estimate the errors.
    """
    if steps is None:
        steps = _refined(option, market, None).steps or FIRST_STEPS
        while steps > FIRST_STEPS / 2 and expected_work(option, market, steps) > _GREEK_WORK:
            steps //= 2
    steps_taken = max(steps * (1, 0.5, 0.7)[retake], _LEAST_STEPS)
    meshes = [
        affordable(option, market, _mesh(option, market, steps_taken, each)) for each in (-1, 0)
    ]
    coarse, fine = (solve(option, market, mesh) for mesh in meshes)
    if fine.exercised:
        return None

    def value_in(bumped: MultiMarket) -> float:
        rough, sharp = (solve(option, bumped, mesh).value for mesh in meshes)
        return ladder.extrapolated(rough, sharp)

    found = fine.greeks if coarse.exercised else ladder.extrapolated(coarse.greeks, fine.greeks)
    bump, life = _VOLATILITY_BUMP * (1, 2, 0.5)[retake], float(meshes[0].schedule.times[-1])
    sigmas = np.maximum(market.volatilities, max(market.volatilities) / 10)
    return {
        "delta": found[:2],
        "gamma": found[2:4],
        "theta": found[4],
        "vega": Repriced(value_in, bump * float(sigmas.min())),
        "rho": Repriced(value_in, min(bump * sigmas.min() / math.sqrt(life) / 2, 0.01)),
    }


ENGINE = Engine(
    price=price,
    cost=cost,
    supports=(features.MULTI_ASSET_BARRIERS,),
    objection=objection,
    greeks=greeks,
    steps=STEPS,
    settings={"extrapolate": Setting(0, 1, whole=True)},
)
