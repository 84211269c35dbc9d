"""Gauss–Legendre quadrature."""

from functools import cache

import numpy as np

from pricing.numerics.arrays import Floats


@cache
def gauss_legendre(count: int) -> Floats:
    """Points in [0, 1] and their weights, a row each."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(points + 1) / 2, weights / 2])
