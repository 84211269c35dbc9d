import math

import numpy as np
import pytest

from pricing.numerics.jit import kernel
from pricing.numerics.lanes import WIDTH, any_lane, as_lanes, from_blocks, in_blocks, pick, where
from pricing.numerics.vector_math import exp, log

pytestmark = pytest.mark.slow


@kernel
def _evaluate(inputs, outputs):
    given, found = as_lanes(inputs), as_lanes(outputs)
    for block in range(given.size):
        x = given[block]
        found[0, block] = where((x > 1.0) & (x <= 50.0), math.sqrt(x), -min(x, 3.0) / 2.0)
        found[1, block], found[2, block] = exp(-x), log(x)
        found[3, block] = pick(given, where(x < 1.0, 1.0, 0.0))
        found[4, block] = 1.0 if any_lane(x > 600.0) else 0.0


def test_each_lane_does_what_numpy_does():
    x = np.geomspace(1e-9, 650, 5 * WIDTH + 3)
    blocks = in_blocks(x)
    found = np.empty((5, *blocks.shape))
    _evaluate(blocks, found)
    chosen, exponentials, logarithms, picked, flagged = from_blocks(found, x.size)
    assert (chosen == np.where((x > 1) & (x <= 50), np.sqrt(x), -np.minimum(x, 3) / 2)).all()
    assert exponentials == pytest.approx(np.exp(-x), rel=1e-15, abs=0)
    assert logarithms == pytest.approx(np.log(x), rel=1e-15, abs=0)
    assert (picked == blocks[(x < 1).astype(int), np.arange(x.size) % WIDTH]).all()
    assert flagged.tolist() == [0] * 5 * WIDTH + [1] * 3
