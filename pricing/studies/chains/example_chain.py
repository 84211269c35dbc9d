"""A made-up option chain, priced by this library and rounded as a market would quote it."""

import datetime
import io
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pricing import batch
from pricing.markets import Dividend
from pricing.quotes import read_dividends
from pricing.quotes.dates import DAYS_IN_YEAR

DATE = datetime.date(2027, 1, 5)
SPOT, RATE, BORROWING_COST = 120.0, 0.02, 0.003
DIVIDEND_TABLE = "Ex-date,Amount\n2027-01-06,0.75\n2027-07-07,0.75\n"
_DAYS = (17, 45, 73, 164, 255, 346)
_STRIKES = np.arange(80, 161, 5)


def made_up_chain(days: ArrayLike, strikes: ArrayLike, dividends: Sequence[Dividend]) -> str:
    """The CSV text of a chain with a skew, on a share that does not exist.

    Parameters
    ----------
    days, strikes : array_like
        Each expiry, in days from `DATE`, has a call and a put at each strike.
    dividends : sequence of Dividend

    Returns
    -------
    str
    """
    axes = {"days": np.asarray(days), "Strike": np.asarray(strikes), "Type": ["Call", "Put"]}
    rows = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    maturity = rows["days"] / DAYS_IN_YEAR
    distance = np.log(rows["Strike"] / SPOT) / (maturity + 0.1) ** 0.4
    value = batch.price(
        kind=rows["Type"],
        spot=SPOT,
        strike=rows["Strike"],
        maturity=maturity,
        volatility=0.24 + 0.02 * maturity - 0.11 * distance + 0.16 * distance**2,
        rate=RATE,
        dividend_yield=BORROWING_COST,
        dividends=dividends,
    ).value
    half_spread = 0.01 + 0.006 * value
    middle = value + half_spread * np.random.default_rng(0).uniform(-0.4, 0.4, len(rows))
    table = {
        "Symbol": "XYZ",
        "Quote date": DATE,
        "Underlying price": SPOT,
        "Expiry": np.datetime64(DATE) + rows["days"].to_numpy(),
        "Type": rows["Type"],
        "Strike": rows["Strike"],
        "Bid": np.maximum(np.floor(100 * (middle - half_spread)), 0) / 100,
        "Ask": np.ceil(100 * (middle + half_spread)) / 100,
    }
    return pd.DataFrame(table).to_csv(index=False, lineterminator="\n")


@cache
def example_csv() -> str:
    """The chain on which the page opens, with the dividends of `DIVIDEND_TABLE`.

    Returns
    -------
    str
        Its CSV text.
    """
    return made_up_chain(_DAYS, _STRIKES, read_dividends(io.StringIO(DIVIDEND_TABLE), date=DATE))
