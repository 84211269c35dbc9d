"""A whole option chain's analysis, in units of QuantLib's fast American price."""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import QuantLib as ql

from benchmarks.measure import Figure, best_seconds, duration, median_ratio
from pricing import Curve, Dividend, Market, Option
from pricing.markets import Rate
from pricing.quotes import analyze_chain, read_chain
from pricing.studies.chains.example_chain import RATE, SPOT, made_up_chain
from testkit import peer

# 20 expiries of 125 strikes, each with a call and a put: 5,000 quotes.
DAYS = (3, 10, 17, 24, 31, 38, 45, 73, 101, 136, 164, 199, 255, 290, 346, 381, 437, 528, 619, 710)
STRIKES = np.arange(60, 185)
QUARTERLY = tuple(Dividend(time=0.1 + 0.25 * quarter, cash=0.6) for quarter in range(8))
# Five times the cash that the quotes hold, so that the implied yields are near −8%.
MISFIT = tuple(replace(each, cash=3.0) for each in QUARTERLY)
CURVE = Curve.from_zero_rates((1 / 12, 0.25, 0.5, 1, 2), (0.02, 0.022, 0.025, 0.028, 0.03))
# What is added to the chain, its dividends and rate, and the most fast prices that it may take.
CASES = (
    ("", (), RATE, 25_000),
    (" with 8 dividends", QUARTERLY, RATE, 200_000),
    (" under a curve of rates", (), CURVE, None),
)


def _fast_price_seconds() -> float:
    """Puts like the chain's, with the instruments built beforehand."""
    market = Market(spot=SPOT, rate=RATE, volatility=0.25, dividend_yield=0.003)
    scheme = ql.QdFpAmericanEngine.fastScheme()
    puts = [
        Option(kind="put", strike=k, maturity=days / 365) for days in DAYS for k in STRIKES[::5]
    ]
    built = [peer.instrument(put, market, ql.QdFpAmericanEngine, scheme) for put in puts]
    return best_seconds(lambda: [peer.repriced(each) for each in built]) / len(built)


def _analyse(text: str, dividends: tuple[Dividend, ...], rate: Rate) -> object:
    return analyze_chain(read_chain(io.StringIO(text)), rate=rate, dividends=dividends)


def _seconds(text: str, dividends: tuple[Dividend, ...], rate: Rate) -> float:
    return best_seconds(partial(_analyse, text, dividends, rate))


def figures() -> Iterator[Figure]:
    times = {}
    for what, dividends, rate, most in CASES:
        text = made_up_chain(DAYS, STRIKES, dividends)
        ours, unit = _seconds(text, dividends, rate), _fast_price_seconds()
        times[dividends] = ours
        yield Figure(
            f"Reading and analysing 5,000 quotes{what}",
            ours / unit,
            " fast prices",
            most=most,
            detail=f"{duration(ours)}, at {duration(unit)} a price",
        )
    misfit = _seconds(made_up_chain(DAYS, STRIKES, QUARTERLY), MISFIT, RATE)
    yield median_ratio(
        "Dividends that do not fit the quotes, over those that do",
        [misfit],
        [times[QUARTERLY]],
        most=3,
    )
    # At −0.5% the implied yields are lower still, which gives every put two boundaries.
    text = made_up_chain(DAYS, STRIKES, ())
    negative, positive = (_seconds(text, (), rate) for rate in (-0.005, 0.04))
    yield median_ratio("At r = −0.5%, over r = 4%", [negative], [positive], most=5)
