"""Which of a file's rows make one chain: one underlying, one moment, each contract once."""

import re

import numpy as np
import pandas as pd

from pricing.quotes.chain import UnclearChain
from pricing.quotes.headers import PRICES
from pricing.quotes.text import cleaned, counted, quoted

_CONTRACT = ["expiry", "kind", "strike"]
# An index's weekly or afternoon-settled options have a root of their own.
_SAME_UNDERLYING = {"SPXW": "SPX", "SPXQ": "SPX", "NDXP": "NDX", "RUTW": "RUT", "VIXW": "VIX"}
# If more of the rows than this share repeat a contract at another price, a column was missed.
_MOST_REPEATS = 0.3


def one_underlying(
    table: pd.DataFrame, ticker: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str | None]:
    """Without other tickers, or mini and adjusted contracts, whose root ends in a digit."""
    written = table["root"].where(table["root"].notna(), table["ticker"])
    roots = written.map({each: _plain(each) for each in written.unique()})
    standard = roots.map({root: _standard(root) for root in roots.unique()})
    tickers = sorted(set(standard) - {""})
    if ticker is not None and tickers:
        if _standard(_plain(ticker)) not in tickers:
            raise UnclearChain(f"The file has no quotes on {quoted(ticker)}.", "ticker", tickers)
        tickers = [_standard(_plain(ticker))]
    if len(tickers) > 1:
        listed = ", ".join(map(quoted, tickers[:6])) + ", …" * (len(tickers) > 6)
        raise UnclearChain(f"The file holds several underlyings: {listed}.", "ticker", tickers)
    if not tickers:
        return table, None
    kept = standard.isin([tickers[0], ""])
    if not kept.all():
        notes.append(f"Left out {counted((~kept).sum(), 'quote')} on other underlyings.")
    unusual = kept & roots.str.fullmatch(r"[A-Z]+\d")
    if unusual.any() and not unusual[kept].all():
        named = ", ".join(map(quoted, roots[unusual].unique()[:5]))
        notes.append(
            f"Left out {counted(unusual.sum(), 'mini or adjusted contract')} with the root "
            f"{named}: they do not deliver the usual 100 shares."
        )
        kept &= ~unusual
    return table[kept], tickers[0]


def _plain(root: str) -> str:
    return re.sub(r"\W", "", cleaned(root)).upper()


def _standard(root: str) -> str:
    return _SAME_UNDERLYING.get(root) or re.sub(r"^([A-Z]+)\d$", r"\1", root)


def latest_snapshot(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Where a history quotes the same contracts again and again, its last moment."""
    moments = table["moment"]
    if moments.nunique() < 2:
        return table
    if table.duplicated(_CONTRACT).sum() == table.duplicated([*_CONTRACT, "moment"]).sum():
        if len({moment.date() for moment in moments.dropna()}) > 1:
            notes.append("The rows are of different days. The latest is the date of the quotes.")
        return table
    latest = max(moments.dropna())
    kept = moments == latest
    notes.append(
        f"The file holds quotes of {moments.nunique():,} moments. Left out "
        f"{counted((~kept).sum(), 'quote')} from before {str(latest).removesuffix(' 00:00:00')}."
    )
    return table[kept]


def each_contract_once(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    repeated = table.duplicated(_CONTRACT)
    if not repeated.any():
        return table
    differing = table.duplicated([*_CONTRACT, "root"]) & ~table.duplicated([*_CONTRACT, *PRICES])
    if differing.sum() > max(_MOST_REPEATS * len(table), 1):
        raise UnclearChain(
            f"Row {table['row'][differing].iloc[0]} and {differing.sum() - 1:,} more repeat a "
            "contract at another price. A column with the expiry, the kind or the date may have "
            "been missed.",
            "columns",
        )
    notes.append(
        f"Left out {counted(repeated.sum(), 'repeat')} of a contract, from row "
        f"{table['row'][repeated].iloc[0]} on. The first quote of each is kept."
    )
    return table[~repeated]


def strikes_in_currency(table: pd.DataFrame, spot: float | None, notes: list[str]) -> pd.DataFrame:
    """Some vendors list a strike of 95 as 95000, which the spot or put–call parity shows."""
    strikes = table["strike"]
    if (strikes % 1).any() or strikes.min() < 500:
        return table
    if spot is not None:
        scaled, witness = 200 < strikes.median() / spot < 5000, "the spot shows"
    else:
        scaled, witness = 0.0005 < _parity_slope(table) < 0.0015, "put–call parity shows"
    if not scaled:
        return table
    notes.append(f"The strikes are listed times 1,000, as {witness}.")
    return table.assign(strike=strikes / 1000)


def _parity_slope(table: pd.DataFrame) -> float:
    """How fast a put less a call rises with the strike, which is about 1; NaN without pairs."""
    prices = table.assign(price=table[["bid", "ask"]].mean(axis=1).fillna(table["last"]))
    pairs = prices.pivot(index=["expiry", "strike"], columns="kind", values="price")
    pairs = pairs.reindex(columns=["call", "put"]).dropna().reset_index()
    pairs["gap"] = pairs["put"] - pairs["call"]
    steps = pairs.groupby("expiry")[["gap", "strike"]].diff()
    slopes = (steps["gap"] / steps["strike"]).dropna()
    return float(np.median(slopes)) if len(slopes) else np.nan
