import math

import pytest

from pricing import Barrier, Option
from pricing.problem import monitoring


def option(*barriers):
    return Option(kind="call", strike=100, maturity=1, barrier=barriers)


def times_of(contract):
    return monitoring.distinct_times(monitoring.monitoring_times(contract), 1)


def test_times_that_differ_by_rounding_are_one_date():
    wanted = [0.3, 0.1 + 0.2, 0, 1e-300, 1 - 1e-14]
    times = monitoring.distinct_times(wanted, 1)
    assert times == pytest.approx([0, 1e-12, 0.3, 1], abs=1e-15)
    assert list(monitoring.positions(times, wanted)) == [2, 2, 0, 1, 3]


def test_a_window_includes_its_ends_and_a_date_only_itself():
    contract = option(Barrier(lower=80, window=(0.2, 0.6)), Barrier(upper=130, dates=[0.4]))
    times = times_of(contract)
    on, between = (
        monitoring.monitored_on(contract, times),
        monitoring.monitored_between(contract, times),
    )
    assert list(times) == [0, 0.2, 0.4, 0.6, 1]
    assert list(on.lower) == [0, 80, 80, 80, 0]
    assert list(on.upper) == [math.inf, math.inf, 130, math.inf, math.inf]
    assert list(between.lower) == [0, 80, 80, 0]
    assert all(between.upper == math.inf)


@pytest.mark.parametrize("order", [1, -1])
def test_the_innermost_level_holds_with_its_own_rebate(order):
    barriers = [
        Barrier(lower=70, upper=120, rebate=5),
        Barrier(lower=90, upper=150, rebate=1),
        Barrier(lower=90, rebate=2),
    ]
    contract = option(*barriers[::order])
    levels = monitoring.monitored_between(contract, times_of(contract))
    assert [each[0] for each in levels] == [90, 120, 2, 5]


def test_only_a_barrier_watched_today_knocks_today():
    assert monitoring.knocked_today(option(Barrier(lower=90)), 90.01) is None
    assert monitoring.knocked_today(option(Barrier(lower=90, dates=[0.5])), 80) is None
    assert monitoring.knocked_today(option(Barrier(lower=90, window=(0.1, 1))), 80) is None
    plain, rebate, note = monitoring.knocked_today(option(Barrier(lower=90, rebate=3)), 90)
    assert (plain, rebate) == (None, 3)
    assert "knocked out" in note
    started = monitoring.knocked_today(option(Barrier(upper=110, knock="in", dates=[0, 1])), 115)
    assert started.plain == option()


def test_a_knock_in_pays_one_rebate():
    barriers = [Barrier(lower=level, knock="in", rebate=2, dates=[0.5]) for level in (80, 90)]
    assert monitoring.rebate_at_maturity(option(*barriers)) == 2
    assert monitoring.rebate_at_maturity(option(Barrier(lower=80, rebate=2))) == 0
