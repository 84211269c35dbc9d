"""The no-arbitrage upper bound: a put is worth at most its strike, and a call its share."""

import math

from pricing import curves
from pricing.contracts import Option, first_exercise_time
from pricing.curves import Curve
from pricing.markets import GeneralMarket, Rate
from pricing.payoffs.kinds import Digital


def upper_bound(option: Option, market: GeneralMarket) -> float:
    """The present value of the strike or the share at the best allowed time, plus any rebate.

    A digital is worth at most its cash or its share. Other payoffs have no such bound.
    """
    if not isinstance(option.payoff, Digital | None):
        return math.inf
    if option.payoff and not option.payoff.asset:
        amount, decay = option.payoff.cash, market.rate
    elif option.kind == "put":
        amount, decay = option.strike, market.rate
    elif market.dividends:  # cash in escrow pays no yield
        amount, decay = market.spot, min(*curves.values_of(market.dividend_yield), 0.0)
    else:
        amount, decay = market.spot, market.dividend_yield
    most = amount * largest_discount(decay, first_exercise_time(option), option.maturity)
    if option.barrier is None:
        return most
    rebate = max(each.rebate for each in option.barriers)
    return most + rebate * largest_discount(market.rate, 0.0, option.maturity)


def largest_discount(rate: Rate, first: float, last: float) -> float:
    """The largest discount factor of any time from `first` to `last`."""
    if not isinstance(rate, Curve):
        return math.exp(-min(rate * first, rate * last))
    times = [first, last, *(time for time in rate.times if first < time < last)]
    return math.exp(-curves.integrals(rate, times).min())
