"""Richardson extrapolation of the smoothed lattice, and the error of the result.

With an error of c/nᵖ, the lattices of n/2 and n steps give the limit. The same limit from n/4 and
n/2 steps tells how well.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow, exercise_dates, has_early_rights
from pricing.engines import ladder
from pricing.engines.base import Estimate
from pricing.engines.trees.multi_asset.kink_exercise import has_unalignable_kinks
from pricing.engines.trees.multi_asset.smoothed_lattice import LatticeValue, Resolution, solve
from pricing.markets import MultiMarket
from pricing.problem.rainbow_payoff import (
    RainbowPayoff,
    error_scale,
    has_concave_kink,
    has_peak,
    largest_deviation,
    payoff_of,
    payoff_today,
)

# The steps of the coarsest lattice, by the number of assets.
_FIRST_STEPS = {2: 64, 3: 16}
# The error wanted, as a share of `error_scale`, by the number of assets.
_TOLERANCE = {2: 3e-5, 3: 1e-4}
# With fewer steps than this, the coarsest lattice does not resolve exercise at a concave kink.
_KINK_STEPS = 16
# No finer lattice is started once one has had this many nodes.
_ENOUGH_NODES = {2: 1.5e8, 3: 1e8}
# With exercise between nodes, an error is trusted only from the first number of nodes on, and
# refining stops beyond the second.
_BETWEEN_NODES_RANGE = (2e7, 3e8)
# A put with a peak, on two assets, may refine up to this many nodes.
_PEAK_NODES = 8e8
# It does so while its error is above this share of the scale.
_PEAK_TOLERANCE = 4.5e-5
# By the number of assets: up to so many dates, the steps between two of them double exactly.
_MOST_EVEN_DATES = {2: 1_001, 3: 64}

# Margins on the error, empirical like the ladder's safety factors. With only one move so far, this
# share of the first two lattices' difference stands in for the move before it.
_FIRST_CHANGE = 1 / 4
# With exercise between nodes, kinks fall differently on each lattice, so the error gets this
# margin.
_BETWEEN_NODES_MARGIN = 1.5
# The last change then counts in full, unless it is below this share of the one before.
_SETTLED = 0.55
# If the nodes are too coarse for a kink to show any order of convergence, the error is at least
# this many times the last change.
_UNRESOLVED_MARGIN = 2
# Comparing three lattices shows neither noise nor the effect of the nodes that are left out. So the
# error gains the larger of this share of the scale and the next share of the value.
_UNSEEN_OF_SCALE = 1e-5
_UNSEEN_OF_VALUE = 1e-7


class _Rung(NamedTuple):
    value: float
    error: float
    finest: LatticeValue


def price(option: Rainbow, market: MultiMarket, steps: int | None) -> Estimate:
    """Extrapolate the price from lattices of n/4, n/2 and n steps.

    If `steps` is not given, n doubles until the error is small.
    """
    count = len(market.spots)
    payoff = payoff_of(option, count)
    scale = error_scale(payoff, market)
    between = option.style == "american" and has_unalignable_kinks(payoff, market)
    least, most = _BETWEEN_NODES_RANGE if between else (0.0, _ENOUGH_NODES[count])

    def is_enough(rung: _Rung) -> bool:
        value, error, finest = rung
        accurate = error <= _TOLERANCE[count] * max(scale, value / 2) and finest.nodes >= least
        unresolved = count == 2 and has_peak(payoff) and error > _PEAK_TOLERANCE * scale
        return bool(steps) or accurate or finest.nodes > (_PEAK_NODES if unresolved else most)

    value, error, finest = ladder.climb(_rungs(option, market, steps, between), is_enough)
    return Estimate(max(value, payoff_today(option, market)), error, finest.steps)


def _rungs(
    option: Rainbow, market: MultiMarket, steps: int | None, between: bool
) -> Iterator[_Rung]:
    """Yield the price extrapolated from the first three lattices, then with a fourth, and so on."""
    payoff = payoff_of(option, len(market.spots))
    scale, deviation = error_scale(payoff, market), largest_deviation(option, market)
    first = math.ceil(steps / 4) if steps else _first_steps(option, payoff) * (2 if between else 1)
    values = [solve(option, market, Resolution(first, level, between)).value for level in range(2)]
    while True:
        finest = solve(option, market, Resolution(first, len(values), between))
        values.append(finest.value)
        value, error = ladder.limit_and_error(values, ladder.MULTI_ASSET_LATTICE, 2**finest.order)
        before, last = np.abs(np.diff(values[-3:])).tolist()
        if len(values) == 3:
            error = max(error, _FIRST_CHANGE * before)
        if between:
            error = _BETWEEN_NODES_MARGIN * max(error, last if last > _SETTLED * before else 0.0)
        error += max(_UNSEEN_OF_SCALE * scale * min(deviation, 1.0), _UNSEEN_OF_VALUE * value)
        narrow = payoff.strike < 4 * scale * deviation / math.sqrt(finest.steps)
        coarse = steps and first < _KINK_STEPS and has_early_rights(option)
        if (narrow and has_peak(payoff)) or (coarse and has_concave_kink(payoff)):
            error = max(error, _UNRESOLVED_MARGIN * last)
        if finest.derivatives is None:
            # The holder exercises today. If the lattice has misplaced the boundary by half a node,
            # this much premium is lost. A lattice that steps over a kink misplaces it by more.
            value = payoff_today(option, market)
            error = max(error, finest.nearby_premium / 16**finest.order)
        yield _Rung(value, error, finest)


def _first_steps(option: Rainbow, payoff: RainbowPayoff) -> int:
    """Choose the steps of the coarsest lattice.

    The error at a kink depends on the steps between two dates, so these must double exactly from
    one lattice to the next.
    """
    count, dates = payoff.coefficients.size, sum(date > 0 for date in exercise_dates(option))
    if has_concave_kink(payoff) and _FIRST_STEPS[count] / 2 < dates <= _MOST_EVEN_DATES[count]:
        return dates
    return _FIRST_STEPS[count]
