from dataclasses import replace

import numpy as np
import pytest

from pricing import NotApplicable, price
from pricing.studies.exotics.several_assets import (
    correlation_curve,
    five_branch_range,
    payoff_grid,
    quick_price,
    value_grid,
)
from tests.rainbows import VARIANTS, assets, paid, rainbow

FIRST, SECOND = np.linspace(50, 170, 7), np.linspace(60, 140, 5)


@pytest.mark.parametrize(("name", "kind"), VARIANTS)
def test_the_payoff_grid_has_a_row_for_each_second_price(name, kind):
    option = rainbow(name, kind)
    expected = [[paid(option, (first, second)) for first in FIRST] for second in SECOND]
    assert payoff_grid(option, assets(), FIRST, SECOND) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("option", "market", "tolerance"),
    [
        (rainbow("spread"), assets(), 0.1),
        (rainbow("maximum", exercise="american"), assets(), 0.1),
        (rainbow("minimum", exercise="american"), assets(correlation=-1), 0.15),
        (rainbow("maximum", "put", exercise=[0.5]), assets(correlation=1), 0.1),
        (rainbow("basket", "put", exercise="american"), assets(volatilities=(0, 0)), 1e-3),
        (rainbow("maximum", maturity=1e-4, exercise="american"), assets(), 0.1),
        (rainbow("basket", count=3), assets(3), 0.2),
        (rainbow("maximum"), assets(5), 0.3),
    ],
)
def test_the_surface_matches_single_prices(option, market, tolerance):
    values = value_grid(option, market, FIRST, SECOND).values
    for row, column in ((0, 0), (4, 6), (1, 3), (3, 2)):
        moved = replace(market, spots=(FIRST[column], SECOND[row], *market.spots[2:]))
        assert values[row, column] == pytest.approx(price(option, moved).value, abs=tolerance)


def test_a_call_on_the_maximum_is_never_exercised_on_the_diagonal():
    """Broadie and Detemple (1997): its exercise region has two separate parts."""
    levels = np.linspace(60, 260, 21)
    market = assets(dividend_yields=(0.1, 0.1))
    region = value_grid(rainbow("maximum", exercise="american"), market, levels, levels).exercise
    assert region[0, -1] and region[-1, 0] and not region.diagonal().any()


def test_a_bermudan_region_is_that_of_the_first_date():
    surface = value_grid(rainbow("minimum", "put", exercise=[0.5]), assets(), [20, 150], [140])
    assert surface.exercise_time == 0.5
    option, market = rainbow("minimum", "put", maturity=0.5), assets(spots=(20, 140))
    assert surface.exercise.tolist() == [[price(option, market).value < 80, False]]


def test_no_surface_with_early_exercise_on_many_assets():
    with pytest.raises(NotApplicable, match="two or three"):
        value_grid(rainbow("maximum", exercise="american"), assets(4), FIRST, SECOND)


@pytest.mark.parametrize(("count", "exercise"), [(2, "european"), (2, "american"), (4, "european")])
def test_a_call_on_the_maximum_falls_with_correlation(count, exercise):
    option, market = rainbow("maximum", exercise=exercise), assets(count)
    correlations, prices = correlation_curve(option, market, 7)
    assert (correlations[0], correlations[-1]) == (-1 / (count - 1), 1)
    assert (np.diff(prices) < 0).all()
    assert quick_price(option, market) == pytest.approx(price(option, market).value, abs=0.02)


def test_five_branches_have_no_range_without_two_volatilities():
    assert five_branch_range(rainbow("maximum"), assets(volatilities=(0, 0.2)), 50) is None
    assert five_branch_range(rainbow("maximum"), assets(3), 50) is None
