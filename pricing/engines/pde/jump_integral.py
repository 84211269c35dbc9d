"""The jump term on an uneven mesh: E[V(z·e^Y)] − V(z), for the log jump Y of any law.

The expectation integrates the local cubics of V against the law's density, and beyond the mesh the
straight lines that V tends to. It is smoother than V, so it is taken at a few nodes only and
interpolated to the rest. The work then grows only linearly with the nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.jump_laws import Density, Jumps, density_at, tail
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.interpolation import basis, cell_of
from pricing.numerics.jit import kernel, vector_kernel

# The widest range of scores that one Gauss rule covers. A score is a log jump, less the law's
# centre, over its width.
_PIECE = 0.4
# Each node's expectation is interpolated from this many samples.
_STENCIL = 8
_GAUSS_POINTS = (-math.sqrt(0.15), 0.0, math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)


class Convolution(NamedTuple):
    """The expectation after a jump on one mesh, as two sparse matrices.

    The first takes the values at the nodes to expectations at a few sample nodes. The second
    interpolates those back to all nodes.

    Sample m weighs the nodes from `bands[m, 0]` by `weights[bands[m, 1] : bands[m + 1, 1]]`, and
    the two asymptotes by `tails[m]`. Node i weighs the samples from `stencils[i]` by `blend[i]`.
    """

    # λ and λk̄.
    intensity: float
    mean_return: float
    bands: Indices
    weights: Floats
    tails: Floats
    stencils: Indices
    blend: Floats


_EMPTY = np.zeros((0, 0))
_NO_JUMPS = Convolution(
    0.0, 0.0, np.zeros((1, 2), np.intp), np.zeros(0), _EMPTY, np.zeros(0, np.intp), _EMPTY
)


def convolution(nodes: Floats, jumps: Jumps | None) -> Convolution:
    if jumps is None:
        return _NO_JUMPS
    logs, density = np.log(nodes), jumps.density()
    samples = np.unique(np.floor((logs - logs[0]) / density.smooth_over), return_index=True)[1]
    if len(samples) < 2 * _STENCIL:
        samples = np.unique(np.linspace(0, len(nodes) - 1, 2 * _STENCIL).astype(np.intp))
    centres = logs[samples] + density.centre
    lowest = np.searchsorted(logs, centres + density.lowest * density.width) - 3
    highest = np.searchsorted(logs, centres + density.highest * density.width) + 3
    starts = np.clip(lowest, 0, len(nodes) - 4)
    ends = np.cumsum(np.clip(highest, 4, len(nodes)) - starts)
    bands = np.column_stack([np.append(starts, 0), np.append(0, ends)])
    weights, tails = np.zeros(ends[-1]), np.zeros((len(samples), 4))
    before = np.searchsorted(samples, np.arange(len(nodes))) - _STENCIL // 2
    stencils = np.clip(before, 0, len(samples) - _STENCIL)
    blend = np.empty((len(nodes), _STENCIL))
    _fill_blend(nodes, nodes[samples], stencils, blend)
    plan = Convolution(jumps.intensity, jumps.compensator, bands, weights, tails, stencils, blend)
    _integrate(nodes, logs, centres, density, plan)
    return plan


@kernel
def _integrate(
    nodes: Floats, logs: Floats, centres: Floats, density: Density, plan: Convolution
) -> None:
    """Fill the plan's weights and tails. `centres` are the log prices at a score of 0."""
    last, bands, weights, tails = len(nodes) - 1, plan.bands, plan.weights, plan.tails
    unit = density.width
    # A narrow cell has the same Gauss points in every row, so their interpolation weights are kept.
    shares, seen = np.empty((last, 3, 4)), np.zeros(last, np.bool_)
    for row, centre in enumerate(centres):
        bottom, top = (logs[0] - centre) / unit, (logs[last] - centre) / unit
        tails[row, 0], tails[row, 1] = tail(density, centre, bottom, -1.0)
        tails[row, 2], tails[row, 3] = tail(density, centre, top, 1.0)
        lowest = cell_of(logs, np.intp(0), last, centre + density.lowest * unit)
        for cell in range(lowest, last):
            low, high = (logs[cell] - centre) / unit, (logs[cell + 1] - centre) / unit
            if low >= density.highest or high <= density.lowest:
                break
            narrow = logs[cell + 1] - logs[cell] < _PIECE * unit
            if not narrow:
                low, high = max(low, density.lowest), min(high, density.highest)
            pieces = 1 if narrow else int((high - low) / _PIECE) + 1
            width, start = (high - low) / pieces, min(max(cell - 1, 0), last - 3)
            offset = bands[row, 1] + start - bands[row, 0]
            for index in range(3 * pieces):
                point = index % 3
                score = low + (index // 3 + 0.5 + _GAUSS_POINTS[point]) * width
                if not (narrow and seen[cell]):
                    where = math.exp(centre + unit * score)
                    for k in range(4):
                        share = basis(nodes, start, np.intp(4), start + k, where)[0]
                        shares[cell, point, k] = share
                mass = _GAUSS_WEIGHTS[point] * width * density_at(density, score)
                for k in range(4):
                    weights[offset + k] += mass * shares[cell, point, k]
            seen[cell] = True


@kernel
def _fill_blend(nodes: Floats, samples: Floats, stencils: Indices, blend: Floats) -> None:
    # Divide by the node first: far out, a product of seven distances would leave the range of a
    # float.
    near = np.empty(_STENCIL)
    for i, start in enumerate(stencils):
        for k in range(_STENCIL):
            near[k] = samples[start + k] / nodes[i]
        for k in range(_STENCIL):
            blend[i, k] = basis(near, np.intp(0), np.intp(_STENCIL), k, 1.0)[0]


@vector_kernel
def expect(plan: Convolution, values: Floats, asymptotes: Floats, expected: Floats) -> None:
    """The value expected after a jump. `asymptotes` are as in `claim.py`."""
    _, _, bands, weights, tails, stencils, blend = plan
    sampled = np.empty(len(tails))
    for row in range(len(tails)):
        start, offset = np.uintp(bands[row, 0]), np.uintp(bands[row, 1])
        total = 0.0
        for k in range(np.uintp(bands[row + 1, 1] - bands[row, 1])):
            total += weights[offset + k] * values[start + k]
        for part in range(4):
            total += tails[row, part] * asymptotes[part]
        sampled[row] = total
    for i in range(len(stencils)):
        total = 0.0
        for part in range(_STENCIL):
            total += blend[i, part] * sampled[np.uintp(stencils[i] + part)]
        expected[i] = total
