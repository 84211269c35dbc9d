"""Which of a chain's contracts are better exercised than held.

A quote at its payoff has no volatility of its own, and one near it a poor one. So each contract is
priced at the smile's volatility for its strike, which the option out of the money gives.
"""

import datetime

import numpy as np
import pandas as pd

from pricing.numerics.arrays import Flags, Floats
from pricing.quotes.terms import Terms
from pricing.quotes.trading_days import days_to_exercise

CALLS_REST_ON_YIELD = (
    "The calls to exercise rest on a yield that is paid continuously. If the share pays cash "
    "dividends, a call is best kept until the last trading day before an ex-date."
)
# Of the strike: less than this above the payoff is the payoff.
_NO_TIME_VALUE = 1e-6


def exercise_decisions(
    table: pd.DataFrame, terms: Terms, moment: datetime.date
) -> tuple[Flags, Flags]:
    """Whether to exercise today, and whether just before the next ex-date at today's spot."""
    now, before_dividend = np.zeros((2, len(table)), dtype=bool)
    if terms.exercise == "european":
        return now, before_dividend
    sign = np.where(table["kind"] == "call", 1, -1)
    # The decision must hold wherever in its error the yield lies.
    wary = table["dividend_yield"] - sign * table["yield_error"].fillna(0)
    rows = table.assign(dividend_yield=wary, volatility=table["iv_smile"].fillna(0))
    live = ((rows["payoff"] > 0) & (rows["maturity"] > 0)).to_numpy()
    # Whoever can sell for more than the payoff should sell.
    offered = rows["bid"].where(rows["bid"] > 0, rows["quote"])
    unsold = ~(offered > rows["payoff"] + _NO_TIME_VALUE * rows["strike"]).to_numpy()
    now[live & unsold] = _beats_holding(rows[live & unsold], terms)
    if terms.dividends:
        wait = terms.dividends[0].time
        calls = live & (sign > 0) & (rows["maturity"] >= wait).to_numpy()
        later = rows[calls].assign(maturity=rows["maturity"][calls] - wait)
        value = terms.after_next_dividend().prices(later, later["volatility"]).value
        before_dividend[calls] = value < later["payoff"] - _NO_TIME_VALUE * later["strike"]
        if days_to_exercise(moment, wait) == 0:
            now |= before_dividend & unsold
    return now, before_dividend


def calls_rest_on_yield(table: pd.DataFrame) -> bool:
    """Whether an implied yield, which may stand for cash dividends, says to exercise a call."""
    calls = table[table["exercise_now"] & (table["kind"] == "call")]
    on_futures = table.attrs.get("underlying") == "futures"
    return bool((calls["yield_source"] != "given").any()) and not on_futures


def _beats_holding(rows: pd.DataFrame, terms: Terms) -> Flags:
    payoff, slack = rows["payoff"].to_numpy(), _NO_TIME_VALUE * rows["strike"].to_numpy()
    # Where a European option is worth the payoff too, exercise only ties.
    beats = terms.european.prices(rows, rows["volatility"]).value < payoff - 1e-3 * slack
    left = rows[beats]
    beats[beats] = terms.prices(left, left["volatility"]).value <= (payoff + slack)[beats]
    return beats


def smile_volatilities(table: pd.DataFrame) -> Floats:
    """For each row, the volatility of its expiry's best-determined quotes at its strike."""
    known = table[table["iv"].notna()]
    firm = known[(known["payoff"] == 0) | known["iv_bid"].notna()]
    curves = {
        maturity: quotes.sort_values(["strike", "payoff"]).drop_duplicates("strike")
        for source in (known, firm)
        for maturity, quotes in source[["maturity", "strike", "payoff", "iv"]].groupby("maturity")
    }
    smile, strikes = np.full(len(table), known["iv"].median()), table["strike"].to_numpy()
    for maturity, at in table.groupby("maturity").indices.items():
        if (curve := curves.get(maturity)) is not None:
            smile[at] = np.interp(strikes[at], curve["strike"], curve["iv"])
    return smile
