"""Paths of the log price and the variance, by Andersen's (2008) quadratic-exponential scheme.

Each step draws the next variance from a law with its exact mean and spread: a squared normal, or
near 0 a point mass and an exponential. The part of the price's noise that the variance shares is
read off that draw, in a form that does not divide by a small ξ.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.jump_laws import mean_return
from pricing.markets import Jumps
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.numerics.normal import cdf

# The longest step is this times the least of one year, the life, 1/ξ² and 4/κ.
_LONGEST_STEP = 0.07
# The next variance is drawn as an exponential if its own variance over its squared mean is above
# this.
_SWITCH = 1.5


class Process(NamedTuple):
    """dv = (pull − reversion·v)dt + ξ√v dW, where the reversion may be negative."""

    variance: float
    pull: float
    reversion: float
    vol_of_vol: float
    correlation: float


class Paths(NamedTuple):
    """ln(S/F) and v, with a row for each date. The second half of a row is antithetic."""

    logs: NDArray[np.float32]
    variances: NDArray[np.float32]


def step_counts(process: Process, times: Sequence[float]) -> list[int]:
    """Count the steps from each date to the next.

    The counts are powers of two, so that a bumped input rarely changes them.
    """
    pace = max(1, 1 / times[-1], process.vol_of_vol**2, abs(process.reversion) / 4) / _LONGEST_STEP
    needed = [max(pace * (end - start), 1.0) for start, end in pairwise([0.0, *times])]
    return [2 ** math.ceil(math.log2(each)) for each in needed]


def simulate(
    process: Process, jumps: Jumps | None, times: Sequence[float], pairs: int, seed: int
) -> Paths:
    """The paths at these ascending, positive times."""
    generator = np.random.default_rng(seed)
    logs, variances = np.zeros(2 * pairs), np.full(2 * pairs, process.variance)
    paths = Paths(*np.empty((2, len(times), 2 * pairs), np.float32))
    lengths = np.diff(times, prepend=0.0).tolist()
    for date, (length, steps) in enumerate(zip(lengths, step_counts(process, times), strict=True)):
        for _ in range(steps):
            _step(process, length / steps, generator.standard_normal((2, pairs)), logs, variances)
        if jumps:
            counts = _poisson(jumps.intensity * length, generator.random(pairs))
            spread = jumps.stdev * np.sqrt(counts) * generator.standard_normal(pairs)
            shift = jumps.mean * counts - mean_return(jumps) * length
            logs += np.concatenate([shift + spread, shift - spread])
        paths.logs[date], paths.variances[date] = np.clip(logs, -700, 700), variances
    return paths


def _poisson(mean: float, uniforms: Floats) -> Floats:
    """Draw Poisson counts by inversion, so that a slightly different mean changes few of them."""
    from scipy.special import pdtr  # slow to import

    cumulative = pdtr(np.arange(int(mean + 9 * math.sqrt(mean)) + 20), mean)
    return np.searchsorted(cumulative, uniforms).astype(float)


@kernel
def _exponential(mean: float, ratio: float, normal: float) -> float:
    positive = 2.0 / (ratio + 1.0)
    return mean / positive * max(math.log(positive / cdf(-normal)), 0.0)


@vector_kernel
def _step(process: Process, time: float, normals: Floats, logs: Floats, variances: Floats) -> None:
    _, pull, reversion, vol_of_vol, correlation = process
    xi, decay, pairs = max(vol_of_vol, 1e-9), reversion * time, normals.shape[1]
    kept = math.exp(-decay)
    memory = -math.expm1(-decay) / reversion if abs(decay) > 1e-7 else time
    pulled = pull * ((time - memory) / reversion if abs(decay) > 1e-7 else 0.5 * time * time)
    for path in range(2 * pairs):
        pair, side = (path, 1.0) if path < pairs else (path - pairs, -1.0)
        variance, normal = variances[path], side * normals[0, pair]
        mean = variance * kept + pull * memory
        surprise = 0.0
        if mean > 1e-100:
            ratio = xi * xi * memory * (variance * kept + 0.5 * pull * memory) / (mean * mean)
            if ratio <= _SWITCH:
                inverse = 2.0 / ratio
                square = inverse - 1.0 + math.sqrt(inverse * (inverse - 1.0))
                moved = normal * (2.0 * math.sqrt(square) + normal) - 1.0
                surprise = mean / (1.0 + square) * moved
            else:
                surprise = _exponential(mean, ratio, normal) - mean
        total = max(variance * memory + pulled + 0.5 * time * surprise, 0.0)
        own = math.sqrt((1.0 - correlation**2) * total) * side * normals[1, pair]
        logs[path] += correlation * (1.0 + 0.5 * decay) * surprise / xi + own - 0.5 * total
        variances[path] = min(max(mean + surprise, 0.0), 1e12)
