"""`implicit-fd`: the textbook's even grid in the price (Brennan and Schwartz, 1977).

The nodes are S = jΔS, from 0 to `highest`. With central differences, one step of the pricing
equation changes the value at node j by (Lv)ⱼ = aⱼvⱼ₋₁ + bⱼvⱼ + cⱼvⱼ₊₁, where

    aⱼ, cⱼ = (σ²j² ∓ (r − δ)j)Δt/2,   bⱼ = −(σ²j² + r)Δt

With the `implicitness` θ, a step back solves (1 − θL)v = (1 + (1 − θ)L)v_later, and the payoff is
applied after it. At the two ends the option is worth what it would be without volatility. Below
θ = ½ the scheme is stable only if (1 − 2θ)σ²j²Δt ≤ 1 at every inner node.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, payoff_today, payout_of
from pricing.engines.base import Engine, Estimate, Repriced, Setting, Steps
from pricing.engines.trees.node_sensitivities import delta_and_gamma
from pricing.engines.trees.vanilla import exercise
from pricing.engines.trees.vanilla.induction import TINY
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.jit import kernel
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

MOST_INTERVALS = 20_000
_MOST_CELLS = 1e9
# By default the grid ends this many standard deviations above the spot and the strike.
_DEVIATIONS = 4.0
# But it ends at most this factor above them.
_FARTHEST = 100.0
# By default one standard deviation holds this many intervals, times the square root of the steps.
_FINENESS = 2.0
# An unstable grid's values are clipped here, so that they never overflow.
_LARGEST_VALUE = 1e100


class Grid(NamedTuple):
    steps: int
    highest: float
    intervals: int
    implicitness: float

    @property
    def spots(self) -> Floats:
        return np.linspace(0, self.highest, self.intervals + 1, dtype=np.float64)


class Scheme(NamedTuple):
    """The equations of one step: `now` weighs the new values, and `later` those a step later.

    Each has a row for the node below, the node itself and the one above, and a column for each j.
    """

    now: Floats
    later: Floats


def grid_of(
    option: Option,
    market: Market,
    steps: int,
    highest: float | None = None,
    intervals: float | None = None,
    implicitness: float = 1.0,
) -> Grid:
    """The grid with these settings. By default it has a node on the spot, and ΔS falls as 1/√n."""
    least, most = sorted((market.spot, option.strike))
    if highest is not None and highest <= most:
        raise InvalidInput(
            f"The grid's highest price must be above the spot and the strike, so above {most:g}, "
            f"not {highest:g}."
        )
    deviation = market.volatility * math.sqrt(option.maturity)
    top = highest or most * math.exp(min(_DEVIATIONS * deviation, math.log(_FARTHEST)))
    if intervals is not None:
        return Grid(steps, top, int(intervals), implicitness)
    scale = least * min(deviation, 1.0)
    if top / MOST_INTERVALS > scale / 2:
        raise NotApplicable(
            f"An even grid from 0 to {top:.6g} would need more than {MOST_INTERVALS:,} intervals "
            "to resolve this contract. Use 'crank-nicolson', whose grid is in the log price."
        )
    allowed = min(
        MOST_INTERVALS, _MOST_CELLS // steps, _stable_intervals(deviation, steps, implicitness)
    )
    count = int(max(min(_FINENESS * math.sqrt(steps) * top / scale, allowed), 4))
    if highest is None and (below := math.floor(count * market.spot / top)):
        top = count * market.spot / below
    return Grid(steps, top, count, implicitness)


def _stable_intervals(deviation: float, steps: int, implicitness: float) -> float:
    """The most intervals on which errors do not grow; `deviation` is σ√T."""
    if implicitness >= 0.5:
        return math.inf
    return 1 + math.sqrt(steps / (1 - 2 * implicitness)) / deviation * (1 + 1e-12)


def instability(option: Option, market: Market, grid: Grid) -> str | None:
    """A sentence on why errors grow on this grid, and on what works; None if it is stable."""
    deviation = market.volatility * math.sqrt(option.maturity)
    most = _stable_intervals(deviation, grid.steps, grid.implicitness)
    if grid.intervals <= most:
        return None
    needed = (1 - 2 * grid.implicitness) * (deviation * (grid.intervals - 1)) ** 2
    fewer = f", or with up to {math.floor(most):,} intervals" if most >= 2 else ""
    return (
        f"With {grid.steps:,} steps and {grid.intervals:,} intervals this scheme is unstable: "
        f"errors grow at the highest prices. It works from {math.ceil(needed - 1e-9):,} steps"
        f"{fewer}; the implicit scheme and Crank–Nicolson are stable on any grid."
    )


def scheme_of(option: Option, market: Market, grid: Grid) -> Scheme:
    dt, j = option.maturity / grid.steps, np.arange(grid.intervals + 1)
    fastest = max(abs(market.rate), abs(market.dividend_yield))
    if fastest * dt >= 1:
        raise NotApplicable(
            f"With {grid.steps:,} steps, one step's interest or yield is 100% or more, which this "
            f"grid cannot discount. It works from {math.floor(fastest * option.maturity) + 1:,} "
            "steps."
        )
    spread, drift = (market.volatility * j) ** 2, (market.rate - market.dividend_yield) * j
    change = dt * np.array([(spread - drift) / 2, -spread - market.rate, (spread + drift) / 2])
    same = np.array([[0.0], [1.0], [0.0]])
    return Scheme(same - grid.implicitness * change, same + (1 - grid.implicitness) * change)


def solve(option: Option, market: Market, grid: Grid, scheme: Scheme, kept: int) -> Floats:
    """The values at each of the first `kept` steps, a row each, before exercise on that step."""
    if grid.steps * grid.intervals > _MOST_CELLS:
        raise NotApplicable(
            f"This grid has more than {_MOST_CELLS:,.0f} cells. Use fewer steps or intervals."
        )
    allowed = exercise.exercise_steps(option, grid.steps)
    ends = np.array([_end_values(option, market, spot, allowed) for spot in (0.0, grid.highest)])
    held = _roll_back(scheme, payout_of(option).values(grid.spots), allowed, ends, kept)
    return np.where(np.abs(held) < 1e50 * TINY, 0.0, held)


def _end_values(option: Option, market: Market, spot: float, allowed: Flags) -> Floats:
    """Return the boundary value at this `spot` for each step.

    It is the best discounted payoff of a price that starts there and has no volatility. As a
    function of the wait, that has at most one turning point. So the best allowed step is the next,
    the last, or one beside the best wait.
    """
    steps, rights = np.arange(len(allowed)), np.flatnonzero(allowed)
    waits = option.maturity * steps / steps[-1]
    forwards = spot * np.exp((market.rate - market.dividend_yield) * waits)
    worth = np.exp(-market.rate * waits) * payout_of(option).values(forwards)
    first, best = (np.searchsorted(rights, steps + wait) for wait in (0, worth.argmax()))
    choices = np.clip([first, best - 1, best, first + len(rights)], first, len(rights) - 1)
    return np.asarray(worth[rights[choices] - steps].max(axis=0))


@kernel
def _roll_back(scheme: Scheme, payoffs: Floats, allowed: Flags, ends: Floats, kept: int) -> Floats:
    """Each step solves a tridiagonal system by Thomas's algorithm, whose pivots stay the same."""
    now, later, last = scheme.now, scheme.later, len(payoffs) - 1
    inverses, ratios, reduced = np.zeros(last), np.zeros(last), np.zeros(last)
    for j in range(1, last):
        inverses[j] = 1.0 / (now[1, j] - now[0, j] * ratios[j - 1])
        ratios[j] = now[2, j] * inverses[j]
    values, held = payoffs.copy(), np.zeros((kept, last + 1))
    for step in range(len(allowed) - 2, -1, -1):
        reduced[0] = ends[0, step]
        for j in range(1, last):
            known = later[0, j] * values[j - 1] + later[1, j] * values[j]
            known += later[2, j] * values[j + 1] + TINY
            reduced[j] = (known - now[0, j] * reduced[j - 1]) * inverses[j]
        values[last] = ends[1, step]
        for j in range(last - 1, -1, -1):
            values[j] = reduced[j] - ratios[j] * values[j + 1]
        for j in range(last + 1):
            value = min(max(values[j], -_LARGEST_VALUE), _LARGEST_VALUE)
            if step < kept:
                held[step, j] = value
            values[j] = max(value, payoffs[j]) if allowed[step] else value
    return held


def first_values(option: Option, market: Market, grid: Grid, count: int) -> Floats:
    """The values at the first `count` steps of a stable grid, a row each."""
    if reason := instability(option, market, grid):
        raise NotApplicable(reason)
    held = solve(option, market, grid, scheme_of(option, market, grid), count)
    allowed = exercise.exercise_steps(option, grid.steps)[:count, None]
    return np.where(allowed, np.maximum(held, payout_of(option).values(grid.spots)), held)


def value_on(option: Option, market: Market, grid: Grid) -> float:
    """Between two nodes the value is read off the straight line, as a textbook does."""
    value = np.interp(market.spot, grid.spots, first_values(option, market, grid, 1)[0])
    floor = payoff_today(option, market.spot)
    return floor if value < floor + 1e-14 * grid.highest * bool(floor) else float(value)


def price(option: Option, market: Market, steps: int, **settings: float) -> Estimate:
    value = value_on(option, market, grid_of(option, market, steps, **settings))
    return Estimate(value, None, steps, exercise.exercise_notes(option, steps))


def greeks(
    option: Option, market: Market, steps: int, **settings: float
) -> dict[str, float | Repriced]:
    """Read delta and gamma off the three nodes nearest to the spot, and theta off the first step.

    Vega and rho are repriced on the same grid.
    """
    grid = grid_of(option, market, steps, **settings)
    today, later = first_values(option, market, grid, 2)
    middle = min(max(round(market.spot / grid.spots[1]), 1), grid.intervals - 1)
    near = slice(middle - 1, middle + 2)
    delta, gamma = delta_and_gamma(grid.spots[near], today[near])
    repriced = Repriced(lambda bumped: value_on(option, bumped, grid), 1e-4 * market.volatility)
    return {
        "delta": delta + gamma * (market.spot - grid.spots[middle]),
        "gamma": gamma,
        "theta": float(np.interp(market.spot, grid.spots, later - today)) * steps / option.maturity,
        "vega": repriced,
        "rho": repriced._replace(bump=1e-5),
    }


def _cost(option: Option, market: Market, steps: int) -> float:
    try:
        cells = steps * grid_of(option, market, steps).intervals
    except (NotApplicable, ZeroDivisionError):
        cells = 0
    return 2e-4 + 6e-9 * cells


ENGINE = Engine[Option, Market](
    price=price,
    cost=_cost,
    greeks=greeks,
    supports=exercise.SUPPORTS,
    steps=Steps(default=1_000, most=100_000),
    settings={
        "highest": Setting(MIN_AMOUNT, 100 * MAX_AMOUNT, in_greeks=True),
        "intervals": Setting(2, MOST_INTERVALS, whole=True, in_greeks=True),
        "implicitness": Setting(0.0, 1.0, in_greeks=True),
    },
)
