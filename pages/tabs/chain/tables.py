"""The chain's rows as a table that sorts, downloads, and chooses a quote by a click."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
import streamlit as st

from pages.tabs.chain import expiries, selection
from pages.tabs.chain.analysis import Analysis
from pages.ui import display
from pages.ui.device import chart_height


class _Column(NamedTuple):
    title: str
    format: str | None = None
    help: str | None = None


_PERCENT, _MONEY, _PLAIN = "%.1f%%", "%.2f", "%.10g"
COLUMNS = {
    "expiry": _Column("Expiry"),
    "kind": _Column("Kind"),
    "strike": _Column("Strike", _PLAIN),
    "bid": _Column("Bid", _PLAIN),
    "ask": _Column("Ask", _PLAIN),
    "iv_bid": _Column("σ bid", _PERCENT, "The implied volatility at the bid."),
    "iv": _Column("σ", _PERCENT, "The implied volatility at the middle of bid and ask."),
    "iv_ask": _Column("σ ask", _PERCENT, "The implied volatility at the ask."),
    "status": _Column("Status", help="Why a quote has no volatility."),
    "delta": _Column("Delta", "%.3f"),
    "gamma": _Column("Gamma", "%.3g"),
    "theta": _Column("Theta", "%.3g", "Per year."),
    "vega": _Column("Vega", "%.3g", "Per 1.00 of σ."),
    "rho": _Column("Rho", "%.3g", "Per 1.00 of r."),
    "premium": _Column("Premium", _MONEY, "What the right to exercise early adds to the price."),
    "exercise_now": _Column("Exercise today"),
    "exercise_before_dividend": _Column("Before ex-date", help="If the spot stays where it is."),
    "payoff": _Column("Payoff", _MONEY, "What exercise gives, for each share."),
    "over_bid": _Column("Over the bid", _MONEY, "The payoff less the bid."),
}


def quotes(
    name: str, analysis: Analysis, rows: pd.DataFrame, shown: Sequence[str], height: int
) -> None:
    """The download has every column of `rows`, and not just those `shown`."""
    # The widget holds a selected row by its place, so other rows need another widget.
    key = f"chain-rows-{name}-{hash((analysis.key, rows.index.to_numpy().tobytes()))}"
    dated = rows.astype({"expiry": str})
    marks = rows["settlement"].map(expiries.mark)
    percent = {each: 100 * rows[each] for each in shown if COLUMNS[each].format == _PERCENT}

    def clicked() -> None:
        for place in st.session_state[key]["selection"]["rows"]:
            selection.choose(analysis, int(rows.index[place]))

    st.dataframe(
        dated[list(shown)].assign(expiry=dated["expiry"] + marks, **percent),
        key=key,
        on_select=clicked,
        selection_mode="single-row",
        hide_index=True,
        placeholder="",
        height=min(chart_height(height), 40 + 33 * len(rows)),
        column_config={
            each: st.column_config.NumberColumn(title, format=format, help=help)
            if format
            else st.column_config.Column(title, help=help)
            for each, (title, format, help) in COLUMNS.items()
        },
        alt=f"Quotes: {name}",
    )
    caption = "Click a header to sort, or a row's box to make it the contract or a leg."
    display.caption_and_download(caption, f"chain-{name}", lambda: dated)
