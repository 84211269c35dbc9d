import numpy as np
import pytest

from pricing import Dividend, Market, MultiMarket, Option, exercise_boundary
from pricing.charts.boundary import exercise_regions, family
from pricing.charts.several_assets import plane, region
from pricing.studies.exotics.several_assets import Surface


@pytest.mark.slow
def test_the_boundary_jumps_vertically_at_each_ex_date_and_nowhere_else():
    call = Option(kind="call", strike=100, maturity=1)
    paid = [Dividend(time=0.3, cash=4), Dividend(time=0.5, cash=4)]
    market = Market(spot=110, rate=0.02, volatility=0.25, dividend_yield=0.07, dividends=paid)
    true = exercise_boundary(call, market)
    for line in (exercise_regions(call, market, true).main, family(call, {"": true}, "").traces[0]):
        upright = np.flatnonzero(np.diff(line["x"]) == 0)
        assert line["x"][upright] == pytest.approx([0.3, 0.5])
        assert (np.diff(line["y"])[upright] > 5).all()


def test_the_two_asset_edge_follows_the_curve_and_not_the_cells():
    market = MultiMarket(spots=[100, 100], volatilities=[0.3, 0.3], correlation=0, rate=0.05)
    first, second = plane(market)
    inside = second[:, None] > 60 + 0.13 * first
    heights = region(market, Surface(inside * 1.0, inside, 0)).traces[1]["z"]
    assert ((heights > 0.5) == inside).all()
    edge = np.array([np.interp(0.5, column, second) for column in heights.T])
    cell = second[1] - second[0]
    assert np.abs(edge - 60 - 0.13 * first).max() < cell / 2
    assert np.abs(np.diff(edge)).max() < cell / 3  # the cells' own edge steps by a whole one
