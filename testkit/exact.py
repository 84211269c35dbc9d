"""European prices in extended precision, to judge the rounding of the closed forms.

Each is an integral of the payoff against a density, by the tanh-sinh rule in `np.longdouble`, and
shares no code with the library. That type has three more digits than a float on x86, and none on
some other platforms.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing import Jumps, Market, Option

Long = np.longdouble
Longs = NDArray[np.longdouble]

_PI = 4 * np.arctan(Long(1))
_GRID = np.arange(-512, 513, dtype=Long) / 128
_NODES = 1 / (1 + np.exp(-_PI * np.sinh(_GRID)))
_WEIGHTS = _PI * np.cosh(_GRID) * _NODES * _NODES[::-1] / 128
_MOST_JUMPS = 60


def _integral(function: Callable[[Longs], Longs], low: Any, high: Any) -> Any:
    return (high - low) * (function(low + (high - low) * _NODES) @ _WEIGHTS) if low < high else 0


def _normal(x: Longs, mean: Any, variance: Any) -> Longs:
    return np.exp(-((x - mean) ** 2) / (2 * variance)) / np.sqrt(2 * _PI * variance)


def _mean_payoff(
    option: Option, spot: Any, density: Callable[[Longs], Longs], low: Any, high: Any
) -> Any:
    """Over the log returns from `low` to `high`."""
    kink = np.log(option.strike / spot)
    low, high = (max(low, kink), high) if option.kind == "call" else (low, min(high, kink))
    return _integral(lambda x: np.abs(spot * np.exp(x) - option.strike) * density(x), low, high)


def _lognormal(option: Option, spot: Any, mean: Any, variance: Any) -> Any:
    low, high = mean - 11 * np.sqrt(variance), mean + variance + 11 * np.sqrt(variance)
    return _mean_payoff(option, spot, lambda x: _normal(x, mean, variance), low, high)


def value(option: Option, market: Market) -> float:
    """With jumps, or with one `Barrier` that is monitored continuously, or with neither."""
    spot, rate, time = Long(market.spot), Long(market.rate), Long(option.maturity)
    variance = Long(market.volatility) ** 2 * time
    mean = (rate - market.dividend_yield) * time - variance / 2
    jumps = market.jumps or Jumps(intensity=0, mean=0, stdev=0)
    count, spread = jumps.intensity * time, Long(jumps.stdev) ** 2
    mean -= count * np.expm1(jumps.mean + spread / 2)
    plain = np.exp(-count) * sum(
        count**n
        / Long(math.factorial(n))
        * _lognormal(option, spot, mean + n * Long(jumps.mean), variance + n * spread)
        for n in range(_MOST_JUMPS if count else 1)
    )
    if option.barrier is None:
        return float(np.exp(-rate * time) * plain)
    (barrier,) = option.barriers
    # A missing level is put where no path goes.
    far = abs(mean) + variance + 11 * np.sqrt(variance)
    low = np.log(barrier.lower / spot) if barrier.lower else -far
    high = np.log(barrier.upper / spot) if barrier.upper else far
    reach = math.ceil(6 * np.sqrt(variance) / (high - low)) + 1
    shifts = np.arange(-reach, reach + 1)[:, None] * (high - low)

    def surviving(x: Longs) -> Longs:
        """The density, times the probability that a Brownian bridge to x touches no level."""
        own, mirrored = (np.exp(-2 * a * (a - x) / variance) for a in (shifts, shifts + high))
        return _normal(x, mean, variance) * (own - mirrored).sum(axis=0)

    def discounted_hits(shares: Longs) -> Longs:
        """The density of the first passage at these shares of the life, discounted."""
        total = np.zeros_like(shares)
        for level in (low, high):
            distances = abs(level) + 2 * shifts
            drift = mean * (level - mean * shares / 2) / variance - rate * time * shares
            images = distances / shares * _normal(distances, 0, variance * shares)
            total += np.exp(drift) * images.sum(axis=0)
        return total

    alive = _mean_payoff(option, spot, surviving, low, high)
    if barrier.knock == "in":
        rebate = barrier.rebate * _integral(surviving, low, high)
        return float(np.exp(-rate * time) * (plain - alive + rebate))
    return float(np.exp(-rate * time) * alive + barrier.rebate * _integral(discounted_hits, 0, 1))
