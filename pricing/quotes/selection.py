"""Which of a file's rows make one chain: one underlying, one moment, each contract once."""

import re

import numpy as np
import pandas as pd

from pricing.quotes.chain import UnclearChain
from pricing.quotes.headers import PRICES
from pricing.quotes.listings import LISTINGS, Listing, listing_of, plain_root
from pricing.quotes.text import cleaned, counted, quoted

_CONTRACT = ["expiry", "kind", "strike", "series"]
# A product, a month's letter and a year, as in CLH7 or /ESZ26.
_FUTURE = re.compile(r"([A-Z\d]{1,3})[FGHJKMNQUVXZ]\d\d?")
# If more of the rows than this share repeat a contract at another price, a column was missed.
_MOST_REPEATS = 0.3


def one_underlying(
    table: pd.DataFrame, ticker: str | None, notes: list[str]
) -> tuple[pd.DataFrame, str | None]:
    """The rows on one underlying, and its ticker. A `ticker` such as SPXW keeps that root alone.

    The rows gain a plain `root`, and a `series` that tells apart contracts of the same terms.
    """
    written = table["root"].where(table["root"].notna(), table["ticker"])
    roots = written.map({each: plain_root(each) for each in written.unique()})
    products = _futures_products(roots.unique().tolist())
    families = {root: products.get(root) or listing_of(root).underlying for root in roots.unique()}
    table, family = table.assign(root=roots, series=table["settlement"]), roots.map(families)
    if not (tickers := sorted(set(family) - {""})):
        return table, None
    shown = {_family_of_alias(plain_root(text)): cleaned(text) for text in written.unique()}
    choices = [shown.get(each, each) for each in tickers]
    if ticker is None and len(tickers) > 1:
        listed = ", ".join(map(quoted, choices[:6])) + ", …" * (len(choices) > 6)
        raise UnclearChain(f"The file holds several underlyings: {listed}.", "ticker", choices)
    wanted = tickers[0] if ticker is None else plain_root(ticker)
    if wanted in tickers or wanted not in families:
        wanted = wanted if wanted in tickers else _family_of_alias(wanted)
        if wanted not in tickers:
            problem = f"The file has no quotes on {quoted(ticker or '')}."
            raise UnclearChain(problem, "ticker", choices)
        kept, others = family.isin([wanted, ""]), "underlyings"
    else:
        kept, others = roots == wanted, "roots"
    if not kept.all():
        notes.append(f"Left out {counted((~kept).sum(), 'quote')} on other {others}.")
    table = table[kept]
    if products:
        notes.append(f"The tickers, such as {quoted(min(products))}, look like those of futures.")
        return table.assign(root=""), wanted
    table = _without_adjusted(table, notes)
    named = sorted(set(table["root"]) - {""})
    if len(named) == 1 and listing_of(named[0]).adjusted:
        return table, named[0]
    times = {root: str(listing_of(root or wanted).monthly_time) for root in table["root"].unique()}
    series = table["series"].where(table["series"] != "", table["root"].map(times))
    return table.assign(series=series), families.get(wanted, wanted)


def _family_of_alias(root: str) -> str:
    """GSPC is another name for SPX, but SPXW and XYZ1 are other contracts than SPX and XYZ."""
    listing = listing_of(root)
    return listing.underlying if listing == listing_of(listing.underlying) else root


def _futures_products(roots: list[str]) -> dict[str, str]:
    """Each root's product, if they all are months of one. XYZ1 alone could be an adjusted root."""
    found = [_FUTURE.fullmatch(root) for root in roots]
    products = {each and each[1] for each in found}
    if len(products) > 1 or None in products or any(root in LISTINGS for root in roots):
        return {}
    if len({listing_of(root).underlying for root in roots}) == 1 and listing_of(roots[0]).adjusted:
        return {}
    return {each[0]: each[1] for each in found if each}


def _without_adjusted(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Mini and adjusted contracts have a root that ends in a digit. Without others they stay."""
    roots = table["root"]
    unusual = roots.map({root: listing_of(root).adjusted for root in roots.unique()})
    named = sorted(set(roots[unusual]))
    listed = ", ".join(map(quoted, named[:5]))
    if unusual.all() and len(named) > 1:
        raise UnclearChain(f"The file holds only adjusted roots: {listed}.", "ticker", named)
    if unusual.all() or not named:
        return table
    notes.append(
        f"Left out {counted(unusual.sum(), 'mini or adjusted contract')} with the root "
        f"{listed}: they do not deliver the usual 100 shares."
    )
    return table[~unusual]


def listing_notes(listing: Listing, roots: set[str]) -> list[str]:
    """What the root says about the contracts, where that is not what a US share's would."""
    name = listing.underlying
    if listing.exercise == "american":
        return []
    notes = [f"Options on {name} are European, and are taken so unless another style is chosen."]
    own = {root: listing_of(root) for root in sorted(roots) if root in LISTINGS} or {name: listing}
    early = [root for root, each in own.items() if each.monthly_time != Listing().monthly_time]
    if early:
        first = own[early[0]]
        which = "Monthly " * (first.monthly_time != first.other_time) + " and ".join(early)
        place = str(first.zone).rpartition("/")[2].replace("_", " ")
        notes.append(f"{which} options settle at {first.monthly_time:%H:%M} ({place}).")
    return notes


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
    pairs = prices.pivot_table(index=["expiry", "strike"], columns="kind", values="price")
    pairs = pairs.reindex(columns=["call", "put"]).dropna().reset_index()
    pairs["gap"] = pairs["put"] - pairs["call"]
    steps = pairs.groupby("expiry")[["gap", "strike"]].diff()
    slopes = (steps["gap"] / steps["strike"]).dropna()
    return float(np.median(slopes)) if len(slopes) else np.nan
