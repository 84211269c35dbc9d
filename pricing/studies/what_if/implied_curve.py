"""A quote's implied volatility with its error, and the range of σ over which to show it."""

from dataclasses import replace

from pricing.contracts import Option
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.problem.averages import averaged
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.what_if import sweeps
from pricing.valuation.greeks import greeks
from pricing.valuation.implied import implied_volatility
from pricing.valuation.prices import price


def implied_with_error(option: Option, market: GeneralMarket, quote: float) -> tuple[float, float]:
    """σ, and the price's error there divided by vega."""
    sigma = implied_volatility(option, market, quote)
    implied = replace(market, volatility=sigma)
    result, vega = price(option, implied), abs(greeks(option, implied).vega)
    return sigma, max(((result.error or 0) + abs(result.value - quote)) / max(vega, 1e-12), 1e-10)


def implied_seconds(option: Option, market: GeneralMarket) -> float:
    """What that is expected to cost. With a barrier the price may fall in σ, and is scanned."""
    constant = replace(market, volatility=averaged(market, option.maturity).volatility)
    return (45 if option.barrier else 15) * expected_seconds(option, constant)


def own_point(option: Option, market: GeneralMarket) -> tuple[float, float]:
    """The market's σ, or the average of one that moves, and the price with that constant."""
    sigma = averaged(market, option.maturity).volatility
    return sigma, sweeps.value_or_gap(option, replace(market, volatility=sigma))


def volatilities_around(
    option: Option, market: GeneralMarket, implied: float, count: int
) -> Floats:
    """A range of σ that holds the market's own and the implied one."""
    highest = replace(market, volatility=max(averaged(market, option.maturity).volatility, implied))
    return sweeps.evenly(*sweeps.usual_range(option, highest, "volatility"), count)
