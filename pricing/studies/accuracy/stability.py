"""The explicit scheme on both sides of its stability limit, Δt = Δx²/σ².

With `ratio` = Δt over that limit, the scheme is the trinomial tree with the stretch λ = 1/√ratio,
and its middle weight is 1 − ratio.
"""

from typing import NamedTuple

from pricing.contracts import Option
from pricing.engines.selection import checked_market
from pricing.engines.trees.vanilla.exercise import other_features
from pricing.engines.trees.vanilla.explicit_fd import Profile, profile
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, is_constant
from pricing.valuation.prices import price


class ExplicitGrid(NamedTuple):
    ratio: float
    profile: Profile


class Stability(NamedTuple):
    """Two grids, the unstable one's `middle_weight`, and the stable one's `tree` and `stretch`."""

    stable: ExplicitGrid
    unstable: ExplicitGrid
    middle_weight: float
    tree: float
    stretch: float


def both_sides(option: Option, market: GeneralMarket, steps: int, ratio: float) -> Stability:
    """The grid with this `ratio`, and one about as far from the limit on its other side."""
    market = checked_market(option, market)[0]
    if not is_constant(market):
        features = " or ".join(other_features(option, market))
        raise NotApplicable(f"The explicit scheme does not handle {features}.")
    if ratio > 1:
        ratios = max(2 - ratio, 0.5), ratio
    else:
        ratios = ratio, max(float(f"{1 / ratio:.4g}"), 1.001)
    stable, unstable = (ExplicitGrid(r, profile(option, market, steps, r**-0.5)) for r in ratios)
    stretch = stable.ratio**-0.5
    tree = price(option, market, "trinomial", steps, stretch=stretch).value
    return Stability(stable, unstable, 1 - unstable.ratio, tree, stretch)
