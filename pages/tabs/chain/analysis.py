"""The chain's analysis under the page's assumptions, which each session keeps for itself."""

import datetime
import io
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from pages.compute import effort, progress
from pages.inputs import contract, curves, dividends, futures, switching, terms
from pages.inputs.chain import EXERCISE, YIELD
from pages.inputs.dividends import MODEL
from pages.state import link
from pages.tabs.chain import kept_dividends, rates, reading, source
from pages.ui import widgets
from pages.ui.formatting import level
from pricing import Curve, Dividend, InvalidInput
from pricing import validation as check
from pricing.markets import Rate
from pricing.quotes import Chain, analyze_chain, read_chain
from pricing.quotes.analysis import quoted_prices
from pricing.quotes.dates import given_date
from pricing.quotes.dividends import DividendTable, read_dividend_table
from pricing.quotes.implied_yield import parity_spot
from pricing.quotes.numbers import money
from pricing.studies.chains.example_chain import DIVIDEND_TABLE, example_csv

_UNDERLYINGS = {"spot": "A share or index", "futures": "Futures"}
_HINTS = {"side": "From the file", "page": ""}
_SECONDS_A_QUOTE, _SECONDS_WITH_DIVIDENDS, _SECONDS_FOR_A_CURVE = 1e-4, 1e-3, 7e-4


class Assumptions(NamedTuple):
    """The arguments of `analyze_chain`."""

    rate: Rate
    # On futures, None leaves each expiry's price to its quotes.
    spot: float | None
    date: datetime.date
    dividend_yield: float | None
    dividends: tuple[Dividend, ...]
    dividend_model: str
    exercise: str
    underlying: str


class Analysis(NamedTuple):
    chain: Chain
    assumed: Assumptions
    table: pd.DataFrame
    # What a kept result of this analysis depends on.
    key: Hashable

    def under(self, texts: link.Texts) -> Assumptions:
        """A pin holds a rate and an exercise style, under which the same quotes are read again."""
        exercise = _exercise_of(self.chain, texts)
        return self.assumed._replace(rate=rates.rate_of(texts), exercise=exercise)


def _exercise_of(chain: Chain, texts: link.Texts) -> str:
    """The example has no root to go by, so it follows the contract, but is never Bermudan."""
    if (chosen := link.value(EXERCISE, texts)) != "auto":
        return chosen
    if source.current().is_example and link.value(terms.EXERCISE, texts) == "european":
        return "european"
    return chain.listing.exercise


def on_futures() -> bool:
    return source.current().answers.get("underlying") == "futures"


def underlying_switch() -> None:
    st.segmented_control(
        "Options on",
        list(_UNDERLYINGS),
        format_func=_UNDERLYINGS.__getitem__,
        required=True,
        help="On futures, each expiry has its own price, and there is no yield or dividend.",
        width="stretch",
        **source.bound("underlying", "side", "spot"),
    )


def spot_box(place: str) -> None:
    label, hint, help = (
        "Spot S",
        _HINTS[place],
        "The underlying's price when the quotes were taken.",
    )
    if on_futures():
        label, hint = "Futures price", "Implied"
        help = "One price for every expiry. Left empty, each expiry's own is implied."
    st.text_input(label, placeholder=hint, help=help, **source.bound("spot", place))


def date_box(place: str) -> None:
    help = "When the quotes were taken, as 2027-01-05, 2027-01-05 15:30 or 2027-01-05 14:30 CT. "
    help += "A time without a zone is the exchange's."
    st.text_input(
        "Date", placeholder=_HINTS[place] or "2027-01-05", help=help, **source.bound("date", place)
    )


def yield_box() -> None:
    """A file's yield stays with the file. In the link it would outlive it, at a reload."""
    hint = "Implied for each expiry"
    if source.current().is_example:
        widgets.typed(YIELD, placeholder=hint)
    else:
        st.text_input(
            YIELD.label, placeholder=hint, help=YIELD.help, **source.bound("yield", "side")
        )


def _given_yield() -> float | None:
    if source.current().is_example:
        return link.value(YIELD)
    return _typed("yield", YIELD.label, YIELD.read)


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
    is_future = on_futures()
    spot = _typed("spot", "Spot S", lambda text: check.amount("It", money(text)))
    date = _typed("date", "Date", lambda text: chain.on_clock(given_date("It", text)))
    spot, date = spot if is_future else spot or chain.spot, date or chain.moment
    lacks_spot = spot is None and not (is_future and (chain.spot or _rough_spot(chain)))
    if lacks_spot or date is None:
        _ask(chain, lacks_spot, date is None)
        return None
    if is_future:
        # A yield of 0 tells `analyze_chain` to keep the price that it is given.
        dividend_yield, paid = 0.0 if spot else None, ()
    else:
        kept_dividends.recall(chain)
        dividend_yield = _given_yield()
        paid = _typed("dividends", "Cash dividends", lambda t: _dividend_table(t, date).dividends())
    return Assumptions(
        rate=rates.rate_of(link.texts()),
        spot=spot,
        date=date,
        dividend_yield=dividend_yield,
        dividends=paid or (),
        dividend_model=link.value(MODEL),
        exercise=_exercise_of(chain, link.texts()),
        underlying="futures" if is_future else "spot",
    )


def _dividend_table(text: str, date: datetime.date) -> DividendTable:
    return read_dividend_table(io.StringIO(text), date)


def dividend_remarks(assumed: Assumptions) -> tuple[list[str], list[str]]:
    """How the user's table of dividends was read, and any doubts about its amounts."""
    text = source.current().answers.get("dividends", "")
    if assumed.underlying == "futures" or text.strip() in ("", DIVIDEND_TABLE.strip()):
        return [], []
    assert assumed.spot is not None
    table = _dividend_table(text, assumed.date)
    return [f"Cash dividends: {' '.join(table.notes)}"], table.doubts(assumed.spot)


def left_out(assumed: Assumptions) -> list[str]:
    """A note that names the user's own features of the contract that the analysis leaves out."""
    used = [curves.RATE_CURVE]
    used += [dividends.FEATURE] * bool(assumed.dividends)
    used += [futures.FEATURE] * (assumed.underlying == "futures")
    own = (on for on in contract.features_on(link.texts()) if not switching.was_handed_over(on))
    names = " and ".join(on.name for on in own if on not in used)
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


def _rough_spot(chain: Chain) -> float | None:
    return parity_spot(quoted_prices(chain))


def _ask(chain: Chain, for_spot: bool, for_date: bool) -> None:
    lacking = ["the underlying's price"] * for_spot + ["the date of its quotes"] * for_date
    rough = _rough_spot(chain) if for_spot else None
    hint = f" Its calls and puts suggest a price of about {level(rough)}." if rough else ""
    st.warning(f"The file does not give {' or '.join(lacking)}.{hint}", icon=":material/help:")
    with st.container(horizontal=True, width=480):
        if for_spot:
            spot_box("page")
        if for_date:
            date_box("page")
