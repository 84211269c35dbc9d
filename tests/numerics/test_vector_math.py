import math

import numpy as np
import pytest
from scipy.special import erfcx

from pricing.numerics.vector_math import exp, expm1, mills_ratio

SIZES = np.concatenate([np.linspace(0, 40, 401), np.geomspace(1e-30, 699, 100)])


@pytest.mark.parametrize(("ours", "theirs"), [(exp, math.exp), (expm1, math.expm1)])
def test_exponentials_are_right_to_rounding(ours, theirs):
    for x in (*SIZES, *-SIZES):
        assert ours(x) == pytest.approx(theirs(x), rel=1e-15, abs=0)


def test_mills_ratio_keeps_its_digits_far_into_the_tail():
    for x in (*SIZES, 1e12):
        expected = math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2))
        assert mills_ratio(x) == pytest.approx(expected, rel=5e-14, abs=0)
