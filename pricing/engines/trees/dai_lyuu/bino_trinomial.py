"""The two methods on the bino-trinomial tree of `tree.py`.

`binomial-trinomial` (Dai and Lyuu, 2010) lays its grids by the barriers, and averages the payoff
over the strike's cell, which leaves an error close to c/n. `stair-tree` (Dai, 2009) grows from the
spot as `crr` does, and starts a new grid from the top node after each dividend.
"""

import math
from functools import partial

import numpy as np

from pricing.contracts import Option, payoff, payout_of
from pricing.curves import Curve
from pricing.engines.analytic.barriers import always_monitored, keeps_its_levels
from pricing.engines.base import Estimate
from pricing.engines.trees import exercise_region, node_sensitivities
from pricing.engines.trees.dai_lyuu.induction import one_step_nodes, roll_back
from pricing.engines.trees.dai_lyuu.tree import Tree, anchor_at, tree_for
from pricing.engines.trees.exercise_region import NO_REGIONS, NO_WINDOW
from pricing.markets import GeneralMarket, is_constant
from pricing.numerics.arrays import Floats
from pricing.problem import monitoring
from pricing.problem.averages import averaged
from pricing.problem.timeline import timeline_of
from pricing.results import Boundary

# A row that lies on a barrier misses its level by no more than this share, through rounding.
_ON_BARRIER = 1e-12


def is_counted(option: Option, market: GeneralMarket) -> bool:
    """Whether paths can be counted, in linear time."""
    european = option.style == "european" and is_constant(market)
    if not (european and option.barrier is not None and always_monitored(option)):
        return False
    return keeps_its_levels(option)


def objection(option: Option, market: GeneralMarket) -> str | None:
    if isinstance(market.volatility, Curve) and min(market.volatility.values) == 0:
        return "its binomial steps need a volatility above 0 at all times"
    if monitoring.is_moving(option) and option.maturity:
        for each in timeline_of(option, market).rows:
            if each.lower > 0 and each.upper < math.inf and each.lower_growth != each.upper_growth:
                return "its rows follow one moving level, not two barriers with different growths"
    return None


def price(
    stair: bool, option: Option, market: GeneralMarket, steps: int, smooth: bool = False
) -> Estimate:
    """The tree's value. The `stair` tree averages the payoff only if it is to be `smooth`."""
    counted = is_counted(option, market)
    tree = tree_for(option, market, steps, stair, counted=counted)
    logs, smoothed = np.log([market.spot]), smooth or not stair
    value = float(roll_back(tree, logs, smoothed, counted, NO_WINDOW, NO_REGIONS)[0])
    if tree.terms.exercisable_today and not tree.terms.knocks_in:
        value = max(value, payoff(option, market.spot))
    used = tree.steps
    note = f"The tree takes {used:,} steps, not {steps:,}, to meet every date and barrier."
    return Estimate(value, None, used, () if used == steps else (note,))


smooth_price = partial(price, smooth=True)


def greeks(stair: bool, option: Option, market: GeneralMarket, steps: int) -> dict[str, float]:
    """Find the Greeks from the values at the spot and at prices a whole node spacing apart.

    Those branch into the tree as the spot does, so they share its error. With one step, delta is
    the textbook's.
    """
    counted = is_counted(option, market)
    tree = tree_for(option, market, steps, stair, counted=counted)
    grid = tree.grids[0]
    gap = grid.half_gap * min(2, (grid.upper - grid.lower) / 4.01)
    stencil = node_sensitivities.stencil(tree.periods[0], market.spot, gap)
    logs = math.log(market.spot) + gap * np.array(stencil)
    spots = np.exp(logs)
    continuation = roll_back(tree, logs, True, counted, NO_WINDOW, NO_REGIONS)
    values = node_sensitivities.with_exercise(option, spots, continuation)
    found = node_sensitivities.node_greeks(averaged(market, 0.0), spots, values, -stencil.start)
    if tree.steps == 1:
        nodes = one_step_nodes(tree, math.log(market.spot), averaged=not stair)
        found["delta"] = node_sensitivities.textbook_delta(*nodes)
    return found


def layer_times(tree: Tree) -> Floats:
    """Today, and the time of every layer."""
    columns = tree.periods["end"], tree.grids["dt"], tree.grids["steps"]
    times = [end - dt * np.arange(steps, -1, -1) for end, dt, steps in zip(*columns, strict=True)]
    return np.concatenate([[0.0], *times])


def boundary(stair: bool, option: Option, market: GeneralMarket, steps: int) -> Boundary:
    """Read the exercise region off each layer, on grids that cover the strike at all times."""
    window = exercise_region.window_for(option, market)
    tree = tree_for(option, market, steps, stair, window)
    today, grid = tree.periods[0], tree.grids[0]
    gap = 2 * grid.half_gap
    origin = anchor_at(today, grid, 0.0) + (grid.steps + 1) % 2 * grid.half_gap
    first = max(math.floor((window[0] - origin) / gap), grid.first)
    last = min(math.ceil((window[1] - origin) / gap), grid.first + grid.nodes)
    logs = origin + gap * np.arange(first, max(first, last) + 1)
    found = np.full((tree.steps + 1, 2), np.nan)
    continuation = roll_back(tree, logs, False, False, window, found[1:])
    if tree.terms.exercisable_today:
        shares = np.exp(np.minimum(logs, window[1] + gap))
        for level, rebate, knocked in (
            (today.lower, today.lower_rebate, shares <= today.lower * (1 + _ON_BARRIER)),
            (today.upper, today.upper_rebate, shares >= today.upper * (1 - _ON_BARRIER)),
        ):
            # Only an American holder can still exercise at the barrier.
            shares[knocked] = level if today.american else option.strike
            continuation[knocked] = rebate
        gains = payout_of(option).gains(shares)
        exercise_region.note_region(gains, continuation, logs[0], gap, window, found[0])
    times = layer_times(tree)
    within = tree.periods[np.searchsorted(tree.periods["end"], times)]
    return exercise_region.as_boundary(times, found, within)
