"""What the chain's page asks of an analysed chain, the table that `analyze_chain` returns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pricing.numerics.arrays import Floats
from pricing.quotes import diagnosis

NEAR, Agreement, agreement = diagnosis.NEAR, diagnosis.Agreement, diagnosis.agreement
_SURFACE_POINTS = 61
_MOST_SMILES = 4


class Surface(NamedTuple):
    """`volatilities[i, j]` is at `maturities[i]` and `strikes[j]`; NaN beyond the quotes."""

    strikes: Floats
    maturities: Floats
    volatilities: Floats


def smile(table: pd.DataFrame) -> pd.DataFrame:
    """For each expiry and strike the quote that tells its volatility best: out of the money.

    Parameters
    ----------
    table : DataFrame
        From `analyze_chain`.

    Returns
    -------
    DataFrame
        Those rows, by expiry and strike.
    """
    known = table[table["iv"].notna()].sort_values(["maturity", "strike", "payoff"])
    firm = known[(known["payoff"] == 0) | known["iv_bid"].notna() | ~(known["bid"] > 0)]
    return firm.drop_duplicates(["maturity", "strike"])


def at_the_money(table: pd.DataFrame) -> pd.Series:
    """The quote of the smile whose strike is nearest to the forward.

    Parameters
    ----------
    table : DataFrame
        The rows of one expiry, of which at least one has a volatility.

    Returns
    -------
    Series
    """
    rows = firm if len(firm := smile(table)) else table[table["iv"].notna()]
    return rows.iloc[(rows["strike"] - rows["forward"]).abs().argmin()]


def surface(table: pd.DataFrame) -> Surface:
    """The smiles on common strikes, each linear between its own.

    Parameters
    ----------
    table : DataFrame
        From `analyze_chain`, with at least one row in its `smile`.

    Returns
    -------
    Surface
    """
    rows = smile(table)
    low, high = rows["strike"].quantile([0.02, 0.98])
    strikes = np.linspace(low, high, _SURFACE_POINTS)
    curves = {
        maturity: np.interp(strikes, each["strike"], each["iv"], np.nan, np.nan)
        for maturity, each in rows.groupby("maturity")
    }
    return Surface(strikes, np.array(list(curves)), np.array(list(curves.values())))


def to_exercise(table: pd.DataFrame) -> pd.DataFrame:
    """The contracts to exercise, today or before the next ex-date, with what selling would lose.

    Parameters
    ----------
    table : DataFrame
        From `analyze_chain`.

    Returns
    -------
    DataFrame
        Those rows, with `over_bid`: the payoff less the bid.
    """
    rows = table[table["exercise_now"] | table["exercise_before_dividend"]]
    return rows.assign(over_bid=rows["payoff"] - rows["bid"]).sort_values(["maturity", "strike"])


def expiries(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each expiry and settlement that is still to come, with its forward and its yield.

    Parameters
    ----------
    table : DataFrame
        From `analyze_chain`.

    Returns
    -------
    DataFrame
        With `forward_error` too, which follows from the yield's.
    """
    rows = table[table["maturity"] > 0].drop_duplicates("maturity").sort_values("maturity")
    return rows.assign(forward_error=rows["forward"] * rows["yield_error"] * rows["maturity"])


def spread_out(table: pd.DataFrame, wanted: pd.Timestamp | str) -> list[pd.Timestamp]:
    """As many expiries as one chart can show, from the first to the last.

    Parameters
    ----------
    table : DataFrame
        Rows with an `expiry`.
    wanted : date
        An expiry that is among them, if the table has it.

    Returns
    -------
    list
    """
    days = pd.DatetimeIndex(table["expiry"].unique()).sort_values()
    places = np.linspace(0, len(days) - 1, min(len(days), _MOST_SMILES)).round().astype(int)
    for place in np.flatnonzero(days == pd.Timestamp(wanted)):
        places[np.abs(places - place).argmin()] = place
    return list(days[places])


def misses_by_expiry(quotes: pd.DataFrame) -> pd.DataFrame:
    """How well a model fits each expiry.

    Parameters
    ----------
    quotes : DataFrame
        The `quotes` of a `HestonFit`.

    Returns
    -------
    DataFrame
        By expiry: the number of `quotes`, those `within_spread`, and the `typical` (root mean
        square) and `largest` miss in volatility.
    """
    return quotes.groupby("expiry").agg(
        quotes=("miss", "size"),
        within_spread=("within_spread", "sum"),
        typical=("miss", lambda misses: np.sqrt((misses**2).mean())),
        largest=("miss", lambda misses: misses.abs().max()),
    )
