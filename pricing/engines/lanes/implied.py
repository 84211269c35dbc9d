"""Close guesses at the implied volatilities of American options without dividends.

This is the secant method of `american/spectral/implied.py`, with a put in each lane. It uses one
coarse level, and each trial starts from the boundary of the trial before.
"""

import math

import numpy as np

from pricing.engines.lanes.boundary_equation import Put, first_guess, solve, unit_put
from pricing.engines.lanes.collocation import Tables, tables
from pricing.engines.lanes.premium import premium
from pricing.engines.lanes.rows import Rows
from pricing.engines.lanes.spectral import LEVELS, scale_of, unit_puts
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    as_lanes,
    filled,
    from_blocks,
    in_blocks,
    where,
)
from pricing.numerics.vector_math import PDF_AT_ZERO, exp, mills_ratio

_MOST_TRIALS = 12
# The search stops after a step below this share of σ. A secant over a shorter step would be mostly
# noise.
_LAST_STEP = 5e-4
# Within this many standard deviations of the boundary, the time value is taken from its limiting
# parabola, which is more accurate there than the coarse level's integral.
_BESIDE = 0.03


@kernel
def _european(put: Put, log_spot: Lanes) -> Lanes:
    rate, dividend_yield, deviation, _ = put
    d2 = (log_spot + rate - dividend_yield) / deviation - 0.5 * deviation
    d1, cash, asset = d2 + deviation, exp(-rate), exp(log_spot - dividend_yield)
    density = cash * PDF_AT_ZERO * exp(-0.5 * d2 * d2)
    cash_tail, asset_tail = density * mills_ratio(abs(d2)), density * mills_ratio(abs(d1))
    owed = where(d1 > 0.0, asset_tail, asset - asset_tail)
    return where(d2 > 0.0, cash_tail, cash - cash_tail) - owed


@kernel
def _search_blocks(terms: Floats, level: Tables, found: Floats) -> None:
    """Find each put's implied σ√T and its vega by the secant method, and write them into `found`.

    The search matches the square root of the time value, which is nearly linear in σ. Inside the
    exercise region the time value is 0 and gives no direction, so there the root is continued below
    0, in proportion to the distance from the boundary.
    """
    puts, results, count = as_lanes(terms), as_lanes(found), level.nodes.size
    depths = as_lanes(np.empty((count, WIDTH)))
    system = as_lanes(np.empty((count + 2, count + 1, WIDTH)))
    for block in range(puts.shape[1]):
        rate, dividend_yield, deviation = puts[0, block], puts[1, block], puts[2, block]
        log_spot, floor, target = puts[3, block], puts[4, block], puts[5, block]
        slope, last_height, step, size = puts[6, block], filled(0.0), filled(0.0), filled(1.0)
        first_guess(unit_put(rate, dividend_yield, deviation), level.nodes, depths)
        for _ in range(_MOST_TRIALS):
            moving = size > _LAST_STEP
            if not any_lane(moving):
                break
            put = unit_put(rate, dividend_yield, deviation)
            solve(put, depths, level, system)
            log_boundary = put.log_level - depths[count - 1]
            distance = (log_spot - log_boundary) / deviation
            value = _european(put, log_spot) + premium(put, log_spot, depths, level.premium_rule)[0]
            height = where(
                distance > _BESIDE,
                math.sqrt(max(value - floor, 0.0)),
                distance * math.sqrt(abs(rate - dividend_yield * exp(log_boundary))),
            )
            secant = (height - last_height) / step
            telling = moving & (abs(step) > 0.0) & (secant > 0.0)
            slope, last_height = where(telling, secant, slope), height
            step = min(max((target - height) / slope, -0.5 * deviation), deviation)
            step = where(moving, step, 0.0)
            for i in range(count):
                depths[i] *= 1.0 + step / deviation
            size, deviation = abs(step) / deviation, deviation + step
        results[0, block], results[1, block] = deviation, 2.0 * target * slope


def volatilities(rows: Rows, quotes: Floats, floors: Floats, vegas: Floats) -> Floats:
    """Improve the rough volatilities in `rows` and their `vegas`, and return a row of each."""
    scale, root, level = scale_of(rows), np.sqrt(rows.maturity), LEVELS[1]
    target = np.sqrt((quotes - floors) / scale)
    slope = vegas / (2 * target * scale * root)
    slope = np.where(slope > 0, slope, 1.0)
    terms = in_blocks(np.array([*unit_puts(rows, False)[:4], floors / scale, target, slope]))
    found = np.empty((2, *terms.shape[1:]))
    _search_blocks(terms, tables(level, level.nodes, False), found)
    deviation, vega = from_blocks(found, rows.size)
    return np.array([deviation / root, vega * scale * root])
