"""The implied volatilities that a market gives plain European options, by strike and by maturity.

Known dividends are left out, and jumps count as volatility.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import curves
from pricing.contracts import Option
from pricing.curves import Curve
from pricing.engines.selection import checked_market
from pricing.errors import NotApplicable, PricingError
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.problem.averages import average_volatility, averaged
from pricing.studies.models import heston
from pricing.validation import MAX_AMOUNT, MAX_MATURITY, MIN_AMOUNT, SAME_TIME
from pricing.valuation.implied import implied_volatility
from pricing.valuation.prices import price
from pricing.volatility_models import Heston, VolatilityModel, volatility_model

_STRIKES, _MATURITIES, _CURVE_TIMES = 21, 25, 200
# The smiles' maturities, as multiples of the option's.
_MULTIPLES = (0.25, 1.0, 2.0)


class Smiles(NamedTuple):
    """The `volatilities` at the `strikes` for each maturity; NaN where a price tells none.

    Under CEV, `local` is σ(S) at those prices.
    """

    strikes: Floats
    volatilities: dict[float, Floats]
    local: Floats | None


class TermStructure(NamedTuple):
    """The `forward` value at the `forward_times`, and the `average` up to each of the `times`.

    The average is the zero rate, or the implied volatility at the forward price.
    """

    forward_times: Floats
    forward: Floats
    times: Floats
    average: Floats


def for_european(market: GeneralMarket, maturity: float) -> GeneralMarket:
    """The market as the formulas take it: without known dividends, and futures as a yield."""
    option = Option(kind="call", strike=market.spot, maturity=maturity, exercise="european")
    return checked_market(option, replace(market, dividends=()))[0]


def forward_price(market: GeneralMarket, maturity: float) -> float:
    constant = averaged(for_european(market, maturity), maturity)
    return market.spot * math.exp((constant.rate - constant.dividend_yield) * maturity)


def implied_volatilities(market: GeneralMarket, maturity: float, strikes: ArrayLike) -> Floats:
    """From the option that is out of the money; NaN where its price is too small to tell one."""
    market, forward = for_european(market, maturity), forward_price(market, maturity)
    listed, model = np.atleast_1d(np.asarray(strikes, dtype=float)), market.volatility
    found = np.full(listed.size, np.nan)
    if isinstance(model, Heston):
        with suppress(PricingError):
            return heston.smile(model, maturity, listed / forward, market.jumps)
        return found
    constant = replace(averaged(market, maturity), jumps=None)
    if not (market.jumps or volatility_model(model).price_exponent):
        return np.full(listed.size, constant.volatility)
    for place, strike in enumerate(listed):
        with suppress(PricingError):
            kind = "put" if strike < forward else "call"
            option = Option(kind=kind, strike=strike, maturity=maturity, exercise="european")
            found[place] = implied_volatility(option, constant, price(option, market).value)
    return found


def smiles(option: Option, market: GeneralMarket) -> Smiles:
    """The model's own smiles, without jumps: at the option's maturity, a shorter and a longer."""
    _require_time(option)
    market, maturity = replace(market, jumps=None), option.maturity
    reach = min(max(1.5 * average_volatility(market, maturity) * math.sqrt(maturity), 0.02), 0.7)
    low = max(min(market.spot / math.exp(reach), option.strike), MIN_AMOUNT)
    high = min(max(market.spot * math.exp(reach), option.strike), MAX_AMOUNT)
    strikes = np.union1d(np.geomspace(low, high, _STRIKES), [option.strike])
    maturities = [min(each * maturity, MAX_MATURITY) for each in _MULTIPLES]
    found = {each: implied_volatilities(market, each, strikes) for each in maturities}
    if np.isnan(found[maturity]).all():
        raise NotApplicable("At no strike does the European price tell a volatility.")
    model = volatility_model(market.volatility)
    local = model.forward(strikes, np.zeros(1)) if model.price_exponent else None
    return Smiles(strikes, found, local)


def term_structure(option: Option, market: GeneralMarket, name: str) -> TermStructure:
    """Of the "rate", the "dividend_yield" or the "volatility", up to beyond the maturity."""
    _require_time(option)
    market, model, maturity = replace(market, jumps=None), getattr(market, name), option.maturity
    if isinstance(model, VolatilityModel):
        return _of_model(market, model, maturity)
    last = model.times[-1] if isinstance(model, Curve) else 0.0
    horizon = min(max(last, 1.1 * maturity), 4 * maturity)
    knots = [each for each in curves.knots(model) if each < horizon]
    ends = np.array([*knots, horizon])
    times = np.union1d(np.linspace(0, horizon, _CURVE_TIMES)[1:], [*knots, maturity])
    power = 2 if name == "volatility" else 1
    return TermStructure(
        np.append(0.0, np.repeat(ends, 2)[:-1]),
        np.repeat(curves.values_at(model, ends), 2),
        np.append(0.0, times),
        np.append(
            curves.value_today(model),
            (curves.integrals(model, times, power) / times) ** (1 / power),
        ),
    )


def _of_model(market: GeneralMarket, model: VolatilityModel, maturity: float) -> TermStructure:
    """The forward volatility is CEV's at the forward price, or the root of Heston's mean."""
    horizon = min(2 * maturity, MAX_MATURITY)
    times = np.union1d(horizon * np.linspace(0.05, 1, _MATURITIES) ** 2, [maturity])
    forwards = np.array([forward_price(market, each) for each in times])
    average = [implied_volatilities(market, *each)[0] for each in zip(times, forwards, strict=True)]
    return TermStructure(times, model.forward(forwards, times), times, np.array(average))


def _require_time(option: Option) -> None:
    if option.maturity < SAME_TIME:
        raise NotApplicable("No time is left, so nothing can move.")
