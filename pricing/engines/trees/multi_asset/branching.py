"""Lattices on two or three assets: where the nodes lie, and the probability of each branch.

A node has three indices: layer, row and column. In a step each moves by −1, 0 or 1. The row and
the column move together, by a 3×3 table of risk-neutral probabilities. The layer moves
independently of them, and on two assets there is one layer only.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.trees.multi_asset.coordinates import Coordinates
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Flags, Floats, Indices

_MOVES = np.array([-1.0, 0.0, 1.0])
_ROUNDING = 1e-14


class TimeSteps(NamedTuple):
    """The length of each step, and whether the holder may exercise at its start."""

    lengths: Floats
    exercisable: Flags


class Lattice(NamedTuple):
    """After k steps, the log prices at the node with indices j are `centres[k] + axes @ j`."""

    centres: Floats
    axes: Floats
    # For each step, the probabilities of the moves of the row and column (3×3) and of the layer.
    plane_probabilities: Floats
    layer_probabilities: Floats
    steps: TimeSteps
    # On a lattice aligned with the payoff's kinks, their indices along the last one or two axes.
    kinks: tuple[float, ...] = ()
    # Whether the holder may also exercise between the nodes of a row; see `kink_exercise`.
    between_nodes: bool = False

    @property
    def index_probabilities(self) -> Floats:
        """For each step and each of the three indices, the probabilities of −1, 0 and 1."""
        plane = self.plane_probabilities
        return np.stack([self.layer_probabilities, plane.sum(2), plane.sum(1)], axis=1)


def valid_correlations(
    market: MultiMarket, dt: float, stretch: float
) -> tuple[float, float] | None:
    """The range of ρ in which all five branches have a valid probability; None if it is empty."""
    if len(market.spots) > 2 or min(market.volatilities) < 1e-150:
        return None
    first, second = (stretch * math.sqrt(dt) * market.log_drifts / market.volatilities).tolist()
    lowest, highest = -1 + abs(first + second), 1 - abs(first - second)
    return (lowest, highest) if lowest <= highest else None


def five_branch(market: MultiMarket, steps: TimeSteps, stretch: float) -> Lattice:
    """Kamrad and Ritchken's lattice. The row moves both assets up, the column moves them apart."""
    count, root = steps.lengths.size, math.sqrt(steps.lengths[0])
    drifts = root / stretch * market.log_drifts / market.volatilities
    rho, plane = market.correlations[0, 1], np.zeros((3, 3))
    for one in (-1, 1):
        for two in (-1, 1):
            weight = (1 + one * two * rho) / stretch**2 + one * drifts[0] + two * drifts[1]
            plane[1 + (one + two) // 2, 1 + (one - two) // 2] = max(weight / 4, 0.0)
    plane[1, 1] = 1 - 1 / stretch**2
    axes = stretch * root * np.array(market.volatilities)[:, None] * [[0, 1, 1], [0, 1, -1]]
    centres = np.tile(np.log(market.spots), (count + 1, 1))
    layer = np.tile([0.0, 1.0, 0.0], (count, 1))
    return Lattice(centres, axes, np.tile(plane, (count, 1, 1)), layer, steps)


def moment_matched(
    market: MultiMarket, steps: TimeSteps, coordinates: Coordinates, dt: float
) -> Lattice | None:
    """The lattice, spaced for steps of `dt`, that has the log prices' means and covariances.

    None if that needs a negative probability, which happens only in coordinates with kinks: there
    the probabilities carry the drift, and elsewhere the nodes do.
    """
    count, lengths = len(market.spots), steps.lengths[:, None]
    spacings = coordinates.spacings * math.sqrt(dt)
    to_indices = coordinates.basis / spacings[:, None]
    aligned = slice(count - len(coordinates.kinks), count)
    axes = np.linalg.inv(to_indices).astype(float)
    # The moments of the three indices' moves.
    covariance, drifts = np.zeros((3, 3)), np.zeros(3)
    covariance[-count:, -count:] = to_indices @ market.covariance @ to_indices.T
    drifts[-count:][aligned] = (to_indices @ market.log_drifts)[aligned]
    means = lengths * drifts
    squares = lengths * np.maximum(covariance.diagonal(), 0.0) + means**2
    marginals = np.stack([(squares - means) / 2, 1 - squares, (squares + means) / 2], axis=2)
    plane: Floats | None
    if len(coordinates.kinks) == 2:
        products = lengths[:, 0] * covariance[1, 2] + means[:, 1] * means[:, 2]
        plane = _seven_branches(marginals[:, 1], marginals[:, 2], products)
    else:
        plane = marginals[:, 1, :, None] * marginals[:, 2, None, :]
    if plane is None or min(plane.min(), marginals.min()) < -_ROUNDING:
        return None
    # The central node leaves the spots by up to half a node, so that the kinks fall on nodes.
    logs = np.log(market.spots)
    kinks = np.array(coordinates.kinks) / spacings[aligned] - (to_indices @ logs)[aligned]
    start = logs + axes[:, aligned] @ (kinks - kinks.round())
    axes = np.column_stack([np.zeros((count, 3 - count)), axes])
    if coordinates.kinks:
        centre_moves = lengths * (market.log_drifts - axes @ drifts)
    else:  # so that every asset's forward is exact, however long the step
        growth = np.log1p(squares[:, None, :] * 2 * np.sinh(axes / 2) ** 2).sum(axis=2)
        centre_moves = lengths * (market.rate - np.array(market.yields)) - growth
    centres = np.vstack([start, centre_moves]).cumsum(axis=0)
    layer = np.ascontiguousarray(marginals[:, 0])
    return Lattice(centres, axes, np.maximum(plane, 0.0), layer, steps, tuple(kinks.round()))


def _seven_branches(rows: Floats, columns: Floats, products: Floats) -> Floats | None:
    """Return each step's 3×3 table of probabilities, with these marginals and this E[ij].

    The table uses one diagonal only, so it has seven branches.

    Near a correlation of ±1 the drifts leave no room for all of E[ij]. The shortfall vanishes with
    the step and is accepted; None if it is more than the drifts explain.
    """
    negative = products < 0
    columns = np.where(negative[:, None], columns[:, ::-1], columns)
    room = np.minimum(rows, columns)[:, ::2] + 1e-100
    if (np.abs(products) > 1.02 * np.minimum(1 - rows[:, 1], 1 - columns[:, 1]) + _ROUNDING).any():
        return None
    corners = room * np.minimum(np.abs(products) / room.sum(axis=1), 1.0)[:, None]
    plane = np.zeros((products.size, 3, 3))
    plane[:, 0, 0], plane[:, 2, 2] = corners.T
    plane[:, ::2, 1], plane[:, 1, ::2] = rows[:, ::2] - corners, columns[:, ::2] - corners
    plane[:, 1, 1] = 1 - plane.sum(axis=(1, 2))
    return np.where(negative[:, None, None], plane[:, :, ::-1], plane)


def half_widths(lattice: Lattice, deviations: float, today: Indices | int = 0) -> Indices:
    """Return how many nodes each index keeps on either side of 0, after each step.

    That is the number kept `today`, plus the drift, plus `deviations` standard deviations. A payoff
    that grows with an asset takes its value from further out, so the covariance of that asset and
    the index is added too.
    """
    probabilities = lattice.index_probabilities
    means = probabilities @ _MOVES
    variances = np.maximum(probabilities @ _MOVES**2 - means**2, 0.0).cumsum(axis=0)
    spreads = np.sqrt(variances)
    further = (spreads @ np.abs(lattice.axes).T).max(axis=1, keepdims=True)
    wanted = np.ceil(np.abs(means).cumsum(axis=0) + spreads * (deviations + further))
    wanted += np.where(variances > 1e-12, 2, 0)
    attainable = np.arange(1, len(means) + 1)[:, None]
    return today + np.vstack([np.zeros(3), np.minimum(wanted, attainable)]).astype(np.intp)
