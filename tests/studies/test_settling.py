"""The steps from which a method stays within an error, against a price at every n."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import Market, Option, price
from pricing.studies.accuracy.comparison import (
    priced,
    recommend,
    settled_trials,
    sized_runs,
    trial,
    with_time,
)
from pricing.studies.accuracy.convergence import Sweep, prices_at
from pricing.studies.accuracy.sample import random_contracts
from pricing.studies.accuracy.settling import Settling, in_view_of, needs_more, settling
from pricing.studies.accuracy.timing import Run, Timing

CALL = Option(kind="call", strike=100, maturity=2)
MARKET = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)


def true_steps(option, market, method, wanted, most):
    true, prices = price(option, market).value, prices_at(option, market, method, range(2, most))
    missed = max((n for n, value in prices.items() if abs(value - true) > wanted), default=0)
    assert 1.5 * missed < most
    return min(n for n in prices if n > missed)


@pytest.mark.parametrize(
    ("method", "wanted"), [("crr", 1e-2), ("leisen-reimer", 3e-3), ("bbsr", 1e-3)]
)
def test_the_estimate_is_enough_and_not_far_more(method, wanted):
    for option, market in random_contracts(3, 11):
        found = settling(option, market, method, price(option, market), wanted)
        needed = true_steps(option, market, method, wanted, 2_000)
        assert needed <= max(found.steps, 2) <= 1.5 * needed


def test_a_lucky_size_is_not_taken_for_a_settled_one():
    true = price(CALL, MARKET)
    trials = [trial(CALL, MARKET, Run("bbsr", n), true.value) for n in (100, 400, 1_600)]
    assert all(each.error < 1e-3 for each in trials)
    (settled,) = settled_trials(CALL, MARKET, trials, true, 1e-3)
    assert 1 <= settled.steps / true_steps(CALL, MARKET, "bbsr", 1e-3, 2_000) < 1.1
    assert settled_trials(CALL, MARKET, trials[:2], true, 1e-3) == []


def test_a_later_miss_in_a_sweep_overrules_the_estimate():
    true, steps = price(CALL, MARKET), np.arange(1.0, 400)
    sweep = Sweep(steps, true.value + 0.1005 / steps)
    assert in_view_of(Settling(50, True, 49, 256), sweep, true, 1e-3).steps == 101
    assert in_view_of(Settling(110, False, 100, 512), sweep, true, 1e-3).steps == 110


@pytest.mark.parametrize("method", ["crr", "bbsr"])
def test_the_quick_look_never_rules_out_steps_that_are_enough(method):
    for option, market in random_contracts(4, 5):
        asked = option, market, method, price(option, market), 3e-3
        enough = settling(*asked).steps
        assert not any(needs_more(*asked, steps) for steps in (enough, enough + 7, 2 * enough))


def test_methods_that_cannot_win_are_ruled_out_without_a_search():
    market = replace(MARKET, spot=122)
    true, runs = price(CALL, market), sized_runs(CALL, market).quick
    trials = [
        with_time(priced(CALL, market, run, true.value), Timing(seconds, 0.0), seconds)
        for run, seconds in runs.items()
    ]
    settling.cache_clear()
    assert recommend(settled_trials(CALL, market, trials, true, 1e-3), 1e-3).best.method == "bbsr"
    assert settling.cache_info().misses == 1
