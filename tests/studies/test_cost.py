import time
from dataclasses import replace

import pytest

from pricing import Barrier, Dividend, Jumps, Market, MultiMarket, Option, Rainbow, methods_for
from pricing.studies.accuracy.comparison import runs_at
from pricing.studies.accuracy.convergence import sweep_batches
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.accuracy.methods import CONVERGING

OPTION = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.2)


def test_no_cost_or_plan_reads_a_clock(monkeypatch):
    with monkeypatch.context() as patch:
        for name in ("time", "perf_counter", "process_time", "thread_time", "monotonic"):
            patch.setattr(time, name, None)
        patch.setattr("pricing.studies.accuracy.timing.clock", None)
        quick, slow = runs_at(OPTION, MARKET, 1_000)
        batches, _ = sweep_batches(OPTION, MARKET, "crr", 300)
    assert ("crr", 1_000) in quick
    assert ("longstaff-schwartz", 1_000) in slow
    assert [count for batch in batches for count in batch] == list(range(1, 301))


def test_every_method_has_a_cost_that_grows_with_its_steps():
    for method in (each.id for each in methods_for(OPTION, MARKET) if each.applies):
        few, many = (expected_seconds(OPTION, MARKET, method, steps) for steps in (10, 1_000))
        assert 0 < few <= many
        assert few < many or method not in CONVERGING


def with_dates(count):
    dates = [(k + 1) / count for k in range(count)]
    return [
        (replace(OPTION, exercise=dates), MARKET),
        (replace(OPTION, barrier=Barrier(lower=80, dates=dates)), MARKET),
        (OPTION, replace(MARKET, dividends=[Dividend(time=date, cash=0.01) for date in dates])),
    ]


def test_dates_of_every_kind_cost():
    for few, many in zip(with_dates(4), with_dates(1_000), strict=True):
        assert expected_seconds(*many) > 50 * expected_seconds(*few)


@pytest.mark.parametrize("change", [{"intensity": 50}, {"stdev": 2}, {"mean": -2}])
def test_more_or_larger_jumps_cost(change):
    jumps = Jumps(intensity=1, mean=0, stdev=0.1)
    mild, wild = (replace(MARKET, jumps=each) for each in (jumps, replace(jumps, **change)))
    assert expected_seconds(OPTION, wild) > 3 * expected_seconds(OPTION, mild)


def test_each_further_asset_costs():
    best = Rainbow(payoff="minimum", kind="put", strike=100, maturity=1, exercise="american")
    markets = (
        MultiMarket(spots=[100] * count, volatilities=[0.2] * count, correlation=0, rate=0.05)
        for count in (2, 3, 4)
    )
    two, three, four = (expected_seconds(best, market) for market in markets)
    assert two < three < four


def test_a_slow_sweep_is_thinned_and_keeps_its_largest_count():
    batches, seconds = sweep_batches(OPTION, MARKET, "crank-nicolson", 20_000)
    assert batches[-1][-1] == 20_000
    assert seconds <= 20
