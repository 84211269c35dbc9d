"""The nodes and branches of a small trinomial, binomial-trinomial or stair tree, for drawing."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.selection import plan
from pricing.engines.trees.dai_lyuu.entry import branches
from pricing.engines.trees.dai_lyuu.tree import Grid, anchor_at, log_after_drop, tree_for
from pricing.engines.trees.dai_lyuu.trinomial_branching import Branching
from pricing.engines.trees.step_conditions import LARGEST_LOG_IN_MONEY
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Flags, Floats
from pricing.problem import monitoring
from pricing.problem.averages import average_volatility
from pricing.valuation import trees

MOST_STEPS = 60
# Dates and narrow corridors add steps of their own.
_MOST_LAYERS, _MOST_NODES = 200, 20_000
_MOST_TRINOMIAL_STEPS = math.isqrt(_MOST_NODES)


class Layer(NamedTuple):
    """The nodes at one time."""

    time: float
    spots: Floats
    knocked: Flags
    # The branches that lead here: pairs of a node of the layer before and one of this.
    branches: list[tuple[int, int]]
    # Their kind: "root", "binomial", "trinomial" or "drop". A drop takes no time.
    move: str


def binomial_trinomial_layers(option: Option, market: GeneralMarket, steps: int) -> list[Layer]:
    """The binomial-trinomial tree. A node that is knocked out ends; one knocked in goes on."""
    return _layers("binomial-trinomial", option, market, steps)


def stair_layers(option: Option, market: GeneralMarket, steps: int) -> list[Layer]:
    """The stair tree. An ex-date has a layer before the drop and one after; a node at 0 ends."""
    return _layers("stair-tree", option, market, steps)


def trinomial_layers(option: Option, market: GeneralMarket, steps: int) -> list[Layer]:
    """The trinomial tree of an option without barriers or dividends; curves make steps unequal."""
    market = _drawable("trinomial", option, market, steps)
    if option.barrier or market.dividends:
        feature = "barriers" if option.barrier else "known dividends"
        raise NotApplicable(
            f"The trinomial tree is drawn for plain options; {feature} have their own page."
        )
    solved = trees.tree(option, market, "trinomial", steps)
    if solved.steps > _MOST_TRINOMIAL_STEPS:
        raise _too_large(f"{solved.steps:,} steps")
    nodes = [0]
    layers = [Layer(0.0, np.array([market.spot]), np.array([False]), [], "root")]
    for now, later in pairwise(solved.layers):
        assert now.branching is not None
        targets = now.children[nodes][:, np.flatnonzero(now.branching.probabilities)]
        nodes = np.unique(targets).tolist()
        pairs = [(i, nodes.index(node)) for i, each in enumerate(targets.tolist()) for node in each]
        layers.append(
            Layer(later.time, later.spots[nodes], later.knocked[nodes], pairs, "trinomial")
        )
    return layers


def _drawable(method: str, option: Option, market: GeneralMarket, steps: int) -> GeneralMarket:
    market = plan(option, market, method, check.whole("steps", steps, 1, MOST_STEPS), {}).market
    if average_volatility(market, option.maturity) * math.sqrt(option.maturity) < 1e-9:
        raise NotApplicable("Without volatility or time left there is no tree.")
    return market


def _layers(method: str, option: Option, market: GeneralMarket, steps: int) -> list[Layer]:
    market = _drawable(method, option, market, steps)
    periods, grids, terms = tree = tree_for(option, market, steps, method == "stair-tree")
    if tree.steps > _MOST_LAYERS:
        raise _too_large(f"{tree.steps:,} steps")
    knocked = monitoring.knocked_today(option, market.spot) is not None
    logs = np.log([market.spot])
    layers = [Layer(0.0, np.array([market.spot]), np.array([knocked]), [], "root")]
    for period, grid in zip(periods, grids, strict=True):
        for back in range(grid.steps, -1, -1):
            alive = np.flatnonzero(np.isfinite(logs) & (terms.knocks_in | ~layers[-1].knocked))
            time = period.end - back * grid.dt
            if back == grid.steps:
                targets = [_levels(branches(period, grid, logs[i]), back) for i in alive]
            else:
                before = anchor_at(period, grid, time - grid.dt)
                places = np.rint((logs[alive] - before) / grid.half_gap)
                targets = [[int(place) - 1, int(place) + 1] for place in places]
            levels = sorted({level for each in targets for level in each})
            if not levels:
                return layers
            index = {level: j for j, level in enumerate(levels)}
            pairs = [(int(i), index[k]) for i, ks in zip(alive, targets, strict=True) for k in ks]
            logs = anchor_at(period, grid, time) + grid.half_gap * np.array(levels)
            spots = np.exp(np.minimum(logs, LARGEST_LOG_IN_MONEY))
            move = "trinomial" if any(len(each) == 3 for each in targets) else "binomial"
            knocked_here = _knocked(grid, levels)
            if back == 0 and option.barrier is not None:
                knocked_here |= (spots <= period.date_lower) | (spots >= period.date_upper)
            layers.append(Layer(float(time), spots, knocked_here, pairs, move))
            if (nodes := sum(layer.spots.size for layer in layers)) > _MOST_NODES:
                raise _too_large(f"over {nodes:,} nodes")
        if period.ex_date:
            logs = np.array([log_after_drop(period, x) for x in logs])
            pairs = [(i, i) for i in range(logs.size)]
            dropped = np.exp(np.minimum(logs, LARGEST_LOG_IN_MONEY))
            layers.append(layers[-1]._replace(spots=dropped, branches=pairs, move="drop"))
    return layers


def _levels(branching: Branching, back: int) -> list[int]:
    """Where the branches lead, in half gaps from the anchor, `back` layers before the date."""
    node, *probabilities = branching
    return [2 * (node + k) + back % 2 for k, each in enumerate(probabilities, -1) if each > 0]


def _knocked(grid: Grid, levels: list[int]) -> Flags:
    return (np.array(levels) <= grid.lower) | (np.array(levels) >= grid.upper)


def _too_large(what: str) -> NotApplicable:
    return NotApplicable(
        f"To meet its dates and barriers this tree takes {what}, too many to draw. Use fewer "
        "dates, or barriers further apart."
    )
