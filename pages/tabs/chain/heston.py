"""The tab that fits Heston's model to the quotes."""

import math
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from pages.compute import effort, progress
from pages.inputs import terms, volatility
from pages.parts import pinning
from pages.state import link
from pages.tabs.chain import selection
from pages.tabs.chain.analysis import Analysis, Assumptions, again
from pages.ui import display, snippet
from pages.ui.formatting import to_error
from pricing import Heston
from pricing.charts import chain as charts
from pricing.charts.chart import Chart
from pricing.quotes.dates import in_words
from pricing.studies.chains import chain as study
from pricing.studies.chains.heston_fit import HestonFit, fit_heston

_SHARED = ("rate", "dividends", "dividend_model", "exercise")
_SECONDS, _SECONDS_AN_EXPIRY = 0.4, 0.08
_MOST_LISTED = 200
# Opens a row as the contract, on a page, with further texts for the link.
Opener = Callable[[int, str, link.Texts], None]


def render(analysis: Analysis, expiry: pd.Timestamp, height: int, open_row: Opener) -> None:
    fit = _fitted(analysis)
    if fit is None:
        st.markdown(
            "In Heston's model the variance moves at random, and five numbers give every smile at "
            "once. The fit takes the quotes out of the money, less their early-exercise premium."
        )
        return
    _summary(fit, partial(_use, analysis, expiry, fit, open_row))
    shown = study.spread_out(fit.quotes, expiry)
    snippet.add(
        f"""
        from pricing.charts.chain import fitted_smiles
        from pricing.studies.chains.chain import spread_out
        from pricing.studies.chains.heston_fit import fit_heston
        shared = {{name: assumed[name] for name in {_SHARED}}}
        fit = fit_heston(table, spot=table["spot"].iloc[0], **shared)
        print(fit.model, fit.miss)
        chart = fitted_smiles(fit, spread_out(fit.quotes, expiry))
        """
    )

    def build(assumed: Assumptions) -> Chart | None:
        found = again(analysis, assumed)
        own = found and _fitted(found)
        return charts.fitted_smiles(own, shown) if own else None

    def clicked(label: int) -> None:
        selection.choose(analysis, int(label))

    left, right = st.columns([3, 2])
    with left:
        pinning.chart("chain-heston", build, analysis.assumed, height, clicked, analysis.under)
    with right:
        display.chart("chain-misses", charts.misses(fit, shown), height)
    display.notes(fit.notes)
    display.table(
        ["Expiry", "Quotes", "Within the spread", "Typical miss (points)", "Largest (points)"],
        (
            [in_words(day), f"{count:,}", f"{within:,}", f"{100 * usual:.2f}", f"{100 * most:.2f}"]
            for day, count, within, usual, most in study.misses_by_expiry(fit.quotes)
            .head(_MOST_LISTED)
            .itertuples()
        ),
    )


def _fitted(analysis: Analysis) -> HestonFit | None:
    def task() -> HestonFit:
        shared = {name: getattr(analysis.assumed, name) for name in _SHARED}
        return fit_heston(
            analysis.table, spot=analysis.table["spot"].iloc[0], progress=progress.report, **shared
        )

    seconds = _SECONDS + _SECONDS_AN_EXPIRY * analysis.table["expiry"].nunique()
    found = effort.on_request("chain-heston", analysis.key, [task], "Fit Heston's model", seconds)
    return found[0] if found else None


def _summary(fit: HestonFit, use: Callable[[], None]) -> None:
    model, within = fit.model, fit.quotes["within_spread"]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(
            f"**√v {math.sqrt(model.variance):.1%}, √θ {math.sqrt(model.long_run_variance):.1%}, "
            f"κ {model.reversion:.2f}, ξ {model.vol_of_vol:.2f}, "
            f"ρ {to_error(model.correlation, 0.01)}** · typical miss {100 * fit.miss:.2f} points · "
            f"{within.sum():,} of {len(within):,} quotes met within their spread",
            help="The volatility today √v and in the long run √θ, the speed κ of the return to it, "
            "the volatility ξ of the variance, and its correlation ρ with the price. The miss is "
            "the root mean square, in percentage points of σ.",
            width="content",
        )
        st.button(
            "Use this model",
            on_click=use,
            help="Open the chosen quote, or one at the money, under this model.",
        )


def _use(analysis: Analysis, expiry: pd.Timestamp, fit: HestonFit, open_row: Opener) -> None:
    label = selection.chosen(analysis)
    if label is None:
        nearest = fit.quotes["expiry"][(fit.quotes["expiry"] - expiry).abs().idxmin()]
        label = int(study.at_the_money(fit.quotes[fit.quotes["expiry"] == nearest]).name)
    open_row(label, "volatility", _texts(fit.model))


def _texts(model: Heston) -> dict[str, str]:
    values = {
        terms.VOLATILITY.key: math.sqrt(model.variance),
        volatility.LONG_RUN.key: math.sqrt(model.long_run_variance),
        volatility.REVERSION.key: model.reversion,
        volatility.VOL_OF_VOL.key: model.vol_of_vol,
        volatility.CORRELATION.key: model.correlation,
    }
    return {volatility.MODEL.key: "heston"} | {key: f"{each:.4g}" for key, each in values.items()}
