"""The standard normal distribution, for use inside kernels."""

import math

from pricing.numerics.jit import interpretable, kernel

_ROOT_HALF = math.sqrt(0.5)
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@interpretable
@kernel
def cdf(x: float) -> float:
    """Φ(x)."""
    return 0.5 * math.erfc(-x * _ROOT_HALF)


@interpretable
@kernel
def pdf(x: float) -> float:
    """φ(x)."""
    return math.exp(-0.5 * x * x - _LOG_ROOT_TWO_PI)


@kernel
def mills(x: float) -> float:
    """Mills' ratio Φ(−x)/φ(x); where both underflow, by its asymptotic series."""
    if x < 35.0:
        return cdf(-x) / pdf(x)
    z = 1.0 / (x * x)
    return (1.0 - z * (1.0 - 3.0 * z * (1.0 - 5.0 * z * (1.0 - 7.0 * z * (1.0 - 9.0 * z))))) / x


@kernel
def log_cdf(x: float) -> float:
    """ln Φ(x), also where Φ(x) underflows."""
    if x > -35.0:
        return math.log(cdf(x))
    return -0.5 * x * x - _LOG_ROOT_TWO_PI + math.log(mills(-x))


@kernel
def scaled_cdf(log_scale: float, x: float) -> float:
    """e^log_scale · Φ(x), where either factor alone may leave the range of a float."""
    return math.exp(log_scale + log_cdf(x))


@kernel
def scaled_mass(log_scale: float, low: float, high: float) -> float:
    """e^log_scale · (Φ(high) − Φ(low)), taken in the tail where it does not cancel."""
    if low + high > 0.0:
        low, high = -high, -low
    return scaled_cdf(log_scale, high) - scaled_cdf(log_scale, low)
