"""Many contracts, as a column for each term."""

from typing import NamedTuple

import numpy as np

from pricing.markets import Market
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.problem.dividends import Schedule, schedule
from pricing.validation import SAME_TIME


class Rows(NamedTuple):
    """`sign` is 1 for a call and −1 for a put. `tolerance` is that of the price."""

    sign: Floats
    spot: Floats
    strike: Floats
    maturity: Floats
    volatility: Floats
    rate: Floats
    dividend_yield: Floats
    tolerance: Floats

    @property
    def size(self) -> int:
        return self.sign.size

    @property
    def deviation(self) -> Floats:
        return self.volatility * np.sqrt(self.maturity)

    @property
    def payoff(self) -> Floats:
        return np.maximum(self.sign * (self.spot - self.strike), 0.0)

    @property
    def put_rates(self) -> tuple[Floats, Floats]:
        """The rate and the yield of the unit put, as in `problem/symmetry.py`."""
        call = self.sign > 0
        return (
            np.where(call, self.dividend_yield, self.rate),
            np.where(call, self.rate, self.dividend_yield),
        )

    @property
    def two_boundaries(self) -> Flags:
        """Whether an American option is held both above its exercise region and below it."""
        earned, forgone = self.put_rates
        return (earned < 0) & (earned > forgone)

    def take(self, which: Indices | Flags) -> "Rows":
        if which.dtype == bool and which.all():
            return self
        indices = np.flatnonzero(which) if which.dtype == bool else which
        return Rows(*(column.take(indices) for column in self))


class SharedTerms(NamedTuple):
    """What all rows have in common. Futures have a yield equal to their rate in `Rows`."""

    american: bool
    futures: bool
    dividends: Schedule
    dividend_model: str

    def dividends_within(self, maturity: Floats) -> Indices:
        """Count the ex-dates within each maturity."""
        return np.searchsorted(self.dividends.times, maturity * (1 + SAME_TIME), side="right")


def shared_terms(american: bool, market: Market) -> SharedTerms:
    """Collect the terms that all rows share: the style, the underlying and the dividends."""
    paid = schedule(market, maturity=0.0)
    counts = (paid.times > 0) & (paid.cash + paid.fractions > 0)
    dividends = Schedule(*(column[counts] for column in paid))
    return SharedTerms(american, market.underlying == "futures", dividends, market.dividend_model)
