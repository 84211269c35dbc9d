"""A plain contract in QuantLib's terms, for the benchmarks and as the tests' oracle.

QuantLib counts whole days. So every contract is given a life of one year, with its rates scaled by
T and its volatility by √T: the price is the same, for any T.
"""

from typing import Any

import QuantLib as ql

from pricing import Market, Option

TODAY = ql.Date(1, 1, 2026)
DAYS = 360
DAY_COUNT = ql.Actual360()
ql.Settings.instance().evaluationDate = TODAY


def date_of(time: float, maturity: float) -> Any:
    days = DAYS * time / maturity
    if abs(days - round(days)) > 1e-9:
        raise ValueError(f"{time} is not a whole number of 360ths of the maturity")
    return TODAY + round(days)


def curve(rate: float, maturity: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate * maturity, DAY_COUNT))


def process(market: Market, maturity: float) -> Any:
    deviation = market.volatility * maturity**0.5
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(market.spot)),
        curve(market.dividend_yield, maturity),
        curve(market.rate, maturity),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(TODAY, ql.NullCalendar(), deviation, DAY_COUNT)
        ),
    )


def exercise(option: Any) -> Any:
    if option.exercise == "american":
        return ql.AmericanExercise(TODAY, TODAY + DAYS)
    if option.exercise == "european":
        return ql.EuropeanExercise(TODAY + DAYS)
    return ql.BermudanExercise([date_of(time, option.maturity) for time in option.exercise])


def payoff(option: Any) -> Any:
    kind = ql.Option.Call if option.kind == "call" else ql.Option.Put
    return ql.PlainVanillaPayoff(kind, option.strike)


def instrument(option: Option, market: Market, engine: Any, *arguments: Any) -> Any:
    """The option with `engine(process, *arguments)` attached."""
    priced = ql.VanillaOption(payoff(option), exercise(option))
    priced.setPricingEngine(engine(process(market, option.maturity), *arguments))
    return priced


def repriced(priced: Any) -> float:
    """The value, computed anew: QuantLib would otherwise answer from memory."""
    priced.recalculate()
    return priced.NPV()


def american_value(option: Option, market: Market) -> float:
    """An American price by QuantLib's fixed-point engine with its high-precision scheme."""
    scheme = ql.QdFpAmericanEngine.highPrecisionScheme()
    return instrument(option, market, ql.QdFpAmericanEngine, scheme).NPV()
