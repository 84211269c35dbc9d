"""`explicit-fd`: forward differences in time on an even grid in log price (Brennan and Schwartz).

With D = σ²/2 and m = r − δ − σ²/2, each value is the discounted sum of three later ones, weighted

    DΔt/Δx² ± mΔt/(2Δx)   and   1 − 2DΔt/Δx²

The scheme is stable only if Δt ≤ Δx²/(2D). The weights are then those of the trinomial tree
with the stretch λ = Δx/(σ√Δt); below λ = 1 the middle one is negative and errors grow.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option, sign
from pricing.engines.base import Estimate
from pricing.engines.trees.vanilla import trinomial
from pricing.engines.trees.vanilla.exercise import (
    exercise_notes,
    exercise_steps,
    other_features,
    root_value,
)
from pricing.engines.trees.vanilla.induction import TINY
from pricing.engines.trees.vanilla.nodes import LARGEST_LOG
from pricing.engines.trees.vanilla.trinomial import DEFAULT_STRETCH, Lattice, step_back
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.jit import kernel

MOST_STEPS = 100_000
# An unstable run is clipped at this many strikes, so that it never overflows.
_LARGEST_VALUE = 1e100


class Profile(NamedTuple):
    """Today's values against ascending spots; `value` is the one at the market's spot."""

    spots: Floats
    values: Floats
    value: float


@kernel
def _march(lattice: Lattice, exercisable: Flags, below: int, above: int) -> Floats:
    """The unit put today. The outermost nodes keep their payoff, being too far out to matter."""
    size = below + above + 1
    later, now, prices = np.empty(size), np.empty(size), np.empty(size)
    for j in range(size):
        prices[j] = math.exp(min(lattice.origin + (j - below) * lattice.gap, LARGEST_LOG))
        later[j] = now[j] = max(1.0 - prices[j], TINY)
    for step in range(lattice.steps - 1, -1, -1):
        strike = 1.0 if exercisable[step] else -math.inf
        step_back(later, now[1:-1], prices[1:-1], strike, lattice)
        if lattice.middle_weight < 0.0:
            for j in range(size):
                now[j] = min(max(now[j], -_LARGEST_VALUE), _LARGEST_VALUE)
        later, now = now, later
    return later


def _solve(lattice: Lattice, allowed: Flags, margin: int = 0) -> Floats:
    """Today's values at the spot, and at `margin` nodes on either side of it."""
    _, _, up, middle, down, steps = lattice
    travel, reach = steps * (up - down) / (up + middle + down), 8 * math.sqrt(steps) + 2
    below, above = (min(int(max(side * travel, 0) + reach), steps) + margin + 1 for side in (-1, 1))
    values = _march(lattice, allowed, below, above)[below - margin : below + margin + 1]
    return np.where(np.abs(values) > 1e50 * TINY, values, 0.0)


def price(option: Option, market: Market, steps: int, spacing: float | None = None) -> Estimate:
    """`spacing` is Δx; by default it follows the steps, at the trinomial tree's stretch."""
    if spacing is None:
        lattice = trinomial.checked_lattice(option, market, steps, DEFAULT_STRETCH)
    else:
        stretch = _stable_stretch(option, market, steps, spacing)
        lattice = trinomial.unit_lattice(option, market, steps, stretch)
    allowed = exercise_steps(option, steps)
    value = root_value(option, market, _solve(lattice, allowed)[0], allowed)
    return Estimate(value, None, steps, exercise_notes(option, steps))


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
    values = _solve(lattice, exercise_steps(option, steps), margin)
    spots = market.spot * np.exp(-sign(option) * lattice.gap * np.arange(-margin, margin + 1))
    values = values * (spots if option.kind == "call" else option.strike)
    order = np.argsort(spots)
    return Profile(spots[order], values[order], float(values[margin]))
