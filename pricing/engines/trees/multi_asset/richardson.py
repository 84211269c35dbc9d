"""Richardson extrapolation of the smoothed lattice, and the error of the result.

With an error of c/nᵖ, the lattices of n/2 and n steps give the limit. The same limit from n/4 and
n/2 steps tells how well.
"""

import math

import numpy as np

from pricing.contracts import Rainbow, exercise_dates, has_early_rights
from pricing.engines.base import Estimate
from pricing.engines.trees.multi_asset.kink_exercise import has_unalignable_kinks
from pricing.engines.trees.multi_asset.smoothed_lattice import Resolution, Solution, solve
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

# By the number of assets: the coarsest lattice, and the error wanted relative to `error_scale`.
_FIRST_STEPS, _TOLERANCE = {2: 64, 3: 16}, {2: 3e-5, 3: 1e-4}
# With fewer steps than this, the coarsest lattice does not resolve exercise at a concave kink.
_KINK_STEPS = 16
# No finer lattice is started once one has had this many nodes.
_ENOUGH_NODES = {2: 1.5e8, 3: 1e8}
# With exercise between nodes: the fewest nodes whose error is trusted, and enough nodes.
_BETWEEN_NODES_RANGE = (2e7, 3e8)
# A put with a peak, on two assets, may take so many nodes to bring its error below this share.
_PEAK_NODES, _PEAK_TOLERANCE = 8e8, 4.5e-5
# By the number of assets: up to so many dates, the steps between two of them double exactly.
_MOST_EVEN_DATES = {2: 1_001, 3: 64}


def price(option: Rainbow, market: MultiMarket, steps: int | None) -> Estimate:
    """From n/4, n/2 and n steps; with no count given, n doubles until the error is small."""
    count = len(market.spots)
    payoff, now = payoff_of(option, count), payoff_today(option, market)
    scale, deviation = error_scale(payoff, market), largest_deviation(option, market)
    between = option.style == "american" and has_unalignable_kinks(payoff, market)
    first = math.ceil(steps / 4) if steps else _first_steps(option, payoff) * (2 if between else 1)
    least, most = _BETWEEN_NODES_RANGE if between else (0.0, _ENOUGH_NODES[count])
    solutions = [solve(option, market, Resolution(first, level, between)) for level in range(3)]
    while True:
        value, error = _limit(solutions)
        finest = solutions[-1]
        before, last = np.abs(np.diff([each.value for each in solutions[-3:]])).tolist()
        if between:  # where the kinks fall between the nodes changes from one lattice to the next
            error = max(1.5 * error, 1.5 * last if last > 0.55 * before else 0.0)
        # For noise that three lattices can miss, and for the nodes that truncation leaves out.
        error += max(1e-5 * scale * min(deviation, 1.0), 1e-7 * value)
        narrow = payoff.strike < 4 * scale * deviation / math.sqrt(finest.steps)
        coarse = steps and first < _KINK_STEPS and has_early_rights(option)
        if (narrow and has_peak(payoff)) or (coarse and has_concave_kink(payoff)):
            error = max(error, 2 * last)  # so few nodes see the kink that no order shows yet
        if finest.derivatives is None:
            # Had the exercise boundary been half a node amiss, this much premium would be lost. A
            # lattice that steps over a kink misplaces it by more.
            value, error = now, max(error, finest.nearby_premium / 16**finest.order)
        accurate = error <= _TOLERANCE[count] * max(scale, value / 2) and finest.nodes >= least
        unresolved = count == 2 and has_peak(payoff) and error > _PEAK_TOLERANCE * scale
        if steps or accurate or finest.nodes > (_PEAK_NODES if unresolved else most):
            return Estimate(max(value, now), error, finest.steps)
        solutions.append(solve(option, market, Resolution(first, len(solutions), between)))


def _first_steps(option: Rainbow, payoff: RainbowPayoff) -> int:
    """A kink's error depends on the steps between two dates, so those must double exactly."""
    count, dates = payoff.coefficients.size, sum(date > 0 for date in exercise_dates(option))
    if has_concave_kink(payoff) and _FIRST_STEPS[count] / 2 < dates <= _MOST_EVEN_DATES[count]:
        return dates
    return _FIRST_STEPS[count]


def _limit(solutions: list[Solution]) -> tuple[float, float]:
    """The limit from the two finest lattices, and its error."""
    values = np.array([each.value for each in solutions])
    changes = np.diff(values)
    limits = values[1:] + changes / (2 ** solutions[-1].order - 1)
    gaps = np.abs(np.diff(limits))
    # Two limits can agree by accident, so the earlier gap and the correction itself count too.
    earlier = gaps[-2] / 3 if gaps.size > 1 else abs(changes[0]) / 4
    error = max(1.5 * gaps[-1], earlier, abs(limits[-1] - values[-1]) / 4)
    return float(limits[-1]), float(error)
