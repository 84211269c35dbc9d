"""An option's life in stages, each with a lattice of its own and the early ones with finer nodes.

An exercise date hours away, or a kink near the spots, is felt over a distance that nodes spaced for
the whole life cannot resolve. Each stage's continuation value is interpolated onto the last nodes
of the stage before.
"""

import math
from dataclasses import replace

import numpy as np

from pricing.contracts import Rainbow, exercise_dates
from pricing.engines.trees.multi_asset.branching import Lattice, half_widths
from pricing.engines.trees.multi_asset.induction import (
    TodaysNodes,
    array_half_widths,
    node_count,
    roll_back,
)
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.problem.rainbow_payoff import RainbowPayoff, largest_deviation

# Nodes further than this many standard deviations from the mean path are left out.
DEVIATIONS = 4.75
# With exercise between nodes, each stage ends four times as late as the one before.
_GRADED_SHARES = (1 / 64, 3 / 64, 3 / 16, 3 / 4)
# No stage is shorter than this share of the life.
_SHORTEST_SHARE = 1e-12
# There are no stages if the shortest would have a σ√t below this, since rounding would move its
# nodes.
_LEAST_DEVIATION = 1e-10
# Nodes beyond those that are read, over which a spline's end conditions die away.
_SPLINE_MARGIN = 6


def stages_of(
    option: Rainbow, market: MultiMarket, steps: int, between_nodes: bool
) -> list[tuple[Rainbow, int]]:
    """Each stage as an option that starts today, with its steps. Most options have one stage."""
    if largest_deviation(option, market) * math.sqrt(_SHORTEST_SHARE) < _LEAST_DEVIATION:
        return [(option, steps)]
    life = option.maturity
    if between_nodes:
        each = math.ceil(steps / len(_GRADED_SHARES))
        return [(replace(option, maturity=life * share), each) for share in _GRADED_SHARES]
    dates = sorted({max(date, life * _SHORTEST_SHARE) for date in exercise_dates(option) if date})
    step = life / max(steps, len(dates))
    soon = [date for date in dates if date < step]
    if dates[0] > step / 2 or len(soon) == len(dates):
        return [(option, steps)]
    rest = [date - soon[-1] for date in dates[len(soon) :]]
    # The dates within the first step share a stage, unless the first is far sooner than the last.
    cuts = [soon] if soon[0] > soon[-1] / 16 else [soon[:1], [date - soon[0] for date in soon[1:]]]
    return [
        *((replace(option, maturity=cut[-1], exercise=cut), min(steps, 8)) for cut in cuts),
        (replace(option, maturity=rest[-1], exercise=rest), steps),
    ]


def roll_through(
    payoff: RainbowPayoff, rate: float, lattices: list[Lattice], today: Indices
) -> tuple[TodaysNodes, float]:
    """Roll back through all stages, and return today's nodes and the number of nodes computed.

    `today` holds how many nodes each index keeps on either side of the centre.
    """
    lattice, widths = lattices[0], half_widths(lattices[0], DEVIATIONS, today)
    continuation, nodes = None, 0.0
    if len(lattices) > 1:
        following, places = _joined(lattice, widths, lattices[1])
        needed = np.abs(places).max(axis=(1, 2, 3)).astype(np.intp)
        needed[-len(lattice.axes) :] += _SPLINE_MARGIN
        then, nodes = roll_through(payoff, rate, [following, *lattices[2:]], needed)
        continuation = _interpolated(then.continuation, places + needed[:, None, None, None])
    return roll_back(payoff, rate, lattice, widths, True, continuation), nodes + node_count(widths)


def _joined(early: Lattice, widths: Indices, late: Lattice) -> tuple[Lattice, Floats]:
    """Shift the `late` lattice to start where `early` ends.

    The second result holds the positions of the last nodes of `early`, as fractional indices on the
    shifted lattice.
    """
    count, halves = len(early.axes), array_half_widths(widths)
    to_indices = np.zeros((3, count))
    to_indices[-count:] = np.linalg.inv(late.axes[:, -count:])
    offset = to_indices @ (early.centres[-1] - late.centres[0])
    shift = np.where(np.arange(3) < 3 - len(late.kinks), offset, 0.0)  # kinks stay on their nodes
    indices = np.indices((2 * halves + 1).tolist()) - halves[:, None, None, None]
    places = np.tensordot(to_indices @ early.axes, indices, 1)
    places += (offset - shift)[:, None, None, None]
    return late._replace(centres=late.centres + late.axes @ shift), places


def _interpolated(values: Floats, places: Floats) -> Floats:
    from scipy.ndimage import map_coordinates  # slow to import

    if len(values) == 1:
        values, places = values[0], places[1:]
    return np.asarray(map_coordinates(values, places, order=3, mode="nearest"))
