"""`trinomial` (Kamrad and Ritchken, 1991): the log price moves by ±λσ√Δt, or stays.

With m = r − δ − σ²/2 and the stretch λ ≥ 1:

    p_up, p_down = 1/(2λ²) ± m√Δt/(2λσ),   p_middle = 1 − 1/λ²

As in `induction.py`, the kernel values the unit put, and at step i visits only the nodes within
8√i of the mean path.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, sign
from pricing.engines.analytic.black_scholes import black
from pricing.engines.analytic.merton import log_drift
from pricing.engines.base import Estimate
from pricing.engines.trees.node_sensitivities import delta_and_gamma, textbook_delta
from pricing.engines.trees.vanilla.binomial import last_step
from pricing.engines.trees.vanilla.discrete_boundary import NodeLayout, outermost_exercised
from pricing.engines.trees.vanilla.exercise import (
    exercisable_throughout,
    exercise_notes,
    exercise_steps,
    root_value,
)
from pricing.engines.trees.vanilla.induction import (
    NO_EDGES,
    TINY,
    UNSMOOTHED,
    LastStep,
    Row,
    find_exercised,
)
from pricing.engines.trees.vanilla.nodes import LARGEST_LOG
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.jit import interpretable, kernel, vector_kernel
from pricing.problem.symmetry import boundary_count, no_boundary, unit_put
from pricing.results import Boundary

# Makes the three probabilities equal when there is no drift.
DEFAULT_STRETCH = math.sqrt(1.5)
_WIDEST_GAP = 4.0
# With a stretch below 1 the induction is unstable. It is clipped here, so that it never overflows.
_LARGEST_VALUE = 1e100


class Lattice(NamedTuple):
    """A trinomial tree whose nodes are `gap` apart in the log price.

    Root k has the log price origin + k·gap, and node j of any step has origin + (j − steps)·gap.
    """

    origin: float
    gap: float
    # The discounted probabilities of the three moves.
    up_weight: float
    middle_weight: float
    down_weight: float
    steps: int


def unit_lattice(option: Option, market: Market, steps: int, stretch: float) -> Lattice:
    """The lattice of the option's unit put. Its weights may be negative."""
    dt = option.maturity / steps
    gap = stretch * market.volatility * math.sqrt(dt)
    discount = math.exp(-market.rate * dt)
    moving, skew = 1 / stretch**2, log_drift(market) * dt / gap
    up, down = discount * (moving + skew) / 2, discount * (moving - skew) / 2
    if option.kind == "call":
        up, down = down * math.exp(-gap), up * math.exp(gap)
    origin = unit_put(option, market).log_spot
    return Lattice(origin, gap, up, discount * (1 - moving), down, steps)


def widest_gap(market: Market) -> float:
    """Beyond this distance between nodes a probability is negative, or a move absurdly large."""
    drift = abs(log_drift(market))
    return min(market.volatility**2 / drift, _WIDEST_GAP) if drift else _WIDEST_GAP


def checked_lattice(option: Option, market: Market, steps: int, stretch: float) -> Lattice:
    """`unit_lattice`, or a refusal if the steps are too few for the drift."""
    needed = option.maturity * (stretch * market.volatility / widest_gap(market)) ** 2
    if steps < needed:
        other = "auto" if option.barrier else "moment-matched"
        raise NotApplicable(
            f"With {steps:,} steps the nodes are too far apart for this drift and volatility: the "
            f"three branches need probabilities in [0, 1] and moves below e^{_WIDEST_GAP:g}. It "
            f"works from {math.floor(needed) + 1:,} steps; '{other}' needs far fewer."
        )
    return unit_lattice(option, market, steps, stretch)


@vector_kernel
def _step_back(later: Floats, now: Floats, prices: Floats, strike: float, lattice: Lattice) -> None:
    """One step; `later` starts a node lower than `now`. A strike of −∞ forbids exercise."""
    up, middle, down = lattice.up_weight, lattice.middle_weight, lattice.down_weight
    for j in range(now.size):
        continued = down * later[j] + middle * later[j + 1] + up * later[j + 2]
        exercised = strike - prices[j]
        now[j] = continued if continued > exercised else exercised


@interpretable
@kernel
def roll_back(
    lattice: Lattice, exercisable: Flags, last: LastStep, roots: int, edges: Indices
) -> Floats:
    """The values at the roots' prices at steps 0 and 1, a row each.

    `edges` is as in `induction.roll_back`.
    """
    steps = lattice.steps
    size = 2 * steps + roots
    later, now, prices = np.full(size, TINY), np.full(size, TINY), np.empty(size)
    total = lattice.up_weight + lattice.middle_weight + lattice.down_weight
    mean_move = (lattice.up_weight - lattice.down_weight) / total
    span = min(steps, int(abs(mean_move) * steps + 8.0 * math.sqrt(steps)) + 3)
    for j in range(steps - span, steps + span + roots):
        prices[j] = math.exp(min(lattice.origin + (j - steps) * lattice.gap, LARGEST_LOG))
    first_steps = np.zeros((2, roots))
    for step in range(steps, -1, -1):
        reach = 8.0 * math.sqrt(step) + 2.0
        low = steps + max(-step, int(mean_move * step - reach))
        high = steps + min(step, int(mean_move * step + reach)) + roots
        values, row = now[low:high], prices[low:high]
        strike = 1.0 if exercisable[step] else -math.inf
        if step == steps:
            for j in range(values.size):
                values[j] = max(1.0 - row[j], TINY)
        elif step == steps - 1 and last.deviation > 0.0:
            for j in range(values.size):
                continued = black(
                    -1.0, row[j] * last.share_discount, last.cash_discount, last.deviation
                )
                values[j] = max(continued, strike - row[j], TINY)
        else:
            _step_back(later[low - 1 : high + 1], values, row, strike, lattice)
        if lattice.middle_weight < 0.0:
            for j in range(values.size):
                values[j] = min(max(values[j], -_LARGEST_VALUE), _LARGEST_VALUE)
        if len(edges):
            find_exercised(now, prices, Row(low, high, 0, 1.0), edges[step], exercisable[step])
        if step < 2:
            for k in range(roots):
                first_steps[step, k] = now[steps + k] if abs(now[steps + k]) > 1e50 * TINY else 0.0
        later, now = now, later
    return first_steps


def price(option: Option, market: Market, steps: int, stretch: float = DEFAULT_STRETCH) -> Estimate:
    return price_on(option, market, checked_lattice(option, market, steps, stretch))


def smooth_price(option: Option, market: Market, steps: int) -> Estimate:
    lattice = checked_lattice(option, market, steps, DEFAULT_STRETCH)
    return price_on(option, market, lattice, last_step(option, market, steps))


def price_on(
    option: Option, market: Market, lattice: Lattice, last: LastStep = UNSMOOTHED
) -> Estimate:
    steps, allowed = lattice.steps, exercise_steps(option, lattice.steps)
    unit_value = roll_back(lattice, allowed, last, 1, NO_EDGES)[0, 0]
    value = root_value(option, market, unit_value, allowed)
    return Estimate(value, None, steps, exercise_notes(option, steps))


def around_spot(
    option: Option, market: Market, lattice: Lattice, allowed: Flags, margin: int
) -> tuple[Floats, Floats]:
    """Return the spot with `margin` nodes on either side, and their values at steps 0 and 1."""
    widened = lattice._replace(origin=lattice.origin - margin * lattice.gap)
    unit_values = roll_back(widened, allowed, UNSMOOTHED, 2 * margin + 1, NO_EDGES)
    spots = market.spot * np.exp(-sign(option) * lattice.gap * np.arange(-margin, margin + 1))
    return spots, unit_values * (spots if option.kind == "call" else option.strike)


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    """Delta and gamma from a root on either side of the spot, theta from the middle branch.

    On one step delta is the textbook's: the ratio of the two outer nodes at maturity.
    """
    lattice = checked_lattice(option, market, steps, DEFAULT_STRETCH)
    allowed = exercise_steps(option, steps)
    allowed[0] = exercisable_throughout(option)
    spots, (today, later) = around_spot(option, market, lattice, allowed, 1)
    delta, gamma = delta_and_gamma(spots, today)
    if steps == 1:
        delta = textbook_delta(spots, later)
    theta = (later[1] - today[1]) * steps / option.maturity
    return {"delta": delta, "gamma": gamma, "theta": theta}


def boundary(option: Option, market: Market, steps: int) -> Boundary:
    """The outermost exercised node of each step, on a tree widened as in `discrete_boundary`."""
    if boundary_count(option, market) == 0:
        return no_boundary(np.linspace(0, option.maturity, steps + 1))
    lattice = checked_lattice(option, market, steps, DEFAULT_STRETCH)
    origin, gap, up, middle, down, _ = lattice
    travel = steps * gap * (up - down) / (up + middle + down)
    deviation = market.volatility * math.sqrt(option.maturity)

    def search(origin: float, allowed: Flags, roots: int, edges: Indices) -> None:
        roll_back(lattice._replace(origin=origin), allowed, UNSMOOTHED, roots, edges)

    mesh = NodeLayout(origin, gap, np.full(steps + 1, -steps * gap), travel, deviation)
    return outermost_exercised(option, market, mesh, search)
