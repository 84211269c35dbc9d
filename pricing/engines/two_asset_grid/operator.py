"""The pricing equation on two assets, as differences over a node and six of its neighbours.

    ∂V/∂τ = Σ (½σᵢ²Sᵢ² ∂²V/∂Sᵢ² + (r − δᵢ)Sᵢ ∂V/∂Sᵢ) + ρσ₁σ₂S₁S₂ ∂²V/∂S₁∂S₂ − rV

The mixed term reads the diagonal along which the assets tend to move. These are the weights of
linear finite elements with a lumped mass, which are stable on any mesh and at any ρ. Arrays have a
row for each S₂, a column for each S₁, and a border that no weight reads.
"""

from typing import NamedTuple

import numpy as np

from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats

# The rows of an axis's weights: the weight of the neighbour below, that of the one above, and the
# axis's factor in the mixed term.
BELOW, ABOVE, MIXED = range(3)


class Operator(NamedTuple):
    columns: Floats
    rows: Floats
    rate: float
    # The sign of ρ, which says whether the mixed term's diagonal rises or falls as the column
    # grows.
    turn: int

    @property
    def stiffness(self) -> float:
        """A bound on the eigenvalues, which limits the time step."""
        largest = sum(np.abs(each[:MIXED]).sum(axis=0).max() for each in (self.columns, self.rows))
        return float(2.2 * largest + abs(self.rate))


def operator_of(market: MultiMarket, prices: tuple[Floats, Floats], barred: list[int]) -> Operator:
    """Build the operator on these nodes.

    `barred` lists the assets with a barrier. They get added diffusion where central differences
    could oscillate.
    """
    rho = float(market.correlations[0, 1])
    columns, rows = (
        _weights(prices[i], market.volatilities[i], market.rate - market.yields[i], i in barred)
        for i in (0, 1)
    )
    rows[MIXED] *= abs(rho) / 2
    return Operator(columns, rows, market.rate, -1 if rho < 0 else 1)


def _weights(prices: Floats, sigma: float, carry: float, monotone: bool) -> Floats:
    cells, inner = np.diff(prices), prices[1:-1]
    down, up = cells[:-1] / inner, cells[1:] / inner
    variance = np.maximum(sigma**2, monotone * np.maximum(carry * up, -carry * down))
    weights = np.zeros((3, prices.size + 2))
    weights[BELOW, 2:-2] = (variance - carry * up) / (down * (down + up))
    weights[ABOVE, 2:-2] = (variance + carry * down) / (up * (down + up))
    weights[MIXED, 2:-2] = 2 * sigma / (down + up)
    # Far out the value is straight, and only a drift that points inwards is felt.
    weights[ABOVE, 1] = max(carry, 0.0) * prices[0] / cells[0]
    weights[BELOW, -2] = max(-carry, 0.0) * prices[-1] / cells[-1]
    return weights
