"""The price against a barrier's window, and sample paths with their clocks."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import Barrier, Dividend, Jumps, Market, NotApplicable, Option, price
from pricing.charts import parisian as charts
from pricing.charts.barrier_paths import paths_and_levels
from pricing.studies.accuracy.convergence import sweep_batches, swept
from pricing.studies.exotics.barrier_paths import sample_paths
from pricing.studies.exotics.parisian import price_against_window, with_window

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
    table = paths_and_levels(option, paths).table().set_index("Series")
    assert table["Clock (days)"]["Clock 1"].max() == pytest.approx(20)
    assert table["Share price S (currency)"]["Knocked out"].min() > 110


def test_a_path_ends_at_its_first_touch_of_a_moving_level():
    paths = sample_paths(replace(CALL, barrier=Barrier(lower=80, lower_growth=0.2)), MARKET)
    assert [path.knocked for path in paths] == [True, False, True]
    for path in paths:
        above = path.shares > 80 * np.exp(0.2 * path.times)
        assert above[:-1].all()
        assert above[-1] != path.knocked


def test_a_path_is_knocked_only_while_a_level_is_monitored():
    schedule = [Barrier(upper=105, dates=[0.3331]), Barrier(lower=90, window=(0.6, 0.7))]
    paths = sample_paths(replace(CALL, barrier=schedule), MARKET, 8)
    ends = [(path.times[-1], path.shares[-1]) for path in paths if path.knocked]
    assert len(ends) == 4
    for time, share in ends:
        assert time == pytest.approx(0.3331) if share > 105 else 0.6 <= time <= 0.7


@pytest.mark.slow
def test_a_sweep_of_the_clocked_tree_prices_each_of_its_sizes_once():
    batches, _ = sweep_batches(CALL, MARKET, "clocked-tree", 100)
    assert sum(map(len, batches)) == 6
    assert swept(CALL, MARKET, "clocked-tree", 100).steps.tolist() == [19, 37, 55, 73, 92, 110]


def test_paths_follow_their_seed_and_name_what_they_leave_out():
    first, again, other = (sample_paths(CALL, MARKET, 1, seed)[0] for seed in (1, 1, 2))
    assert first.shares[1] == again.shares[1] != other.shares[1]
    jumping = replace(MARKET, jumps=Jumps(intensity=1, mean=0, stdev=0.1))
    with pytest.raises(NotApplicable, match="not drawn with jumps"):
        sample_paths(with_window(CALL, 0), jumping)
