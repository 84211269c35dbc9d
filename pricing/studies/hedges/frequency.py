"""The writer's risk against the number of trades."""

from typing import Any, NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.monte_carlo.sampling_error import sampling_error
from pricing.errors import NotApplicable
from pricing.hedging.simulation import Hedge, Sale, hedges
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats

# Each count's trades are among the next one's, so that one solve of the grid serves them all.
COUNTS = (1, 2, 4, 8, 16, 32, 64, 128, 256)
# The order is fitted from this count on, and its error comes from so many groups of paths.
FITTED_FROM, _GROUPS = 16, 20
EXERCISED_TODAY = (
    "The holder exercises today, which takes the whole premium and leaves nothing to hedge. "
    "Move S out of the exercise region, or let the holder never exercise early."
)


class Frequencies(NamedTuple):
    """A hedge for each of `COUNTS`, all on the same paths. The spread falls like 1/N^`order`."""

    sale: Sale
    hedges: list[Hedge]
    order: float
    order_error: float

    @property
    def misses(self) -> Floats:
        """The root mean square of each hedge's profit, which counts a sure loss as well as risk."""
        return np.array([np.sqrt(np.mean(each.profit**2)) for each in self.hedges])

    @property
    def best(self) -> int:
        """The count of trades with the smallest miss."""
        return COUNTS[int(self.misses.argmin())]


def require_risk(hedge: Hedge) -> None:
    """Refuse a hedge that ends alike on every path, as there is then no spread to show."""
    if not hedge.ended.any():
        raise NotApplicable(EXERCISED_TODAY)
    if hedge.spread <= 1e-10 * (hedge.premium.value + abs(hedge.mean)) + 1e-30:
        raise NotApplicable("Every path ends with the same profit, so there is no spread to show.")


def frequencies(
    option: Option, market: GeneralMarket, *, paths: int = 2_000, seed: int = 0, **assumptions: Any
) -> Frequencies:
    """Hedge the same paths with 1 to 256 trades, and fit how fast the spread falls.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    paths : int
        The number of paths; 40 are taken at least.
    seed : int
        Each seed gives other paths.
    **assumptions
        Those of `simulate_hedge`, from `realized_volatility` on.

    Returns
    -------
    Frequencies
    """
    sale = Sale.of(option, market, **assumptions)
    found = hedges(sale, COUNTS, max(paths, 2 * _GROUPS), seed)
    for each in found:
        require_risk(each)
    profits = np.array([each.profit for each in found[COUNTS.index(FITTED_FROM) :]])
    groups = np.array([_order(each) for each in np.array_split(profits, _GROUPS, axis=1)])
    return Frequencies(sale, found, _order(profits), sampling_error(groups))


def _order(profits: Floats) -> float:
    """From a row of profits for each of the last counts."""
    spreads = np.maximum(profits.std(axis=1), 1e-300)
    return -float(np.polyfit(np.log(COUNTS[-len(profits) :]), np.log(spreads), 1)[0])
