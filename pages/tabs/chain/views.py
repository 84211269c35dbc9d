"""The tabs of the page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts import advice, pinning
from pages.tabs.chain import heston, selection, tables
from pages.tabs.chain.analysis import Analysis, Assumptions, again
from pages.ui import display, snippet
from pages.ui.display import View
from pages.ui.formatting import plus_minus, to_error
from pricing import NotApplicable
from pricing.charts import chain as charts
from pricing.charts.chart import Chart
from pricing.quotes.analysis import STATUSES
from pricing.quotes.dates import in_words
from pricing.quotes.early_exercise import CALLS_REST_ON_YIELD, calls_rest_on_yield
from pricing.quotes.trading_days import CALENDAR
from pricing.studies.chains import chain as study

_HEIGHT = display.FULL_HEIGHT - 25
_SOURCES = {
    "implied": "Its calls and puts",
    "given": "The sidebar",
    "other expiries": "Other expiries: it has no pair of quotes",
    "assumed": "Assumed: no strike has both a call and a put quoted",
}


def views(analysis: Analysis, expiry: pd.Timestamp, open_row: heston.Opener) -> dict[str, View]:
    return {
        "smile": View("Smile", partial(_smile, analysis, expiry)),
        "surface": View("Surface", partial(_surface, analysis)),
        "european": View("European error", partial(_european, analysis, expiry)),
        "yield": View("Yield", partial(_yields, analysis)),
        "exercise": View("Exercise", partial(_exercise, analysis)),
        "heston": View(
            "Heston fit", partial(heston.render, analysis, expiry, _HEIGHT - 50, open_row)
        ),
        "table": View("Table", partial(_table, analysis)),
    }


def _chart(name: str, analysis: Analysis, call: str, draw: Callable[[pd.DataFrame], Chart]) -> None:
    def build(assumed: Assumptions) -> Chart | None:
        found = again(analysis, assumed)
        return draw(found.table) if found else None

    def clicked(label: Any) -> None:
        selection.choose(analysis, int(label))

    snippet.add(f"from pricing.charts.chain import {call.partition('(')[0]}\nchart = {call}")
    pinning.chart(name, build, analysis.assumed, _HEIGHT, clicked, analysis.assumed.under)


def _smile(analysis: Analysis, expiry: pd.Timestamp) -> None:
    chosen = selection.chosen(analysis)

    def draw(table: pd.DataFrame) -> Chart:
        return charts.smile(table[table["expiry"] == expiry], chosen)

    _chart("chain-smile", analysis, f"smile(rows, {chosen})".replace(", None", ""), draw)
    if chosen is None:
        st.caption("Click a point to make that quote the contract of the other pages, or a leg.")


def _surface(analysis: Analysis) -> None:
    _chart("chain-surface", analysis, "surface(table)", charts.surface)


def _european(analysis: Analysis, expiry: pd.Timestamp) -> None:
    if analysis.assumed.exercise == "european":
        raise NotApplicable("These are taken as European options, so that formula is right.")

    def draw(table: pd.DataFrame) -> Chart:
        return charts.european_misreading(table[table["expiry"] == expiry])

    _chart("chain-european", analysis, "european_misreading(rows)", draw)


def _yields(analysis: Analysis) -> None:
    _chart("chain-yields", analysis, "yields(table)", charts.yields)
    display.table(
        ["Expiry", "Forward", "Yield δ (%)", "From"],
        (
            [
                in_words(row.expiry),
                with_error(row.forward, row.forward_error),
                with_error(100 * row.dividend_yield, 100 * row.yield_error),
                _SOURCES[row.yield_source],
            ]
            for row in study.expiries(analysis.table).head(200).itertuples()
        ),
    )


def with_error(value: float, error: float) -> str:
    if pd.isna(error):
        return to_error(value, 0, 5)
    return f"{to_error(value, error, 6)} {plus_minus(error)}"


def _exercise(analysis: Analysis) -> None:
    if analysis.assumed.exercise == "european":
        raise NotApplicable("A European option cannot be exercised early.")
    _chart("chain-exercise", analysis, "exercise_map(table)", charts.exercise_map)
    if not analysis.assumed.dividends and calls_rest_on_yield(analysis.table):
        st.warning(f"{CALLS_REST_ON_YIELD} Paste them under **Cash dividends**.")
    if analysis.table["exercise_before_dividend"].any():
        wait = min(each.time for each in analysis.assumed.dividends if each.time > 0)
        st.markdown(advice.for_chain(analysis.assumed.date, wait), help=CALENDAR)
    rows = study.to_exercise(analysis.table)
    if rows.empty:
        st.markdown("No contract is better exercised than held or sold.")
        return
    shown = ["expiry", "kind", "strike", "bid", "ask", "payoff", "over_bid", "exercise_now"]
    shown += ["exercise_before_dividend"] * bool(analysis.assumed.dividends)
    tables.quotes("to-exercise", analysis, rows, shown, _HEIGHT)


def _table(analysis: Analysis) -> None:
    snippet.add("print(table)")
    table = analysis.table
    shown = [name for name in tables.COLUMNS if name in table and name != "payoff"]
    tables.quotes("table", analysis, table, shown, _HEIGHT)
    meanings = {"ok": "It has a volatility."} | STATUSES
    display.table(
        ["Status", "Quotes", "Meaning"],
        ([name, f"{n:,}", meanings[name]] for name, n in table["status"].value_counts().items()),
    )
