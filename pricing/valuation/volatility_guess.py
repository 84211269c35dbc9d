"""A close guess at an implied volatility, from engines that are much cheaper than "auto"."""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, sign
from pricing.engines.american.spectral.implied import coarse_volatility
from pricing.engines.lanes import grid
from pricing.engines.lanes.european import european_volatilities, implied_deviation
from pricing.engines.lanes.rows import Rows, shared_terms
from pricing.markets import GeneralMarket, Market, is_constant
from pricing.problem import features
from pricing.problem.symmetry import boundary_count, unit_put

# Multiples of the European solution that bracket most American ones; then three around the guess.
_SPREAD = np.array([0.45, 0.65, 0.78, 0.87, 0.93, 0.98, 1.03, 1.1])
_CLOSE = np.array([0.99, 1.0, 1.01])
_GRID_TOLERANCE = 3e-5


class Guess(NamedTuple):
    """`doubt` is about the relative error of `vega`."""

    volatility: float
    vega: float
    doubt: float


def volatility_guess(option: Option, market: GeneralMarket, quote: float) -> Guess | None:
    """For American and European options with no feature but dividends; otherwise None."""
    if option.style == "bermudan" or not option.maturity or not is_constant(market):
        return None
    asked = features.features_of(option, market)
    if any(each not in features.DIVIDENDS for each in asked):
        return None
    with np.errstate(all="ignore"):
        guess = (_with_dividends if asked else _plain)(option, market, quote)
    return guess if guess and guess.volatility > 0 and guess.vega > 0 else None


def _plain(option: Option, market: Market, quote: float) -> Guess | None:
    log_spot, rate, dividend_yield, scale = unit_put(option, market)
    maturity, root = option.maturity, math.sqrt(option.maturity)
    asset, cash = math.exp(log_spot - dividend_yield * maturity), math.exp(-rate * maturity)
    deviation, slope = implied_deviation(-1.0, asset, cash, quote / scale)
    boundaries = boundary_count(option, market) if option.style == "american" else 0
    if boundaries == 0:
        return Guess(deviation / root, scale * slope * root, 1e-6)
    if boundaries == 2 or not deviation > 0 or quote / scale <= -math.expm1(log_spot):
        return None
    start = rate, dividend_yield, deviation / root
    sigma, vega = coarse_volatility(start, slope * root, maturity, log_spot, quote / scale)
    return Guess(sigma, scale * vega, 1e-4)


def _with_dividends(option: Option, market: Market, quote: float) -> Guess | None:
    """The lanes of the batch grid hold one contract at several volatilities."""
    terms = shared_terms(option.style == "american", market)
    cells = sign(option), market.spot, option.strike, option.maturity, 0.0, market.rate
    cells += market.dividend_yield, _GRID_TOLERANCE * option.strike
    row = Rows(*np.array(cells)[:, None])
    sigma = float(european_volatilities(row, terms, np.array([quote]))[0][0])
    for multiples in (_SPREAD, _CLOSE):
        trials = sigma * multiples
        rows = row.take(np.zeros(trials.size, dtype=np.intp))._replace(volatility=trials)
        if not grid.applies(rows, terms).all():
            return None
        excess = grid.prices(rows, terms)[0] - quote
        if not (excess[0] < 0 < excess[-1] and np.isfinite(excess).all()):
            return None
        sigma = float(np.interp(0.0, excess, trials))
    parabola = np.polynomial.Polynomial.fit(trials, excess, 2)
    vega = float(parabola.deriv()(sigma))
    return Guess(sigma - float(parabola(sigma)) / vega, vega, 1e-3) if vega > 0 else None
