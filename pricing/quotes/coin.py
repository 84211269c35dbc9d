"""Inverse contracts, whose prices are in the coin itself, into the currency of their strikes."""

import datetime
import math
from collections.abc import Mapping

import pandas as pd

from pricing.errors import InvalidInput
from pricing.quotes.headers import PRICES
from pricing.quotes.listings import Listing

# With lower strikes, prices in currency are as small as prices in coin.
_LEAST_STRIKE = 20
# Of the spot: a payoff that is clear of any gap between the spot and the forward.
_IN_THE_MONEY = 0.05


def is_in_coin(table: pd.DataFrame, listing: Listing, spot: float | None) -> bool:
    """A call is worth at most one coin, and a put at most as many as its strike buys.

    Unless the root is a coin's, the options in the money must show it too: their prices are far
    below the payoff, and reach it once they are multiplied by the spot.
    """
    strikes, prices = table["strike"], table[list(PRICES)].where(lambda each: each > 0).min(axis=1)
    is_put = table["kind"] == "put"
    most = (strikes / min(strikes.min(), spot or math.inf)).where(is_put, 1.0)
    if strikes.median() <= _LEAST_STRIKE or prices.isna().all() or (prices > most).any():
        return False
    if listing.coin or spot is None:
        return listing.coin
    payoffs = (strikes - spot).where(is_put, spot - strikes)
    shares = (prices / payoffs)[payoffs > _IN_THE_MONEY * spot].dropna()
    return bool(len(shares) > 1 and shares.max() < 0.5 < shares.median() * spot)


def in_currency(
    table: pd.DataFrame, listed: Mapping[datetime.date, float], spot: float | None
) -> pd.DataFrame:
    """Each price times its expiry's forward: the file's, or else put–call parity's, or the spot."""
    forwards = table["expiry"].map(dict(_parity_forwards(table)) | dict(listed)).astype(float)
    if spot is None and forwards.isna().any():
        raise InvalidInput(
            "The prices are in coin, and the file has neither the coin's price nor a call and a "
            "put of one strike to convert them with. Add a column with the underlying's price."
        )
    forwards = forwards.fillna(spot or 0.0)
    return table.assign(**{name: table[name] * forwards for name in PRICES})


def _parity_forwards(table: pd.DataFrame) -> pd.Series:
    """In coin, a call less its put is 1 − K/F."""
    prices = table.assign(price=table[["bid", "ask"]].mean(axis=1).fillna(table["last"]))
    pairs = prices.pivot_table(index=["expiry", "strike"], columns="kind", values="price")
    pairs = pairs.reindex(columns=["call", "put"]).dropna().reset_index()
    forwards = pairs["strike"] / (1 - pairs["call"] + pairs["put"])
    return forwards.groupby(pairs["expiry"]).median()
