"""Brownian paths, drawn backwards in time so that only one date is in memory.

This is the Brownian bridge: given W(t), the value at an earlier s is normal with mean W(t)·s/t and
variance s(t − s)/t.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats


def factor_loadings(market: MultiMarket) -> Floats:
    """How the principal components, the strongest first, move each log price in a year."""
    variances, directions = np.linalg.eigh(market.correlations)
    loadings = (directions * np.sqrt(np.maximum(variances, 0.0)))[:, ::-1]
    return np.array(market.volatilities)[:, None] * loadings


def brownian_backwards(
    times: Sequence[float], pairs: int, seed: int, factors: int = 1
) -> Iterator[tuple[float, Floats]]:
    """For ascending positive times, the last first: the time, and a row of W for each factor.

    The factors are independent. The second half of each row holds the first's antithetic variates.
    """
    generator = np.random.default_rng(seed)
    motion, later = np.zeros((factors, pairs)), math.inf
    for time in reversed(times):
        kept, normals = time / later, generator.standard_normal(motion.shape)
        motion, later = kept * motion + math.sqrt(time * (1 - kept)) * normals, time
        yield time, np.concatenate([motion, -motion], axis=1)


def pair_means(samples: Floats) -> Floats:
    """The mean of each path and its antithetic one. Unlike the paths, these are independent."""
    return samples.reshape(2, -1).mean(axis=0)
