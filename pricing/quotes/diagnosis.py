"""Whether an analysed chain's calls and puts agree, and the likely cause where they do not."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pricing.quotes.chain import Chain
from pricing.quotes.terms import Terms
from pricing.quotes.text import counted

# Near the money: a strike within this share of the forward.
NEAR = 0.05
# Fewer agreeing pairs than this share, or more quotes under their payoff, ask for a cause.
_LEAST_AGREEING, _MOST_UNDER_PAYOFF = 0.8, 0.1
# No dividend is a yield beyond this; and a rate that is off by less is not the cause of much.
_LARGE_YIELD, _RATE_MISS = 0.25, 0.005


class Agreement(NamedTuple):
    agreeing: int
    pairs: int


def agreement(table: pd.DataFrame) -> Agreement:
    """How often a call and a put near the money allow one volatility within both their spreads.

    Parameters
    ----------
    table : DataFrame
        From `analyze_chain`.

    Returns
    -------
    Agreement
        Of the pairs with a strike within 5% of the forward and two-sided quotes.
    """
    near = (table["strike"] / table["forward"] - 1).abs() <= NEAR
    quoted = table[near & table["quote"].notna() & (table["ask"] > 0) & (table["maturity"] > 0)]
    # A bid under the floor allows any low volatility, and an ask under it none.
    bands = quoted.assign(low=quoted["iv_bid"].fillna(0), high=quoted["iv_ask"].fillna(-1))
    pairs = bands.groupby(["maturity", "strike"]).agg(
        low=("low", "max"), high=("high", "min"), kinds=("kind", "nunique")
    )
    pairs = pairs[pairs["kinds"] == 2]
    return Agreement(int((pairs["low"] <= pairs["high"]).sum()), len(pairs))


def findings(table: pd.DataFrame, terms: Terms, chain: Chain) -> list[str]:
    """Sentences on what in the analysis looks wrong, each with its likely cause."""
    live = table[table["maturity"] > 0]
    notes = [] if terms.futures else _large_yield(live, terms)
    if chain.underlying_prices and not terms.futures and terms.exercise == "american":
        notes.append(
            "Each expiry has its own underlying price in the file. If these are options on "
            "futures, say so: taken as options on one share, their volatilities are wrong."
        )
    agreeing, pairs = agreement(live)
    in_the_money = live[(live["payoff"] > 0) & (live["ask"] > 0)]
    cheap = int((in_the_money["ask"] < in_the_money["payoff"] * (1 - 1e-9)).sum())
    if terms.exercise == "american" and cheap > _MOST_UNDER_PAYOFF * len(in_the_money):
        notes.append(
            f"The ask is below the payoff in {counted(cheap, 'quote')}, which American options "
            "do not allow. The likely cause is a spot of another moment than the quotes, or that "
            "the options are European."
        )
    elif agreeing < _LEAST_AGREEING * pairs:
        notes.append(
            f"Calls and puts agree on the volatility in only {agreeing:,} of "
            f"{counted(pairs, 'pair')} near the money. The likely cause is "
            f"{_cause(live, terms, chain)}."
        )
    return notes


def _large_yield(table: pd.DataFrame, terms: Terms) -> list[str]:
    """A stale spot moves every forward by one amount, and borrowing by more the later it is."""
    rows = table[table["yield_source"] == "implied"].drop_duplicates("maturity")
    rows = rows.sort_values("maturity")
    large = rows[rows["dividend_yield"].abs() - rows["yield_error"] > _LARGE_YIELD]
    if large.empty:
        return []
    first, last = large.iloc[0], rows.iloc[-1]
    cause = "a spot of another moment than the quotes"
    if first["dividend_yield"] > 0:
        cash = "" if terms.dividends else ", or a cash dividend"
        longer = last["maturity"] / first["maturity"]
        if longer < 3:
            cause = f"a share that is hard to borrow, or {cause}{cash}"
        elif last["dividend_yield"] > first["dividend_yield"] / np.sqrt(longer):
            cause = "a share that is hard to borrow"
        else:
            cause += cash
    return [
        f"The quotes put the forward to {first['expiry']:%Y-%m-%d} at {first['forward']:.6g}, "
        f"which beside the spot is a yield of {first['dividend_yield']:.0%} a year. The likely "
        f"cause is {cause}."
    ]


def _cause(table: pd.DataFrame, terms: Terms, chain: Chain) -> str:
    if (table["yield_source"] == "given").all():
        given = "futures price" if terms.futures else "yield, or the spot"
        return f"the given {given}: without a yield, each forward is implied from the quotes"
    if terms.exercise != chain.listing.exercise and chain.ticker:
        return f"the style: options on {chain.ticker} are {chain.listing.exercise.capitalize()}"
    if terms.exercise == "european":
        if (rate := _parity_rate(table)) is not None:
            return f"the interest rate: put–call parity suggests about {rate:.1%}"
    elif terms.dividends:
        return "a dividend's date or amount, or else quotes of different moments"
    elif not terms.futures and (table["dividend_yield"] > table["yield_error"]).any():
        return "cash dividends, for which a yield stands in, or else quotes of different moments"
    return "quotes of different moments, or else the interest rate"


def _parity_rate(table: pd.DataFrame) -> float | None:
    """From how a put less its call rises with the strike at the last expiry, if that is another."""
    rows = table[table["maturity"] == table["maturity"].max()]
    prices = rows.pivot_table(index="strike", columns="kind", values="quote")
    gaps = prices.reindex(columns=["call", "put"]).dropna().diff(axis=1)["put"]
    discount = (gaps.diff() / gaps.index.to_series().diff()).median()
    if not discount > 0:
        return None
    rate = float(-np.log(discount) / rows["maturity"].iloc[0])
    return rate if _RATE_MISS < abs(rate - rows["rate"].iloc[0]) < _LARGE_YIELD else None
