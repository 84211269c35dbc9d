"""Brownian paths, drawn backwards in time so that only one date is in memory.

Given W(t), the value at an earlier s is normal with mean W(t)·s/t and variance s(t − s)/t.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pricing.contracts import Option, Rainbow, exercise_dates
from pricing.errors import InvalidInput
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats


def factor_loadings(market: MultiMarket) -> Floats:
    """How independent factors, the strongest first, move each log price in a year."""
    variances, directions = np.linalg.eigh(market.correlations)
    loadings = (directions * np.sqrt(np.maximum(variances, 0.0)))[:, ::-1]
    return np.array(market.volatilities)[:, None] * loadings


def brownian_backwards(
    times: Sequence[float], pairs: int, seed: int, factors: int = 1
) -> Iterator[tuple[float, Floats]]:
    """For ascending positive times, the last first: the time, and a row of W for each factor.

    The factors are independent. The second half of each row mirrors the first.
    """
    generator = np.random.default_rng(seed)
    motion, later = np.zeros((factors, pairs)), math.inf
    for time in reversed(times):
        kept = time / later
        motion = kept * motion + math.sqrt(time * (1 - kept)) * generator.standard_normal(
            motion.shape
        )
        later = time
        yield time, np.concatenate([motion, -motion], axis=1)


def exercise_times(option: Option | Rainbow, steps: int, early: bool) -> list[float]:
    """The dates to simulate: the maturity alone, unless `early` exercise can pay."""
    if not early:
        return [option.maturity]
    if option.style == "american":
        return np.linspace(0, option.maturity, steps + 1)[1:].tolist()
    return [time for time in exercise_dates(option) if time > 0]


def antithetic_pairs(paths: float, dates: int, most_draws: float) -> tuple[int, list[str]]:
    """How many pairs hold these paths, and a note if that adds one."""
    if paths * dates > most_draws:
        raise InvalidInput(
            f"paths must be at most {int(most_draws / dates):,} with {dates:,} exercise dates, "
            f"not {int(paths):,}."
        )
    pairs = math.ceil(paths / 2)
    note = f"Paths moved up to {2 * pairs:,}: they come in mirrored pairs."
    return pairs, [note] if paths % 2 else []
