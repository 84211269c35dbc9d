import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import InvalidInput, Market, NotApplicable, Option, greeks, price
from pricing.studies.lattices.value_table import value_table

# Hull, Options, Futures, and Other Derivatives: the put of his two finite-difference tables.
PUT = Option(kind="put", strike=50, maturity=5 / 12)
MARKET = Market(spot=50, rate=0.1, volatility=0.4)
GRID = {"highest": 100, "intervals": 20}


def by_dense_matrices(option, market, steps, implicitness):
    """The scheme in the price itself, for a put."""
    spots, dt = np.linspace(0, 100, 21), option.maturity / steps
    first = (np.eye(21, k=1) - np.eye(21, k=-1)) / 10
    second = (np.eye(21, k=1) - 2 * np.eye(21) + np.eye(21, k=-1)) / 25
    operator = (market.volatility * spots[:, None]) ** 2 / 2 * second - market.rate * np.eye(21)
    operator += (market.rate - market.dividend_yield) * spots[:, None] * first
    operator[[0, -1]] = 0
    values = payoffs = np.maximum(option.strike - spots, 0)
    for step in range(1, steps + 1):
        known = values + (1 - implicitness) * dt * operator @ values
        if option.style == "european":
            known[0] = option.strike * math.exp(-market.rate * step * dt)
        values = np.linalg.solve(np.eye(21) - implicitness * dt * operator, known)
        values = np.maximum(values, payoffs) if option.style == "american" else values
    return values


@pytest.mark.parametrize("implicitness", [0, 0.3, 0.5, 1])
@pytest.mark.parametrize("exercise", ["american", "european"])
def test_it_is_the_scheme_that_it_names(implicitness, exercise):
    option, market = replace(PUT, exercise=exercise), replace(MARKET, spot=52, dividend_yield=0.03)
    expected = by_dense_matrices(option, market, 30, implicitness)
    table = value_table(option, market, 30, **GRID, implicitness=implicitness)
    assert table.values[0] == pytest.approx(expected, abs=1e-11)
    found = price(option, market, "implicit-fd", 30, **GRID, implicitness=implicitness).value
    assert (found, table.value) == pytest.approx([0.6 * expected[10] + 0.4 * expected[11]] * 2)


def test_hulls_implicit_table_and_its_exercised_cells():
    table = value_table(PUT, MARKET, 10, **GRID)
    assert table.values[0, 8:13] == pytest.approx([10.15, 6.58, 4.07, 2.43, 1.42], abs=0.005)
    assert table.spots[table.exercised[0]].tolist() == list(range(0, 40, 5))
    assert table.spots[table.exercised[-1]].tolist() == list(range(0, 50, 5))
    now, later = (each[:, 10] for each in table.weights)
    assert now @ table.continuation[3, 9:12] == pytest.approx(later @ table.values[4, 9:12])


def test_hulls_explicit_table_is_shown_with_its_negative_values_but_not_priced():
    table = value_table(PUT, MARKET, 10, **GRID, implicitness=0, divide_by_growth=True)
    assert table.value == pytest.approx(4.26, abs=0.005)
    european = value_table(replace(PUT, exercise="european"), MARKET, 10, **GRID, implicitness=0)
    assert european.values.min() < 0
    assert not table.stable
    with pytest.raises(NotApplicable, match=r"unstable.*from 25 steps, or with up to 13 intervals"):
        price(PUT, MARKET, "implicit-fd", 10, **GRID, implicitness=0)
    assert value_table(PUT, MARKET, 25, **GRID, implicitness=0).stable
    assert value_table(PUT, MARKET, 10, highest=100, intervals=13, implicitness=0).stable


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    "rights", [{}, {"exercise": "european"}, {"exercise": [0.5, 1]}, {"exercise_from": 1}]
)
@pytest.mark.parametrize(("rate", "paid"), [(0.08, 0.03), (0.01, 0.09), (-0.01, -0.03)])
def test_the_default_grid_converges(kind, rights, rate, paid):
    option = Option(kind=kind, strike=100, maturity=2, **rights)
    market = Market(spot=93, rate=rate, volatility=0.25, dividend_yield=paid)
    exact = price(option, market).value
    for steps in (100, 1600):
        assert abs(price(option, market, "implicit-fd", steps).value - exact) < 8 / steps


def test_the_default_explicit_grid_is_stable():
    found = price(PUT, MARKET, "implicit-fd", 4000, implicitness=0).value
    assert found == pytest.approx(price(PUT, MARKET).value, abs=2e-3)


def test_its_greeks_tend_to_the_true_ones():
    found, true = greeks(PUT, MARKET, "implicit-fd"), greeks(PUT, MARKET)
    assert vars(found) == pytest.approx(vars(true), rel=3e-3)
    table = value_table(PUT, MARKET, 10, **GRID)
    slope = (table.values[0, 11] - table.values[0, 9]) / 10
    assert greeks(PUT, MARKET, "implicit-fd", 10, **GRID).delta == pytest.approx(slope)


def test_a_grid_that_misses_the_spot_or_is_too_large_is_refused():
    with pytest.raises(InvalidInput, match="above 50"):
        price(PUT, MARKET, "implicit-fd", highest=50)
    with pytest.raises(NotApplicable, match="cells"):
        price(PUT, MARKET, "implicit-fd", 100_000, intervals=20_000)
    with pytest.raises(NotApplicable, match="cells"):
        value_table(PUT, MARKET, 1000, intervals=1000)
    with pytest.raises(NotApplicable, match="resolve"):
        price(PUT, replace(MARKET, spot=1e-3), "implicit-fd")
