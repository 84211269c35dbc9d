"""`analyze_chain`: what a chain's quotes imply, and which contracts to exercise."""

import datetime
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from pricing import curves
from pricing import validation as check
from pricing.errors import InvalidInput
from pricing.markets import Dividend, GeneralMarket, Market, Rate
from pricing.quotes import dates
from pricing.quotes.chain import Chain
from pricing.quotes.early_exercise import exercise_decisions, smile_volatilities
from pricing.quotes.equivalent_rate import zero_rates
from pricing.quotes.implied_yield import implied_yields, parity_spot
from pricing.quotes.terms import Terms

GREEKS = ("delta", "gamma", "theta", "vega", "rho")
# Why a quote has no volatility.
STATUSES = {
    "missing": "There is neither a bid nor an ask.",
    "one-sided": "There is a bid or an ask, but not both.",
    "crossed": "The bid is above the ask.",
    "expired": "No time is left.",
    "at-floor": "The quote is the least that the option is worth, which many volatilities give.",
    "below-floor": "The quote is below the least that the option is worth.",
    "above-cap": "No volatility up to 500% gives so high a price.",
    "invalid": "The strike or the maturity is outside its limits.",
}
_ADDED = (
    *("maturity", "rate", "forward", "dividend_yield", "yield_error", "yield_source", "quote"),
    *("iv_bid", "iv", "iv_ask", "iv_error", "iv_smile", "iv_european", "status", *GREEKS),
    *("payoff", "premium", "exercise_now", "exercise_before_dividend"),
)
# Rows between two reports of progress; fewer with dividends or a curve.
_STRETCH, _SLOW_STRETCH = 10_000, 1_000


def analyze_chain(
    chain: Chain,
    *,
    rate: Rate,
    spot: float | None = None,
    date: datetime.date | str | None = None,
    dividend_yield: float | None = None,
    dividends: Sequence[Dividend] = (),
    exercise: str = "american",
    dividend_model: str = "spot-drop",
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """Find each quote's volatility and Greeks, and whether exercising beats holding.

    Parameters
    ----------
    chain : Chain
        From `read_chain`.
    rate : float or Curve
        A curve's times count from the date of the quotes.
    spot, date : optional
        In place of the file's, and needed if it has none. From a date, maturities are whole days;
        from a time of day, they run to 16:00 on the day of expiry.
    dividend_yield : float, optional
        By default it is implied, for each expiry.
    dividends, dividend_model
        As in `Market`, with times that count from the date of the quotes.
    exercise : {"american", "european"}
    progress : callable, optional
        Called now and then with the share of the work that is done.

    Returns
    -------
    DataFrame
        The chain's rows, with the columns that docs/chains.md lists. `iv` is the volatility at the
        middle of bid and ask; where there is none, `status` says why.

    Examples
    --------
    >>> import io
    >>> from pricing.quotes import read_chain
    >>> text = "Symbol,Bid,Ask\\nX270319P00095000,2.1,2.2\\nX270319P00140000,39.8,40.2"
    >>> table = analyze_chain(read_chain(io.StringIO(text)), rate=0.04, spot=100, date="2027-01-05")
    >>> table[["strike", "iv", "status", "exercise_now"]].round(3)
       strike     iv    status  exercise_now
    0    95.0  0.255        ok         False
    1   140.0    NaN  at-floor          True
    """
    check.instance("chain", chain, Chain)
    spot, moment = _spot_and_moment(chain, spot, date)
    market: GeneralMarket = Market(
        spot=spot,
        rate=rate,
        volatility=0,
        dividend_yield=0
        if dividend_yield is None
        else check.finite("dividend_yield", dividend_yield),
        dividends=dividends,
        dividend_model=dividend_model,
    )
    table = quoted_prices(chain)
    expiries = pd.to_datetime(table["expiry"])
    years = {each: dates.years_between(moment, each.date()) for each in expiries.dropna().unique()}
    table["maturity"] = expiries.map(years).astype(float).clip(lower=0)
    table["rate"] = zero_rates(market.rate, table["maturity"].to_numpy())
    due = (each for each in market.dividends if 0 < each.time <= table["maturity"].max())
    terms = Terms(
        market.spot,
        curves.until(market.rate, table["maturity"].max()),
        tuple(sorted(due, key=lambda each: each.time)),
        market.dividend_model,
        check.one_of("exercise", exercise, ("american", "european")),
    )
    if dividend_yield is None:
        table = table.join(implied_yields(table, terms), on="maturity")
    else:
        table = table.assign(
            dividend_yield=float(dividend_yield),
            yield_error=np.nan,
            yield_source="given",
        )
    table["forward"] = terms.forwards(table)
    sign = np.where(table["kind"] == "call", 1, -1)
    table["payoff"] = np.maximum(sign * (terms.spot - table["strike"]), 0)
    table = table.join(_in_stretches(table, terms, progress or (lambda done: None)))
    table["status"] = table["flaw"].where(table["flaw"] != "", table["status"])
    table["status"] = table["status"].mask(table["maturity"] == 0, "expired").astype("str")
    table["iv_smile"] = smile_volatilities(table)
    table["exercise_now"], table["exercise_before_dividend"] = exercise_decisions(
        table, terms, moment
    )
    own = chain.quotes.drop(columns=list(_ADDED), errors="ignore")
    added = table[list(_ADDED)].set_axis(own.index)
    return own.assign(**dict(added.items()))


def quoted_prices(chain: Chain) -> pd.DataFrame:
    """The chain's rows with `quote`, the price to imply from, or else the `flaw` that leaves none.

    A last trade may be days old, so it stands in only where the whole chain has no bid or ask.
    """
    names = ["expiry", "kind", "strike", "bid", "ask", "last"]
    if lacking := [name for name in names[:3] if name not in chain.quotes]:
        raise InvalidInput(f"The chain's quotes have no column {lacking[0]!r}.")
    table = chain.quotes.reindex(columns=names).reset_index(drop=True)
    table = table.astype(dict.fromkeys(names[2:], float))
    has_bid, has_ask = table["bid"] > 0, table["ask"] > 0
    if (has_bid | has_ask).any():
        quote = (table["bid"] + table["ask"]) / 2
        flaws = [~has_bid & ~has_ask, has_bid != has_ask, table["bid"] > table["ask"]]
        flaw = np.select(flaws, ["missing", "one-sided", "crossed"], "")
    else:
        quote, flaw = table["last"], np.where(table["last"] > 0, "", "missing")
    return table.assign(quote=quote.where(flaw == ""), flaw=flaw)


def _spot_and_moment(
    chain: Chain, spot: float | None, date: datetime.date | str | None
) -> tuple[float, datetime.date]:
    """The caller's, or else the file's. One message names all that is lacking."""
    spot, date = chain.spot if spot is None else spot, chain.moment if date is None else date
    if spot is not None and date is not None:
        return spot, chain.on_clock(date)
    lacking = []
    if date is None:
        lacking.append("The file does not give the date of its quotes, so `date` is needed.")
    if spot is None:
        lacking.append("The file does not give the underlying's price, so `spot` is needed.")
        if rough := parity_spot(quoted_prices(chain)):
            lacking.append(f"Its calls and puts suggest about {rough:.5g}.")
    raise InvalidInput(" ".join(lacking))


def _in_stretches(
    table: pd.DataFrame, terms: Terms, progress: Callable[[float], object]
) -> pd.DataFrame:
    is_slow = terms.dividends or isinstance(terms.rate, curves.Curve)
    size, parts = _SLOW_STRETCH if is_slow else _STRETCH, []
    for start in range(0, max(len(table), 1), size):
        progress(start / max(len(table), 1))
        parts.append(_figures(table.iloc[start : start + size], terms))
    progress(1.0)
    return pd.concat(parts)


def _figures(rows: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    sides = rows[["bid", "ask"]].to_numpy().T
    sides = np.where((sides > 0) & (rows["flaw"] != "crossed").to_numpy(), sides, np.nan)
    quote = rows["quote"].to_numpy()
    found = terms.volatilities(rows, [sides[0], quote, sides[1]])
    iv = found.value[1]
    greeks = terms.greeks(rows, iv)
    figures = {"iv_bid": found.value[0], "iv": iv, "iv_ask": found.value[2]}
    figures |= {name: getattr(greeks, name) for name in GREEKS}
    if terms.exercise == "european":
        figures |= {"iv_european": iv, "premium": 0 * iv}
    else:
        figures["iv_european"] = terms.european.volatilities(rows, quote).value
        figures["premium"] = np.maximum(quote - terms.european.prices(rows, iv).value, 0)
    return pd.DataFrame(figures, rows.index).assign(iv_error=found.error[1], status=found.status[1])
