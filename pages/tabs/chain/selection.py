"""The quote that the user has chosen, and how it becomes the contract of the other pages."""

import datetime
from typing import NamedTuple

import pandas as pd
import streamlit as st

from pages.inputs import contract, dividends, terms
from pages.state import link
from pages.state.schedules import rows_text
from pages.tabs.chain import source
from pages.tabs.chain.analysis import Analysis
from pricing import Dividend
from pricing.quotes.dates import DAYS_IN_YEAR

_KEY = "chain-choice"


class Choice(NamedTuple):
    """A row of a source's chain, and the texts that choosing it put in the link."""

    serial: int
    label: int
    texts: dict[str, str]


def choose(analysis: Analysis, label: int) -> None:
    """From a callback: make this row the contract, in place of the last and its features."""
    texts = contract_texts(analysis, label)
    st.session_state[_KEY] = Choice(source.current().serial, label, texts)
    link.update(texts, without=set(contract.keys()) - {terms.STEPS.key})


def chosen(analysis: Analysis) -> int | None:
    """The chosen row's label, for as long as the contract is still that one."""
    choice: Choice | None = st.session_state.get(_KEY)
    if not choice or choice.serial != source.current().serial:
        return None
    names = (terms.KIND, terms.STRIKE, terms.MATURITY)
    same = all(link.text_of(field) == choice.texts[field.key] for field in names)
    return choice.label if same and choice.label in analysis.table.index else None


def contract_texts(analysis: Analysis, label: int) -> dict[str, str]:
    """The link's texts under which the row is worth its quote.

    A quote without a volatility takes the smile's.
    """
    row, assumed = analysis.table.loc[label], analysis.assumed
    known = [each for each in (row["iv"], row["iv_smile"]) if pd.notna(each)]
    texts = {
        terms.KIND.key: row["kind"],
        terms.EXERCISE.key: assumed.exercise,
        terms.SPOT.key: f"{assumed.spot:.12g}",
        terms.STRIKE.key: f"{row['strike']:.12g}",
        terms.MATURITY.key: _time_text(row["maturity"], assumed.date),
        terms.VOLATILITY.key: f"{known[0]:.5g}" if known else link.text_of(terms.VOLATILITY),
        terms.RATE.key: link.text_of(terms.RATE),
        terms.YIELD.key: f"{round(row['dividend_yield'], 6):.6g}",
    }
    if due := [each for each in assumed.dividends if each.time <= row["maturity"]]:
        texts[dividends.DIVIDENDS.key] = ";".join(_row_text(each, assumed.date) for each in due)
        texts[dividends.MODEL.key] = assumed.dividend_model
    if not isinstance(assumed.date, datetime.datetime):
        texts[link.TODAY.key] = assumed.date.isoformat()
    return texts


def _time_text(years: float, start: datetime.date) -> str:
    """A date where whole days count, and days with their fraction from a time of day."""
    days = years * DAYS_IN_YEAR
    if isinstance(start, datetime.datetime) or abs(days - round(days)) > 1e-6:
        return f"{days:.6g} days"
    return (start + datetime.timedelta(days=round(days))).isoformat()


def _row_text(dividend: Dividend, start: datetime.date) -> str:
    amounts = rows_text([(0.0, dividend.cash or None, dividend.fraction or None)]).partition(":")[2]
    return f"{_time_text(dividend.time, start)}:{amounts}"
