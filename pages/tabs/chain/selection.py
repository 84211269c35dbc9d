"""The quotes that the user has chosen: one is the contract of the other pages, and any may be legs.

The link has one yield, and a chain has one for each expiry. The link takes that of the latest
expiry, where it matters most, and each σ is implied anew under it. So each is worth its quote.
"""

import datetime
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, NoReturn

import pandas as pd
import streamlit as st

from pages.inputs import contract, curves, dividends, position, switching, terms
from pages.state import link
from pages.state.schedules import rows_text
from pages.tabs.chain import source
from pages.tabs.chain.analysis import Analysis
from pricing import Dividend
from pricing.quotes import analyze_chain
from pricing.quotes.dates import DAYS_IN_YEAR

_KEY = "chain-choice"


class Choice(NamedTuple):
    """A row of a source's chain, and the texts that choosing it put in the link."""

    serial: int
    label: int
    texts: dict[str, str]


def choose(analysis: Analysis, label: int, also: link.Texts | None = None) -> NoReturn:
    """From a callback: make this row the contract, in place of the last and its features."""
    legs = link.value_or_none(position.LEGS) or ()
    _update(analysis, label, legs, _quoted_legs(analysis, legs), also or {})


def trade(analysis: Analysis, label: int, quantity: int) -> NoReturn:
    """From a callback: `choose`, and add the row to the position."""
    row = analysis.table.loc[label]
    leg = position.NewLeg(
        row["kind"],
        row["strike"],
        style=analysis.assumed.exercise,
        quantity=quantity,
        paid=price_paid(row, quantity),
    )
    legs = link.value(position.LEGS, position.with_legs([leg]))
    _update(analysis, label, legs, _quoted_legs(analysis, legs) | {len(legs) - 1: label}, {})


def price_paid(row: pd.Series, quantity: int) -> float | None:
    """A buyer pays the ask, and a seller gets the bid."""
    price = row["ask" if quantity > 0 else "bid"]
    return float(price) if price > 0 and row["status"] != "crossed" else None


def chosen(analysis: Analysis) -> int | None:
    """The chosen row's label, for as long as the contract is still that one."""
    choice: Choice | None = st.session_state.get(_KEY)
    if not choice or choice.serial != source.current().serial:
        return None
    names = (terms.KIND, terms.STRIKE, terms.MATURITY)
    same = all(link.text_of(field) == choice.texts[field.key] for field in names)
    return choice.label if same and choice.label in analysis.table.index else None


def _identity(leg: position.Row) -> position.Row:
    """A leg is still its quote after the user has changed these."""
    return leg._replace(quantity="", paid="")


def _quoted_legs(analysis: Analysis, legs: Collection[position.Row]) -> dict[int, int]:
    """The table's label for each leg that came from this chain, by the leg's place."""
    strikes, added = analysis.table["strike"], source.current().legs
    labels = ((place, leg, added.get(_identity(leg))) for place, leg in enumerate(legs))
    return {
        place: label
        for place, leg, label in labels
        if label is not None and label in strikes.index and f"{strikes[label]:.12g}" == leg.strike
    }


def _update(
    analysis: Analysis,
    label: int,
    legs: Collection[position.Row],
    quoted: dict[int, int],
    also: link.Texts,
) -> NoReturn:
    rows, assumed = _under_one_yield(analysis, {label, *quoted.values()}), analysis.assumed
    own = rows.loc[label]
    texts = {
        terms.KIND.key: own["kind"],
        terms.EXERCISE.key: assumed.exercise,
        terms.SPOT.key: f"{assumed.spot:.12g}",
        terms.STRIKE.key: f"{own['strike']:.12g}",
        terms.MATURITY.key: _time_text(own["maturity"], assumed.date),
        terms.VOLATILITY.key: _volatility_text(own),
        terms.RATE.key: link.text_of(terms.RATE),
        terms.YIELD.key: f"{own['dividend_yield']:.6g}",
        link.TODAY.key: f"{assumed.date:%Y-%m-%d}",
    }
    if due := [each for each in assumed.dividends if each.time <= rows["maturity"].max()]:
        texts[dividends.DIVIDENDS.key] = ";".join(_row_text(each, assumed.date) for each in due)
        texts[dividends.MODEL.key] = assumed.dividend_model
    if quoted:
        renewed = list(legs)
        for place, each in quoted.items():
            renewed[place] = renewed[place]._replace(
                expiry=_time_text(rows.loc[each, "maturity"], assumed.date),
                style=assumed.exercise,
                volatility=_volatility_text(rows.loc[each]),
            )
        texts[position.LEGS.key] = position.rows_text(renewed)
        source.current().legs = {_identity(renewed[place]): each for place, each in quoted.items()}
    st.session_state[_KEY] = Choice(source.current().serial, label, texts)
    kept = {terms.STEPS.key, *curves.RATE_CURVE.keys}
    switching.hand_over({**texts, **also}, without=set(contract.keys()) - kept)


def _under_one_yield(analysis: Analysis, labels: Collection[int]) -> pd.DataFrame:
    """These rows, each with an `iv` if the chain has any: its own, or else the smile's."""
    rows = analysis.table.loc[sorted(labels)]
    shared = round(float(rows["dividend_yield"][rows["maturity"].idxmax()]), 6)
    implied = rows["iv"]
    if rows["maturity"].nunique() > 1:
        chain = replace(analysis.chain, quotes=analysis.chain.quotes.loc[rows.index])
        again = analyze_chain(chain, **analysis.assumed._replace(dividend_yield=shared)._asdict())
        implied = again["iv"].where(implied.notna()).fillna(implied)
    return rows.assign(dividend_yield=shared, iv=implied.fillna(rows["iv_smile"]))


def _volatility_text(row: pd.Series) -> str:
    return f"{row['iv']:.5g}" if pd.notna(row["iv"]) else link.text_of(terms.VOLATILITY)


def _time_text(years: float, start: datetime.date) -> str:
    """A date where whole days count, and days with their fraction from a time of day."""
    days = years * DAYS_IN_YEAR
    if isinstance(start, datetime.datetime) or abs(days - round(days)) > 1e-6:
        return f"{days:.6g} days"
    return (start + datetime.timedelta(days=round(days))).isoformat()


def _row_text(dividend: Dividend, start: datetime.date) -> str:
    amounts = rows_text([(0.0, dividend.cash or None, dividend.fraction or None)]).partition(":")[2]
    return f"{_time_text(dividend.time, start)}:{amounts}"
