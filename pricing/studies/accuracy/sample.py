"""A seeded sample of ordinary contracts, for accuracy studies and comparisons."""

from functools import lru_cache

import numpy as np

from pricing import validation as check
from pricing.contracts import Option
from pricing.markets import Market
from pricing.studies.accuracy.comparison import Trial, single_trial
from pricing.studies.accuracy.timing import Run
from pricing.valuation.prices import price

REFERENCE_ERROR = 1e-9
_MOST_CONTRACTS = 1_000_000
# Maturity, spot, volatility, rate, yield, and a coin for the kind.
_LOWEST = (0.02, 70.0, 0.1, 0.0, 0.0, 0.0)
_HIGHEST = (5.0, 130.0, 0.6, 0.1, 0.1, 1.0)


def random_contracts(count: int, seed: int) -> list[tuple[Option, Market]]:
    """American calls and puts, uniform over: K = 100, S from 70 to 130, T from a week to 5 years,
    σ from 0.1 to 0.6, r and δ from 0 to 0.1. A longer sample begins with the shorter one.
    """
    count = check.whole("count", count, 0, _MOST_CONTRACTS)
    generator = np.random.default_rng(check.whole("seed", seed, 0, check.MAX_SEED))
    draws = generator.uniform(_LOWEST, _HIGHEST, (count, len(_LOWEST)))
    return [
        (
            Option(kind="call" if coin < 0.5 else "put", strike=100, maturity=maturity),
            Market(spot=spot, rate=rate, volatility=volatility, dividend_yield=dividend_yield),
        )
        for maturity, spot, volatility, rate, dividend_yield, coin in draws.tolist()
    ]


@lru_cache(maxsize=1_000)
def _with_reference(seed: int, index: int) -> tuple[Option, Market, float]:
    option, market = random_contracts(index + 1, seed)[index]
    return option, market, price(option, market, tolerance=REFERENCE_ERROR).value


def sampled_trial(seed: int, index: int, run: Run) -> Trial | str:
    """`comparison.single_trial` on the sample's contract at `index`."""
    option, market, reference = _with_reference(seed, index)
    return single_trial(option, market, run, reference)
