"""`bbsr` (Broadie and Detemple, 1996): Black–Scholes over the last step, then extrapolation.

The closed form smooths the payoff's kink, so the error is close to c/n, and Richardson
extrapolation from n/2 and n steps cancels most of it. The rest is irregular, so the difference
between the two trees is no estimate of the error.
"""

from pricing.contracts import Option, payoff_today
from pricing.engines.base import Estimate
from pricing.engines.trees.vanilla import binomial
from pricing.engines.trees.vanilla.moves import moment_matched
from pricing.extrapolation import two_point
from pricing.markets import Market


def price(option: Option, market: Market, steps: int) -> Estimate:
    half = steps // 2
    coarse, fine = (binomial.smooth_price(moment_matched, option, market, n) for n in (half, steps))
    value = max(two_point(half, coarse.value, steps, fine.value), payoff_today(option, market.spot))
    return Estimate(value, None, steps, fine.notes or coarse.notes)


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    half = steps // 2
    coarse, fine = (
        binomial.greeks(moment_matched, option, market, n, binomial.last_step(option, market, n))
        for n in (half, steps)
    )
    return {name: two_point(half, coarse[name], steps, fine[name]) for name in fine}
