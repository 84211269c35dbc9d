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
from pricing.numerics.arrays import Floats
from pricing.problem import features
from pricing.problem.symmetry import boundary_count, unit_put

# The first trial volatilities, as multiples of the European one. They bracket most American ones.
_SPREAD = np.array([0.45, 0.65, 0.78, 0.87, 0.93, 0.98, 1.03, 1.1])
# Then a parabola goes through the guess and two neighbours, this share of it away.
_CLOSE = 0.01
# That is repeated at most this often.
_MOST_PASSES = 3
_GRID_TOLERANCE = 3e-5


class Guess(NamedTuple):
    """A volatility with its vega. `doubt` is about the relative error of that vega."""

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
    """Guess the volatility with the batch grid, which prices several trial values at once."""
    terms = shared_terms(option.style == "american", market)
    contract = sign(option), market.spot, option.strike, option.maturity
    model, tolerance = (0.0, market.rate, market.dividend_yield), _GRID_TOLERANCE * option.strike
    row = Rows(*np.array([*contract, *model, tolerance])[:, None])
    sigma = float(european_volatilities(row, terms, np.array([quote]))[0][0])

    def excess_at(trials: Floats) -> Floats:
        rows = row.take(np.zeros(trials.size, dtype=np.intp))._replace(volatility=trials)
        if not grid.applies(rows, terms).all():
            return np.full(trials.size, np.nan)
        return grid.prices(rows, terms)[0] - quote

    excess = excess_at(sigma * _SPREAD)
    if not (excess[0] < 0 < excess[-1] and np.isfinite(excess).all()):
        return None
    # Interpolate in square roots, since the price rises from its floor like a parabola.
    heights = np.sqrt(excess - excess.min())
    sigma *= float(np.interp(math.sqrt(-excess.min()), heights, _SPREAD))
    for _ in range(_MOST_PASSES):
        below, middle, above = excess_at(sigma * np.array([1 - _CLOSE, 1, 1 + _CLOSE])).tolist()
        slope, curvature = (above - below) / 2, above - 2 * middle + below
        if not (slope > 0 and slope**2 > 2 * curvature * middle):
            return None
        slope_at_root = math.sqrt(slope**2 - 2 * curvature * middle)
        spacings, spacing = -2 * middle / (slope + slope_at_root), _CLOSE * sigma
        sigma += spacings * spacing
        if abs(spacings) <= 1:
            return Guess(sigma, slope_at_root / spacing, 1e-3)
    return None
