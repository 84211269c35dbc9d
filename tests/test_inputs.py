"""The conventions and limits of the input types, and the errors of a request."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pricing import InvalidInput, Market, NotApplicable, Option, greeks, methods_for, price

OPTION = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=90, rate=0.05, volatility=0.2)


@pytest.mark.parametrize(
    ("original", "field", "value", "says"),
    [
        (OPTION, "kind", "Put", "'call', 'put'"),
        (OPTION, "strike", 0, "above 0"),
        (OPTION, "strike", "100", "a number"),
        (OPTION, "maturity", 101, "100"),
        (OPTION, "maturity", True, "a number"),
        (OPTION, "exercise", "bermudan", "sequence of times"),
        (OPTION, "exercise", [0.5, 1.5], "1.5"),
        (OPTION, "exercise", np.linspace(0, 1, 1500), "at most"),
        (OPTION, "exercise_from", 1.5, "the maturity, 1"),
        (OPTION, "exercise_from", -0.1, "between 0"),
        (OPTION, "exercise_from", False, "a number"),
        (replace(OPTION, exercise="european"), "exercise_from", 0.5, "0 for European"),
        (replace(OPTION, exercise=[0.7]), "exercise_from", 0.5, "0 for Bermudan"),
        (OPTION, "strike", -(10**5000), "finite"),
        (MARKET, "spot", math.nan, "finite"),
        (MARKET, "spot", 10**5000, "finite"),
        (MARKET, "rate", 5, "percentage"),
        (MARKET, "volatility", 20, "20% is 0.2"),
        (MARKET, "dividend_yield", -math.inf, "finite"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_field_is_named(original, field, value, says):
    with pytest.raises(InvalidInput, match=says) as raised:
        replace(original, **{field: value})
    assert field in str(raised.value)


def test_exercise_times_are_a_set_that_holds_the_maturity():
    listed = replace(OPTION, exercise=[0.5, 0.25, 0.5, 1 + 1e-15])
    assert {listed} == {replace(OPTION, exercise=np.array([0.25, 0.5]))}
    assert listed.exercise == (0.25, 0.5, 1.0)


def test_time_zero_counts_only_if_listed():
    deep = replace(MARKET, spot=50)
    assert price(replace(OPTION, exercise=[0]), deep, "crr", 10).value == 50
    assert price(replace(OPTION, exercise=[0.001]), deep, "crr", 10).value < 50


def test_the_deterministic_limit_gives_the_best_discounted_payoff():
    market = Market(spot=90, rate=0.03, volatility=0, dividend_yield=0.09)
    times = np.linspace(0, 40, 400_001)
    best = np.max(100 * np.exp(-0.03 * times) - 90 * np.exp(-0.09 * times))
    assert price(replace(OPTION, maturity=40), market, "crr").value == pytest.approx(best)
    assert price(replace(OPTION, maturity=0), MARKET).value == 10


def test_a_bad_request_says_what_would_work():
    with pytest.raises(InvalidInput, match="'crr'"):
        price(OPTION, MARKET, "binomial")
    with pytest.raises(InvalidInput, match="no setting 'colour'"):
        price(OPTION, MARKET, "crr", colour=1)
    with pytest.raises(InvalidInput, match="Only price takes the setting stretch"):
        greeks(OPTION, MARKET, "trinomial", stretch=1.5)
    with pytest.raises(InvalidInput, match="option must be of type Option"):
        price(MARKET, OPTION)
    with pytest.raises(NotApplicable, match="'auto'"):
        price(OPTION, MARKET, "black-scholes")


def test_methods_for_agrees_with_price():
    option = replace(OPTION, exercise=[0.5])
    for method in methods_for(option, MARKET):
        if method.applies:
            assert price(option, MARKET, method.id).value == pytest.approx(10.9, abs=0.2)
        else:
            with pytest.raises(NotApplicable) as raised:
                price(option, MARKET, method.id)
            assert method.reason in str(raised.value)


@pytest.mark.slow
def test_the_library_loads_no_dashboard_and_needs_no_writable_folder():
    program = """
import sys, tempfile
def refuse(*args, **kwargs): raise PermissionError
tempfile.TemporaryFile = refuse
from pricing import *
assert not {"streamlit", "plotly"} & set(sys.modules)
option = Option(kind="call", strike=100, maturity=1, exercise="european")
print(round(price(option, Market(spot=100, rate=0.05, volatility=0.2)).value, 4))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "10.4506\n"
