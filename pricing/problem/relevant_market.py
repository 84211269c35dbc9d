"""The market as engines see it: with only what can affect the option at hand."""

from dataclasses import replace

from pricing.contracts import Option
from pricing.markets import Market
from pricing.validation import SAME_TIME


def relevant_market(option: Option, market: Market) -> tuple[Market, tuple[str, ...]]:
    """The market without jumps or dividends that change nothing, and notes on what was dropped.

    The dividends that remain are in order of time. A futures price has no drift, so it becomes
    a share whose yield equals the rate (Black, 1976).
    """
    if market.underlying == "futures":
        market = replace(market, dividend_yield=market.rate, underlying="spot")
    jumps = market.jumps
    if jumps is not None and 0 in (jumps.intensity, abs(jumps.mean) + jumps.stdev, option.maturity):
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
