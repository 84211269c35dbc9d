"""Heston's and Bates's models in QuantLib's terms. As in `peer.py`, every life becomes one year."""

from dataclasses import replace
from typing import Any

import QuantLib as ql

from pricing import Heston, Option
from testkit import peer


def model(market: Any, maturity: float) -> Any:
    heston: Heston = market.volatility
    parts = [
        peer.curve(market.rate, maturity),
        peer.curve(market.dividend_yield, maturity),
        ql.QuoteHandle(ql.SimpleQuote(market.spot)),
        heston.variance * maturity,
        heston.reversion * maturity,
        heston.long_run_variance * maturity,
        heston.vol_of_vol * maturity,
        heston.correlation,
    ]
    if not (jumps := market.jumps):
        return ql.HestonModel(ql.HestonProcess(*parts))
    jumping = jumps.intensity * maturity, jumps.mean, jumps.stdev
    return ql.BatesModel(ql.BatesProcess(*parts, *jumping))


def _instrument(option: Option, engine: Any) -> Any:
    priced = ql.VanillaOption(peer.payoff(option), peer.exercise(option))
    priced.setPricingEngine(engine)
    return priced


def fourier(option: Option, market: Any) -> Any:
    """A European option with adaptive quadrature to 1e-13."""
    engine = ql.BatesEngine if market.jumps else ql.AnalyticHestonEngine
    return _instrument(option, engine(model(market, option.maturity), 1e-13, 1_000_000))


def grid(option: Option, market: Any, steps: int, prices: int, variances: int) -> Any:
    """The option on so many time steps, and nodes in the price and in the variance."""
    dates = [peer.date_of(each.time, option.maturity) for each in market.dividends]
    paid = ql.DividendVector(dates, [each.cash for each in market.dividends])
    heston = model(market, option.maturity)
    if not option.barriers:
        return _instrument(option, ql.FdHestonVanillaEngine(heston, paid, steps, prices, variances))
    (barrier,) = option.barriers  # one level, which knocks out
    kind = ql.Barrier.DownOut if barrier.lower else ql.Barrier.UpOut
    level = barrier.lower or barrier.upper
    priced = ql.BarrierOption(
        kind, level, barrier.rebate, peer.payoff(option), peer.exercise(option)
    )
    priced.setPricingEngine(ql.FdHestonBarrierEngine(heston, paid, steps, prices, variances))
    return priced


def extrapolated(option: Option, market: Any, steps: int, prices: int, variances: int) -> float:
    """The limit of `grid`, whose error is of first order in time and of second in the nodes.

    Without barriers and dividends, the European option serves as a control variate.
    """

    def limit(contract: Option) -> float:
        base = grid(contract, market, steps, prices, variances).NPV()
        longer = grid(contract, market, 2 * steps, prices, variances).NPV()
        coarser = grid(contract, market, steps, prices // 2, variances // 2).NPV()
        return 2 * longer - base + (base - coarser) / 3

    if option.barriers or market.dividends:
        return limit(option)
    european = replace(option, exercise="european")
    return limit(option) - limit(european) + fourier(european, market).NPV()
