"""The dividend yield that each expiry's quotes imply.

Put–call parity does not hold for American options. So for each pair near the money this finds the
yield at which the call and the put imply the same volatility, and weights the pairs by their
spreads. Beside a schedule of dividends, that yield is the cost of borrowing the share.
"""

import numpy as np
import pandas as pd

from pricing.numerics.arrays import Floats
from pricing.quotes.terms import Terms
from pricing.validation import MAX_RATE

_PAIRS_AN_EXPIRY = 6
_MOST_STEPS = 10
# Of the strike: the least half-spread that counts, and how closely a pair is solved.
_LEAST_HALF_SPREAD, _RESIDUAL = 1e-6, 1e-6
# A spot is known to a cent at best, and a small one to this share of itself.
_CENT, _SPOT_SHARE = 0.01, 1e-4


def implied_yields(rows: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """`dividend_yield`, `yield_error` and `yield_source`, indexed by maturity.

    The error is how far the spreads and a cent in the spot let the yield move. An expiry without a
    pair takes the yield of those around it, or 0 if none has one.
    """
    pairs = _pairs_near_the_money(rows, terms)
    found = {}
    if len(pairs):
        pairs["dividend_yield"] = _yields_of_pairs(pairs, terms)
        pairs["reach"] = pairs["half_spread"] / _slopes(pairs, terms)
        for maturity, each in pairs.dropna(subset="dividend_yield").groupby("maturity"):
            value, error = _pooled(each["dividend_yield"].to_numpy(), each["reach"].to_numpy())
            found[maturity] = value, error + min(_CENT / terms.spot, _SPOT_SHARE) / maturity
    maturities = np.sort(rows["maturity"].unique().astype(float))
    known = pd.DataFrame(
        found.values(), np.array(list(found)), ["dividend_yield", "yield_error"], float
    )
    table = known.reindex(maturities)
    lacking = "other expiries" if found else "assumed"
    table["yield_source"] = np.where(table["dividend_yield"].notna(), "implied", lacking)
    table["dividend_yield"] = (
        np.interp(maturities, known.index, known["dividend_yield"]) if found else 0.0
    )
    return table


def parity_spot(rows: pd.DataFrame) -> float | None:
    """Roughly the spot: a strike plus its call less its put, near the money at the first expiry."""
    pairs = _pairs(rows, ["expiry", "strike"])
    if pairs.empty:
        return None
    first = pairs[pairs["expiry"] == pairs["expiry"].min()]
    near = first.loc[first["gap"].abs().nsmallest(3).index]
    return float((near["strike"] + near["gap"]).median())


def _pairs(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    quoted = rows[rows["quote"].notna()].assign(spread=(rows["ask"] - rows["bid"]).fillna(0))
    calls, puts = (
        quoted.loc[quoted["kind"] == kind, [*keys, "quote", "spread"]].drop_duplicates(keys)
        for kind in ("call", "put")
    )
    pairs = calls.merge(puts, on=keys, suffixes=("_call", "_put"))
    return pairs.assign(gap=pairs["quote_call"] - pairs["quote_put"])


def _pairs_near_the_money(rows: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    """With European parity's yield, from which the search starts."""
    pairs = _pairs(rows[rows["maturity"] > 0], ["maturity", "rate", "strike"])
    pairs["distance"] = (pairs["strike"] / terms.spot - 1).abs()
    pairs = pairs.sort_values("distance").groupby("maturity").head(_PAIRS_AN_EXPIRY)
    spread = (pairs["spread_call"] + pairs["spread_put"]).abs()
    pairs["half_spread"] = np.maximum(spread / 2, _LEAST_HALF_SPREAD * pairs["strike"])
    forward = pairs["strike"] + pairs["gap"] * np.exp(pairs["rate"] * pairs["maturity"])
    ratio = terms.forwards(pairs.assign(dividend_yield=0.0)) / forward
    start = np.log(ratio.where(ratio > 0)) / pairs["maturity"]
    return pairs.assign(dividend_yield=start.clip(-MAX_RATE, MAX_RATE)).dropna()


def _slopes(pairs: pd.DataFrame, terms: Terms) -> Floats:
    """How fast a European call less its put falls as the yield rises."""
    maturity = pairs["maturity"].to_numpy()
    return terms.spot * maturity * np.exp(-pairs["dividend_yield"].to_numpy() * maturity)


def _yields_of_pairs(pairs: pd.DataFrame, terms: Terms) -> Floats:
    """Secant steps, until the cheaper option's volatility also prices the dearer one."""
    call_is_dearer = pairs["gap"].to_numpy() > 0
    quotes = pairs[["quote_call", "quote_put"]].to_numpy()
    cheap = pairs.assign(kind=np.where(call_is_dearer, "put", "call"), quote=quotes.min(axis=1))
    dear = pairs.assign(kind=np.where(call_is_dearer, "call", "put"), quote=quotes.max(axis=1))
    enough = np.maximum(_RESIDUAL * pairs["strike"], 0.01 * pairs["half_spread"]).to_numpy()
    yields, parity = pairs["dividend_yield"].to_numpy().copy(), _slopes(pairs, terms)
    last, last_excess = np.full((2, len(pairs)), np.nan)
    at = np.arange(len(pairs))
    for _ in range(_MOST_STEPS):
        one, other = (each.iloc[at].assign(dividend_yield=yields[at]) for each in (cheap, dear))
        value = terms.prices(other, terms.volatilities(one, one["quote"]).value).value
        # By how much the model's call less put exceeds the market's.
        excess = (value - other["quote"].to_numpy()) * np.where(call_is_dearer[at], 1, -1)
        with np.errstate(all="ignore"):
            secant = (last_excess[at] - excess) / (yields[at] - last[at])
        slope = np.where(secant > 0, np.clip(secant, 0.2 * parity[at], 2 * parity[at]), parity[at])
        last[at], last_excess[at] = yields[at], excess
        yields[at] = np.clip(yields[at] + excess / slope, -MAX_RATE, MAX_RATE)
        at = at[(np.abs(excess) > enough[at]) & (yields[at] != last[at])]
        if not at.size:
            break
    return yields


def _pooled(yields: Floats, reaches: Floats) -> tuple[float, float]:
    """The weighted mean and its error. Each pair's own yield is within its reach of the truth."""
    # A stale quote is far from the rest, by more than its spread allows.
    off = np.abs(yields - np.sort(yields)[len(yields) // 2])
    kept = off <= reaches + 3 * np.median(off)
    yields, reaches = yields[kept], reaches[kept]
    mean = float(np.average(yields, weights=reaches**-2))
    distances = np.abs(yields - mean)
    return mean, float(max((distances + reaches).min(), (distances - reaches).max()))
