import numpy as np
import pytest

from pricing.engines import ladder
from pricing.numerics.checkpoints import watched_by

FACTORS = {
    name: each for name, each in vars(ladder).items() if isinstance(each, ladder.SafetyFactors)
}


@pytest.mark.parametrize("name", FACTORS)
def test_the_error_covers_the_trapezoidal_rules_limit(name):
    grids = [np.linspace(0, 1, 2**level + 1) for level in range(2, 6)]
    values = [np.trapezoid(np.exp(nodes), nodes) for nodes in grids]
    limit, error = ladder.limit_and_error(values, FACTORS[name])
    assert abs(limit - (np.e - 1)) <= error < abs(values[-2] - (np.e - 1))


def test_a_climb_makes_no_rung_beyond_the_one_that_is_enough_and_yields_between_them():
    rungs, checkpoints = iter(range(10)), []
    with watched_by(lambda: checkpoints.append(None)):
        assert ladder.climb(rungs, lambda rung: rung == 3) == 3
    assert (next(rungs), len(checkpoints)) == (4, 3)


def test_a_climb_ends_on_the_last_rung_if_none_is_enough():
    assert ladder.climb(range(10), lambda rung: False) == 9
