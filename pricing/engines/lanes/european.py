"""The Black–Scholes formula over rows without dividends, and its inverse."""

import math

import numpy as np

from pricing.engines.analytic.black_scholes import black
from pricing.engines.lanes.periods import periods_of, share_at_maturity
from pricing.engines.lanes.rows import Rows, SharedTerms
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import cdf, pdf
from pricing.validation import MAX_VOLATILITY

_ROUNDING = 2e-15
_MOST_ITERATIONS = 60
_BLIND_GUESS = 0.3


def present_values(rows: Rows) -> tuple[Floats, Floats]:
    """Return the present values of the share and of the strike, both delivered at maturity."""
    return (
        rows.spot * np.exp(-rows.dividend_yield * rows.maturity),
        rows.strike * np.exp(-rows.rate * rows.maturity),
    )


@kernel
def _terms(sign: Floats, asset: Floats, cash: Floats, deviation: Floats, found: Floats) -> None:
    """Fill the rows of `found`: the formula's asset term, its cash term, asset·φ(d₁), and d₁."""
    for i in range(sign.size):
        d1 = math.log(asset[i] / cash[i]) / deviation[i] + 0.5 * deviation[i]
        found[0, i] = sign[i] * asset[i] * cdf(sign[i] * d1)
        found[1, i] = sign[i] * cash[i] * cdf(sign[i] * (d1 - deviation[i]))
        found[2, i], found[3, i] = asset[i] * pdf(d1), d1


def _formula(rows: Rows) -> Floats:
    found = np.empty((4, rows.size))
    _terms(rows.sign, *present_values(rows), rows.deviation, found)
    return found


def prices(rows: Rows) -> Floats:
    """Return a row of values and a row of their rounding errors."""
    asset_term, cash_term, density, d1 = _formula(rows)
    exponents = 1 + (np.abs(rows.rate) + np.abs(rows.dividend_yield)) * rows.maturity
    rounded = exponents * np.abs(asset_term + cash_term) + np.abs(d1) * density
    return np.array([np.maximum(asset_term - cash_term, 0.0), _ROUNDING * rounded])


def greeks(rows: Rows, futures: bool) -> Floats:
    """A row for each of the five Greeks."""
    asset_term, cash_term, density, _ = _formula(rows)
    time, deviation = rows.maturity, rows.deviation
    carry = rows.dividend_yield * asset_term - rows.rate * cash_term
    return np.array(
        [
            asset_term / rows.spot,
            density / (rows.spot**2 * deviation),
            carry - density * deviation / (2 * time),
            density * np.sqrt(time),
            time * (cash_term - asset_term if futures else cash_term),
        ]
    )


def european_volatilities(rows: Rows, terms: SharedTerms, quotes: Floats) -> tuple[Floats, Floats]:
    """Return the European implied volatilities and their vegas, from which a search can start.

    The share counts without the dividends that it pays before maturity.
    """
    asset, root = share_at_maturity(rows, periods_of(rows, terms)), np.sqrt(rows.maturity)
    deviation, slope = _implied_deviations(rows.sign, asset, present_values(rows)[1], quotes)
    volatility = np.where(deviation > 0, deviation / root, _BLIND_GUESS)
    return np.minimum(volatility, MAX_VOLATILITY), slope * root


@kernel
def _implied_deviations(sign: Floats, asset: Floats, cash: Floats, quote: Floats) -> Floats:
    """Return a row of σ√T and a row of the price's derivative in it; NaN where no σ fits."""
    found = np.empty((2, sign.size))
    for i in range(sign.size):
        found[0, i], found[1, i] = implied_deviation(sign[i], asset[i], cash[i], quote[i])
    return found


@interpretable
@kernel
def implied_deviation(sign: float, asset: float, cash: float, quote: float) -> tuple[float, float]:
    """Return the σ√T at which Black's formula gives the quote, and the price's derivative in it.

    Both are NaN if no σ gives the quote. The log of the time value is concave in σ√T, so Newton's
    method converges from a start below the root.
    """
    time_value = quote - max(sign * (asset - cash), 0.0)
    if not 0.0 < time_value < min(asset, cash):
        return math.nan, math.nan
    moneyness, share = math.log(asset / cash), time_value / math.sqrt(asset * cash)
    deviation = max(abs(moneyness) / math.sqrt(-2.0 * math.log(share)), 2.5 * share)
    out_of_the_money, slope = -1.0 if asset > cash else 1.0, math.nan
    for _ in range(_MOST_ITERATIONS):
        value = black(out_of_the_money, asset, cash, deviation)
        slope = asset * pdf(moneyness / deviation + 0.5 * deviation)
        step = math.log(time_value / value) * value / slope if value > 0.0 else 0.1 * deviation
        deviation += step
        if not step > 1e-8 * deviation:
            break
    return deviation, slope
