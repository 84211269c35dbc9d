"""The nodes in the variance v, and the operator's terms along them.

Nodes are evenly spaced in asinh(v/d), so they crowd towards 0 (in 't Hout and Foulon, 2010). The
value is smooth in v, so differences over five nodes need few of them. At v = 0 the diffusion
vanishes and the equation itself is the boundary condition, whether or not Feller's holds.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.heston.variance import expected_variance, volatility_spread
from pricing.numerics.adi import BANDS
from pricing.numerics.arrays import Floats
from pricing.numerics.interpolation import basis
from pricing.numerics.jit import kernel
from pricing.volatility_models import Heston

# The mesh reaches this many standard deviations of √v.
_DEVIATIONS = 4.5
# It reaches a further such share beyond the expected path of √v.
_MARGIN = 0.15
# The d of asinh(v/d), as a share of the usual variance.
_CROWDING = 0.3
_LEAST_VARIANCE = 1e-10


class VarianceMesh(NamedTuple):
    """The range of asinh(v/unit), and where in it today's variance lies."""

    unit: float
    lowest: float
    today: float
    highest: float

    def nodes(self, cells: int, splits: int) -> Floats:
        """Return the nodes of about `cells` cells, each divided into `splits` equal parts.

        Today's variance is on a node, unless it is next to 0.
        """
        spacing = (self.highest - self.lowest) / cells
        if below := round((self.today - self.lowest) / spacing):
            spacing = (self.today - self.lowest) / below
        count = max(math.ceil((self.highest - self.lowest) / spacing), BANDS)
        return self.unit * np.sinh(self.lowest + spacing * np.arange(count * splits + 1) / splits)


def variance_mesh(
    model: Heston, maturity: float, mean: float, wanted: Sequence[float] = ()
) -> VarianceMesh:
    """Plan the range of variances for a life with this `mean` variance, covering those `wanted`."""
    path = [model.variance, expected_variance(model, 2 * maturity), *wanted]
    reach = _DEVIATIONS * volatility_spread(model, maturity)
    lowest = max((1 - _MARGIN) * math.sqrt(min(path)) - reach, 0.0) ** 2
    highest = ((1 + _MARGIN) * math.sqrt(max(*path, _LEAST_VARIANCE)) + reach) ** 2
    usual = min(mean, max(expected_variance(model, maturity), 0.1 * mean))
    unit = _CROWDING * max(usual, _LEAST_VARIANCE)
    return VarianceMesh(unit, *(math.asinh(v / unit) for v in (lowest, model.variance, highest)))


def variance_bands(model: Heston, nodes: Floats) -> tuple[Floats, Floats]:
    """The bands of ½ξ²v ∂²/∂v² + κ(θ − v) ∂/∂v, and those of ρξv ∂/∂v."""
    own, mixed = np.zeros((2, len(nodes), BANDS))
    drifts = model.reversion * (model.long_run_variance - nodes)
    _fill_bands(nodes, drifts, model.vol_of_vol, model.correlation, own, mixed)
    return own, mixed


@kernel
def _fill_bands(
    nodes: Floats, drifts: Floats, vol_of_vol: float, correlation: float, own: Floats, mixed: Floats
) -> None:
    top = len(nodes) - 1
    for j in range(top + 1):
        v, drift = nodes[j], drifts[j]
        low, high = max(j - 2, 0), min(j + 2, top)
        if j == 0 or j == top:  # only a drift that points into the mesh is left
            inward, diffusion = (drift > 0.0) == (j == 0), 0.0
            drift = drift if inward else 0.0
        else:
            diffusion = 0.5 * vol_of_vol**2 * v
        # Where the drift dominates the diffusion, lean towards an upwind difference, which leaves
        # out the farthest node on the side that the drift points away from.
        pull = abs(drift) * (nodes[high] - nodes[low])
        leaning = pull**2 / (pull**2 + (16.0 * diffusion) ** 2) if pull > 0.0 else 0.0
        start = max(low, j - 1) if drift > 0.0 else low
        end = high if drift > 0.0 else min(high, j + 1)
        for node in range(low, high + 1):
            _, slope, curvature = basis(nodes, low, high - low + 1, node, v)
            upwind = basis(nodes, start, end - start + 1, node, v)[1] if start <= node <= end else 0
            leaned = slope + leaning * (upwind - slope)
            own[j, node - j + 2] = diffusion * curvature + drift * leaned
            mixed[j, node - j + 2] = correlation * vol_of_vol * v * slope if 0 < j < top else 0.0


def stencil_at(nodes: Floats, variance: float) -> tuple[range, Floats]:
    """Return the five rows nearest to this variance, and their weights.

    The weights have a row each for the value, its first derivative in v and its second.
    """
    start = min(max(int(np.abs(nodes - variance).argmin()) - 2, 0), len(nodes) - BANDS)
    rows = range(start, start + BANDS)
    return rows, np.array([basis(nodes, start, BANDS, row, variance) for row in rows]).T
