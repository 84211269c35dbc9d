"""One number for r, δ or σ, whatever its model, and the market with that number changed.

The level is today's value of a curve, CEV's `volatility`, or the root of Heston's `variance`. It
is what rho and vega bump, and what a slider or a sweep moves.
"""

from dataclasses import replace
from typing import Any

from pricing import curves
from pricing.curves import Curve
from pricing.markets import GeneralMarket
from pricing.validation import MAX_RATE, MAX_VOLATILITY
from pricing.volatility_models import CEV, Heston


def level_of(market: GeneralMarket, name: str) -> float:
    """`name` is "spot", "volatility", "rate" or "dividend_yield"."""
    model = getattr(market, name)
    if isinstance(model, CEV):
        return model.volatility
    return model.variance**0.5 if isinstance(model, Heston) else curves.value_today(model)


def at_levels(market: GeneralMarket, **levels: float) -> GeneralMarket:
    """The market with these levels. A curve moves in parallel, but no value passes its limit.

    >>> from pricing import Market
    >>> curve = Curve(times=[1, 2], values=[0.5, 0.125])
    >>> at_levels(Market(spot=100, rate=0, volatility=curve), volatility=0.25).volatility
    Curve(times=(1.0, 2.0), values=(0.25, 0.0))
    """
    moved = {name: _at(getattr(market, name), name, level) for name, level in levels.items()}
    return replace(market, **moved)


def _at(model: object, name: str, level: float) -> Any:
    if isinstance(model, CEV):
        return replace(model, volatility=level)
    if isinstance(model, Heston):
        return replace(model, variance=level**2)
    if not isinstance(model, Curve):
        return level
    if level == (first := model.values[0]):
        return model
    least, most = (0.0, MAX_VOLATILITY) if name == "volatility" else (-MAX_RATE, MAX_RATE)
    return curves.mapped(model, lambda each: min(max(level + (each - first), least), most))
