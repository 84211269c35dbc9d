"""The volatilities at which rows are worth their quotes, all searched at once.

The search takes secant steps within a bracket. It works on the square root of the price above its
floor, which is close to a line in σ even where the spot is about to leave the exercise region.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pricing.engines.lanes.rows import Rows
from pricing.numerics.arrays import Floats
from pricing.validation import MAX_VOLATILITY

_MOST_ITERATIONS = 100
# One last step follows a miss below so many errors or this share of the tolerance.
_ERRORS_AWAY, _CLOSE_ENOUGH = 3.0, 1e-3
# That step is short beside the quote's time value, or it might start from the floor.
_SHORT_STEP = 0.25
# The slope of a secant is not quite vega.
_MARGIN = 1.3
# Where a price's error is over this share of the time value, vega changes within that error.
_CURVED = 0.02


class Found(NamedTuple):
    """`volatility` is infinite if even the largest gives too little, and NaN if a price failed."""

    volatility: Floats
    error: Floats
    price_error: Floats
    vega: Floats


def search(
    rows: Rows, quotes: Floats, floors: Floats, start: Floats, prices: Callable[[Rows], Floats]
) -> Found:
    """For quotes above their `floors`. `start` is a row of volatilities and a row of their vegas.

    `prices` gives a row of values and a row of errors.
    """
    found, pending = np.full((len(Found._fields), rows.size), np.nan), np.arange(rows.size)
    trial, vega = start
    target = np.sqrt(quotes - floors)
    unknown = np.full(rows.size, np.nan)
    bracket = np.zeros(rows.size), np.full(rows.size, np.inf)
    state: Any = np.array(
        [quotes, floors, target, trial, *bracket, unknown, unknown, vega / target / 2]
    )
    for iteration in range(_MOST_ITERATIONS):
        quotes, floors, target, trial, low, high, last_trial, last_height, slope = state
        value, error = prices(rows._replace(volatility=trial))
        excess, height = value - quotes, np.sqrt(np.maximum(value - floors, 0.0))
        low, high = np.where(excess < 0, trial, low), np.where(excess < 0, high, trial)
        # On the floor, and between prices that differ by their errors, a secant says nothing.
        lifted = height > 0
        secant = (height - last_height) / (trial - last_trial)
        telling = lifted & (secant > 0) & (np.abs(height**2 - last_height**2) > 2 * error)
        slope = np.where(telling, secant, slope)
        proposed = trial + (target - height) / slope
        inside = lifted & (proposed >= low) & (proposed <= high)
        near = np.maximum(_ERRORS_AWAY * error, _CLOSE_ENOUGH * rows.tolerance)
        close = np.abs(excess) <= np.maximum(np.minimum(near, _SHORT_STEP * target**2), error)
        done = (close & (slope > 0)) | (high - low < 1e-13 * trial) | np.isnan(value)
        capped = (low == MAX_VOLATILITY) & (-excess > error + 1e-15 * quotes)
        done |= (low == MAX_VOLATILITY) | (iteration == _MOST_ITERATIONS - 1)
        if (ended := np.flatnonzero(done)).size:
            vega = 2 * target * slope
            sigma = np.minimum(np.where(inside, proposed, trial), MAX_VOLATILITY)
            sigma = np.where(np.isnan(value), np.nan, np.where(capped, np.inf, sigma))
            doubt = np.fmin(
                _MARGIN * (error + np.where(inside, 0.25, 1) * np.abs(excess)) / vega,
                MAX_VOLATILITY,
            )
            found[:, pending[ended]] = np.array([sigma, doubt, error, vega])[:, ended]
        if not (left := np.flatnonzero(~done)).size:
            break
        # A secant that creeps along one side of the root is cut short every few steps.
        trusted = inside & (proposed > low) & (proposed < np.minimum(high, 4 * trial))
        trusted &= iteration < 6 or iteration % 2 == 1
        halved = np.where(np.isinf(high), 2 * trial, (low + high) / 2)
        following = np.minimum(np.where(trusted, proposed, halved), MAX_VOLATILITY)
        last = np.where(lifted, trial, last_trial), np.where(lifted, height, last_height)
        state = np.array([quotes, floors, target, following, low, high, *last, slope])[:, left]
        rows, pending = rows.take(left), pending[left]
    return Found(*found)


def checked_errors(
    found: Found, rows: Rows, quotes: Floats, floors: Floats, prices: Callable[[Rows], Floats]
) -> Floats:
    """The errors of `found`, widened just above the floor, where vega is no guide to them.

    There an error is doubled until the prices at its two ends surely lie either side of the quote.
    """
    errors, share = found.error.copy(), found.price_error / (quotes - floors)
    curved = np.isfinite(found.volatility) & (share > _CURVED) & (share < 1)
    for side in (-1, 1):
        pending = np.flatnonzero(curved)
        while (pending := pending[errors[pending] < found.volatility[pending]]).size:
            end = np.minimum(found.volatility[pending] + side * errors[pending], MAX_VOLATILITY)
            value, error = prices(rows.take(pending)._replace(volatility=end))
            pending = pending[(side * (value - quotes[pending]) < error) & (end < MAX_VOLATILITY)]
            errors[pending] = np.maximum(2 * errors[pending], 1e-4 * found.volatility[pending])
    return errors
