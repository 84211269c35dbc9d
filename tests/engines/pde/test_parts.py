"""The grid's kernels, each against a direct calculation."""

import math

import numpy as np
import pytest
from scipy.optimize import nnls

from pricing import Jumps
from pricing.engines.analytic.black_scholes import black
from pricing.engines.pde import brennan_schwartz as lcp
from pricing.engines.pde import jump_integral
from pricing.numerics.interpolation import cubic, mend_break


def test_the_cubic_is_exact_on_cubics_and_straight_outside():
    points = np.array([0.0, 0.4, 1.0, 1.3, 2.5, 3.0])
    assert cubic(points, points**3 - points, 0, 5, 1.7) == pytest.approx(1.7**3 - 1.7)
    assert cubic(points, points**2, 0, 5, -1.0) == pytest.approx(-0.4)


@pytest.mark.parametrize("place", [50.0, 50.13, 50.5, 50.94])
def test_a_mended_break_sums_as_it_integrates(place):
    index = np.arange(400.0)
    beyond = index - place
    values = np.where(beyond > 0, 2 + 0.3 * beyond + 0.01 * beyond**2, 0.0)
    mend_break(values, place, 2.0, 0.3, 0.02)
    exact = 2 * 10 + 0.3 * 10**2 + 0.01 * 2 * 10**3
    assert values @ np.exp(-beyond / 10) == pytest.approx(exact, abs=2e-4)


@pytest.mark.parametrize("omega", [-1.0, 1.0])
@pytest.mark.parametrize("dips", [[0.0], [1.0], [0.5], [0.25, 0.7], [0.0, 0.45, 0.9]])
def test_the_solver_finds_every_exercise_region(dips, omega):
    count, stiffness = 301, 30.0
    x = np.linspace(0, 1, count)
    system = np.zeros((lcp.ROWS, count))
    system[lcp.BELOW] = system[lcp.ABOVE] = stiffness
    system[lcp.PAYOFF] = system[lcp.FLOOR] = 1.0
    known = system[lcp.KNOWN] = 1.1 - sum(0.2 * np.exp(-(((x - at) / 0.1) ** 2)) for at in dips)
    values, exercised = np.ones(count), np.zeros(count, bool)
    lcp.solve(system, values, exercised, 0, count - 1, omega)
    # The same problem as a least-squares problem with a sign constraint.
    matrix = np.eye(count - 2) * (1 + 2 * stiffness)
    matrix -= stiffness * (np.eye(count - 2, k=1) + np.eye(count - 2, k=-1))
    root = np.linalg.cholesky(matrix)
    excess = nnls(root.T, np.linalg.solve(root, known[1:-1] - 1))[0]
    assert values[1:-1] == pytest.approx(1 + excess, abs=5e-4)
    assert np.count_nonzero(exercised[1:-1] != (excess == 0)) <= 2 * len(dips)


@pytest.mark.parametrize("size", [1e-45, 1e45])
def test_the_jump_integral_is_exact_on_lines_at_any_scale(size):
    nodes = size * np.exp(np.linspace(-2, 2, 400))
    plan = jump_integral.convolution(nodes, Jumps(intensity=1, mean=-0.045, stdev=0.3))
    expected = np.empty_like(nodes)
    jump_integral.expect(plan, nodes, np.array([0.0, 1.0, 0.0, 1.0]), expected)
    assert expected / nodes == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("stdev", [0.0, 0.004, 0.1, 0.6])
def test_the_jump_integral_turns_one_lognormal_value_into_another(stdev):
    nodes = np.exp(0.3 * np.sinh(np.linspace(-3, 3, 500)))
    plan = jump_integral.convolution(nodes, Jumps(intensity=1, mean=-0.2, stdev=stdev))
    values = np.array([black(1.0, z, 1.0, 0.25) for z in nodes])
    expected = np.empty_like(nodes)
    jump_integral.expect(plan, values, np.array([0.0, 0.0, -1.0, 1.0]), expected)
    growth, deviation = math.exp(-0.2 + stdev**2 / 2), math.hypot(0.25, stdev)
    assert expected == pytest.approx(
        [black(1.0, z * growth, 1.0, deviation) for z in nodes], rel=1e-7, abs=1e-7
    )
