"""Lattices on two or three assets: where the nodes lie, and the chance of each branch.

In a step each index of a node moves by −1, 0 or 1. The last two indices move together, by a 3×3
table of chances; the first, which two assets do not use, moves on its own.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.engines.trees.multi_asset.coordinates import Coordinates
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats

_MOVES = np.array([-1.0, 0.0, 1.0])
_ROUNDING = 1e-14


class TimeSteps(NamedTuple):
    """The length of each step, and whether the holder may exercise at its start."""

    lengths: Floats
    rights: NDArray[np.bool_]


class Lattice(NamedTuple):
    """After k steps, the log prices at the node with indices j are `centres[k] + axes @ j`."""

    centres: Floats
    axes: Floats
    plane: Floats
    depth: Floats
    schedule: TimeSteps
    # The indices of the ridges along the last axes, if the nodes follow any.
    ridges: tuple[float, ...] = ()
    # Whether the rows run across the payoff's crests, and the holder may stop between nodes.
    crests: bool = False


def valid_correlations(
    market: MultiMarket, dt: float, stretch: float
) -> tuple[float, float] | None:
    """The ρ for which no chance of the five-branch lattice is negative; None if there is none."""
    if len(market.spots) > 2 or min(market.volatilities) < 1e-150:
        return None
    first, second = (stretch * math.sqrt(dt) * market.log_drifts / market.volatilities).tolist()
    lowest, highest = -1 + abs(first + second), 1 - abs(first - second)
    return (lowest, highest) if lowest <= highest else None


def five_branch(market: MultiMarket, schedule: TimeSteps, stretch: float) -> Lattice:
    """Kamrad and Ritchken's lattice. One index moves both assets up, the other moves them apart."""
    steps, root = schedule.lengths.size, math.sqrt(schedule.lengths[0])
    tilts = root / stretch * market.log_drifts / market.volatilities
    rho, plane = market.correlations[0, 1], np.zeros((3, 3))
    for one in (-1, 1):
        for two in (-1, 1):
            chance = (1 + one * two * rho) / stretch**2 + one * tilts[0] + two * tilts[1]
            plane[1 + (one + two) // 2, 1 + (one - two) // 2] = max(chance / 4, 0.0)
    plane[1, 1] = 1 - 1 / stretch**2
    axes = stretch * root * np.array(market.volatilities)[:, None] * [[0, 1, 1], [0, 1, -1]]
    centres = np.tile(np.log(market.spots), (steps + 1, 1))
    depth = np.tile([0.0, 1.0, 0.0], (steps, 1))
    return Lattice(centres, axes, np.tile(plane, (steps, 1, 1)), depth, schedule)


def moment_matched(
    market: MultiMarket, schedule: TimeSteps, frame: Coordinates, dt: float
) -> Lattice | None:
    """Match the means and covariances on nodes spaced for steps of `dt`; None if no chances can."""
    count, lengths = len(market.spots), schedule.lengths[:, None]
    spacings = frame.widths * math.sqrt(dt)
    to_indices, still = frame.basis / spacings[:, None], slice(count - len(frame.ridges), count)
    axes = np.linalg.inv(to_indices).astype(float)
    covariance = np.zeros((3, 3))
    covariance[-count:, -count:] = to_indices @ market.covariance @ to_indices.T
    drifts = np.zeros(3)
    drifts[-count:][still] = (to_indices @ market.log_drifts)[still]
    means = lengths * drifts
    squares = lengths * np.maximum(covariance.diagonal(), 0.0) + means**2
    marginals = np.stack([(squares - means) / 2, 1 - squares, (squares + means) / 2], axis=2)
    plane: Floats | None
    if len(frame.ridges) == 2:
        together = lengths[:, 0] * covariance[1, 2] + means[:, 1] * means[:, 2]
        plane = _seven_branches(marginals[:, 1], marginals[:, 2], together)
        if plane is None:
            return None
    else:
        plane = marginals[:, 1, :, None] * marginals[:, 2, None, :]
    if min(plane.min(), marginals.min()) < -_ROUNDING:
        return None
    logs = np.log(market.spots)
    ridges = np.array(frame.ridges) / spacings[still] - (to_indices @ logs)[still]
    start = logs + axes[:, still] @ (ridges - ridges.round())
    axes = np.column_stack([np.zeros((count, 3 - count)), axes])
    if frame.ridges:
        travel = lengths * (market.log_drifts - axes @ drifts)
    else:  # so that every asset's forward is exact, however long the step
        growth = np.log1p(squares[:, None, :] * 2 * np.sinh(axes / 2) ** 2).sum(axis=2)
        travel = lengths * (market.rate - np.array(market.yields)) - growth
    centres = np.vstack([start, travel]).cumsum(axis=0)
    depth = np.ascontiguousarray(marginals[:, 0])
    return Lattice(centres, axes, np.maximum(plane, 0.0), depth, schedule, tuple(ridges.round()))


def _seven_branches(rows: Floats, columns: Floats, together: Floats) -> Floats | None:
    """Tables with these marginals and E[ij] = `together`, which use one diagonal only.

    Near a correlation of ±1 the drifts leave no room for all of E[ij]. What is given up then
    vanishes with the step; None if it is more than the drifts explain.
    """
    against = together < 0
    columns = np.where(against[:, None], columns[:, ::-1], columns)
    room = np.minimum(rows, columns)[:, ::2] + 1e-100
    if (np.abs(together) > 1.02 * np.minimum(1 - rows[:, 1], 1 - columns[:, 1]) + _ROUNDING).any():
        return None
    corners = room * np.minimum(np.abs(together) / room.sum(axis=1), 1.0)[:, None]
    plane = np.zeros((together.size, 3, 3))
    plane[:, 0, 0], plane[:, 2, 2] = corners.T
    plane[:, ::2, 1], plane[:, 1, ::2] = rows[:, ::2] - corners, columns[:, ::2] - corners
    plane[:, 1, 1] = 1 - plane.sum(axis=(1, 2))
    return np.where(against[:, None, None], plane[:, :, ::-1], plane)


def half_widths(
    lattice: Lattice, deviations: float, margins: NDArray[np.int64]
) -> NDArray[np.int64]:
    """After each step, how far each index matters: so many deviations beyond today's `margins`.

    A payoff that grows with an asset takes its value from further out, by their covariance.
    """
    marginals = np.stack([lattice.depth, lattice.plane.sum(2), lattice.plane.sum(1)], axis=1)
    means = marginals @ _MOVES
    variances = np.maximum(marginals @ _MOVES**2 - means**2, 0.0).cumsum(axis=0)
    spreads = np.sqrt(variances)
    pull = (spreads @ np.abs(lattice.axes).T).max(axis=1, keepdims=True)
    wanted = np.ceil(np.abs(means).cumsum(axis=0) + spreads * (deviations + pull))
    wanted += np.where(variances > 1e-12, 2, 0)
    attainable = np.arange(1, len(means) + 1)[:, None]
    return margins + np.vstack([np.zeros(3), np.minimum(wanted, attainable)]).astype(np.int64)
