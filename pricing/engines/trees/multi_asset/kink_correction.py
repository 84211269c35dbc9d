"""Bermudan exercise on a kink-aligned lattice, corrected for the kinks that it leaves.

Rolling back sums over nodes where it should integrate. Where the slope of the value jumps by J per
node, at θ of the way between two nodes, the sum falls short by J(θ² − θ + 1/6)/2 (Euler–Maclaurin).
The payoff's kink, and the edges of the exercise region around it, run parallel to the lines of
nodes. So these errors add up instead of averaging out, and do so on every date.
"""

import numpy as np

from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.jit import kernel
from pricing.problem.rainbow_payoff import Block


@kernel
def exercise_with_correction(
    payoffs: Floats, kinks: Indices, block: Block, gains: Floats, values: Floats
) -> None:
    """Turn continuation `values` into values with exercise. `gains` is scratch space.

    `kinks` are the row and the column that lie on a kink of the payoff, or −1.
    """
    top, bottom, left, right = block
    for r in range(top, bottom):
        for c in range(np.uint64(left), np.uint64(right)):
            gains[r, c] = payoffs[r, c] - values[r, c]
            values[r, c] = max(values[r, c], payoffs[r, c])
    for r in range(top + 1, bottom - 1):
        for c in range(left + 1, right - 1):
            if not gains[r, c] > 0:
                continue
            # The payoff's own kink has θ = 0.
            if r == kinks[0]:
                values[r, c] += (payoffs[r - 1, c] - 2 * payoffs[r, c] + payoffs[r + 1, c]) / 12
            if c == kinks[1]:
                values[r, c] += (payoffs[r, c - 1] - 2 * payoffs[r, c] + payoffs[r, c + 1]) / 12
            if min(gains[r - 1, c], gains[r + 1, c], gains[r, c - 1], gains[r, c + 1]) > 0:
                continue
            # The exercise boundary passes between this node and each neighbour without a gain.
            for down, along in ((0, -1), (0, 1), (-1, 0), (1, 0)):
                if gains[r + down, c + along] > 0:
                    continue
                jump = gains[r, c] - gains[r + down, c + along]
                sideways = (gains[r + along, c + down] - gains[r - along, c - down]) / 2
                theta = gains[r, c] / jump
                # A slanting boundary is met along both axes, which share its correction.
                missing = jump * (theta**2 - theta + 1 / 6) / 2 / (1 + (sideways / jump) ** 2)
                values[r, c] += (1 - theta) * missing
                values[r + down, c + along] += theta * missing
