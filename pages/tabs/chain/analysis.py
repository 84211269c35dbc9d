"""The chain's analysis under the page's assumptions, which each session keeps for itself."""

import datetime
import io
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from pages.compute import effort, progress
from pages.inputs import contract, curves, dividends, terms
from pages.inputs.dividends import MODEL
from pages.state import link
from pages.state.fields import Field
from pages.tabs.chain import rates, reading, source
from pages.ui.formatting import level
from pricing import Curve, Dividend, InvalidInput
from pricing import validation as check
from pricing.markets import Rate
from pricing.quotes import Chain, analyze_chain, read_chain, read_dividends
from pricing.quotes.analysis import quoted_prices
from pricing.quotes.dates import given_date
from pricing.quotes.implied_yield import parity_spot
from pricing.quotes.numbers import money
from pricing.studies.chains.example_chain import example_csv

YIELD = Field(
    "chain_yield",
    "Yield δ",
    "",
    lambda text: terms.YIELD.read(text) if text.strip() else None,
    "The chain's dividend yield, as 0.03 or 3%. Left empty, it is implied for each expiry.",
)
_HINTS = {"side": "From the file", "page": ""}
_SECONDS_A_QUOTE, _SECONDS_WITH_DIVIDENDS, _SECONDS_FOR_A_CURVE = 1e-4, 1e-3, 7e-4


class Assumptions(NamedTuple):
    """The arguments of `analyze_chain`."""

    rate: Rate
    spot: float
    date: datetime.date
    dividend_yield: float | None
    dividends: tuple[Dividend, ...]
    dividend_model: str
    exercise: str

    def under(self, texts: link.Texts) -> "Assumptions":
        """A pin holds a rate and an exercise style, under which the same quotes are read again."""
        return self._replace(rate=rates.rate_of(texts), exercise=exercise_of(texts))


class Analysis(NamedTuple):
    chain: Chain
    assumed: Assumptions
    table: pd.DataFrame
    # What a kept result of this analysis depends on.
    key: Hashable


def exercise_of(texts: link.Texts) -> str:
    """Listed options are never Bermudan, whatever the contract from another page is."""
    return "european" if link.value(terms.EXERCISE, texts) == "european" else "american"


def spot_box(place: str) -> None:
    help = "The underlying's price when the quotes were taken."
    st.text_input("Spot S", placeholder=_HINTS[place], help=help, **source.bound("spot", place))


def date_box(place: str) -> None:
    help = "When the quotes were taken, as 2027-01-05 or 2027-01-05 15:30."
    st.text_input(
        "Date", placeholder=_HINTS[place] or "2027-01-05", help=help, **source.bound("date", place)
    )


def dividends_box() -> None:
    st.text_area(
        "Cash dividends",
        placeholder="Paste ex-dates and amounts",
        help="A table from a quote site will do. Without one, the yield stands in for them.",
        height=100,
        **source.bound("dividends", "side"),
    )


def assumptions(chain: Chain) -> Assumptions | None:
    """None, after asking for what the file lacks."""
    spot = _typed("spot", "Spot S", lambda text: check.amount("It", money(text))) or chain.spot
    date = _typed("date", "Date", lambda text: given_date("It", text)) or chain.moment
    if spot is None or date is None:
        _ask(chain, spot is None, date is None)
        return None
    paid = _typed(
        "dividends", "Cash dividends", lambda t: read_dividends(io.StringIO(t), date=date)
    )
    return Assumptions(
        rate=rates.rate_of(link.texts()),
        spot=spot,
        date=date,
        dividend_yield=link.value(YIELD),
        dividends=paid or (),
        dividend_model=link.value(MODEL),
        exercise=exercise_of(link.texts()),
    )


def left_out(assumed: Assumptions) -> list[str]:
    """A note that names what the other pages' contract has and the analysis does not use."""
    used = [curves.RATE_CURVE, dividends.FEATURE] if assumed.dividends else [curves.RATE_CURVE]
    names = " and ".join(on.name for on in contract.features_on(link.texts()) if on not in used)
    note = f"The quotes are read without the {names} of the other pages' contract."
    return [note] if names else []


def analysed(chain: Chain, assumed: Assumptions) -> Analysis | None:
    """None while the work waits behind its button."""
    count = len(chain.quotes)
    seconds = count * (_SECONDS_WITH_DIVIDENDS if assumed.dividends else _SECONDS_A_QUOTE)
    seconds += count * _SECONDS_FOR_A_CURVE * isinstance(assumed.rate, Curve)

    def task() -> pd.DataFrame:
        if source.current().is_untouched_example:
            return _analysed_example(assumed)
        return analyze_chain(chain, progress=progress.report, **assumed._asdict())

    inputs = source.current().serial, repr(reading.arguments()), assumed
    table = effort.one("chain-analysis", inputs, task, f"Analyse {count:,} quotes", seconds)
    return None if table is None else Analysis(chain, assumed, table, inputs)


def again(analysis: Analysis, assumed: Assumptions) -> Analysis | None:
    return analysis if assumed == analysis.assumed else analysed(analysis.chain, assumed)


@lru_cache(maxsize=64)
def _analysed_example(assumed: Assumptions) -> pd.DataFrame:
    """A class works on the same made-up quotes, so only these are kept across sessions."""
    return analyze_chain(read_chain(io.StringIO(example_csv())), **assumed._asdict())


def _typed(name: str, label: str, read: Callable[[str], Any]) -> Any:
    text = source.current().answers.get(name, "")
    try:
        return read(text) if text.strip() else None
    except InvalidInput as error:
        raise InvalidInput(f"**{label}**: {error}") from error


def _ask(chain: Chain, for_spot: bool, for_date: bool) -> None:
    lacking = ["the underlying's price"] * for_spot + ["the date of its quotes"] * for_date
    rough = parity_spot(quoted_prices(chain)) if for_spot else None
    hint = f" Its calls and puts suggest a price of about {level(rough)}." if rough else ""
    st.warning(f"The file does not give {' or '.join(lacking)}.{hint}", icon=":material/help:")
    with st.container(horizontal=True, width=480):
        if for_spot:
            spot_box("page")
        if for_date:
            date_box("page")
