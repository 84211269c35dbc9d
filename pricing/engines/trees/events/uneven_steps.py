"""The trinomial tree with curves: steps of equal variance, and so of unequal length.

The nodes stay λ√v apart, where v is a step's variance, so the tree recombines. Each step takes its
own drift m and discount from the curves, with Kamrad and Ritchken's probabilities:

    p_up, p_down = (v/gap² ± m/gap)/2,   p_middle = 1 − v/gap²

These hold for any smaller variance too. So a step is cut at each date of the contract, and where
little or no volatility would make it long. Drift that valid probabilities cannot carry moves the
whole layer.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing import curves
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.numerics.records import Records, zeroed
from pricing.problem.step_dates import LONGEST_STEP
from pricing.problem.timeline import Timeline

# A step that ends this close to a date, in shares of its own length, ends on it.
_ON_DATE = 1e-6


class Step(NamedTuple):
    """A layer of the tree, and the step that leads on from it."""

    time: float
    # The log price of node 0, less the root's.
    fall: float
    # The first node that matters, and the last if the tree has one root.
    low: int
    high: int
    # The discounted probabilities of the three branches.
    down: float
    middle: float
    up: float


EVEN_STEPS = zeroed(Step, 0)


def gap_of(timeline: Timeline, steps: int, stretch: float) -> float:
    return stretch * math.sqrt(timeline.variance / steps)


def uneven_steps(
    timeline: Timeline, market: GeneralMarket, steps: int, stretch: float
) -> Records[Step]:
    """A record for each layer: `steps` + 1 of them, and more if steps are cut."""
    periods, gap = timeline.periods, gap_of(timeline, steps, stretch)
    ends = np.append(0.0, periods["end"])
    totals = np.append(0.0, np.cumsum(periods["volatility"] ** 2 * np.diff(ends)))
    times = _layer_times(timeline, np.interp(np.linspace(0, totals[-1], steps + 1), totals, ends))
    variances = np.diff(np.interp(times, ends, totals))
    interest = np.diff(curves.integrals(market.rate, times))
    drifts = interest - np.diff(curves.integrals(market.dividend_yield, times)) - variances / 2
    moving = np.minimum(variances / gap**2, 1.0)
    skew = np.clip(drifts / gap, -moving, moving)
    down, middle, up = (moving - skew) / 2, 1 - moving, (moving + skew) / 2
    layers = zeroed(Step, len(times))
    layers["time"] = times
    layers["fall"][1:] = np.cumsum(drifts - (skew + 1) * gap)
    for name, probabilities in (("down", down), ("middle", middle), ("up", up)):
        layers[name][:-1] = np.exp(-interest) * probabilities
    # Keep the nodes within 8 standard deviations of the mean path, under the risk-neutral measure
    # or the share's.
    rise, index = math.exp(gap), np.arange(len(times))
    in_money = np.append(0.0, np.cumsum(1 + skew))
    in_shares = np.cumsum((middle + 2 * up * rise) / (down / rise + middle + up * rise))
    reach = 8 * np.sqrt(index) + 2
    layers["low"] = np.maximum(in_money - reach, 0)
    layers["high"] = np.minimum(np.append(0.0, in_shares) + reach, 2 * index)
    return layers


def _layer_times(timeline: Timeline, equal: Floats) -> Floats:
    """Return the layers' times, given those that cut the variance into `equal` parts.

    The contract's dates are added, and any step that is too long is divided.
    """
    maturity, lengths = timeline.maturity, np.diff(equal)
    dates = np.array([0.0, *(each.end for each in timeline.rows if each.end not in timeline.knots)])
    inner = equal[1:-1]
    later = np.clip(np.searchsorted(dates, inner), 1, len(dates) - 1)
    distance = np.minimum(dates[later] - inner, inner - dates[later - 1])
    times = np.union1d(dates, inner[distance > _ON_DATE * np.minimum(lengths[:-1], lengths[1:])])
    parts = np.ceil(np.diff(times) * (len(lengths) / maturity / LONGEST_STEP))
    return np.interp(np.arange(parts.sum() + 1), np.append(0.0, np.cumsum(parts)), times)
