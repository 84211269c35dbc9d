"""e^x, ln x and the normal tail as plain arithmetic, on a float or on `Lanes`.

A call into the C library stops vectorisation, and the spectral method's integral equation for the
exercise boundary consists of little else.
"""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.numerics.lanes import binary_exponent, floor, power_of_two

# ln 2 in two parts, of which the first has so few digits that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
_TAYLOR = np.array([1 / math.factorial(power) for power in range(14, 0, -1)])
_ARTANH = np.array([2 / power for power in range(19, 0, -2)])
_PIVOT = 5.0
PDF_AT_ZERO = 1 / math.sqrt(2 * math.pi)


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
    k = floor(x * (1.0 / math.log(2.0)) + 0.5)
    return power_of_two(k), x - k * _LN2_HIGH - k * _LN2_LOW


@vector_kernel
def _small_expm1(y: float) -> float:
    # Odd and even powers apart, here and below: two short chains finish sooner than a long one.
    square, odd, even = y * y, _TAYLOR[0], _TAYLOR[1]
    for i in range(2, _TAYLOR.size, 2):
        odd, even = odd * square + _TAYLOR[i], even * square + _TAYLOR[i + 1]
    return odd * square + even * y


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


@kernel
def log(x: float) -> float:
    """ln x, for x from 1e-300 to 1e300."""
    k = binary_exponent(x * math.sqrt(2.0))
    near_one = x * power_of_two(-k)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    square, total = ratio * ratio, _ARTANH[0]
    for i in range(1, _ARTANH.size):
        total = total * square + _ARTANH[i]
    return k * math.log(2.0) + total * ratio


@vector_kernel
def mills_ratio(x: float) -> float:
    """Φ(−x)/φ(x), for x ≥ 0."""
    inverse = 1.0 / (x + _PIVOT)
    t = (x - _PIVOT) * inverse
    square, odd, even = t * t, _MILLS[0], _MILLS[1]
    for i in range(2, _MILLS.size, 2):
        odd, even = odd * square + _MILLS[i], even * square + _MILLS[i + 1]
    return (odd * t + even) * inverse
