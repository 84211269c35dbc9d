"""The tabs of the page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts import advice, pinning
from pages.tabs.chain import heston, selection, tables
from pages.tabs.chain.analysis import Analysis, Assumptions, again
from pages.tabs.chain.expiries import Expiry
from pages.ui import device, display, snippet
from pages.ui.display import View
from pages.ui.formatting import plus_minus, to_error
from pricing import NotApplicable
from pricing.charts import chain as charts
from pricing.charts.chart import Chart
from pricing.quotes.analysis import STATUSES
from pricing.quotes.early_exercise import CALLS_REST_ON_YIELD, calls_rest_on_yield
from pricing.quotes.trading_days import CALENDAR
from pricing.studies.chains import chain as study

_HEIGHT = display.FULL_HEIGHT - 25
_SWITCH_HEIGHT = 32
_SOURCES = {
    "implied": "Its calls and puts",
    "given": "The sidebar",
    "other expiries": "Other expiries: it has no pair of quotes",
    "assumed": "Assumed: no strike has both a call and a put quoted",
}
_VOLATILITY_TAB = "Implied volatility"


def views(analysis: Analysis, expiry: Expiry, open_row: heston.Opener) -> dict[str, View]:
    on_futures = analysis.assumed.underlying == "futures"
    return {
        "smile": View("Smile", partial(_smile, analysis, expiry), _VOLATILITY_TAB),
        "surface": View("Surface", partial(_surface, analysis), _VOLATILITY_TAB),
        "european": View("European error", partial(_european, analysis, expiry), _VOLATILITY_TAB),
        "yield": View("Futures" if on_futures else "Yield", partial(_yields, analysis)),
        "exercise": View("Exercise", partial(_exercise, analysis)),
        "heston": View(
            "Heston fit", partial(heston.render, analysis, expiry.day, _HEIGHT - 50, open_row)
        ),
        "table": View("Table", partial(_table, analysis, expiry)),
    }


def _chart(name: str, analysis: Analysis, call: str, draw: Callable[[pd.DataFrame], Chart]) -> None:
    def build(assumed: Assumptions) -> Chart | None:
        found = again(analysis, assumed)
        return draw(found.table) if found else None

    def clicked(label: Any) -> None:
        selection.choose(analysis, int(label))

    snippet.add(f"from pricing.charts.chain import {call.partition('(')[0]}\nchart = {call}")
    pinning.chart(name, build, analysis.assumed, _HEIGHT, clicked, analysis.under)


def _smile(analysis: Analysis, expiry: Expiry) -> None:
    chosen = selection.chosen(analysis)

    def draw(table: pd.DataFrame) -> Chart:
        return charts.smile(expiry.rows(table), chosen)

    _chart("chain-smile", analysis, f"smile(rows, {chosen})".replace(", None", ""), draw)
    if chosen is None:
        st.caption(
            "Click a call's ring or a put to make it the contract of the other pages, or a leg."
        )


def _surface(analysis: Analysis) -> None:
    _chart("chain-surface", analysis, "surface(table)", charts.surface)


def _european(analysis: Analysis, expiry: Expiry) -> None:
    if analysis.assumed.exercise == "european":
        raise NotApplicable("These are taken as European options, so that formula is right.")

    def draw(table: pd.DataFrame) -> Chart:
        return charts.european_misreading(expiry.rows(table))

    _chart("chain-european", analysis, "european_misreading(rows)", draw)


def _yields(analysis: Analysis) -> None:
    rows = study.expiries(analysis.table).head(200)
    if analysis.assumed.underlying == "futures":
        _futures_prices(analysis, rows)
        return
    _chart("chain-yields", analysis, "yields(table)", charts.yields)
    display.table(
        ["Expiry", "Forward", "Yield δ (%)", "From"],
        (
            [
                Expiry(row.expiry, row.settlement).words,
                with_error(row.forward, row.forward_error),
                with_error(100 * row.dividend_yield, 100 * row.yield_error),
                _SOURCES[row.yield_source],
            ]
            for row in rows.itertuples()
        ),
    )


def _futures_prices(analysis: Analysis, rows: pd.DataFrame) -> None:
    _chart("chain-futures", analysis, "futures_prices(table)", charts.futures_prices)
    display.table(
        ["Expiry", "Futures price", "From"],
        (
            [
                Expiry(row.expiry, row.settlement).words,
                with_error(row.forward, row.forward_error),
                "Its calls and puts"
                if row.yield_source == "implied"
                else "The file or the sidebar",
            ]
            for row in rows.itertuples()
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
    is_share = analysis.assumed.underlying == "spot"
    if is_share and not analysis.assumed.dividends and calls_rest_on_yield(analysis.table):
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


def _table(analysis: Analysis, expiry: Expiry) -> None:
    whole = st.toggle("All expiries", key="chain-all-expiries")
    device.take_room(_SWITCH_HEIGHT)
    snippet.add("print(table)" if whole else "print(rows)")
    table = analysis.table if whole else expiry.rows(analysis.table)
    shown = [name for name in tables.COLUMNS if name in table and name != "payoff"]
    tables.quotes("table", analysis, table, shown, _HEIGHT)
    meanings = {"ok": "It has a volatility."} | STATUSES
    display.table(
        ["Status", "Quotes", "Meaning"],
        ([name, f"{n:,}", meanings[name]] for name, n in table["status"].value_counts().items()),
    )
