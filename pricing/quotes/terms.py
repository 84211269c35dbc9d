"""What all the quotes of a chain share, and the batch functions called with it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pricing import batch
from pricing.markets import Dividend
from pricing.numerics.arrays import Floats

_PER_ROW = ("kind", "strike", "maturity", "rate", "dividend_yield")


class Terms(NamedTuple):
    """Each method takes rows with a kind, a strike, a maturity, a rate and a dividend yield."""

    spot: float
    dividends: tuple[Dividend, ...]
    dividend_model: str
    exercise: str

    @property
    def european(self) -> "Terms":
        return self._replace(exercise="european")

    def prices(self, rows: pd.DataFrame, volatility: ArrayLike) -> batch.Prices:
        return batch.price(volatility=volatility, **self._arguments(rows))

    def greeks(self, rows: pd.DataFrame, volatility: ArrayLike) -> batch.Greeks:
        return batch.greeks(volatility=volatility, **self._arguments(rows))

    def volatilities(self, rows: pd.DataFrame, quote: ArrayLike) -> batch.ImpliedVolatilities:
        return batch.implied_volatility(quote=quote, **self._arguments(rows))

    def forwards(self, rows: pd.DataFrame) -> Floats:
        """The spot grown at r − δ, less each dividend to expiry, grown from its ex-date."""
        growth = (rows["rate"] - rows["dividend_yield"]).to_numpy()
        maturity = rows["maturity"].to_numpy()
        # Only under "spot-drop" does the yield also act on the cash.
        cash_growth = growth if self.dividend_model == "spot-drop" else rows["rate"].to_numpy()
        share, cash = np.full(len(rows), self.spot), np.zeros(len(rows))
        kept = np.ones(len(rows))
        for dividend in self.dividends:
            due = dividend.time <= maturity
            kept *= 1 - due * dividend.fraction
            cash += due * dividend.cash * np.exp(-cash_growth * dividend.time) / kept
        if self.dividend_model == "escrowed":
            return kept * (share - cash) * np.exp(growth * maturity)
        return kept * (share * np.exp(growth * maturity) - cash * np.exp(cash_growth * maturity))

    def after_next_dividend(self) -> "Terms":
        """The terms just after the next ex-date, if the spot stays where it is until then."""
        when = self.dividends[0].time
        paid = [each for each in self.dividends if each.time == when]
        drop = sum(each.cash + each.fraction * self.spot for each in paid)
        rest = (replace(each, time=each.time - when) for each in self.dividends[len(paid) :])
        return self._replace(spot=max(self.spot - drop, 1e-9 * self.spot), dividends=tuple(rest))

    def _arguments(self, rows: pd.DataFrame) -> dict[str, Any]:
        return {name: rows[name].to_numpy() for name in _PER_ROW} | self._asdict()
