"""What jumps do to the distribution of returns and to implied volatilities."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pricing.contracts import Option
from pricing.engines.analytic.merton import log_drift
from pricing.errors import PricingError
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.problem.dynamics import yearly_variance
from pricing.valuation.implied import implied_volatility
from pricing.valuation.prices import price


def total_volatility(market: Market) -> float:
    """The yearly standard deviation of the log return, jumps included."""
    return math.sqrt(yearly_variance(market))


def likely_returns(market: Market, maturity: float, count: int) -> Floats:
    """Log returns that cover the bulk, and the fall or rise of a single jump."""
    jumps = market.jumps
    deviation, mean = total_volatility(market) * math.sqrt(maturity), log_drift(market) * maturity
    ends = []
    if jumps:
        ends = [mean + jumps.mean + side * 2 * jumps.stdev for side in (-1, 1)]
        mean += jumps.intensity * jumps.mean * maturity
    ends += [mean - 4 * deviation, mean + 4 * deviation]
    return np.linspace(min(ends), max(ends), count)


def smile(market: Market, maturity: float, count: int = 21) -> tuple[Floats, Floats]:
    """Strikes, and the Black–Scholes volatility of the plain European option at each.

    NaN where the price is too small to tell one.
    """
    market = replace(market, dividends=())
    reach = min(2 * total_volatility(market) * math.sqrt(maturity), 1.0)
    forward = market.spot * math.exp((market.rate - market.dividend_yield) * maturity)
    strikes = forward * np.exp(np.linspace(-reach, reach, count))
    volatilities = np.full(count, np.nan)
    for place, strike in enumerate(strikes):
        with suppress(PricingError):
            kind = "put" if strike < forward else "call"
            option = Option(kind=kind, strike=strike, maturity=maturity, exercise="european")
            quote = price(option, market).value
            volatilities[place] = implied_volatility(option, replace(market, jumps=None), quote)
    return strikes, volatilities
