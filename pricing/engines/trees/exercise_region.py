"""The discrete exercise boundary of a tree with barriers, dividends, jumps or another payoff.

The tree is widened to a window of log prices around the strike, and each step notes its longest
run of exercised nodes. A run that reaches the edge of the window goes on to 0 or to infinity.
"""

import math

import numpy as np

from pricing.contracts import Option
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.problem.averages import average_volatility, rate_pairs
from pricing.problem.exercise_pieces import boundary_of
from pricing.problem.timeline import Periods
from pricing.results import Boundary

Window = tuple[float, float]

NO_WINDOW = (0.0, 0.0)
NO_REGIONS = np.empty((0, 2))
_WIDEST = 9.0
# A gain this close to the continuation value is rounding, not a reason to exercise.
_TIE = 1e-12


def window_for(option: Option, market: GeneralMarket) -> Window:
    """The log prices between which the boundary is sought."""
    variance = average_volatility(market, option.maturity) ** 2 * option.maturity
    if jumps := market.jumps:
        variance += (1 + jumps.intensity * option.maturity) * jumps.mean_square
    reach = 8 * math.sqrt(variance) + variance + (4 if market.dividends else 0)
    ratios = (math.log(abs(r)) - math.log(abs(q)) for r, q in rate_pairs(market) if r * q > 0)
    reach += max(map(abs, ratios), default=0.0)
    reach, centre = min(reach, _WIDEST), math.log(option.strike)
    other = math.log(market.spot) if option.payoff else centre  # a formula may ignore the strike
    return min(centre, other) - reach, max(centre, other) + reach


@kernel
def note_region(
    gains: Floats, continuation: Floats, lowest: float, gap: float, window: Window, region: Floats
) -> None:
    """Put the ends of the longest run of exercised nodes into `region`, as log prices.

    A `region` with room for several pieces gets every run. Node j has the log price lowest + j·gap.
    """
    first = max(math.floor((window[0] - lowest) / gap), 0)
    last = min(math.ceil((window[1] - lowest) / gap), gains.size - 1)
    least = _TIE * math.exp(0.5 * (window[0] + window[1]))
    longest = run = place = 0
    for j in range(first, last + 1):
        run = run + 1 if gains[j] > continuation[j] * (1.0 + _TIE) + least else 0
        if run == 1 and longest and region.size > 2:
            place, longest = min(place + 2, region.size - 2), 0
        if run > longest:
            longest = run
            region[place] = -math.inf if j - run < first else lowest + (j - run + 1) * gap
            region[place + 1] = math.inf if j == last else lowest + j * gap


def as_boundary(times: Floats, regions: Floats, periods: Periods) -> Boundary:
    """Turn regions in the log of the lognormal variable into share prices, cut at the barriers.

    `periods` holds, for each time, the period that it lies in or ends.
    """
    offsets = periods["offset_end"] * np.exp(periods["rate"] * (times - periods["end"]))
    shares = periods["scale"] * np.exp(regions.T) + offsets
    shares[np.isneginf(regions.T)] = 0.0
    levels = (
        periods[side] * np.exp(periods[f"{side}_growth"] * times) for side in ("lower", "upper")
    )
    return boundary_of(times, np.clip(shares, *levels).T)
