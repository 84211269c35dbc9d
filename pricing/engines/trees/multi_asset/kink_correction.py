"""Exercise on a date, with the error that each kink leaves in a sum over nodes taken out.

Where the slope jumps by J a node, at θ of the way between two nodes, the sum falls short of the
integral by J(θ² − θ + 1/6)/2 (Euler–Maclaurin). A ridge and the edges of the band around it in
which the holder exercises run along the nodes, so these errors add up, and do so on every date.
"""

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel


@kernel
def exercise_with_correction(
    paid: Floats,
    ridges: NDArray[np.int64],
    top: int,
    bottom: int,
    left: int,
    right: int,
    gains: Floats,
    values: Floats,
) -> None:
    """`values` come in as those of holding on. `ridges` are a row and a column; −1 for none."""
    for r in range(top, bottom):
        for c in range(np.uint64(left), np.uint64(right)):
            gains[r, c] = paid[r, c] - values[r, c]
            values[r, c] = max(values[r, c], paid[r, c])
    for r in range(top + 1, bottom - 1):
        for c in range(left + 1, right - 1):
            if not gains[r, c] > 0:
                continue
            if r == ridges[0]:
                values[r, c] += (paid[r - 1, c] - 2 * paid[r, c] + paid[r + 1, c]) / 12
            if c == ridges[1]:
                values[r, c] += (paid[r, c - 1] - 2 * paid[r, c] + paid[r, c + 1]) / 12
            if min(gains[r - 1, c], gains[r + 1, c], gains[r, c - 1], gains[r, c + 1]) > 0:
                continue
            for down, along in ((0, -1), (0, 1), (-1, 0), (1, 0)):
                if gains[r + down, c + along] > 0:
                    continue
                jump = gains[r, c] - gains[r + down, c + along]
                sideways = (gains[r + along, c + down] - gains[r - along, c - down]) / 2
                place = gains[r, c] / jump
                # A slanting edge is met along both axes, which share its correction.
                missing = jump * (place**2 - place + 1 / 6) / 2 / (1 + (sideways / jump) ** 2)
                values[r, c] += (1 - place) * missing
                values[r + down, c + along] += place * missing
