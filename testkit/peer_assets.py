"""An option on two assets in QuantLib's terms, with the time scaled as in `peer.py`."""

from typing import Any

import QuantLib as ql

from pricing import Market, MultiMarket, Rainbow
from testkit import peer


def instrument(option: Rainbow, market: MultiMarket, engine: Any, *arguments: Any) -> Any:
    """The option with `engine(first process, second process, ρ, *arguments)` attached."""
    plain = peer.payoff(option)
    if option.payoff == "basket":
        payoff = ql.AverageBasketPayoff(plain, ql.Array(list(option.weights or (0.5, 0.5))))
    else:
        kinds = {
            "maximum": ql.MaxBasketPayoff,
            "minimum": ql.MinBasketPayoff,
            "spread": ql.SpreadBasketPayoff,
        }
        payoff = kinds[option.payoff](plain)
    processes = [
        peer.process(
            Market(spot=spot, rate=market.rate, volatility=sigma, dividend_yield=paid),
            option.maturity,
        )
        for spot, sigma, paid in zip(market.spots, market.volatilities, market.yields, strict=True)
    ]
    priced = ql.BasketOption(payoff, peer.exercise(option))
    priced.setPricingEngine(engine(*processes, float(market.correlations[0, 1]), *arguments))
    return priced
