"""One r, δ and σ for any market: today's, or their averages over a time."""

import math
from dataclasses import replace

from pricing import curves
from pricing.markets import GeneralMarket, Market, is_constant, knots_of
from pricing.validation import MAX_VOLATILITY
from pricing.volatility_models import volatility_model


def average_volatility(market: GeneralMarket, time: float) -> float:
    """The root of the mean variance from today to `time`, which may be 0.

    Under CEV it is σ at today's spot, and under Heston the variance is the expected one.
    """
    return volatility_model(market.volatility).average(market.spot, time)


def rate_pairs(market: GeneralMarket) -> set[tuple[float, float]]:
    """Each pair of r and δ that holds at some time."""
    times = [*knots_of(market), math.inf]
    columns = (
        curves.values_at(each, times).tolist() for each in (market.rate, market.dividend_yield)
    )
    return set(zip(*columns, strict=True))


def averaged(market: GeneralMarket, time: float) -> Market:
    """The market with constant r, δ and σ: their averages from today to `time`, which may be 0.

    With curves, a European option that matures then, without barriers or known dividends, has
    the same price in both.
    """
    if is_constant(market):
        return market
    return replace(  # type: ignore[return-value]  # mypy cannot see `replace` change a type
        market,
        rate=curves.average(market.rate, time),
        dividend_yield=curves.average(market.dividend_yield, time),
        volatility=min(average_volatility(market, time), MAX_VOLATILITY),
    )
