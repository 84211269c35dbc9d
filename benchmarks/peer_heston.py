"""Heston's and Bates's models in QuantLib's terms. As in `peer.py`, every life becomes one year."""

from typing import Any

import QuantLib as ql

from benchmarks import peer
from pricing import Heston, Option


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
    return _instrument(option, ql.FdHestonVanillaEngine(heston, paid, steps, prices, variances))
