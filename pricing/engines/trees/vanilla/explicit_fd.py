"""`explicit-fd`: forward differences in time on an even grid in log price (Brennan and Schwartz).

With D = σ²/2 and m = r − δ − σ²/2, each value is the discounted sum of three later ones, weighted

    DΔt/Δx² ± mΔt/(2Δx)   and   1 − 2DΔt/Δx²

The scheme is stable only if Δt ≤ Δx²/(2D). The weights are then those of the trinomial tree
with the stretch λ = Δx/(σ√Δt); below λ = 1 the middle one is negative and errors grow. So the
scheme runs on that tree's kernel.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.base import Estimate
from pricing.engines.trees.vanilla import trinomial
from pricing.engines.trees.vanilla.exercise import exercise_steps, other_features
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Floats

MOST_STEPS = 100_000


class Profile(NamedTuple):
    """Today's values against ascending spots; `value` is the one at the market's spot."""

    spots: Floats
    values: Floats
    value: float


def price(option: Option, market: Market, steps: int, spacing: float | None = None) -> Estimate:
    """`spacing` is Δx; by default it follows the steps, at the trinomial tree's stretch."""
    if spacing is None:
        return trinomial.price(option, market, steps)
    stretch = _stable_stretch(option, market, steps, spacing)
    lattice = trinomial.unit_lattice(option, market, steps, stretch)
    return trinomial.price_on(option, market, lattice)


def _stable_stretch(option: Option, market: Market, steps: int, spacing: float) -> float:
    narrowest = market.volatility * math.sqrt(option.maturity / steps)
    widest = trinomial.widest_gap(market)
    if spacing > widest:
        raise NotApplicable(
            f"With spacing {spacing:g} the drift outruns the diffusion, and a weight is negative. "
            f"It works with a spacing up to {0.999 * widest:.4g}."
        )
    if spacing < narrowest * (1 - 1e-12):
        needed = math.ceil(option.maturity * (market.volatility / spacing) ** 2)
        raise NotApplicable(
            f"With {steps:,} steps and spacing {spacing:g} the explicit scheme is unstable: it "
            f"needs Δt ≤ Δx²/σ². It works from {needed:,} steps, or with a spacing from "
            f"{1.001 * narrowest:.4g}; 'crank-nicolson' is stable on any grid."
        )
    return max(spacing / narrowest, 1.0)


def profile(option: Option, market: Market, steps: int, stretch: float) -> Profile:
    """Today's values within three standard deviations of the spot, stable or not.

    Δx is `stretch` · σ√Δt, so the scheme blows up below a stretch of 1.
    """
    steps = check.whole("steps", steps, 1, MOST_STEPS)
    stretch = check.within("stretch", stretch, 0.1, 10)
    if features := other_features(option, market):
        raise NotApplicable(f"The explicit scheme does not handle {' or '.join(features)}.")
    if market.volatility * math.sqrt(option.maturity) < 1e-12:
        raise NotApplicable("Without volatility or time there is no grid. Give both above 0.")
    lattice = trinomial.checked_lattice(option, market, steps, stretch)
    margin = math.ceil(3 * math.sqrt(steps) / stretch)
    allowed = exercise_steps(option, steps)
    spots, (values, _) = trinomial.around_spot(option, market, lattice, allowed, margin)
    order = np.argsort(spots)
    return Profile(spots[order], values[order], float(values[margin]))
