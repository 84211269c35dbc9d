from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from pricing import (
    Barrier,
    Dividend,
    InvalidInput,
    Market,
    NotApplicable,
    Option,
    convergence,
    price,
)
from pricing.extrapolation import three_point, three_point_curve, two_point
from pricing.studies.accuracy.comparison import Trial, recommend
from pricing.studies.accuracy.convergence import (
    fitted_order,
    prices_at,
    remembered_prices,
    steps_for,
)
from pricing.studies.accuracy.timing import Run, measure

OPTION = Option(kind="call", strike=100, maturity=2)
MARKET = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)


def test_a_row_for_each_step_count():
    table = convergence(OPTION, MARKET, "moment-matched", np.array([10, 1000]))
    assert list(table.columns) == ["steps", "value", "error", "seconds"]
    assert table.steps.tolist() == [10, 1000]
    assert table.value[1] == pytest.approx(24.637095, abs=1e-6)
    assert table.error[1] == pytest.approx(24.637095 - 24.636654, abs=2e-6)


def test_bad_requests_say_why():
    with pytest.raises(InvalidInput, match="steps"):
        convergence(OPTION, MARKET, "crr", [10, 0])
    with pytest.raises(NotApplicable, match="takes no steps"):
        convergence(OPTION, MARKET, "capped-call", [10])


def test_a_sweep_skips_what_a_method_refuses_or_moves():
    calm = Market(spot=100, rate=0.11, volatility=0.05)
    priced = prices_at(OPTION, calm, "crr", range(1, 13))
    assert priced == pytest.approx({n: price(OPTION, calm, "crr", n).value for n in (10, 11, 12)})
    assert list(prices_at(OPTION, MARKET, "geske-johnson", range(1, 14))) == [6, 12, 18]


@pytest.mark.parametrize("method", ["crr", "moment-matched", "jarrow-rudd", "tian", "bbsr"])
@pytest.mark.parametrize("exercise", ["american", "european", (0.5, 1)])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"spot": 400},  # the call is exercised at once
        {"rate": -0.02, "dividend_yield": -0.04},
        {"volatility": 4, "rate": 1},  # long steps pass the ceiling, or are refused
        {"dividends": [Dividend(time=1, cash=5)], "dividend_model": "escrowed"},
    ],
)
def test_a_sweep_gives_the_very_prices_of_single_calls(method, exercise, changes):
    market, counts = replace(MARKET, **changes), [*range(2, 25), 301]
    for kind in ("call", "put"):
        option, single = replace(OPTION, kind=kind, exercise=exercise), {}
        for count in counts:
            with suppress(NotApplicable):
                result = price(option, market, method, count)
                single[result.steps] = result.value
        if method != "bbsr" or "dividends" not in changes:
            assert single
            assert prices_at(option, market, method, counts) == single
        else:
            with pytest.raises(NotApplicable):
                prices_at(option, market, method, counts)


def test_extrapolation_is_exact_on_its_own_model():
    assert two_point(7, 3 + 2 / 7, 9, 3 + 2 / 9) == pytest.approx(3)
    sizes = [0.1, 0.2, 0.5]
    values = [5 + 2 * h**0.5 - 3 * h**1.5 for h in sizes]
    assert three_point(*values, k=2, q=5, p=0.5, s=1.5) == pytest.approx(5)
    assert three_point_curve(values, sizes, np.array([0.0, 1.0]), 0.5, 1.5) == pytest.approx([5, 4])
    with pytest.raises(InvalidInput, match="must all differ"):
        three_point(*values, k=1)


def test_the_order_and_the_steps_needed_on_a_known_law():
    steps = np.arange(10.0, 200)
    errors = 3 / steps**2
    assert fitted_order(steps, errors) == pytest.approx((2, 3))
    assert steps_for(steps, errors, 1e-3, 2) == (55, True)
    assert steps_for(steps, errors, 3e-6, 2) == (1000, False)


def test_one_lucky_n_is_not_recommended():
    lucky, later = Trial("crr", 25, 1, 1e-5, 1e-5), Trial("crr", 100, 1, 1e-2, 2e-5)
    steady = Trial("bbsr", 100, 1, 1e-4, 1e-3)
    assert recommend([lucky, later, steady], 1e-3) == (steady, [])
    assert recommend([lucky, later, steady], 1e-6) is None


def test_a_tie_is_named_and_settled_without_the_clock():
    def recommended(bbsr_seconds, spread=0.0):
        bbsr = Trial("bbsr", 400, 1, 1e-4, bbsr_seconds, spread=spread, expected=1)
        found = recommend([Trial("spectral", None, 1, 1e-8, 100, expected=2), bbsr], 1e-3)
        return [each.method for each in (found.best, *found.tied)]

    assert recommended(80) == recommended(140) == recommended(170, 30) == ["bbsr", "spectral"]
    assert recommended(170) == ["spectral"]
    assert recommended(50) == ["bbsr"]


def test_a_time_is_the_median_of_its_runs_and_one_disturbed_run_does_not_move_it(monkeypatch):
    readings = iter(np.c_[np.zeros(7), [3, 1, 900, 2, 4, 6, 5]].ravel())
    monkeypatch.setattr("pricing.studies.accuracy.timing.clock", lambda: next(readings))
    assert measure(OPTION, MARKET, {Run("crr", 10): 1e-5}) == {Run("crr", 10): (4, 1.5)}


def test_settings_reach_the_method_and_a_tree_without_a_limit_is_refused():
    table = convergence(OPTION, MARKET, "trinomial", [50], stretch=2)
    assert table.value[0] == price(OPTION, MARKET, "trinomial", 50, stretch=2).value
    assert table.value[0] != price(OPTION, MARKET, "trinomial", 50).value
    with pytest.raises(NotApplicable, match="has no limit"):
        convergence(OPTION, MARKET, "up-down", [2, 4], up=1.2, down=0.8)


@pytest.mark.parametrize("lower", [80, 150], ids=["alive", "knocked"])
@pytest.mark.parametrize("knock", ["out", "in"])
def test_a_sweep_with_a_barrier_gives_the_prices_of_single_trees(lower, knock):
    option = replace(OPTION, barrier=Barrier(lower=lower, knock=knock, rebate=1))
    counts = (1, 2, 7, 30)
    expected = {count: price(option, MARKET, "crr", count).value for count in counts}
    assert prices_at(option, MARKET, "crr", counts) == expected


@pytest.mark.parametrize("method", ["crr", "leisen-reimer", "geske-johnson"])
def test_remembered_prices_do_not_depend_on_what_was_asked_before(method):
    for counts in (range(5, 20), range(1, 14), range(10, 40, 3)):
        expected = prices_at(OPTION, MARKET, method, counts)
        assert remembered_prices(OPTION, MARKET, method, counts) == expected
