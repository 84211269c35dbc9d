"""One lattice on two or three assets whose error is close to c/n, and its value at the spots.

To that end its steps end on the exercise dates, the payoff at maturity is averaged over each node's
cell, and the nodes are aligned with any concave kink of the payoff. `richardson` then removes c/n.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow, exercise_dates
from pricing.engines.trees.multi_asset.branching import Lattice, TimeSteps, moment_matched
from pricing.engines.trees.multi_asset.coordinates import (
    Coordinates,
    factor_coordinates,
    kink_aligned_coordinates,
    kink_crossing_coordinates,
)
from pricing.engines.trees.multi_asset.induction import TodaysNodes
from pricing.engines.trees.multi_asset.stages import roll_through, stages_of
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.problem.rainbow_payoff import has_concave_kink, payoff_of, payoff_today

_STRETCH = 1.2
# This matches a step's fourth moment too, which counts when dates are only a few steps apart.
_BERMUDAN_STRETCH = math.sqrt(3)
_STENCIL = np.arange(-2, 3)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_STENCIL, increasing=True))


class Resolution(NamedTuple):
    """Steps of at most T/`steps`, each then halved `doublings` times."""

    steps: int
    doublings: int = 0
    # Whether the holder may also exercise between nodes; see `kink_exercise`.
    between_nodes: bool = False


class LatticeValue(NamedTuple):
    value: float
    # The gradient and the Hessian in the log prices. None if the holder exercises today.
    derivatives: tuple[Floats, Floats] | None
    steps: int
    nodes: float
    # The error falls like 1/n to this power.
    order: float
    # For an American option, the most that continuation beats the payoff by on today's nodes.
    nearby_premium: float


def solve(option: Rainbow, market: MultiMarket, resolution: Resolution) -> LatticeValue:
    count, american = len(market.spots), option.style == "american"
    payoff = payoff_of(option, count)
    lattices: list[Lattice] = []
    for stage, steps in stages_of(option, market, resolution.steps, resolution.between_nodes):
        earlier_axes = lattices[-1].axes if lattices else None
        lattices.append(lattice_of(stage, market, resolution._replace(steps=steps), earlier_axes))
    # Today keeps the nodes of the stencil, and room to shift it off a kink.
    lattice, kept = lattices[0], np.array([2 * (count - 2), 2, 2])
    kept[3 - len(lattice.kinks) :] = 4
    today, nodes = roll_through(payoff, market.rate, lattices, kept)
    value, derivatives = _at_spots(option, market, lattice, today)
    steps_over_kink = has_concave_kink(payoff) and not (lattice.kinks or lattice.between_nodes)
    order = 0.5 if american and steps_over_kink else 1.0
    premium = max(float((today.continuation - today.payoffs).max()), 0.0) if american else 0.0
    taken = sum(each.steps.lengths.size for each in lattices)
    return LatticeValue(value, derivatives, taken, nodes, order, premium)


def lattice_of(
    option: Rainbow, market: MultiMarket, resolution: Resolution, one_node: Floats | None = None
) -> Lattice:
    """The lattice in the best coordinates that give valid probabilities.

    Its spacing is widened until no column of `one_node`, a move in the log prices, spans more than
    one node.
    """
    payoff, american = payoff_of(option, len(market.spots)), option.style == "american"
    steps = _time_steps(option, resolution, has_concave_kink(payoff))
    dt = option.maturity / resolution.steps / 2**resolution.doublings

    def spread(coordinates: Coordinates) -> Coordinates:
        if one_node is None:
            return coordinates
        basis, spacings, kinks = coordinates
        needed = np.abs(basis @ one_node).max(axis=1) / math.sqrt(dt) / spacings
        if kinks:
            needed[-len(kinks) :] = needed[-len(kinks) :].max()
        return Coordinates(basis, spacings * np.maximum(needed, 1.0), kinks)

    if resolution.between_nodes:
        coordinates = kink_crossing_coordinates(payoff, market, _STRETCH)
    else:
        stretch = _STRETCH if american or payoff.binary else _BERMUDAN_STRETCH
        early = steps.exercisable.any()
        for each in map(spread, kink_aligned_coordinates(payoff, market, stretch) if early else []):
            # A jump that matters on dates only is best placed midway between two nodes.
            if payoff.binary and not american:
                halves = each.spacings[-len(each.kinks) :] * math.sqrt(dt) / 2
                each = each._replace(kinks=tuple(each.kinks + halves))
            if lattice := moment_matched(market, steps, each, dt):
                return lattice
        coordinates = factor_coordinates(market, _STRETCH)
    lattice = moment_matched(market, steps, spread(coordinates), dt)
    assert lattice is not None  # these coordinates have no kinks
    return lattice._replace(between_nodes=resolution.between_nodes)


def _time_steps(option: Rainbow, resolution: Resolution, has_kink: bool) -> TimeSteps:
    """Equal steps between one exercise date and the next."""
    steps, doublings, _ = resolution
    intervals = np.diff(np.unique([0.0, *exercise_dates(option)]))
    wanted = intervals / option.maturity * steps
    # Without a kink, halving each of very many intervals would only waste steps.
    if intervals.size > (steps if has_kink else steps / 2):
        wanted, doublings = wanted * 2**doublings, 0
    counts = np.maximum(np.ceil(wanted - 1e-9), 1).astype(int) * 2**doublings
    exercisable = np.full(counts.sum(), option.style == "american")
    exercisable[counts.cumsum()[:-1]] = True
    return TimeSteps(np.repeat(intervals / counts, counts), exercisable)


def _at_spots(
    option: Rainbow, market: MultiMarket, lattice: Lattice, today: TodaysNodes
) -> tuple[float, tuple[Floats, Floats] | None]:
    """Fit a polynomial through five nodes along each axis, all on the spots' side of any kink."""
    count, american = len(market.spots), option.style == "american"
    continuation, payoffs = (each[0] if count == 2 else each for each in today)
    to_indices = np.linalg.inv(lattice.axes[:, -count:])
    place = to_indices @ (np.log(market.spots) - lattice.centres[0])
    middles, shifts = np.array(payoffs.shape) // 2, np.zeros(count, dtype=int)
    for axis, kink in enumerate(lattice.kinks, count - len(lattice.kinks)):
        if american and abs(kink) < 2:
            shifts[axis] = kink + (2 if place[axis] > kink - 1e-7 else -2)
    values = np.maximum(continuation, payoffs) if american else continuation
    # Along one axis at a time, replace the five nodes by the value and its first two derivatives.
    fitted = values[np.ix_(*(middles + shifts)[:, None] + _STENCIL)]
    for x in place - shifts:
        powers = [[1, x, x**2, x**3, x**4], [0, 1, 2 * x, 3 * x**2, 4 * x**3]]
        powers.append([0, 0, 2, 6 * x, 12 * x**2])
        fitted = np.tensordot(fitted, powers @ _TO_COEFFICIENTS, axes=(0, 1))
    value = max(float(fitted.flat[0]), 0.0)
    if (now := payoff_today(option, market)) > 0:
        cell = np.ix_(*middles[:, None] + np.sign(place.round(7)).astype(int)[:, None] * [0, 1])
        if now >= value or (american and (payoffs[cell] >= continuation[cell]).all()):
            return now, None
    units = np.eye(count, dtype=int)
    gradient = np.array([fitted[tuple(unit)] for unit in units])
    hessian = np.array([[fitted[tuple(one + two)] for one in units] for two in units])
    return value, (gradient @ to_indices, to_indices.T @ hessian @ to_indices)
