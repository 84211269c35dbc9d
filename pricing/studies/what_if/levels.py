"""One number for r, δ or σ, whatever its model, and the market with that number changed.

The level is today's value of a curve, CEV's `volatility`, or the root of Heston's `variance`. It
is what rho and vega bump, and what a slider or a sweep moves.
"""

from dataclasses import replace
from typing import Any

from pricing import curves
from pricing.markets import GeneralMarket
from pricing.validation import MAX_RATE
from pricing.volatility_models import volatility_model


def level_of(market: GeneralMarket, name: str) -> float:
    """`name` is "spot", "volatility", "rate" or "dividend_yield"."""
    if name == "volatility":
        return volatility_model(market.volatility).level
    return curves.value_today(getattr(market, name))


def at_levels(market: GeneralMarket, **levels: float) -> GeneralMarket:
    """The market with these levels. A curve moves in parallel, but no value passes its limit.

    >>> from pricing import Curve, Market
    >>> curve = Curve(times=[1, 2], values=[0.5, 0.125])
    >>> at_levels(Market(spot=100, rate=0, volatility=curve), volatility=0.25).volatility
    Curve(times=(1.0, 2.0), values=(0.25, 0.0))
    """
    moved = {name: _at(getattr(market, name), name, level) for name, level in levels.items()}
    return replace(market, **moved)


def _at(value: Any, name: str, level: float) -> Any:
    if name == "volatility":
        return volatility_model(value).at_level(level)
    return curves.starting_at(value, level, -MAX_RATE, MAX_RATE)
