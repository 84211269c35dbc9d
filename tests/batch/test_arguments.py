"""Arguments as people have them, and a status for each row."""

import math
from dataclasses import astuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from pricing import Curve, Dividend, InvalidInput, batch
from tests.batch.samples import PUT

pytestmark = pytest.mark.slow

VALUE = 6.0903706
FUNCTIONS = [
    (batch.price, {"volatility": 0.2}),
    (batch.greeks, {"volatility": 0.2}),
    (batch.implied_volatility, {"quote": VALUE}),
]
each_function = pytest.mark.parametrize(("function", "own"), FUNCTIONS)


def price(**changes):
    return batch.price(**PUT | {"volatility": 0.2} | changes)


def implied(quote, **changes):
    return batch.implied_volatility(quote=quote, **PUT | changes)


@each_function
@pytest.mark.parametrize(
    ("changes", "shape"),
    [
        ({}, ()),
        ({"strike": []}, (0,)),
        ({"kind": [], "strike": np.empty((3, 0))}, (3, 0)),
        ({"strike": [[95], [100], [105]], "kind": ["c", "p"]}, (3, 2)),
    ],
)
def test_results_have_the_broadcast_shape(function, own, changes, shape):
    assert {each.shape for each in astuple(function(**PUT | own | changes))} == {shape}


def test_each_cell_of_a_grid_is_its_own_contract():
    strikes, spots = np.array([[90.0, 95, 99], [100, 105, 110]]).T, np.array([97, 103])
    found = price(strike=strikes, spot=spots).value
    for (i, j), value in np.ndenumerate(found):
        assert value == price(strike=strikes[i, j], spot=spots[j]).value


def test_kinds_in_any_spelling():
    found = price(
        kind=["put", "P", " Put ", "p", "PUTS", b"p", "C", "Call", "straddle", 1, "", None]
    )
    assert found.value[:8] == pytest.approx([VALUE] * 6 + [10.450584] * 2, abs=1e-3)
    assert found.status[8:].tolist() == ["invalid", "invalid", "missing", "missing"]


@pytest.mark.parametrize(
    "strike",
    [
        [100, None],
        (Decimal(100), math.nan),
        ["100", " "],
        pd.Series([100, None], dtype="Int64", index=[7, 3]),
        pd.Series([100, None], dtype="Float32"),
        pd.Series([100, pd.NA], dtype=object),
        pd.Series([100, None], dtype="category"),
        np.ma.masked_array([100, 100], mask=[False, True]),
    ],
)
def test_columns_with_gaps(strike):
    found = price(strike=strike)
    assert found.status.tolist() == ["ok", "missing"]
    assert found.value[0] == price().value


@pytest.mark.parametrize("dtype", ["string", "category", object, None])
def test_a_pandas_column_of_kinds(dtype):
    assert price(kind=pd.Series(["P", None], dtype=dtype)).status.tolist() == ["ok", "missing"]


@each_function
@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("spot", 0),
        ("spot", math.inf),
        ("strike", -1),
        ("strike", "n/a"),
        ("strike", 10**400),
        ("maturity", -0.1),
        ("maturity", 101),
        ("rate", 5),
        ("dividend_yield", -2),
        ("tolerance", 0),
    ],
)
def test_a_bad_row_does_not_stop_the_rest(function, own, name, bad):
    good = (PUT | {"dividend_yield": 0, "tolerance": 1e-3})[name]
    *figures, status = astuple(function(**PUT | own | {name: [bad, good, math.nan]}))
    assert status.tolist() == ["invalid", "ok", "missing"]
    assert (np.isnan(figures) == [True, False, True]).all()


def test_rows_that_the_scalar_functions_refuse_are_invalid():
    assert price(volatility=[-0.1, 20, 0]).status.tolist() == ["invalid", "invalid", "ok"]
    escrow = {"dividends": [Dividend(time=0.5, cash=10)], "dividend_model": "escrowed"}
    assert price(spot=[5, 100], **escrow).status.tolist() == ["invalid", "ok"]
    assert implied([96, 12], spot=[5, 100], **escrow).status.tolist() == ["invalid", "ok"]
    futures = price(dividend_yield=[0.01, 0], underlying="futures")
    assert futures.status.tolist() == ["invalid", "ok"]


def test_nothing_is_not_negative():
    assert not np.signbit(price(maturity=[0, 1], volatility=0).value).any()


@pytest.mark.parametrize("kinds", [["C", "p", "C"], ["C", "p", "call"], [b"C", b"p", b"C"]])
def test_a_column_of_two_spellings_or_of_more(kinds):
    assert price(kind=np.array(kinds)).value.round(2).tolist() == [10.45, 6.09, 10.45]


def test_at_expiry_there_is_a_price_but_no_volatility():
    assert price(maturity=0, strike=[90, 110]).value.tolist() == [0, 10]
    assert implied(10, maturity=0, strike=110).status == "expired"


@pytest.mark.parametrize("dividends", [(), (Dividend(time=0.9, cash=0.1),)])
def test_why_a_quote_has_no_volatility(dividends):
    quotes = {
        "below-floor": [-1, 0, 19.99],
        "at-floor": [20],
        "ok": [20.01, 110],
        "above-cap": [119.9, 120, 1e300],
        "invalid": [math.inf],
    }
    for status, listed in quotes.items():
        found = implied(listed, spot=100.1, strike=120.1, dividends=dividends)
        assert set(found.status) == {status}
        assert (np.isnan([found.value, found.error]) == (status != "ok")).all()
    assert implied(0, strike=50, dividends=dividends).status == "at-floor"


def test_a_tiny_quote_still_has_its_volatility():
    quotes = price(strike=[40, 60], maturity=0.1, volatility=0.3).value
    assert quotes.max() < 1e-6
    assert implied(quotes, strike=[40, 60], maturity=0.1).value == pytest.approx(0.3, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"strike": [1, 2, 3], "maturity": [1, 2]}, r"strike has shape \(3,\), maturity has shape"),
        ({"strike": [[1, 2], [3]]}, "strike must be .* rectangular"),
        ({"strike": {90, 100}}, "strike must be a plain value, or a list"),
        ({"rate": Curve(times=[1, 2], values=[0.01, 0.02])}, "rate must be a plain value"),
        ({"maturity": np.array(["2027-01-15"], "datetime64[D]")}, "maturity .* years, not dates"),
        ({"kind": [True, False]}, "kind must hold 'call' or 'put'"),
        ({"exercise": "bermudan"}, "exercise must be one of"),
        ({"dividend_model": "cash"}, "dividend_model must be one of"),
        ({"dividends": [(0.5, 1)]}, "dividends must be of type Dividend"),
        ({"underlying": "futures", "dividend_yield": 0.02}, "0 for futures"),
        ({"underlying": "futures", "dividends": [Dividend(time=1, cash=1)]}, "left out"),
        ({"tolerance": 0}, "tolerance must be above 0"),
        ({"threads": 0}, "threads must be a whole number"),
    ],
)
def test_a_bad_argument_is_named(changes, message):
    with pytest.raises(InvalidInput, match=message):
        price(**changes)
