"""`bbsr` (Broadie and Detemple, 1996): Black–Scholes over the last step, then extrapolation.

The closed form smooths the payoff's kink, so the error is close to c/n, and Richardson
extrapolation from n/2 and n steps cancels most of it. The rest is irregular, so the difference
between the two trees is no estimate of the error.
"""

from pricing.contracts import Option, payoff_today
from pricing.engines.base import Estimate
from pricing.engines.trees.vanilla.binomial import (
    exercise_steps,
    last_step,
    node_greeks,
    smooth_price,
)
from pricing.engines.trees.vanilla.moves import moment_matched
from pricing.extrapolation import two_point
from pricing.markets import Market


def price(option: Option, market: Market, steps: int) -> Estimate:
    half = steps // 2
    coarse, fine = (
        smooth_price(moment_matched, option, market, count).value for count in (half, steps)
    )
    floor = payoff_today(option, market.spot)
    value = max(two_point(half, coarse, steps, fine), floor)
    notes = exercise_steps(option, steps)[1] or exercise_steps(option, half)[1]
    return Estimate(value, None, steps, notes)


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    half = steps // 2
    coarse, fine = (
        node_greeks(
            option,
            market,
            moment_matched(option, market, count),
            exercise_steps(option, count)[0],
            last_step(option, market, count),
        )
        for count in (half, steps)
    )
    return {name: two_point(half, coarse[name], steps, fine[name]) for name in fine}
