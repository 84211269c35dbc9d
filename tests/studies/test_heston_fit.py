"""Fitting Heston's model to a chain: quotes made from known parameters give them back."""

import datetime
from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest

from pricing import Curve, Dividend, InvalidInput, NotApplicable, Option, price
from pricing.quotes import Chain, analyze_chain
from pricing.studies.chains.heston_fit import fit_heston
from tests.hestons import heston, market_of

pytestmark = pytest.mark.slow

TODAY = datetime.date(2027, 1, 5)
MODEL = heston(0.05, 0.08, 1.7, 0.7, -0.65)
MARKET = market_of(MODEL, rate=0.06)


def analysed(market, exercise, days=(45, 180, 540), implied_yield=False):
    rows = []
    for count in days:
        maturity = count / 365
        for score in np.linspace(-1.8, 1.5, 7):
            strike = round(100 * np.exp(0.22 * score * maturity**0.5), 1)
            for kind in ("call", "put"):
                if abs(score) < 0.8 or (kind == "put") == (score < 0):
                    option = Option(kind=kind, strike=strike, maturity=maturity, exercise=exercise)
                    value = price(option, market, steps=32).value
                    expiry = TODAY + datetime.timedelta(count)
                    rows.append((expiry, kind, strike, 0.99 * value, 1.01 * value, np.nan))
    quotes = pd.DataFrame(rows, columns=["expiry", "kind", "strike", "bid", "ask", "last"])
    terms = {"spot": 100, "rate": market.rate, "dividends": market.dividends, "exercise": exercise}
    given = None if implied_yield else market.dividend_yield
    chain = Chain(quotes=quotes, spot=100, date=TODAY, notes=())
    return analyze_chain(chain, dividend_yield=given, **terms), terms


def fit(table, terms):
    return fit_heston(table, **terms)


@pytest.mark.parametrize(
    ("market", "exercise", "share"),
    [
        (MARKET, "european", 1e-4),
        (MARKET, "american", 0.01),
        (
            replace(MARKET, dividend_yield=0, dividends=[Dividend(time=0.3, cash=3)]),
            "american",
            0.02,
        ),
    ],
)
def test_known_parameters_come_back(market, exercise, share):
    found = fit(*analysed(market, exercise))
    assert astuple(found.model) == pytest.approx(astuple(MODEL), rel=share)
    assert found.miss < share / 50
    assert found.quotes["within_spread"].all()
    assert not found.notes


def test_they_come_back_under_a_curve_of_rates_with_the_yield_implied():
    market = replace(MARKET, rate=Curve(times=(0.3, 1.5), values=(0.02, 0.06)))
    found = fit(*analysed(market, "american", implied_yield=True))
    assert astuple(found.model) == pytest.approx(astuple(MODEL), rel=0.02)


def test_the_smiles_run_through_the_fitted_quotes():
    found = fit(*analysed(MARKET, "european"))
    for expiry, rows in found.quotes.groupby("expiry"):
        curve = found.smiles[found.smiles["expiry"] == expiry]
        drawn = np.interp(rows["strike"], curve["strike"], curve["iv_model"])
        assert drawn == pytest.approx(rows["iv"], abs=1e-4)


def test_a_stale_quote_is_a_miss_and_hardly_moves_the_fit():
    table, terms = analysed(MARKET, "european", (30, 90, 180, 365, 730))
    stale = table.index[(table["kind"] == "put") & (table["strike"] < 95)][4]
    table.loc[stale, ["iv_bid", "iv", "iv_ask"]] += 0.1
    found = fit(table, terms)
    assert astuple(found.model) == pytest.approx(astuple(MODEL), rel=0.06)
    assert found.quotes.loc[stale, "miss"] == pytest.approx(-0.1, abs=0.003)


def test_one_expiry_is_fitted_with_a_note():
    found = fit(*analysed(MARKET, "european", [180]))
    assert found.miss < 5e-4
    assert "hardly tell reversion" in found.notes[0]


def test_too_little_is_refused():
    table, terms = analysed(MARKET, "european", [180])
    with pytest.raises(NotApplicable, match="at least 6 quotes"):
        fit(table.head(3), terms)
    with pytest.raises(InvalidInput, match="no column 'iv'"):
        fit(table.drop(columns="iv"), terms)
