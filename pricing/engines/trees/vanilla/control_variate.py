"""`control-variate` (Hull and White, 1988): American tree − European tree + Black–Scholes.

The tree's error on the European option is known, and is taken to be its error on the American one.
"""

from pricing.contracts import Option, payoff_today, with_style
from pricing.engines.analytic.black_scholes import european_greeks, european_value
from pricing.engines.base import Estimate
from pricing.engines.trees.vanilla import binomial
from pricing.engines.trees.vanilla.moves import crr
from pricing.markets import Market


def price(option: Option, market: Market, steps: int) -> Estimate:
    tree = binomial.price(crr, option, market, steps)
    floor = payoff_today(option, market.spot)
    if floor and tree.value == floor:  # exercised at the root, where the tree makes no error
        return tree
    control = binomial.price(crr, with_style(option, "european"), market, steps).value
    return tree._replace(value=max(tree.value - control + european_value(option, market), floor))


def smooth_price(option: Option, market: Market, steps: int) -> Estimate:
    tree, control = (
        binomial.smooth_price(crr, each, market, steps).value
        for each in (option, with_style(option, "european"))
    )
    return Estimate(tree - control + european_value(option, market))


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    tree = binomial.greeks(crr, option, market, steps)
    control = binomial.greeks(crr, with_style(option, "european"), market, steps)
    exact = european_greeks(option, market)
    return {name: tree[name] - control[name] + exact[name] for name in tree}
