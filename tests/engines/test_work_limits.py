"""The hardest contracts stop refining within the work that ten seconds allow, and say their error.

Work is counted, not timed. The limits here take about six seconds on the benchmarks' machine.
"""

import numpy as np
import pytest

from pricing import Barrier, Heston, Market, MultiMarket, Option, Rainbow, price
from pricing.engines.heston.refinement import PlaneSequence
from pricing.engines.two_asset_grid import aligned_grid

pytestmark = pytest.mark.slow


def test_two_nearly_equal_assets_over_decades(monkeypatch):
    work, solve = [], aligned_grid.solve

    def counted(*grid):
        work.append(aligned_grid.work_of(*grid))
        return solve(*grid)

    monkeypatch.setattr(aligned_grid, "solve", counted)
    barrier = Barrier(lower=80, asset=0)
    option = Rainbow(
        payoff="maximum", strike=100, maturity=22, exercise="american", barrier=barrier
    )
    market = MultiMarket(
        spots=[100, 100],
        volatilities=[0.3, 0.4],
        correlation=0.99,
        rate=0.05,
        dividend_yields=[0.03, 0.06],
    )
    result = price(option, market)
    assert 0 < sum(work) < 6.5e9
    assert abs(result.value - 21.9295) <= result.error < 0.05  # from a grid twice as fine
    assert "hard for a grid" in result.notes[0]


def test_heston_with_perfect_correlation_and_a_barrier_on_dates(monkeypatch):
    work, solve = [], PlaneSequence.solve

    def counted(self, grid):
        work.append(self.work(grid))
        return solve(self, grid)

    monkeypatch.setattr(PlaneSequence, "solve", counted)
    barrier = Barrier(upper=140, dates=np.linspace(0, 26, 13)[1:].tolist())
    model = Heston(
        variance=0.04, long_run_variance=0.06, reversion=1, vol_of_vol=0.9, correlation=1
    )
    option = Option(kind="put", strike=100, maturity=26, barrier=barrier)
    result = price(option, Market(spot=100, rate=0.05, volatility=model))
    assert 0 < sum(work) < 2.4e8
    assert abs(result.value - 3.7666) <= result.error < 0.05  # from a grid with twice the work
    assert "hard for a grid" in result.notes[0]
