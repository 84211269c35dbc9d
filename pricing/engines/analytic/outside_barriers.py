"""European options on two assets whose barriers are all on the first, and always monitored.

Given its end y, the path of ln S₁ is a Brownian bridge, independent of where the second price ends.
So the integrand of `two_assets.py` is multiplied by the bridge's probability of staying between the
levels a < 0 < b. With all three in standard deviations from the spot, and w = b − a, that is

    Σ e^(−2kw(kw − y)) − e^(−2(a + kw)(a + kw − y))    over all whole k

For one level, and a call or put on the second asset, the integral is the formula of Heynen and Kat
(1994). Rebates depend on the first asset alone, and have the closed forms of `barriers.py`.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.analytic import barriers
from pricing.markets import Market, MultiMarket
from pricing.numerics.arrays import Floats
from pricing.problem.asset_barriers import lasting_levels, on_asset
from pricing.problem.monitoring import knocks_in

# Fewer than e^−70 of the paths stay in a corridor narrower than this many standard deviations.
_NARROWEST = 0.25
# Images further away than this many are as negligible.
_FURTHEST_IMAGE = 6.0


class Bridge(NamedTuple):
    """The module's levels a and b, and the `mean` of y, so that y = z + mean."""

    lower: float
    upper: float
    mean: float
    knocks_in: bool

    @property
    def edges(self) -> list[float]:
        """The z at which the first price ends on a level."""
        return [each - self.mean for each in (self.lower, self.upper) if math.isfinite(each)]

    def in_force(self, z: Floats) -> Floats:
        """The probability that the option pays its payoff, given z."""
        a, b, width = self.lower, self.upper, self.upper - self.lower
        inside = (z + self.mean > a) & (z + self.mean < b) & (width > _NARROWEST)
        y, staying = z[inside] + self.mean, np.zeros(z.shape)
        if math.isinf(width):
            level = a if math.isfinite(a) else b
            staying[inside] = -np.expm1(-2 * level * (level - y))
        elif width > _NARROWEST:
            count = math.ceil(_FURTHEST_IMAGE / width) + 1
            shifts = width * np.arange(-count, count + 1)[:, None]
            images = np.exp(-2 * shifts * (shifts - y))
            images -= np.exp(-2 * (a + shifts) * (a + shifts - y))
            staying[inside] = np.maximum(images.sum(axis=0), 0.0)
        return 1 - staying if self.knocks_in else staying


def bridge_of(option: Rainbow, market: MultiMarket, asset: int) -> Bridge:
    deviation = market.volatilities[asset] * math.sqrt(option.maturity)
    with np.errstate(divide="ignore"):
        lower, upper = np.log(np.divide(lasting_levels(option, asset), market.spots[asset]))
    mean = float(market.log_drifts[asset]) * option.maturity
    return Bridge(lower / deviation, upper / deviation, mean / deviation, knocks_in(option))


def rebates(option: Rainbow, market: MultiMarket, asset: int) -> float:
    """What the rebates of this asset's barriers are worth."""
    if not any(each.rebate for each in option.barriers):
        return 0.0
    alone = Market(
        spot=market.spots[asset],
        rate=market.rate,
        volatility=market.volatilities[asset],
        dividend_yield=market.yields[asset],
    )
    paying = replace(on_asset(option, asset), strike=1e-12)
    unpaid = replace(paying, barrier=[replace(each, rebate=0) for each in paying.barriers])
    return barriers.value(paying, alone) - barriers.value(unpaid, alone)
