"""The lattice on two or three assets made accurate: smoothed, on the exact dates, extrapolated.

The payoff at maturity is averaged over each cell and the nodes follow any ridge, so the error is
close to c/n. Two lattices remove that term, and a third tells how well.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow, exercisable_today, exercise_dates
from pricing.engines.base import Estimate
from pricing.engines.trees.multi_asset.branching import Lattice, TimeSteps, moment_matched
from pricing.engines.trees.multi_asset.coordinates import (
    Coordinates,
    factor_coordinates,
    kink_aligned_coordinates,
)
from pricing.engines.trees.multi_asset.induction import Today
from pricing.engines.trees.multi_asset.kink_exercise import (
    has_unalignable_kinks,
    kink_crossing_coordinates,
)
from pricing.engines.trees.multi_asset.stages import roll_through, stages_of
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.payoffs import DISTANCES, RADIUS
from pricing.problem.rainbow_payoff import (
    RainbowPayoff,
    error_scale,
    has_concave_kink,
    largest_deviation,
    payoff_of,
    payoffs,
)

STRETCH = 1.2
# This matches a step's fourth moment too, which counts when dates are only a few steps apart.
_DATED_STRETCH = math.sqrt(3)
DEVIATIONS = 4.75
# By the number of assets: the coarsest lattice, and the error wanted relative to their prices.
_FIRST_STEPS, _TOLERANCE = {2: 64, 3: 16}, {2: 3e-5, 3: 1e-4}
# No finer lattice is started once one has had this many nodes.
_ENOUGH_NODES = {2: 1.5e8, 3: 1e8}
# The same across crests, after the fewest nodes that are trusted there.
_CREST_NODES = (2e7, 3e8)
# By the number of assets: up to so many dates, each leg gets the same steps in every lattice.
_MOST_EVEN_DATES = {2: 1_001, 3: 64}
_STENCIL = np.arange(-2, 3)
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL, increasing=True))


class Solution(NamedTuple):
    value: float
    # In the log prices. None if the holder exercises today.
    slopes: tuple[Floats, Floats] | None
    steps: int
    nodes: float
    # The error falls like 1/n to this power.
    order: float
    # For an American option, the most that holding on beats the payoff by on today's nodes.
    nearby_premium: float


def _time_steps(option: Rainbow, steps: int, doublings: int = 0) -> TimeSteps:
    """Steps of at most T/`steps` that end on every date, each then halved `doublings` times."""
    legs = np.diff(np.unique([0.0, *exercise_dates(option)]))
    wanted = legs / option.maturity * steps
    # Without a ridge, halving each of very many legs would only waste steps.
    if legs.size > (steps if has_concave_kink(payoff_of(option, 2)) else steps / 2):
        wanted, doublings = wanted * 2**doublings, 0
    counts = np.maximum(np.ceil(wanted - 1e-9), 1).astype(int) * 2**doublings
    rights = np.full(counts.sum(), option.style == "american")
    rights[counts.cumsum()[:-1]] = True
    return TimeSteps(np.repeat(legs / counts, counts), rights)


def lattice_of(
    option: Rainbow,
    market: MultiMarket,
    steps: int,
    doublings: int = 0,
    coarsest: Floats | None = None,
    crests: bool = False,
) -> Lattice:
    """No column of `coarsest`, a move in the log prices, spans more than one node."""
    schedule, dt = _time_steps(option, steps, doublings), option.maturity / steps / 2**doublings
    payoff, american = payoff_of(option, len(market.spots)), option.style == "american"

    def widened(frame: Coordinates) -> Coordinates:
        if coarsest is None:
            return frame
        needed = np.abs(frame.basis @ coarsest).max(axis=1) / math.sqrt(dt) / frame.widths
        if frame.ridges:
            needed[-len(frame.ridges) :] = needed[-len(frame.ridges) :].max()
        return frame._replace(widths=frame.widths * np.maximum(needed, 1.0))

    stretch = STRETCH if american or payoff.binary else _DATED_STRETCH
    followed = schedule.rights.any() and not crests
    for frame in map(
        widened, kink_aligned_coordinates(payoff, market, stretch) if followed else []
    ):
        if payoff.binary and not american:  # a jump seen on dates only belongs between two nodes
            halves = frame.widths[-len(frame.ridges) :] * math.sqrt(dt) / 2
            frame = frame._replace(ridges=tuple(frame.ridges + halves))
        if lattice := moment_matched(market, schedule, frame, dt):
            return lattice
    frame = (
        kink_crossing_coordinates(payoff, market, STRETCH)
        if crests
        else factor_coordinates(market, STRETCH)
    )
    lattice = moment_matched(market, schedule, widened(frame), dt)
    assert lattice is not None  # without drift in them, the chances are never negative
    return lattice._replace(crests=crests)


def solve(
    option: Rainbow, market: MultiMarket, steps: int, doublings: int = 0, crests: bool = False
) -> Solution:
    count, american = len(market.spots), option.style == "american"
    payoff = payoff_of(option, count)
    lattices: list[Lattice] = []
    for part, share in stages_of(option, market, steps, crests):
        coarsest = lattices[-1].axes if lattices else None
        lattices.append(lattice_of(part, market, share, doublings, coarsest, crests))
    lattice, margins = lattices[0], np.array([2 * (count - 2), 2, 2])
    margins[3 - len(lattice.ridges) :] = 4
    today, nodes = roll_through(payoff, market.rate, lattices, DEVIATIONS, margins)
    value, slopes = _read(option, market, payoff, lattice, today)
    order = 0.5 if american and has_concave_kink(payoff) and not (lattice.ridges or crests) else 1.0
    premium = max(float((today.held - today.paid).max()), 0.0) if american else 0.0
    taken = sum(each.schedule.lengths.size for each in lattices)
    return Solution(value, slopes, taken, nodes, order, premium)


def _read(
    option: Rainbow, market: MultiMarket, payoff: RainbowPayoff, lattice: Lattice, today: Today
) -> tuple[float, tuple[Floats, Floats] | None]:
    """Fit a polynomial through five nodes along each axis, all on the spots' side of any ridge."""
    count, american = len(market.spots), option.style == "american"
    held, paid = (each[0] if count == 2 else each for each in today)
    to_indices = np.linalg.inv(lattice.axes[:, -count:])
    place = to_indices @ (np.log(market.spots) - lattice.centres[0])
    middles, shifts = np.array(held.shape) // 2, np.zeros(count, dtype=int)
    for axis, ridge in enumerate(lattice.ridges, count - len(lattice.ridges)):
        if american and abs(ridge) < 2:
            shifts[axis] = ridge + (2 if place[axis] > ridge - 1e-7 else -2)
    values = np.maximum(held, paid) if american else held
    # Along each axis, the value and its first two derivatives.
    fitted = values[np.ix_(*(middles + shifts)[:, None] + _STENCIL)]
    for x in place - shifts:
        powers = [[1, x, x**2, x**3, x**4], [0, 1, 2 * x, 3 * x**2, 4 * x**3]]
        powers.append([0, 0, 2, 6 * x, 12 * x**2])
        fitted = np.tensordot(fitted, powers @ _TO_POWERS, axes=(0, 1))
    value = max(float(fitted.flat[0]), 0.0)
    if exercisable_today(option) and (now := float(payoffs(payoff, market.spots)[0])) > 0:
        around = np.ix_(*middles[:, None] + np.sign(place.round(7)).astype(int)[:, None] * [0, 1])
        if now >= value or (american and (paid[around] >= held[around]).all()):
            return now, None
    units = np.eye(count, dtype=int)
    gradient = np.array([fitted[tuple(unit)] for unit in units])
    hessian = np.array([[fitted[tuple(one + two)] for one in units] for two in units])
    return value, (gradient @ to_indices, to_indices.T @ hessian @ to_indices)


def price(option: Rainbow, market: MultiMarket, steps: int | None) -> Estimate:
    """From n/4, n/2 and n steps; with no count given, n doubles until the error is small."""
    count = len(market.spots)
    payoff = payoff_of(option, count)
    size = error_scale(payoff, market)
    now = float(payoffs(payoff, market.spots)[0]) if exercisable_today(option) else 0.0
    crests = option.style == "american" and has_unalignable_kinks(payoff, market)
    first = math.ceil(steps / 4) if steps else _first_steps(option, payoff) * (2 if crests else 1)
    least, most = _CREST_NODES if crests else (0.0, _ENOUGH_NODES[count])
    wanted = _TOLERANCE[count] * size
    solutions = [solve(option, market, first, doublings, crests) for doublings in range(3)]
    while True:
        value, error = _limit(solutions)
        if crests:  # where they fall between the nodes changes from one lattice to the next
            before, last = np.abs(np.diff([each.value for each in solutions[-3:]])).tolist()
            error = max(1.5 * error, 1.5 * last if last > 0.55 * before else 0.0)
        # The nodes left out, and roughness that three lattices can miss.
        error += 1e-5 * size * min(largest_deviation(option, market), 1.0)
        finest = solutions[-1]
        if _is_narrow(option, market, payoff, finest.steps):
            error = max(error, 2 * abs(finest.value - solutions[-2].value))
        if finest.slopes is None:
            # Had the boundary been placed half a node amiss, this much premium would be lost.
            value, error = now, max(error, finest.nearby_premium / 16)
        if steps or finest.nodes > most or (error <= wanted and finest.nodes >= least):
            break
        solutions.append(solve(option, market, first, len(solutions), crests))
    return Estimate(max(value, now), error, finest.steps)


def _first_steps(option: Rainbow, payoff: RainbowPayoff) -> int:
    """A ridge's error depends on the steps between two dates, so those must double exactly."""
    count, dates = payoff.coefficients.size, sum(date > 0 for date in exercise_dates(option))
    if has_concave_kink(payoff) and _FIRST_STEPS[count] / 2 < dates <= _MOST_EVEN_DATES[count]:
        return dates
    return _FIRST_STEPS[count]


def _is_narrow(option: Rainbow, market: MultiMarket, payoff: RainbowPayoff, steps: int) -> bool:
    """Whether a put pays on so few nodes around its tip that the error has no order yet."""
    spacing = error_scale(payoff, market) * largest_deviation(option, market) / math.sqrt(steps)
    return payoff.shape in (DISTANCES, RADIUS) and payoff.omega < 0 and payoff.strike < 4 * spacing


def _limit(solutions: list[Solution]) -> tuple[float, float]:
    values = np.array([each.value for each in solutions])
    changes = np.diff(values)
    limits = values[1:] + changes / (2 ** solutions[-1].order - 1)
    drifts = np.abs(np.diff(limits))
    # Two limits can agree by chance, so the earlier change and the correction itself count too.
    earlier = drifts[-2] / 3 if drifts.size > 1 else abs(changes[0]) / 4
    error = max(1.5 * drifts[-1], earlier, abs(limits[-1] - values[-1]) / 4)
    return float(limits[-1]), float(error)
