import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.engines.trees.dai_lyuu.trinomial_branching import branching


@given(st.floats(-50, 50), st.floats(0, 0.75))
def test_the_branching_is_valid_and_matches_the_moments(mean, variance):
    node, *probabilities = branching(mean, variance)
    moves = node + np.arange(-1, 2) - mean
    assert min(probabilities) >= 0
    assert (sum(probabilities), probabilities @ moves) == pytest.approx((1, 0), abs=1e-12)
    if variance >= 0.25:
        assert probabilities @ moves**2 == pytest.approx(variance, abs=1e-12)
