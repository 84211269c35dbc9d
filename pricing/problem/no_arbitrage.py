"""The most that an option can be worth: a put its strike, and a call its share, when best taken.

An extrapolation or a tree with very long steps can pass it.
"""

import math

from pricing.contracts import Option, exercise_dates
from pricing.engines.base import Estimate
from pricing.markets import Market

_ROUNDING = 1e-10


def ceiling(option: Option, market: Market) -> float:
    if option.kind == "put":
        amount, decay = option.strike, market.rate
    elif market.dividends:  # cash in escrow pays no yield
        amount, decay = market.spot, min(market.dividend_yield, 0.0)
    else:
        amount, decay = market.spot, market.dividend_yield
    first = 0.0 if option.style == "american" else exercise_dates(option)[0]
    most = amount * math.exp(-min(decay * first, decay * option.maturity))
    rebate = max((each.rebate for each in option.barriers), default=0.0)
    return most + rebate * math.exp(max(-market.rate, 0.0) * option.maturity)


def capped(option: Option, market: Market, estimate: Estimate) -> Estimate:
    most = ceiling(option, market)
    if not most * (1 + _ROUNDING) < estimate.value < math.inf:
        return estimate
    note = (
        f"The method gives {estimate.value:.6g}, more than the option can be worth, so the value "
        "is cut to that ceiling. Use more steps, or 'auto'."
    )
    return estimate._replace(value=most, notes=(*estimate.notes, note))
