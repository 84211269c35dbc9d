"""What the batch functions return: arrays in the shape to which the arguments broadcast."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Floats

Texts = NDArray[np.object_]
Codes = NDArray[np.int8]

STATUSES = ("ok", "missing", "invalid", "expired", "below-floor", "above-cap", "at-floor")
OK, MISSING, INVALID, EXPIRED, BELOW_FLOOR, ABOVE_CAP, AT_FLOOR = range(len(STATUSES))


@dataclass(frozen=True, eq=False)
class Prices:
    """`error` is a distance from the exact price that holds 99 times in 100.

    Where `status` is "missing" or "invalid" instead of "ok", both figures are NaN.
    """

    value: Floats
    error: Floats
    status: Texts


@dataclass(frozen=True, eq=False)
class Greeks:
    """Theta is per year of calendar time; vega and rho are per 1.00. `status` is as in `Prices`."""

    delta: Floats
    gamma: Floats
    theta: Floats
    vega: Floats
    rho: Floats
    status: Texts


@dataclass(frozen=True, eq=False)
class ImpliedVolatilities:
    """`error` is the price's error over vega. Both figures are NaN unless `status` is "ok".

    It may also be "missing", "invalid", "expired", "below-floor", "above-cap" or "at-floor".
    """

    value: Floats
    error: Floats
    status: Texts
