"""`analyze_chain`: what a chain's quotes imply, and which contracts to exercise."""

import datetime
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from pricing import curves
from pricing import validation as check
from pricing.engines.lanes.equivalent_rate import zero_rates
from pricing.errors import InvalidInput
from pricing.markets import UNDERLYINGS, Dividend, GeneralMarket, Market, Rate
from pricing.numerics.arrays import Floats
from pricing.quotes import dates
from pricing.quotes.chain import Chain
from pricing.quotes.diagnosis import findings
from pricing.quotes.early_exercise import exercise_decisions, smile_volatilities
from pricing.quotes.headers import PRICES
from pricing.quotes.implied_yield import fresher_spot, implied_futures, implied_yields, parity_spot
from pricing.quotes.listings import listing_of
from pricing.quotes.quoted_prices import with_quotes
from pricing.quotes.terms import Terms
from pricing.quotes.text import quoted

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
    *("payoff", "premium", "exercise_now", "exercise_before_dividend", "spot", "settlement"),
)
_NOON, _AFTERNOON = datetime.time(12), datetime.time(15)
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
    exercise: str | None = None,
    underlying: str = "spot",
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
        In place of the file's, and needed if it has none. A date stands for that day's close. A
        time of day without a zone is on the exchange's clock.
    dividend_yield : float, optional
        By default it is implied, for each expiry.
    dividends, dividend_model
        As in `Market`, with times that count from the date of the quotes.
    exercise : {"american", "european"}, optional
        By default that of the contracts' root, and American if the root is not known.
    underlying : {"spot", "futures"}
        With "futures" each expiry has its own price, which is implied. A `dividend_yield` of 0
        keeps the file's prices instead.
    progress : callable, optional
        Called now and then with the share of the work that is done.

    Returns
    -------
    DataFrame
        The chain's rows, with the columns that docs/chains.md lists. `iv` is the volatility at the
        middle of bid and ask; where there is none, `status` says why. `attrs["notes"]` says what
        looks wrong, and `attrs` also has the `exercise` and the `underlying` that were used.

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
    futures = check.one_of("underlying", underlying, UNDERLYINGS) == "futures"
    exercise = chain.listing.exercise if exercise is None else exercise
    if chain.listing.adjusted and not futures:
        raise InvalidInput(
            f"The root {quoted(chain.ticker or '')} is adjusted, and does not deliver 100 shares "
            f"of {chain.listing.underlying}. To analyse it all the same, name it as the ticker, "
            "and give as the spot what a contract delivers, divided by 100."
        )
    table = quoted_prices(chain)
    if futures and spot is None and chain.spot is None:
        spot = parity_spot(table)
    listed = chain.underlying_prices if spot is None else {}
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
        underlying=underlying,
    )
    table["maturity"], table["settlement"] = _maturities(chain, moment)
    table["rate"] = zero_rates(market.rate, table["maturity"].to_numpy())
    own = chain.quotes.drop(columns=list(_ADDED), errors="ignore")
    if chain.listing.in_coin:
        # A price in coin times the forward is an amount at expiry.
        discount = np.exp(-table["rate"] * table["maturity"]).to_numpy()
        own = own.assign(**{name: own[name] * discount for name in PRICES})
        table = table.assign(**{name: table[name] * discount for name in (*PRICES, "quote")})
    due = (each for each in market.dividends if 0 < each.time <= table["maturity"].max())
    terms = Terms(
        market.spot,
        curves.until(market.rate, table["maturity"].max()),
        tuple(sorted(due, key=lambda each: each.time)),
        market.dividend_model,
        check.one_of("exercise", exercise, ("american", "european")),
        underlying,
    )
    notes = _clock_notes(date, moment)
    if futures:
        table = _with_futures_prices(table, terms, listed, imply=dividend_yield is None)
    elif dividend_yield is None:
        if fresher := fresher_spot(table, terms):
            notes.append(
                f"The spot, {spot:g}, is not of the same moment as the quotes: some asks would be "
                f"below the payoff. The first expiry's calls and puts imply {fresher:.6g}, which "
                "is used. Give a yield to keep the spot."
            )
            terms = terms._replace(spot=fresher)
        table = table.join(implied_yields(table, terms), on="maturity")
    else:
        table = table.assign(
            dividend_yield=float(dividend_yield),
            yield_error=np.nan,
            yield_source="given",
        )
    table = _analysed(table, terms, moment, progress or (lambda done: None))
    added = table[list(_ADDED)].set_axis(own.index)
    result = own.assign(**dict(added.items()))
    notes += findings(table, terms, chain)
    result.attrs = {"notes": tuple(notes), "exercise": exercise, "underlying": underlying}
    return result


def quoted_prices(chain: Chain) -> pd.DataFrame:
    """The chain's rows with `quote`, the price to imply from, or the `flaw` that leaves none."""
    table = with_quotes(chain.quotes)
    return table.assign(expiry=pd.to_datetime(table["expiry"]))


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


def _clock_notes(given: datetime.date | str | None, moment: datetime.date) -> list[str]:
    written = None if given is None else dates.given_date("date", given)
    if isinstance(written, datetime.datetime) and written.replace(tzinfo=None) != moment:
        return [f"On the exchange's clock the time of the quotes is {moment:%Y-%m-%d %H:%M}."]
    return []


def _maturities(chain: Chain, moment: datetime.date) -> tuple[Floats, list[str]]:
    """Each row's years to its settlement, and in which part of the day that is."""
    roots, stated = (chain.quotes.get(n, [""] * len(chain.quotes)) for n in ("root", "settlement"))
    expiries = pd.to_datetime(chain.quotes["expiry"]).dt.date
    contracts = list(zip(roots, expiries, map(str, stated), strict=True))
    years, parts = {}, {}
    for contract in set(contracts):
        root, expiry, said = contract
        if pd.isna(expiry):
            continue
        listing = listing_of(root) if isinstance(root, str) and root else chain.listing
        end = listing.settlement(expiry, said)
        part = "morning" if end.time() < _NOON else "midday" if end.time() < _AFTERNOON else "close"
        if isinstance(moment, datetime.datetime):
            start = moment
        elif part == "morning" and not listing.coin:
            start = datetime.datetime.combine(moment, dates.EXPIRY_TIME)
        else:
            start = datetime.datetime.combine(moment, end.time())
        years[contract] = max((end - start) / datetime.timedelta(dates.DAYS_IN_YEAR), 0.0)
        parts[contract] = part
    maturities = np.array([years.get(each, np.nan) for each in contracts], dtype=float)
    return maturities, [parts.get(each, "close") for each in contracts]


def _with_futures_prices(
    table: pd.DataFrame, terms: Terms, listed: Mapping[datetime.date, float], imply: bool
) -> pd.DataFrame:
    """Each expiry's price is implied, or else the file's, or else the spot."""
    given = table["expiry"].dt.date.map(listed).astype(float).fillna(terms.spot)
    table = table.join(implied_futures(table if imply else table[:0], terms), on="maturity")
    return table.assign(
        yield_source=np.where(table["spot"].notna(), "implied", "given"),
        spot=table["spot"].fillna(given),
        dividend_yield=table["rate"],
    )


def _analysed(
    table: pd.DataFrame, terms: Terms, moment: datetime.date, progress: Callable[[float], object]
) -> pd.DataFrame:
    """The rows, whose forwards are settled, with all that follows from them."""
    table = table.assign(spot=terms.spots(table), forward=terms.forwards(table))
    sign = np.where(table["kind"] == "call", 1, -1)
    table["payoff"] = np.maximum(sign * (table["spot"] - table["strike"]), 0)
    table = table.join(_in_stretches(table, terms, progress))
    table["status"] = table["flaw"].where(table["flaw"] != "", table["status"])
    table["status"] = table["status"].mask(table["maturity"] == 0, "expired").astype("str")
    table["iv_smile"] = smile_volatilities(table)
    table["exercise_now"], table["exercise_before_dividend"] = exercise_decisions(
        table, terms, moment
    )
    return table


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
