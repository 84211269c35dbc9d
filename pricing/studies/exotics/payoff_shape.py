"""Where a payoff has its kinks and jumps, and what the last nodes of a tree make of them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, payout_of, with_style
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.payoffs.kinds import Formula
from pricing.payoffs.parser import parse
from pricing.payoffs.program import BESIDE
from pricing.valuation.trees import tree

# A break counts if it is at least this share of the largest payoff around it.
_LEAST_BREAK = 1e-6
# Nodes that are less likely than this share of the likeliest are left out.
_LEAST_PROBABILITY = 2e-3


class LastNodes(NamedTuple):
    """A tree's likely nodes at maturity. Each stands for the prices between two `edges`."""

    steps: int
    spots: Floats
    payoffs: Floats
    probabilities: Floats
    edges: Floats


def uses_strike(option: Option) -> bool:
    """False for a formula that does not name K."""
    return not isinstance(option.payoff, Formula) or "K" in parse(option.payoff.text).variables


def rough_prices(option: Option, low: float, high: float) -> list[float]:
    """The prices between these two at which the payoff at maturity has a kink or a jump."""
    payout, time = payout_of(option), option.maturity
    breaks = payout.breaks(low, high, time)
    return breaks[payout.roughness(breaks, time) > _least_break(option, low, high)].tolist()


def jump_prices(option: Option, low: float, high: float) -> list[float]:
    """Those of `rough_prices` at which it jumps, the largest jump first."""
    prices = np.array(rough_prices(option, low, high))
    sides = payout_of(option).values(np.outer(prices, [1 - BESIDE, 1 + BESIDE]), option.maturity)
    sizes = np.abs(sides[:, 1] - sides[:, 0])
    order = np.argsort(-sizes, kind="stable")
    return prices[order][sizes[order] > _least_break(option, low, high)].tolist()


def last_nodes(option: Option, market: GeneralMarket, steps: int) -> LastNodes:
    """Those of the Cox–Ross–Rubinstein tree, whatever the exercise style and the barriers."""
    held = replace(with_style(option, "european"), barrier=None)
    last = tree(held, market, "crr", steps).layers[-1]
    spots, node_of = np.unique(last.spots[last.spots > 0], return_inverse=True)
    if len(spots) < 2:
        raise NotApplicable("The price cannot move, so the tree has a single node at maturity.")
    probabilities = np.bincount(node_of, last.probabilities[last.spots > 0]).astype(float)
    between = np.sqrt(spots[1:] * spots[:-1])
    edges = np.r_[spots[0] ** 2 / between[0], between, spots[-1] ** 2 / between[-1]]
    likely = np.flatnonzero(probabilities >= _LEAST_PROBABILITY * probabilities.max())
    start, end = likely[0], likely[-1] + 1
    payoffs = payout_of(held).values(spots[start:end], option.maturity)
    return LastNodes(
        steps, spots[start:end], payoffs, probabilities[start:end], edges[start : end + 1]
    )


def _least_break(option: Option, low: float, high: float) -> float:
    payoffs = payout_of(option).outline(low, high, option.maturity)[1]
    return _LEAST_BREAK * float(np.abs(payoffs).max())
