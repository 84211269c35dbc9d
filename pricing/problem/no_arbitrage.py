"""The no-arbitrage upper bound: a put is worth at most its strike, and a call its share."""

import math

from pricing.contracts import Option, first_exercise_time
from pricing.markets import Market


def upper_bound(option: Option, market: Market) -> float:
    """The present value of the strike or the share at the best allowed time, plus any rebate."""
    if option.kind == "put":
        amount, decay = option.strike, market.rate
    elif market.dividends:  # cash in escrow pays no yield
        amount, decay = market.spot, min(market.dividend_yield, 0.0)
    else:
        amount, decay = market.spot, market.dividend_yield
    first = first_exercise_time(option)
    most = amount * math.exp(-min(decay * first, decay * option.maturity))
    if option.barrier is None:
        return most
    rebate = max(each.rebate for each in option.barriers)
    return most + rebate * math.exp(max(-market.rate, 0.0) * option.maturity)
