"""CEV on the grid: a variance for each node, and a mesh that reaches a price of 0.

The timeline's σ is that at today's spot. With escrowed or forward dividends the volatility follows
scale·X, the part of the price that moves at random.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.problem.timeline import Timeline

# Where σ²T is this large the value is a straight line, and more would only add rounding.
_MOST_VARIANCE = 1e7
# Below the price at which the value is this close to a straight line, nodes are evenly spaced.
_NEARLY_STRAIGHT = 1e-6


class LocalVariance(NamedTuple):
    """At node i, σ² is the period's times ratios[i]·(scale/spot)^power, if the price is scale·z."""

    ratios: Floats
    power: float
    spot: float


def local_variance(timeline: Timeline, nodes: Floats) -> LocalVariance:
    power = 2 * timeline.elasticity
    if not power:
        return LocalVariance(np.ones(len(nodes)), 0.0, timeline.spot)
    with np.errstate(divide="ignore", over="ignore"):
        ratios = np.minimum(nodes**power, _MOST_VARIANCE / timeline.variance)
    return LocalVariance(ratios, power, timeline.spot)


@kernel
def scaling(local: LocalVariance, scale: float) -> float:
    """Return the factor (scale/spot)^power of the local variance, which all nodes share."""
    return (scale / local.spot) ** local.power if local.power else 1.0


def even_spacing_below(timeline: Timeline, lowest_mark: float) -> float:
    """The z below which the nodes go evenly to 0, given the lowest ln z at which anything happens.

    Near 0 the value is a straight line plus a multiple of z^(1 − 2β).
    """
    return math.exp(lowest_mark) * _NEARLY_STRAIGHT ** (1 / (1 - 2 * timeline.elasticity))


def highest_rise(timeline: Timeline, tail: float) -> float:
    """How far the log price rises from its forward with a probability of e^−tail.

    The price to the power −β moves as a Brownian motion does, at the volatility of the forward.
    """
    power, log_forward, variance = -timeline.elasticity, 0.0, 0.0
    for period in timeline.rows:
        length = period.end - period.start
        growth = (period.rate - period.dividend_yield) * length
        share = math.log(period.scale * timeline.lognormal_spot / timeline.spot)
        lowest = share + log_forward + min(growth, 0.0)
        variance += period.volatility**2 * length * math.exp(min(-2 * power * lowest, 100.0))
        kept = period.keep - period.drop / timeline.spot * math.exp(-max(lowest, -100.0))
        log_forward += growth + math.log(max(kept, 1e-3))
    return math.log1p(power * (math.sqrt(2 * tail * variance) + variance / 2)) / power
