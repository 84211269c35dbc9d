"""A market whose r, δ or σ moves, beside the constant one with the same European price.

What then differs is what early exercise and barriers make of the order in which things happen.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pricing.contracts import Option
from pricing.curves import Curve
from pricing.engines.selection import checked_market
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import GeneralMarket, Market
from pricing.numerics.arrays import Floats
from pricing.problem.averages import averaged
from pricing.results import Result
from pricing.studies.models.smiles import forward_price
from pricing.studies.what_if import sweeps, variants
from pricing.valuation.greeks import greeks
from pricing.valuation.implied import implied_volatility
from pricing.valuation.prices import price

# A volatility that may be further off than this is not told by the price.
_LARGEST_ERROR = 0.01


class ConstantMarket(NamedTuple):
    """The `market`, how wrong its σ may be, and what that does to a price."""

    market: Market
    volatility_error: float = 0.0
    price_error: float = 0.0


class Gaps(NamedTuple):
    """The value less that in the constant market: of the option, and of the plain European one."""

    spots: Floats
    own: Floats
    european: Floats


def plain_european(option: Option) -> Option:
    return replace(variants.european(option), barrier=None)


def constant_market(option: Option, market: GeneralMarket) -> ConstantMarket:
    """r and δ are the zero rates to maturity, and σ is implied by the plain European option.

    Dividends and jumps stay. With σ a number, that number stays too.
    """
    constant, relevant = averaged(market, option.maturity), checked_market(option, market)[0]
    model, cash = relevant.volatility, any(each.cash for each in relevant.dividends)
    if isinstance(model, float) or (isinstance(model, Curve) and not cash):
        return ConstantMarket(constant)
    # Out of the money the price is all time value, and tells σ best.
    kind = "put" if option.strike < forward_price(market, option.maturity) else "call"
    european = replace(plain_european(option), kind=kind, payoff=None)
    quote = price(european, market)
    with suppress(InvalidInput):
        constant = replace(constant, volatility=implied_volatility(european, constant, quote.value))
        again = price(european, constant)
        missed = (quote.error or 0) + (again.error or 0) + abs(again.value - quote.value)
        vega = abs(greeks(european, constant).vega)
        if missed < min(_LARGEST_ERROR * vega, quote.value):
            return ConstantMarket(constant, missed / vega, missed)
    raise NotApplicable(
        "At this strike the European price tells no volatility, so there is no constant σ to set "
        "beside the model."
    )


def constant_price(option: Option, constant: ConstantMarket) -> Result:
    """The price in the constant market. Its error includes that of the implied σ."""
    result = price(option, constant.market)
    return replace(result, error=(result.error or 0) + constant.price_error)


def gaps(option: Option, market: GeneralMarket, constant: Market) -> Gaps:
    """Over a range of spots, the value in `market` less that in the `constant` one."""
    spots = sweeps.spots_around(option, market, 40, [])
    own, european = (
        sweeps.values_at(each, market, spots) - sweeps.values_at(each, constant, spots)
        for each in (option, plain_european(option))
    )
    return Gaps(spots, own, european)
