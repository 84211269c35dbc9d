"""The forward that each expiry's quotes imply: as a dividend yield, or as a futures price.

Put–call parity does not hold for American options. So for each pair near the money this finds the
forward at which the call and the put imply the same volatility, and weights the pairs by their
spreads. Beside a schedule of dividends, the yield is the cost of borrowing the share.
"""

import numpy as np
import pandas as pd

from pricing.numerics.arrays import Floats
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.quotes.terms import Terms
from pricing.validation import MAX_RATE

_PAIRS_AN_EXPIRY = 6
_MOST_STEPS = 10
# Of the strike: the least half-spread that counts, and how closely a pair is solved.
_LEAST_HALF_SPREAD, _RESIDUAL = 1e-6, 1e-6
# A spot is known to a cent at best, and a small one to this share of itself.
_CENT, _SPOT_SHARE = 0.01, 1e-4
# The largest yield times maturity: a forward may be from a 150th of the spot to 150 times it.
_MOST_CARRY = 5.0
# Up to this maturity a usual yield moves the forward too little to hide the spot.
_SOON = 10 / DAYS_IN_YEAR


def implied_yields(rows: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """`dividend_yield`, `yield_error` and `yield_source`, indexed by maturity.

    The error is how far the spreads and a cent in the spot let the yield move. An expiry without a
    pair takes the yield of those around it, or 0 if none has one.
    """
    known = _pooled_yields(_pairs_near_the_money(rows, terms), terms)
    known["yield_error"] += min(_CENT / terms.spot, _SPOT_SHARE) / known.index.to_numpy()
    maturities, found = np.sort(rows["maturity"].unique().astype(float)), len(known) > 0
    table = known.reindex(maturities)
    lacking = "other expiries" if found else "assumed"
    table["yield_source"] = np.where(table["dividend_yield"].notna(), "implied", lacking)
    table["dividend_yield"] = (
        np.interp(maturities, known.index, known["dividend_yield"]) if found else 0.0
    )
    return table


def implied_futures(rows: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """`spot` and `yield_error` for each maturity that has a pair.

    The error is that of the futures price, as a yield: relative, and divided by the maturity.
    """
    pairs = _pairs(rows[rows["maturity"] > 0], ["maturity", "rate", "strike"])
    nearest = pairs.loc[pairs["gap"].abs().sort_values().index].groupby("maturity").head(3)
    rough = _parity_forwards(nearest).groupby(nearest["maturity"]).median()
    rows = rows.assign(spot=rows["maturity"].map(rough))
    known = _pooled_yields(_pairs_near_the_money(rows, terms), terms)
    carry = known.pop("dividend_yield") * known.index.to_numpy()
    return known.assign(spot=rough.reindex(known.index) * np.exp(-carry))


def fresher_spot(rows: pd.DataFrame, terms: Terms) -> float | None:
    """The spot that the first expiry implies, if American quotes rule out the one in `terms`.

    No yield explains an ask below the payoff. The other spot must explain most such asks.
    """
    soon = rows[(rows["maturity"] > 0) & (rows["maturity"] <= _SOON) & (rows["ask"] > 0)]
    pairs = _pairs_near_the_money(soon, terms)
    if terms.exercise != "american" or pairs.empty:
        return None
    pairs = pairs[pairs["maturity"] == pairs["maturity"].min()]
    spot = terms.spot * np.exp(-(pairs["dividend_yield"] * pairs["maturity"]).median())
    first = soon[soon["maturity"] == pairs["maturity"].iloc[0]]
    sign, slack = np.where(first["kind"] == "call", 1, -1), _SPOT_SHARE * terms.spot
    before, after = (
        first["ask"] + slack < sign * (each - first["strike"]) for each in (terms.spot, spot)
    )
    # Far from the money one or two old quotes are usual.
    telling = before.sum() > 2 or first["strike"][before].isin(pairs["strike"]).any()
    return float(spot) if telling and before.sum() > 2 * after.sum() and len(pairs) > 1 else None


def parity_spot(rows: pd.DataFrame) -> float | None:
    """Roughly the spot: a strike plus its call less its put, near the money at the first expiry."""
    pairs = _pairs(rows, ["expiry", "strike"])
    if pairs.empty:
        return None
    first = pairs[pairs["expiry"] == pairs["expiry"].min()]
    near = first.loc[first["gap"].abs().nsmallest(3).index]
    return float((near["strike"] + near["gap"]).median())


def _pooled_yields(pairs: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    if terms.exercise == "american":
        # A quote at its payoff stays there over a whole range of forwards.
        gain = pairs["spot"] - pairs["strike"]
        pairs = pairs[(pairs["quote_call"] > gain) & (pairs["quote_put"] > -gain)]
    found = {}
    if len(pairs):
        pairs = pairs.assign(dividend_yield=_yields_of_pairs(pairs, terms))
        pairs["reach"] = pairs["half_spread"] / _slopes(pairs)
        for maturity, each in pairs.dropna(subset="dividend_yield").groupby("maturity"):
            found[maturity] = _pooled(each["dividend_yield"].to_numpy(), each["reach"].to_numpy())
    columns = ["dividend_yield", "yield_error"]
    return pd.DataFrame(found.values(), np.array(list(found)), columns, float)


def _pairs(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    quoted = rows[rows["quote"].notna()].assign(spread=(rows["ask"] - rows["bid"]).fillna(0))
    calls, puts = (
        quoted.loc[quoted["kind"] == kind, [*keys, "quote", "spread"]].drop_duplicates(keys)
        for kind in ("call", "put")
    )
    pairs = calls.merge(puts, on=keys, suffixes=("_call", "_put"))
    return pairs.assign(gap=pairs["quote_call"] - pairs["quote_put"])


def _parity_forwards(pairs: pd.DataFrame) -> pd.Series:
    return pairs["strike"] + pairs["gap"] * np.exp(pairs["rate"] * pairs["maturity"])


def _pairs_near_the_money(rows: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """With European parity's yield, from which the search starts."""
    rows = rows.assign(spot=terms.spots(rows))
    pairs = _pairs(rows[rows["maturity"] > 0], ["maturity", "rate", "spot", "strike"])
    pairs["distance"] = (pairs["strike"] / pairs["spot"] - 1).abs()
    pairs = pairs.sort_values("distance").groupby("maturity").head(_PAIRS_AN_EXPIRY)
    spread = (pairs["spread_call"] + pairs["spread_put"]).abs()
    pairs["half_spread"] = np.maximum(spread / 2, _LEAST_HALF_SPREAD * pairs["strike"])
    ratio = terms.forwards(pairs.assign(dividend_yield=0.0)) / _parity_forwards(pairs)
    start = np.log(ratio.where(ratio > 0)) / pairs["maturity"]
    return pairs.assign(dividend_yield=start.where(start.abs() < _most_yields(pairs))).dropna()


def _most_yields(pairs: pd.DataFrame) -> Floats:
    return np.maximum(_MOST_CARRY / pairs["maturity"].to_numpy(), MAX_RATE)


def _slopes(pairs: pd.DataFrame) -> Floats:
    """How fast a European call less its put falls as the yield rises."""
    spot, maturity, yields = pairs[["spot", "maturity", "dividend_yield"]].to_numpy().T
    return spot * maturity * np.exp(-yields * maturity)


def _at_yields(rows: pd.DataFrame, yields: Floats, terms: Terms) -> pd.DataFrame:
    """Futures have no yield, so there it moves their price as it would a share's forward."""
    if terms.futures:
        return rows.assign(spot=rows["spot"] * np.exp(-yields * rows["maturity"]))
    return rows.assign(dividend_yield=yields)


def _yields_of_pairs(pairs: pd.DataFrame, terms: Terms) -> Floats:
    """Secant steps, until the cheaper option's volatility also prices the dearer one; else NaN."""
    call_is_dearer = pairs["gap"].to_numpy() > 0
    quotes = pairs[["quote_call", "quote_put"]].to_numpy()
    cheap = pairs.assign(kind=np.where(call_is_dearer, "put", "call"), quote=quotes.min(axis=1))
    dear = pairs.assign(kind=np.where(call_is_dearer, "call", "put"), quote=quotes.max(axis=1))
    enough = np.maximum(_RESIDUAL * pairs["strike"], 0.01 * pairs["half_spread"]).to_numpy()
    yields, parity = pairs["dividend_yield"].to_numpy().copy(), _slopes(pairs)
    last, last_excess = np.full((2, len(pairs)), np.nan)
    at, most = np.arange(len(pairs)), _most_yields(pairs)
    for _ in range(_MOST_STEPS):
        one, other = (_at_yields(each.iloc[at], yields[at], terms) for each in (cheap, dear))
        value = terms.prices(other, terms.volatilities(one, one["quote"]).value).value
        # By how much the model's call less put exceeds the market's.
        excess = (value - other["quote"].to_numpy()) * np.where(call_is_dearer[at], 1, -1)
        with np.errstate(all="ignore"):
            secant = (last_excess[at] - excess) / (yields[at] - last[at])
        slope = np.where(secant > 0, np.clip(secant, 0.2 * parity[at], 2 * parity[at]), parity[at])
        last[at], last_excess[at] = yields[at], excess
        yields[at] = np.clip(yields[at] + excess / slope, -most[at], most[at])
        at = at[(np.abs(excess) > enough[at]) & (yields[at] != last[at])]
        if not at.size:
            break
    return np.where(np.abs(last_excess) <= pairs["half_spread"] + enough, yields, np.nan)


def _pooled(yields: Floats, reaches: Floats) -> tuple[float, float]:
    """The weighted mean and its error. Each pair's own yield is within its reach of the truth."""
    # A stale quote is far from the rest, by more than its spread allows.
    off = np.abs(yields - np.sort(yields)[len(yields) // 2])
    kept = off <= reaches + 3 * np.median(off)
    yields, reaches = yields[kept], reaches[kept]
    mean = float(np.average(yields, weights=reaches**-2))
    distances = np.abs(yields - mean)
    return mean, float(max((distances + reaches).min(), (distances - reaches).max()))
