"""The non-central χ² distribution, for any non-centrality λ and k degrees of freedom.

Up to a moderate λ it is a Poisson mixture of gamma distributions. Beyond, that sum grows long and
the point differs from λ only in its last digits. So the moment generating function is inverted
instead, on the line through its saddle point, where 60 terms of the trapezoidal rule suffice.
"""

import math
from typing import Any, NamedTuple

import numpy as np

_LARGEST_MIXED = 2_000.0
# The line of integration, in standard deviations, and how far it keeps from the pole at 0.
_STEP, _CLEARANCE = 0.2, 2.0
_HEIGHTS = _STEP * (np.arange(60) + 0.5)
_LEAST_EXPONENT = -700.0


class Tails(NamedTuple):
    """The probabilities on either side of a point, and the density there."""

    below: float
    above: float
    density: float


def tails(point: float, degrees: float, centrality: float, excess: float) -> Tails:
    """`excess` is `point` − `centrality`, which the caller may know to more digits."""
    if centrality <= _LARGEST_MIXED and degrees <= _LARGEST_MIXED:
        return _mixed(point, degrees, centrality)
    return _inverted(point, degrees, centrality, excess)


def _mixed(point: float, degrees: float, centrality: float) -> Tails:
    from scipy.special import gammainc, gammaincc, gammaln  # slow to import

    mean, half = centrality / 2, point / 2
    counts = np.arange(int(mean + 12 * math.sqrt(mean) + 40))
    weights = np.exp(counts * math.log(mean) - gammaln(counts + 1) - mean)
    weights /= weights.sum()
    shapes = degrees / 2 + counts
    densities = np.exp((shapes - 1) * math.log(half) - half - gammaln(shapes)) / 2
    parts = gammainc(shapes, half), gammaincc(shapes, half), densities
    return Tails(*(float(weights @ each) for each in parts))


def _inverted(point: float, degrees: float, centrality: float, excess: float) -> Tails:
    from scipy.special import log1p  # NumPy's loses digits on complex numbers

    def exponent(s: Any) -> Any:
        """ln E[e^(s(χ² − point))]."""
        return s * (2 * centrality * s / (1 - 2 * s) - excess) - degrees / 2 * log1p(-2 * s)

    # At the saddle point s, w = 1/(1 − 2s) solves λw² + kw = point.
    root = math.sqrt(degrees**2 + 4 * centrality * point)
    w = 2 * point / (degrees + root)
    saddle = (excess - degrees) / (2 * centrality + degrees + root) / w
    above = saddle > 0
    if not 1e-6 < w < 1e6 or exponent(saddle).real < _LEAST_EXPONENT:
        return Tails(float(above), float(not above), 0.0)
    unit = 1 / math.sqrt((4 * centrality * w + 2 * degrees) * w * w)
    line = max(abs(saddle), _CLEARANCE * unit) * (1 if above else -1) + 1j * unit * _HEIGHTS
    terms = np.exp(exponent(line)) * (_STEP * unit / math.pi)
    tail, density = abs(float((terms / line).real.sum())), float(terms.real.sum())
    return Tails(1 - tail, tail, density) if above else Tails(tail, 1 - tail, density)
