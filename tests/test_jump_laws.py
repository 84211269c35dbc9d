"""The jump law's formulas, against quadrature over SciPy's normal density."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from pricing import Jumps
from pricing.jump_laws import tail

JUMPS = Jumps(intensity=0.7, mean=-0.15, stdev=0.25)


def expected(function, lowest=-5, highest=5):
    return norm(JUMPS.mean, JUMPS.stdev).expect(function, lb=lowest, ub=highest)


def test_moments():
    assert JUMPS.compensator == pytest.approx(0.7 * expected(math.expm1))
    assert JUMPS.variance == pytest.approx(0.7 * expected(lambda y: y * y))
    powers = np.array([-2.0, 0.5, 3.0])
    wanted = [0.7 * expected(lambda y, p=p: math.expm1(p * y)) for p in powers]
    assert JUMPS.cumulant(powers) == pytest.approx(wanted)


@pytest.mark.parametrize("side", [-1.0, 1.0])
def test_tails(side):
    density, edge = JUMPS.density(), 0.1
    ends = sorted([edge, 5 * side])
    score = (edge - density.centre) / density.width
    found = tail(density, math.log(80) + density.centre, score, side)
    wanted = expected(lambda y: 1.0, *ends), expected(lambda y: 80 * math.exp(y), *ends)
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize(("omega", "strike"), [(1, 90), (-1, 90), (1, -3), (-1, -3)])
def test_the_payoff_expected_after_a_jump(omega, strike):
    wanted = expected(lambda y: max(omega * (100 * math.exp(y) - strike), 0))
    assert JUMPS.expected_payoff(omega, 100, strike) == pytest.approx(wanted, rel=1e-6)
