"""Where a payoff has its kinks and jumps."""

import numpy as np

from pricing.contracts import Option, payout_of
from pricing.payoffs.kinds import Formula
from pricing.payoffs.parser import parse
from pricing.payoffs.program import BESIDE

# A break counts if it is at least this share of the largest payoff around it.
_LEAST_BREAK = 1e-6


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


def _least_break(option: Option, low: float, high: float) -> float:
    payoffs = payout_of(option).outline(low, high, option.maturity)[1]
    return _LEAST_BREAK * float(np.abs(payoffs).max())
