"""The method `clocked-tree`: a trinomial tree whose nodes carry a Parisian clock.

Avellaneda and Wu (1999). Each level is a layer of nodes and the window is a whole number of steps,
which makes the error fall as 1/n. A step from a node beyond a level adds a tick. On the level a
consecutive clock is reset, and a cumulative one ticks half of the time. The last step takes what is
left of the life, and the spot is read between today's nodes.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, exercise_dates, payoff_today, payout_of
from pricing.engines.base import Engine, Estimate, Repriced, Steps
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.parisian.mesher import ClockedMesh, read
from pricing.engines.parisian.step_conditions import smooth_kink
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import vector_kernel
from pricing.problem import features, parisian
from pricing.problem.dynamics import carry, theta_from_equation
from pricing.problem.parisian import Clock

# The spacing of the nodes in units of σ√Δt, before it is adjusted to fit a corridor.
_STRETCH = math.sqrt(1.5)
# The least spacing that this adjustment may leave.
_LEAST_STRETCH = 1.05
# The tree reaches this many standard deviations each way, and then this many more nodes.
_DEVIATIONS = 6.0
_SPARE_NODES = 5
# The tree is refused if it has more steps than this.
_MOST_STEPS = 1_000_000
# It is also refused if it computes more values than this.
_MOST_NODES = 8e9
# For `cost`: the seconds of any call, and those for each value computed.
_CALL_SECONDS = 3e-4
_SECONDS_A_VALUE = 5e-10


class _Tree(NamedTuple):
    """A tree of `steps` steps, of which `ticks` make up the window.

    Every step but the last takes `length` years.
    """

    steps: int
    length: float
    ticks: int
    spacing: float
    mesh: ClockedMesh


def _size(option: Option, steps: int) -> tuple[int, float, int]:
    """Return the steps that the tree really takes, their length, and the ticks in the window."""
    life, window = option.maturity, parisian.clock_of(option).window
    if window > life:
        return steps, life / steps, 0
    ticks = max(math.ceil(steps * window / life - 1e-9), 1)
    return math.ceil(min(ticks * life / window, 1e18) - 1e-9), window / ticks, ticks


def steps_taken(option: Option, asked: int) -> int:
    return _size(option, asked)[0]


def cost(option: Option, market: Market, steps: int) -> float:
    if parisian.objection(option) or is_deterministic(option, market):
        return _CALL_SECONDS
    return _CALL_SECONDS + _SECONDS_A_VALUE * expected_work(option, steps)


def expected_work(option: Option, asked: int) -> float:
    """Estimate how many values `price` computes, or return 0 if it would refuse that many."""
    steps, _, ticks = _size(option, asked)
    rows = 2 * (min(_DEVIATIONS / _STRETCH * math.sqrt(steps), steps) + _SPARE_NODES)
    return rows * steps * (ticks + 8) * _affordable(steps, rows, ticks)


def _affordable(steps: int, rows: float, ticks: int) -> bool:
    return steps <= _MOST_STEPS and rows * steps * (ticks + 8) <= _MOST_NODES


def _tree(option: Option, market: Market, asked: int) -> _Tree:
    clock, (steps, length, ticks) = parisian.clock_of(option), _size(option, asked)
    move, deviation = (market.volatility * math.sqrt(t) for t in (length, option.maturity))
    spacing, anchor = _STRETCH * move, clock.lower if clock.lower > 0 else clock.upper
    if clock.lower > 0 and clock.upper < math.inf:
        corridor = math.log(clock.upper / clock.lower)
        layers = min(max(round(corridor / spacing), 1), int(corridor / (_LEAST_STRETCH * move)))
        if layers < 1:
            raise NotApplicable(
                f"With {steps:,} steps one move is wider than the corridor. Use more, or 'auto'."
            )
        spacing = corridor / layers
    reach = _DEVIATIONS * deviation + deviation**2 / 2 + abs(carry(market)) * option.maturity
    each_way = min(int(min(reach, 300.0) / spacing), steps) + _SPARE_NODES
    if not _affordable(steps, 2 * each_way, ticks):
        raise NotApplicable(
            "The window must be a whole number of steps, and that makes too many nodes for "
            "'clocked-tree'. Use fewer steps, or 'auto'."
        )
    middle = round(math.log(market.spot / anchor) / spacing)
    shares = market.spot * np.exp(
        math.log(anchor / market.spot) + spacing * (middle + np.arange(-each_way, each_way + 1.0))
    )
    return _Tree(steps, length, ticks, spacing, _with_levels(shares, clock, spacing))


def _with_levels(shares: Floats, clock: Clock, spacing: float) -> ClockedMesh:
    rates, rows = np.zeros_like(shares), []
    for level, side in ((clock.lower, -1), (clock.upper, 1)):
        rows.append(int(np.abs(shares - np.clip(level, shares[0], shares[-1])).argmin()))
        on_level = abs(shares[rows[-1]] / level - 1) < spacing / 4
        if on_level:
            shares[rows[-1]] = level
        rates += (side * (shares - level) > 0) + 0.5 * clock.cumulative * (shares == level)
    return ClockedMesh(shares, rows[0], rows[1], rates)


def _weights(tree: _Tree, market: Market, length: float) -> list[float]:
    """The discounted probabilities down, level and up, which match the forward and its variance."""
    up, down = math.expm1(tree.spacing), math.expm1(-tree.spacing)
    mean = math.expm1(carry(market) * length)
    square = mean**2 + (1 + mean) ** 2 * math.expm1(market.volatility**2 * length)
    rise = (square - mean * down) / (up * (up - down))
    fall = (square - mean * up) / (down * (down - up))
    if not min(rise, fall, 1 - rise - fall) >= 0:
        raise NotApplicable(
            f"With {tree.steps:,} steps a probability of 'clocked-tree' is negative. Use more "
            "steps, or 'auto'."
        )
    return [math.exp(-market.rate * length) * each for each in (fall, 1 - rise - fall, rise)]


def _reading(tree: _Tree, option: Option, market: Market) -> Floats:
    """The value, delta and gamma at the spot, before any exercise on a date that is today."""
    shares, last = tree.mesh.shares, option.maturity - (tree.steps - 1) * tree.length
    weights = np.array([_weights(tree, market, each) for each in (tree.length, last)])
    rights = np.zeros(tree.steps + 1)
    if option.style == "american":
        rights[max(round(option.exercise_from / tree.length), option.exercise_from > 0) :] = 1
    for date in filter(None, exercise_dates(option)[:-1]):
        rights[min(max(round(date / tree.length), 1), tree.steps)] = 1
    gains = payout_of(option).values(shares)
    payoff, clock = gains.copy(), parisian.clock_of(option)
    smooth_kink(payoff, shares, option.strike, 1.0)
    early = option.style == "american"
    values = _roll_back(tree, clock, weights, last / tree.length, payoff, gains, rights, early)
    return read(tree.mesh, values, np.array([market.spot]))[:, 0]


@vector_kernel
def _roll_back(
    tree: _Tree,
    clock: Clock,
    weights: Floats,
    last_part: float,
    payoff: Floats,
    gains: Floats,
    rights: Floats,
    american: bool,
) -> Floats:
    """Roll the tree back, and return today's values with the clock at 0.

    Column c holds the values with c ticks on the clock, and the last column those after the knock.
    """
    rates, rows, ticks = tree.mesh.rates, len(payoff), max(tree.ticks, 1)
    later, now = np.empty((rows, ticks + 1)), np.empty((rows, ticks + 1))
    plain, earlier_plain = payoff.copy(), payoff.copy()
    for i in range(rows):
        later[i, :] = clock.rebate if clock.knocks_in else payoff[i]
    for step in range(tree.steps - 1, -1, -1):
        final = step == tree.steps - 1
        down, level, up = weights[int(final), 0], weights[int(final), 1], weights[int(final), 2]
        # A last step that is cut short cannot complete the window.
        runs = tree.ticks > 0 and not (final and last_part < 1.0 - 1e-9)
        count, may_leave = min(step + 1, ticks), american and rights[step] > 0.0
        for i in range(rows):
            lapsed = max(clock.rebate, gains[i]) if may_leave else clock.rebate
            later[i, ticks] = plain[i] if clock.knocks_in else lapsed
            if rates[i] == 0.0 and not clock.cumulative:
                later[i, 1:] = later[i, 0]
        for i in range(rows):
            below, above = np.uintp(max(i - 1, 0)), np.uintp(min(i + 1, rows - 1))
            floor = gains[i] if rights[step] else -math.inf
            held = down * plain[below] + level * plain[i] + up * plain[above]
            earlier_plain[i] = max(held, floor)
            floor, late, own = -math.inf if clock.knocks_in else floor, rates[i] * runs, np.uintp(i)
            for c in range(np.uintp(count if rates[i] or clock.cumulative else 1)):
                d = c + np.uintp(1)
                stopped = down * later[below, c] + level * later[own, c] + up * later[above, c]
                ticked = down * later[below, d] + level * later[own, d] + up * later[above, d]
                value = (1.0 - late) * stopped + late * ticked
                now[own, c] = value if value > floor else floor
        later, now, plain, earlier_plain = now, later, earlier_plain, plain
    return later[:, 0].copy()


def _value(tree: _Tree, option: Option, market: Market) -> float:
    floor = 0.0 if option.barriers[0].knock == "in" else payoff_today(option, market.spot)
    return max(float(_reading(tree, option, market)[0]), floor)


def price(option: Option, market: Market, steps: int) -> Estimate:
    tree, notes = _tree(option, market, steps), parisian.notes(option, market.spot)
    if tree.steps != steps:
        notes += (f"The tree takes {tree.steps:,} steps, not {steps:,}: they must fit the window.",)
    if option.style == "bermudan" or option.exercise_from:
        notes += ("Each exercise date is taken at the nearest step.",)
    return Estimate(_value(tree, option, market), None, tree.steps, notes)


def greeks(option: Option, market: Market, steps: int) -> dict[str, float | Repriced] | None:
    """Read delta and gamma off today's nodes, and take theta from the pricing equation.

    Vega and rho are repriced on the same nodes.
    """
    tree = _tree(option, market, steps)
    value, delta, gamma = _reading(tree, option, market)
    now = payoff_today(option, market.spot)
    if option.barriers[0].knock == "out" and now > 0 and value <= now + 1e-9 * option.strike:
        return None
    spot, value_in = market.spot, partial(_value, tree, option)
    diffusion = (market.volatility * spot) ** 2 * gamma
    return {
        "delta": delta,
        "gamma": gamma,
        "theta": theta_from_equation(market.rate, value, carry(market) * spot * delta, diffusion),
        "vega": Repriced(value_in, 5e-3 * market.volatility),
        "rho": Repriced(value_in, 1e-3 / max(option.maturity, 1.0)),
    }


ENGINE = Engine[Option, Market](
    price=price,
    cost=cost,
    greeks=greeks,
    knows_exercise=True,
    supports=(features.BARRIERS, features.PARISIAN, features.EXERCISE_FROM),
    objection=lambda option, _: parisian.objection(option),
    steps=Steps(default=1_000, most=100_000),
)
