"""The batch functions agree with the scalar ones, which are tested against QuantLib."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings

from pricing import Dividend, batch, greeks, price
from pricing.batch import one_by_one, routing
from tests.batch.samples import MIXED, PUT, QUARTERLY, contracts, listed, wide, without_volatility
from tests.strategies import any_market, any_option

pytestmark = pytest.mark.slow

FUTURES = listed(100, 3) | {"dividend_yield": np.zeros(100)}


def two_boundaries(count, seed):
    """A put's yield is below its negative rate, and a call's rate below its negative yield."""
    columns, random = listed(count, seed), np.random.default_rng(seed)
    higher = -random.uniform(0.001, 0.02, count)
    lower = higher * np.exp(random.uniform(0.05, 3, count))
    is_put = columns["kind"] == "put"
    return columns | {
        "rate": np.where(is_put, higher, lower),
        "dividend_yield": np.where(is_put, lower, higher),
    }


CASES = {
    "two boundaries": (two_boundaries(24, 6), {}),
    "two boundaries, quarterly": (two_boundaries(12, 7), {"dividends": QUARTERLY}),
    "listed": (listed(600), {}),
    "wide": (wide(400), {}),
    "european": (wide(100, 1), {"exercise": "european"}),
    "futures": (FUTURES, {"underlying": "futures"}),
    "european futures": (FUTURES, {"underlying": "futures", "exercise": "european"}),
    "quarterly": (listed(24, 4), {"dividends": QUARTERLY}),
    **{
        f"{exercise} {model}": (
            listed(16, 5),
            {"dividends": MIXED, "dividend_model": model, "exercise": exercise},
        )
        for model in ("spot-drop", "escrowed", "forward")
        for exercise in ("american", "european")
    },
}
each_case = pytest.mark.parametrize(("columns", "terms"), CASES.values(), ids=CASES)


def scalar_prices(columns, terms, **settings):
    results = [price(*each, **settings) for each in contracts(columns, **terms)]
    return np.array([(each.value, each.error) for each in results]).T


@each_case
def test_prices_keep_the_tolerance_and_their_errors_cover(columns, terms):
    found = batch.price(**columns, **terms)
    exact, doubt = scalar_prices(columns, terms)
    gaps = np.abs(found.value - exact)
    assert (gaps <= 1e-5 * columns["strike"]).all()
    assert (found.error <= 1e-5 * columns["strike"]).all()
    assert np.mean(gaps <= found.error + doubt) >= 0.99


@each_case
def test_greeks(columns, terms):
    columns = {name: column[: len(column) // 3] for name, column in columns.items()}
    found = np.array(astuple(batch.greeks(**columns, **terms))[:5])
    exact = np.array([astuple(greeks(*each)) for each in contracts(columns, **terms)]).T
    spot, time = columns["spot"], columns["maturity"]
    amount = np.maximum(spot, columns["strike"])
    deviation = np.minimum(columns["volatility"] * time**0.5, 1)
    sizes = amount * np.array([1 / spot, spot**-2 / deviation, deviation / time, time**0.5, time])
    allowed = 1e-3 if "dividends" in terms else 1e-4
    assert (np.abs(found - exact) <= allowed * (sizes + np.abs(exact))).all()


@each_case
def test_implied_volatilities_come_back_within_their_errors(columns, terms):
    # With two boundaries the scalar default is less accurate than the lanes.
    finer = {"method": "crank-nicolson", "steps": 1200} if (columns["rate"] < 0).all() else {}
    quotes, _ = scalar_prices(columns, terms, **finer)
    found = batch.implied_volatility(quote=quotes, **without_volatility(columns), **terms)
    floors, _ = scalar_prices(columns | {"volatility": 0 * quotes}, terms)
    clear = quotes - floors > 1e-5 * columns["strike"]
    assert (found.status[clear] == "ok").all()
    ok = found.status == "ok"
    assert np.mean(np.abs(found.value - columns["volatility"])[ok] <= found.error[ok]) >= 0.99
    assert np.median(found.error[ok]) < 5e-5


@pytest.mark.parametrize(
    ("row", "dividends", "model"),
    [
        (("call", 77.4306, 0.110041, 0.391628, 0.00769178, 0.0424252), QUARTERLY, "spot-drop"),
        (("call", 97.0737, 0.475098, 0.0430528, 0.00806926, 0), MIXED, "forward"),
        (("put", 100.394, 0.0229173, 0.0114657, 0.407731, 0.00501042), MIXED, "escrowed"),
    ],
)
def test_the_error_of_a_volatility_covers_just_above_the_floor(row, dividends, model):
    names = "kind", "strike", "maturity", "volatility", "rate", "dividend_yield"
    columns = {name: [cell] for name, cell in zip(names, row, strict=True)} | {"spot": [100]}
    terms = {"dividends": dividends, "dividend_model": model}
    quotes, _ = scalar_prices(columns, terms)
    found = batch.implied_volatility(quote=quotes, **without_volatility(columns), **terms)
    assert abs(found.value - columns["volatility"]) <= found.error < 0.3 * found.value


def test_a_listed_volatility_takes_about_one_price(monkeypatch):
    columns, priced, prices = listed(500, 11), [], routing.prices
    quotes = batch.price(**columns).value

    def counted(rows, terms):
        priced.append(rows.size)
        return prices(rows, terms)

    monkeypatch.setattr(routing, "prices", counted)
    batch.implied_volatility(quote=quotes, **without_volatility(columns))
    assert 450 < sum(priced) < 520


@settings(max_examples=150)
@given(any_option(), any_market())
def test_the_whole_allowed_range(option, market):
    option = replace(option, exercise="american") if option.style == "bermudan" else option
    row = {name: getattr(option, name) for name in ("kind", "strike", "maturity", "exercise")}
    row |= {name: getattr(market, name) for name in ("spot", "rate", "dividend_yield")}
    found = batch.price(volatility=market.volatility, **row)
    exact = price(option, market)
    assert found.status == "ok"
    assert abs(found.value - exact.value) <= max(1e-5 * option.strike, found.error) + exact.error
    assert found.error <= max(1e-5 * option.strike, 100 * exact.error)


@pytest.mark.parametrize("tolerance", [1e-5, 1e-7, 2e-8])
def test_a_tighter_tolerance_is_honoured(tolerance):
    columns = listed(150, 6)
    found = batch.price(**columns, tolerance=tolerance)
    exact, _ = scalar_prices(columns, {}, tolerance=1e-9)
    assert found.error.max() <= tolerance
    assert np.abs(found.value - exact).max() <= tolerance


def test_a_tighter_tolerance_is_honoured_with_dividends():
    columns, terms = listed(4, 7), {"dividends": MIXED}
    found = batch.price(**columns, **terms, tolerance=2e-5)
    exact, doubt = scalar_prices(columns, terms, steps=1_600)
    assert found.error.max() <= 2e-5
    assert (np.abs(found.value - exact) <= 2e-5 + doubt).all()


@pytest.mark.parametrize("dividends", [(), (Dividend(time=0.9, cash=0.5),)])
def test_spots_on_either_side_of_the_boundary(dividends):
    count = 41
    columns = {name: np.full(count, cell) for name, cell in (PUT | {"volatility": 0.2}).items()}
    columns["spot"] = np.linspace(80, 82, count)
    found = batch.price(**columns, dividends=dividends)
    exact, _ = scalar_prices(columns, {"dividends": dividends})
    assert np.abs(found.value - exact).max() <= 1e-3
    assert (found.value >= 100 - columns["spot"]).all()
    deltas = batch.greeks(**columns, dividends=dividends).delta[::5]
    expected = [greeks(*each).delta for each in list(contracts(columns, dividends=dividends))[::5]]
    assert deltas == pytest.approx(expected, abs=2e-4)
    assert deltas[0] == -1 < deltas[-1]


@pytest.mark.parametrize("model", ["spot-drop", "escrowed", "forward"])
@pytest.mark.parametrize("exercise", ["american", "european"])
def test_prices_without_volatility(model, exercise):
    columns = wide(60, 8) | {"volatility": np.zeros(60)}
    terms = {"dividends": MIXED, "dividend_model": model, "exercise": exercise}
    exact, _ = scalar_prices(columns, terms)
    assert batch.price(**columns, **terms).value == pytest.approx(exact, rel=1e-11, abs=1e-10)


def test_dividends_on_the_day_of_maturity_count_and_others_do_not():
    dividends = [Dividend(time=time, cash=2) for time in (-1, 0, 0.5, 1, 1.5)]
    columns = listed(6, 9) | {"maturity": np.array([0.4, 0.5, 0.5, 1, 1, 1.2])}
    exact, _ = scalar_prices(columns, {"dividends": dividends})
    found = batch.price(**columns, dividends=dividends)
    assert (np.abs(found.value - exact) <= 1e-5 * columns["strike"]).all()


@pytest.mark.parametrize("dividends", [(), QUARTERLY])
def test_listed_contracts_need_no_slow_path(dividends, monkeypatch):
    monkeypatch.delattr(one_by_one, "plan")
    assert (batch.price(**listed(300, 10), dividends=dividends).status == "ok").all()


@pytest.mark.parametrize("dividends", [(), QUARTERLY])
def test_two_boundaries_need_no_slow_path(dividends, monkeypatch):
    monkeypatch.delattr(one_by_one, "plan")
    assert (batch.price(**two_boundaries(100, 11), dividends=dividends).status == "ok").all()


def test_a_put_is_held_on_both_sides_of_its_exercise_region():
    columns = PUT | {"rate": -0.02, "dividend_yield": -0.06, "volatility": 0.1, "maturity": 3}
    columns |= {"strike": 100, "spot": np.array([25, 31, 34, 36, 60, 88, 100])}
    columns = {name: np.broadcast_to(each, 7) for name, each in columns.items()}
    found, (exact, _) = batch.price(**columns), scalar_prices(columns, {})
    assert found.value == pytest.approx(exact, abs=1e-3)
    held = found.value > 100 - columns["spot"] + 1e-3
    assert held[[0, 4, 6]].tolist() == [True, False, True]


def test_greeks_beside_a_dividend_that_dwarfs_the_interest_need_no_slow_path(monkeypatch):
    terms = {"dividends": [Dividend(time=0.1, cash=3)]}
    row = {"kind": "put", "spot": 120, "strike": 130, "maturity": 0.2, "volatility": 0.1632}
    columns = {name: np.array([each]) for name, each in row.items()}
    columns |= {"rate": np.array([0.02]), "dividend_yield": np.array([-0.1351])}
    exact = [astuple(greeks(*each)) for each in contracts(columns, **terms)]
    monkeypatch.delattr(one_by_one, "plan")
    assert np.ravel(astuple(batch.greeks(**columns, **terms))[:5]) == pytest.approx(exact[0], 5e-3)
