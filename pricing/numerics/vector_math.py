"""e^x and the normal tail as plain arithmetic, so that loops over them vectorise.

A call into the C library stops vectorisation, and the spectral method's integral equation for the
exercise boundary consists of little else.
"""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel

# ln 2 in two parts, of which the first has so few digits that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
_TAYLOR = np.array([1 / math.factorial(power) for power in range(13, 0, -1)])
_PIVOT = 5.0


def _mills_ratio(x: float) -> float:
    """Φ(−x)/φ(x); beyond 2 by Laplace's continued fraction."""
    if x < 2:
        return math.sqrt(math.pi / 2) * math.exp(x * x / 2) * math.erfc(x / math.sqrt(2))
    tail = x
    for term in range(150, 0, -1):
        tail = x + term / tail
    return 1 / tail


def _mills_polynomial(degree: int) -> Floats:
    """(x + pivot) times Mills' ratio is smooth in t = (x − pivot)/(x + pivot), from −1 to 1."""
    points = np.polynomial.chebyshev.chebpts1(degree + 1)
    values = [
        _mills_ratio(x) * (x + _PIVOT) for x in (_PIVOT * (1 + points) / (1 - points)).tolist()
    ]
    series = np.polynomial.chebyshev.chebfit(points, values, degree)
    return np.array(np.polynomial.chebyshev.cheb2poly(series)[::-1], dtype=float)


_MILLS = _mills_polynomial(23)


@kernel
def _reduced(x: float) -> tuple[float, float]:
    """2ᵏ and y, for x = k ln 2 + y with a small y."""
    x = min(max(x, -700.0), 700.0)
    k = np.floor(x * (1.0 / math.log(2.0)) + 0.5)
    return np.int64((np.int64(k) + 1023) << 52).view(np.float64), x - k * _LN2_HIGH - k * _LN2_LOW


@vector_kernel
def _small_expm1(y: float) -> float:
    total = 0.0
    for i in range(_TAYLOR.size):
        total = total * y + _TAYLOR[i]
    return total * y


@kernel
def exp(x: float) -> float:
    """e^x, with x clipped to ±700."""
    power, y = _reduced(x)
    return power + power * _small_expm1(y)


@kernel
def expm1(x: float) -> float:
    """e^x − 1, with x clipped to ±700."""
    power, y = _reduced(x)
    return (power - 1.0) + power * _small_expm1(y)


@vector_kernel
def mills_ratio(x: float) -> float:
    """Φ(−x)/φ(x), for x ≥ 0."""
    inverse = 1.0 / (x + _PIVOT)
    t, total = (x - _PIVOT) * inverse, 0.0
    for i in range(_MILLS.size):
        total = total * t + _MILLS[i]
    return total * inverse
