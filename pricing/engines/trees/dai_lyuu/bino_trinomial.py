"""The two methods on the chain of `chain.py`.

`binomial-trinomial` (Dai and Lyuu, 2010) lays its grids by the barriers, and averages the payoff
over the strike's cell, which leaves an error close to c/n. `stair-tree` (Dai, 2009) grows from the
spot as `crr` does, and starts a new grid from the top node after each dividend.
"""

import math

import numpy as np

from pricing.contracts import Option, exercisable_today, payoff, sign
from pricing.engines.analytic.barriers import always_monitored
from pricing.engines.base import Estimate
from pricing.engines.trees import exercise_region, node_sensitivities
from pricing.engines.trees.dai_lyuu.induction import roll_back
from pricing.engines.trees.dai_lyuu.tree import Chain, chain_for
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.results import Boundary


def is_counted(option: Option) -> bool:
    """Whether paths can be counted, in linear time."""
    return option.style == "european" and option.barrier is not None and always_monitored(option)


def _held(chain: Chain, logs: Floats, averaged: bool, counted: bool) -> Floats:
    return roll_back(
        *chain, logs, averaged, counted, exercise_region.NO_WINDOW, exercise_region.NO_REGIONS
    )


def price(
    stair: bool, option: Option, market: Market, steps: int, smooth: bool = False
) -> Estimate:
    counted = is_counted(option)
    chain = chain_for(option, market, steps, stair, counted=counted)
    value = float(_held(chain, np.log([market.spot]), smooth or not stair, counted)[0])
    if exercisable_today(option) and not chain.terms.knocks_in:
        value = max(value, payoff(option, market.spot))
    used = chain.steps
    note = f"The tree takes {used:,} steps, not {steps:,}, to meet every date and barrier."
    return Estimate(value, None, used, () if used == steps else (note,))


def smooth_price(stair: bool, option: Option, market: Market, steps: int) -> Estimate:
    return price(stair, option, market, steps, smooth=True)


def greeks(stair: bool, option: Option, market: Market, steps: int) -> dict[str, float]:
    """From the spot and points whole gaps away, which share its link and its error."""
    counted = is_counted(option)
    chain = chain_for(option, market, steps, stair, counted=counted)
    grid = chain.grids[0]
    gap = grid["half_gap"] * min(2, (grid["upper"] - grid["lower"]) / 4.01)
    stencil = node_sensitivities.stencil(chain.periods[0], market.spot, gap)
    logs = math.log(market.spot) + gap * np.array(stencil)
    spots = np.exp(logs)
    values = node_sensitivities.with_exercise(option, spots, _held(chain, logs, True, counted))
    return node_sensitivities.node_greeks(market, spots, values, -stencil.start)


def layer_times(chain: Chain) -> Floats:
    """Today, and the time of every layer."""
    times = [
        period["end"] - grid["dt"] * np.arange(grid["steps"], -1, -1)
        for period, grid in zip(chain.periods, chain.grids, strict=True)
    ]
    return np.concatenate([[0.0], *times])


def boundary(stair: bool, option: Option, market: Market, steps: int) -> Boundary:
    window = exercise_region.window_for(option, market)
    chain = chain_for(option, market, steps, stair, window)
    today, grid = chain.periods[0], chain.grids[0]
    gap = 2 * grid["half_gap"]
    origin = grid["anchor"] + (grid["steps"] + 1) % 2 * grid["half_gap"]
    first = max(math.floor((window[0] - origin) / gap), grid["first"])
    last = min(math.ceil((window[1] - origin) / gap), grid["first"] + grid["size"])
    logs = origin + gap * np.arange(first, max(first, last) + 1)
    found = np.full((chain.steps + 1, 2), np.nan)
    held = roll_back(*chain, logs, False, False, window, found[1:])
    if exercisable_today(option):
        shares = np.exp(np.minimum(logs, window[1] + gap))
        for side, knocked in (
            ("lower", shares <= today["lower"]),
            ("upper", shares >= today["upper"]),
        ):
            shares[knocked] = today[side] if chain.terms.american else option.strike
            held[knocked] = today[f"{side}_rebate"]
        gains = sign(option) * (shares - option.strike)
        exercise_region.note_region(gains, held, logs[0], gap, window, found[0])
    times = layer_times(chain)
    within = chain.periods[np.searchsorted(chain.periods["end"], times)]
    return exercise_region.as_boundary(times, found, within, market.rate)
