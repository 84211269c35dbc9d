"""`aligned-grid`: finite differences on two assets, with lines of nodes on every barrier.

Its axes are the two prices themselves, so barriers on both assets can be lines of nodes, which no
lattice of uncorrelated factors allows. The error is of second order. The grids of n/2 and n steps
give the limit, and the same limit from n/4 and n/2 steps tells how well.
"""

import math
from functools import lru_cache

import numpy as np

from pricing.contracts import Rainbow, has_early_rights
from pricing.engines.base import Engine, Estimate, Repriced, Setting, Steps
from pricing.engines.two_asset_grid.mesher import STEPS_PER_CELL, Mesh, mesh_of
from pricing.engines.two_asset_grid.roll_back import MOST_WORK, affordable, work_of
from pricing.engines.two_asset_grid.solution import Solution, solve
from pricing.markets import MultiMarket
from pricing.problem import features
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
# Relative to `error_scale`: the error wanted, and one that will do where a finer grid is costly.
_TOLERANCE, _COSTLY_TOLERANCE, _COSTLY_WORK = 3e-5, 4.5e-5, 1e9
# Beyond this |ρ| a peak's exercise region is a needle across the cells, which the lattice follows.
_NEEDLE_CORRELATION = 0.9
# The Greeks take fourteen grids, so theirs are smaller.
_GREEK_WORK = 2e8
_VOLATILITY_BUMP = 0.02


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if (count := len(market.spots)) > 2:
        return f"it handles two assets only, not barriers or any other contract on {count}"
    return range_objection(option, market)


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
    """Whether "auto" takes it before the lattice: for barriers, and for early exercise of a put
    that pays only near a peak, where the lattice's even nodes are too few."""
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


@lru_cache(maxsize=16)  # the Greeks and their retakes ask for its steps
def _refined(option: Rainbow, market: MultiMarket, steps: int | None) -> Estimate:
    """From n/4, n/2 and n steps; with no count given, n doubles until the error is small."""
    first, scale = steps or FIRST_STEPS, error_scale(payoff_of(option, 2), market)
    scale = max([scale, *(each.rebate for each in option.barriers)])
    mesh = affordable(option, market, _mesh(option, market, first, 0))
    solutions = [solve(option, market, _mesh(option, market, first, level)) for level in (-2, -1)]
    least = payoff_today(option, market)
    while True:
        solutions.append(solve(option, market, mesh))
        value, error = _limit(solutions)
        # For noise that three grids can miss, and for the prices beyond the mesh.
        error += max(4e-6 * scale * min(largest_deviation(option, market), 1.0), 1e-6 * abs(value))
        level = len(solutions) - 3
        next_work = 8 * work_of(option, market, mesh)
        tolerance = _TOLERANCE if next_work < _COSTLY_WORK else _COSTLY_TOLERANCE
        last = next_work > MOST_WORK or 2 * first * 2**level > STEPS.most
        if steps or last or not error > tolerance * max(scale, value / 2):
            value = least if solutions[-1].exercised else max(value, least)
            return Estimate(value, error, first * 2**level)
        mesh = _mesh(option, market, first, level + 1)


def _mesh(option: Rainbow, market: MultiMarket, steps: float, doublings: int) -> Mesh:
    """The mesh of `steps`, doubled so many times, or halved once or twice."""
    return mesh_of(option, market, steps / STEPS_PER_CELL / 4, doublings + 2)


def _limit(solutions: list[Solution]) -> tuple[float, float]:
    """The limit from the two finest grids, and its error."""
    values = np.array([each.value for each in solutions])
    changes = np.diff(values)
    limits = values[1:] + changes / 3
    gaps = np.abs(np.diff(limits))
    # Two limits can agree by accident, so the earlier gap and the correction itself count too.
    earlier = gaps[-2] / 8 if gaps.size > 1 else 0.0
    error = max(gaps[-1], earlier, abs(changes[-1]) / 10)
    if abs(changes[-1]) > abs(changes[-2]) / 2.8:  # not of second order yet
        error = max(error, abs(changes[-1]))
    return float(limits[-1]), float(error)


def greeks(
    option: Rainbow, market: MultiMarket, steps: int | None, retake: int
) -> dict[str, object] | None:
    """Extrapolated from two grids; vega and rho by repricing on the same two meshes."""
    if steps is None:
        steps = _refined(option, market, None).steps or FIRST_STEPS
        while steps > FIRST_STEPS / 2 and expected_work(option, market, steps) > _GREEK_WORK:
            steps //= 2
    count = max(steps * (1, 0.5, 0.7)[retake], _LEAST_STEPS)
    meshes = [affordable(option, market, _mesh(option, market, count, each)) for each in (-1, 0)]
    coarse, fine = (solve(option, market, mesh) for mesh in meshes)
    if fine.exercised:
        return None

    def value_in(bumped: MultiMarket) -> float:
        rough, sharp = (solve(option, bumped, mesh).value for mesh in meshes)
        return sharp + (sharp - rough) / 3

    found = fine.greeks + (0 if coarse.exercised else (fine.greeks - coarse.greeks) / 3)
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
    supports=(features.MULTI_ASSET_BARRIERS,),
    objection=objection,
    greeks=greeks,
    steps=STEPS,
    settings={"extrapolate": Setting(0, 1, whole=True)},
)
