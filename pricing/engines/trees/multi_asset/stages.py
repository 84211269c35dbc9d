"""An option's life in stages, each with a lattice of its own and the early ones with finer nodes.

A date hours away, or a crest near the spots, is felt over a distance that nodes spaced for the
whole life cannot resolve. One stage's value of holding on is interpolated to end the one before.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pricing.contracts import Rainbow, exercise_dates
from pricing.engines.trees.multi_asset.branching import Lattice, half_widths
from pricing.engines.trees.multi_asset.induction import (
    Today,
    array_half_widths,
    node_count,
    roll_back,
)
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.problem.rainbow_payoff import RainbowPayoff, largest_deviation

# Across crests, each stage of an American option ends four times as late as the one before.
_CREST_SHARES = (1 / 64, 3 / 64, 3 / 16, 3 / 4)
# No stage is a smaller share of the life, nor so calm that rounding would move its nodes.
_SHORTEST_SHARE, _LEAST_DEVIATION = 1e-12, 1e-10
# Nodes beyond those that are read, over which a spline forgets its ends.
_SPLINE_MARGIN = 6


def stages_of(
    option: Rainbow, market: MultiMarket, steps: int, crests: bool
) -> list[tuple[Rainbow, int]]:
    """Each stage as an option that starts today, with its steps."""
    if largest_deviation(option, market) * math.sqrt(_SHORTEST_SHARE) < _LEAST_DEVIATION:
        return [(option, steps)]
    life = option.maturity
    if crests:
        each = math.ceil(steps / len(_CREST_SHARES))
        return [(replace(option, maturity=life * share), each) for share in _CREST_SHARES]
    dates = sorted({max(date, life * _SHORTEST_SHARE) for date in exercise_dates(option) if date})
    step = life / max(steps, len(dates))
    if dates[0] > step / 2:
        return [(option, steps)]
    soon = [date for date in dates if date < step]
    if len(soon) == len(dates):
        return [(option, steps)]
    rest = [date - soon[-1] for date in dates[len(soon) :]]
    # A first date that is sooner still gets one more stage, where it would have several.
    cuts = [soon] if soon[0] > soon[-1] / 16 else [soon[:1], [date - soon[0] for date in soon[1:]]]
    return [
        *((replace(option, maturity=cut[-1], exercise=cut), min(steps, 8)) for cut in cuts),
        (replace(option, maturity=rest[-1], exercise=rest), steps),
    ]


def roll_through(
    payoff: RainbowPayoff,
    rate: float,
    lattices: list[Lattice],
    deviations: float,
    margins: NDArray[np.int64],
) -> tuple[Today, float]:
    """Today's nodes on the first of the stages' lattices, and how many nodes all of them took."""
    lattice, reach = lattices[0], half_widths(lattices[0], deviations, margins)
    afterwards, nodes = None, 0.0
    if len(lattices) > 1:
        following, places = _joined(lattice, reach, lattices[1])
        needed = np.abs(places).max(axis=(1, 2, 3)).astype(np.int64)
        needed[-len(lattice.axes) :] += _SPLINE_MARGIN
        then, nodes = roll_through(payoff, rate, [following, *lattices[2:]], deviations, needed)
        afterwards = _interpolated(then.held, places + needed[:, None, None, None])
    return roll_back(payoff, rate, lattice, reach, True, afterwards), nodes + node_count(reach)


def _joined(early: Lattice, reach: NDArray[np.int64], late: Lattice) -> tuple[Lattice, Floats]:
    """`late` moved to where `early` ends, and the indices on it of the last nodes of `early`."""
    count, halves = len(early.axes), array_half_widths(reach)
    to_indices = np.zeros((3, count))
    to_indices[-count:] = np.linalg.inv(late.axes[:, -count:])
    offset = to_indices @ (early.centres[-1] - late.centres[0])
    moved = np.where(np.arange(3) < 3 - len(late.ridges), offset, 0.0)  # ridges stay on their nodes
    indices = np.indices((2 * halves + 1).tolist()) - halves[:, None, None, None]
    places = np.tensordot(to_indices @ early.axes, indices, 1)
    places += (offset - moved)[:, None, None, None]
    return late._replace(centres=late.centres + late.axes @ moved), places


def _interpolated(values: Floats, places: Floats) -> Floats:
    from scipy.ndimage import map_coordinates  # slow to import

    if len(values) == 1:
        values, places = values[0], places[1:]
    return np.asarray(map_coordinates(values, places, order=3, mode="nearest"))
