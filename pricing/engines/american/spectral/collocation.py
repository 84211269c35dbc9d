"""The nodes on which a boundary is represented, and the quadrature of its integral equation.

The time left is τ = horizon · z² with z in [0, 1]. The depth of the boundary B is ln(X/B), where X
is its level at expiry. The squared depth is a polynomial in z, known at Chebyshev points. None of
these tables depends on the contract.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, vector_kernel
from pricing.numerics.quadrature import gauss_legendre

# The Chebyshev points without z = 0, where the depth is 0, and their barycentric weights. Named
# fields would slow every call of a kernel.
Interpolant = tuple[Floats, Floats]


class Collocation(NamedTuple):
    """The tables of the integral equation at the same nodes."""

    nodes: Floats
    # Quadrature over the wait t from 0 to τ: t/τ, and its weights.
    waits: Floats
    weights: Floats
    # [j, i·points + k]: the weight of node j in the polynomial at node i's k-th quadrature point.
    interpolation: Floats


@cache
def interpolant(count: int) -> Interpolant:
    nodes = np.sin(np.arange(1, count + 1) * np.pi / (2 * count)) ** 2
    barycentric = np.resize([-1.0, 1.0], count)
    barycentric[-1] /= 2
    return nodes, barycentric


def node_weights(points: Floats, count: int) -> Floats:
    """[..., j]: the weight of node j in the polynomial at each of the points."""
    nodes, barycentric = interpolant(count)
    distances = points[..., None] - nodes
    terms = barycentric / np.where(distances == 0, 1e-100, distances)
    return terms / (terms.sum(axis=-1, keepdims=True) + 0.5 / points[..., None])


@cache
def collocation(count: int) -> Collocation:
    nodes, _ = interpolant(count)
    # z = z_i (1 − x²) removes the kernel's 1/√t.
    x, weights = gauss_legendre(3 * count // 2 + 2)
    waits = x * x * (2 - x * x)
    weights = weights * 4 * x * (1 - x * x)
    basis = node_weights(np.outer(nodes, 1 - x * x), count)
    return Collocation(nodes, waits, weights, basis.reshape(-1, count).T.copy())


@vector_kernel
def depth_at(z: float, through: Interpolant, depths: Floats) -> float:
    """The depth between the nodes, by the barycentric formula for its square."""
    if z >= 1.0:
        return depths[-1]
    if z <= 0.0:
        return 0.0
    nodes, barycentric = through
    above, below = 0.0, 0.5 / z
    for j in range(nodes.size):
        distance = z - nodes[j]
        term = barycentric[j] / (distance if distance != 0.0 else 1e-100)
        above += term * depths[j] * depths[j]
        below += term
    return max(above / below, 0.0) ** 0.5


@interpretable
@vector_kernel
def depths_at(points: Floats, through: Interpolant, depths: Floats) -> Floats:
    found = np.empty(points.size)
    for i in range(points.size):
        found[i] = depth_at(points[i], through, depths)
    return found
