"""A whole option chain's analysis, in units of QuantLib's fast American price."""

import io
from collections.abc import Iterator

import numpy as np
import QuantLib as ql

from benchmarks import peer
from benchmarks.measure import Figure, best_seconds, duration
from pricing import Dividend, Market, Option
from pricing.quotes import analyze_chain, read_chain
from pricing.studies.chain import agreement
from pricing.studies.example_chain import RATE, SPOT, made_up_chain

# 20 expiries of 125 strikes, each with a call and a put: 5,000 quotes.
DAYS = (3, 10, 17, 24, 31, 38, 45, 73, 101, 136, 164, 199, 255, 290, 346, 381, 437, 528, 619, 710)
STRIKES = np.arange(60, 185)
QUARTERLY = tuple(Dividend(time=0.1 + 0.25 * quarter, cash=0.6) for quarter in range(8))


def _fast_price_seconds() -> float:
    """Puts like the chain's, with the instruments built beforehand."""
    market = Market(spot=SPOT, rate=RATE, volatility=0.25, dividend_yield=0.003)
    scheme = ql.QdFpAmericanEngine.fastScheme()
    puts = [
        Option(kind="put", strike=k, maturity=days / 365) for days in DAYS for k in STRIKES[::5]
    ]
    built = [peer.instrument(put, market, ql.QdFpAmericanEngine, scheme) for put in puts]
    return best_seconds(lambda: [peer.repriced(each) for each in built]) / len(built)


def figures() -> Iterator[Figure]:
    for what, dividends, most in (("", (), 25_000), (" with 8 dividends", QUARTERLY, 200_000)):
        text = made_up_chain(DAYS, STRIKES, dividends)

        def work(text: str = text, dividends: tuple[Dividend, ...] = dividends) -> object:
            return analyze_chain(read_chain(io.StringIO(text)), rate=RATE, dividends=dividends)

        ours, unit = best_seconds(work), _fast_price_seconds()
        yield Figure(
            f"Reading and analysing 5,000 quotes{what}",
            ours / unit,
            " fast prices",
            most=most,
            detail=f"{duration(ours)}, at {duration(unit)} a price",
        )
        agreeing, pairs = agreement(work())
        yield Figure(
            f"Calls and puts near the money that agree{what}",
            100 * agreeing / pairs,
            "%",
            detail=f"of {pairs} made-up pairs",
        )
