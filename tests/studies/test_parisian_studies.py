"""The price against the window, and the sample paths with their clocks."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import Barrier, Dividend, Market, NotApplicable, Option, price
from pricing.charts import parisian as charts
from pricing.studies.parisian import price_against_window, sample_paths, with_window

BARRIER = Barrier(upper=110, parisian=20 / 365)
CALL = Option(kind="call", strike=100, maturity=1, exercise="european", barrier=BARRIER)
MARKET = Market(spot=100, rate=0.05, volatility=0.25)


@pytest.mark.slow
def test_the_price_rises_from_the_ordinary_barrier_to_the_plain_option():
    curve = price_against_window(CALL, MARKET)
    assert np.all(np.diff(curve.values) > 0)
    assert curve.values[-1] == pytest.approx(curve.plain, abs=5e-3)
    for index in (0, 1, 5):
        exact = price(with_window(CALL, curve.windows[index]), MARKET).value
        assert curve.values[index] == pytest.approx(exact, abs=5e-3)
    own = price(CALL, MARKET).value
    line = charts.against_window(CALL, curve, own).main
    assert np.interp(20, line["x"], line["y"]) == pytest.approx(own, abs=0.02)


@pytest.mark.parametrize("cumulative", [False, True])
def test_the_clock_runs_beyond_the_level_and_knocks_at_the_window(cumulative):
    option = replace(CALL, barrier=replace(BARRIER, cumulative=cumulative))
    paths = sample_paths(option, replace(MARKET, dividends=[Dividend(time=0.5, cash=2)]))
    assert [path.knocked for path in paths] == [True, False, True]
    for path in paths:
        beyond, gained = path.shares[1:] > 110, np.diff(path.clock)
        assert gained[beyond] == pytest.approx(np.diff(path.times)[beyond])
        assert not (gained if cumulative else path.clock[1:])[~beyond].any()
        assert path.knocked == (path.clock[-1] == pytest.approx(BARRIER.parisian))
    for chart in (charts.paths_and_levels(option, paths), charts.clocks(option, paths)):
        assert "The clock runs out" in set(chart.table()["Series"])


def test_paths_follow_their_seed_and_need_a_parisian_barrier():
    first, again, other = (sample_paths(CALL, MARKET, 1, seed)[0] for seed in (1, 1, 2))
    assert first.shares[1] == again.shares[1] != other.shares[1]
    with pytest.raises(NotApplicable, match="Parisian barriers only"):
        sample_paths(with_window(CALL, 0), MARKET)
