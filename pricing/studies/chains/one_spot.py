"""Rows of an analysed chain as contracts that share one spot, each still worth its quote.

A chain's yield has no limit, and its rows may have different spots. A `Market` has one spot, and a
yield within ±100% a year. Where the two conflict, the spot moves as little as it must, each yield
then keeps its expiry's forward, and each volatility is implied anew.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pricing.contracts import Option
from pricing.errors import PricingError
from pricing.markets import GeneralMarket
from pricing.validation import MAX_RATE
from pricing.valuation.implied import implied_volatility


def common_spot(rows: pd.DataFrame) -> float:
    """The spot nearest to the chain's from which yields within their limits give the forwards."""
    maturity = rows["maturity"]
    without_yield = rows["spot"] * np.exp(-rows["dividend_yield"] * maturity)
    reach = np.exp(MAX_RATE * maturity)
    spot = rows["spot"].iloc[maturity.argmin()]
    return float(np.clip(spot, (without_yield / reach).max(), (without_yield * reach).min()))


def in_market(row: pd.Series, market: GeneralMarket, exercise: str) -> tuple[float, float]:
    """The row's volatility and yield at this market's spot.

    A quote without a volatility takes the smile's, which is NaN if its expiry has none.
    """
    volatility = row["iv"] if pd.notna(row["iv"]) else row["iv_smile"]
    if market.underlying == "futures" or row["maturity"] == 0:
        return volatility, 0.0
    matching = row["dividend_yield"] + np.log(market.spot / row["spot"]) / row["maturity"]
    dividend_yield = float(np.clip(matching, -MAX_RATE, MAX_RATE))
    if pd.notna(row["iv"]) and (market.spot, dividend_yield) != (
        row["spot"],
        row["dividend_yield"],
    ):
        option = Option(
            kind=row["kind"], strike=row["strike"], maturity=row["maturity"], exercise=exercise
        )
        with suppress(PricingError):  # no volatility gives the quote there, so its own stays
            own = replace(market, dividend_yield=dividend_yield)
            volatility = implied_volatility(option, own, row["quote"])
    return volatility, dividend_yield
