"""The market as engines see it: with only what can affect the option at hand."""

from dataclasses import replace
from typing import TypeVar

from pricing import curves
from pricing.contracts import Option
from pricing.markets import GeneralMarket, is_constant
from pricing.validation import SAME_TIME
from pricing.volatility_models import volatility_model

OneAssetT = TypeVar("OneAssetT", bound=GeneralMarket)


def relevant_market(option: Option, market: OneAssetT) -> tuple[OneAssetT, tuple[str, ...]]:
    """The market without jumps or dividends that change nothing, and notes on what was dropped.

    The dividends that remain are in order of time. A futures price has no drift, so it becomes
    a share whose yield equals the rate (Black, 1976). A curve keeps only its steps within the
    option's life, and a curve or a model that cannot move in that time becomes a number.
    """
    if market.underlying == "futures":
        market = replace(market, dividend_yield=market.rate, underlying="spot")
    if not is_constant(market):
        market = _simplest_models(market, option.maturity)
    jumps = market.jumps
    if jumps is not None and 0 in (jumps.intensity, jumps.typical_size, option.maturity):
        market = replace(market, jumps=None)
    if not market.dividends:
        return market, ()
    maturity = option.maturity
    in_life = [each for each in market.dividends if 0 < each.time <= maturity * (1 + SAME_TIME)]
    paying = [
        replace(each, time=maturity) if each.time >= maturity * (1 - SAME_TIME) else each
        for each in sorted(in_life, key=lambda each: each.time)
        if each.cash or each.fraction
    ]
    ignored = len(market.dividends) - len(in_life)
    counted = "1 dividend is" if ignored == 1 else f"{ignored} dividends are"
    note = f"{counted} ignored: only those after today and up to the maturity count."
    return replace(market, dividends=paying), (note,) if ignored else ()


def _simplest_models(market: OneAssetT, maturity: float) -> OneAssetT:
    return replace(
        market,
        rate=curves.until(market.rate, maturity),
        dividend_yield=curves.until(market.dividend_yield, maturity),
        volatility=volatility_model(market.volatility).simplest(market.spot, maturity),
    )
