"""What all the quotes of a chain share, and the batch functions called with it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pricing import batch, curves
from pricing.curves import Curve
from pricing.engines.lanes.equivalent_rate import Contracts, Trees, zero_rates
from pricing.markets import Dividend, Rate
from pricing.numerics.arrays import Floats
from pricing.quotes.stretched_time import at_any_yield

# Under a curve, a volatility and its equivalent rate are found in turns.
_MOST_TURNS, _SETTLED = 6, 2e-6
# Of what the curve changes in a volatility beyond its zero rate: how much of it may be wrong.
_CURVE_ERROR = 0.2


class Terms(NamedTuple):
    """Each method takes rows with a kind, a strike, a maturity and a dividend yield.

    On futures each row has its own `spot`, and its yield is not used.
    """

    spot: float
    rate: Rate
    dividends: tuple[Dividend, ...]
    dividend_model: str
    exercise: str
    underlying: str = "spot"

    @property
    def futures(self) -> bool:
        return self.underlying == "futures"

    @property
    def european(self) -> "Terms":
        return self._replace(exercise="european")

    def prices(self, rows: pd.DataFrame, volatility: ArrayLike) -> batch.Prices:
        rates = self._rates(rows, volatility)
        return at_any_yield(batch.price, *self._arguments(rows, rates, volatility=volatility))

    def greeks(self, rows: pd.DataFrame, volatility: Floats) -> batch.Greeks:
        """For contracts that are not exercised at once."""
        rates = self._rates(rows, volatility)
        arguments = self._arguments(rows, rates, volatility=volatility)
        flat = at_any_yield(batch.greeks, *arguments)
        if not isinstance(self.rate, Curve):
            return flat
        contracts, today = self._contracts(rows, volatility), curves.value_today(self.rate)
        with np.errstate(invalid="ignore"):
            delta, gamma, vega, rho = self._trees(self.rate).corrections(contracts, rates)
        value = at_any_yield(batch.price, *arguments).value
        # Theta follows from the pricing equation, in which only today's rate appears.
        spot = contracts.spot
        theta = (today - rates) * value - 0.5 * (volatility * spot) ** 2 * gamma
        if not self.futures:
            theta -= spot * (
                (today - rates) * flat.delta + (today - contracts.dividend_yield) * delta
            )
        # Next to the exercise boundary the tree's noise could turn the sign of a small Greek.
        return replace(
            flat,
            delta=flat.delta + delta,
            gamma=np.maximum(flat.gamma + gamma, 0),
            theta=flat.theta + theta,
            vega=np.maximum(flat.vega + vega, 0),
            rho=contracts.sign * np.maximum(contracts.sign * (flat.rho + rho), 0),
        )

    def volatilities(self, rows: pd.DataFrame, quote: ArrayLike) -> batch.ImpliedVolatilities:
        """`quote` may hold several lines of quotes, each with one for every row."""
        rates = zero_rates(self.rate, rows["maturity"].to_numpy())
        found = at_any_yield(batch.implied_volatility, *self._arguments(rows, rates, quote=quote))
        if not isinstance(self.rate, Curve):
            return found
        quotes, start = np.asarray(quote, dtype=float), found.value.copy()
        rates = np.broadcast_to(rates, quotes.shape).copy()
        pending = np.isin(found.status, ("ok", "at-floor", "below-floor"))
        for _ in range(_MOST_TURNS):
            at = np.nonzero(pending)
            better = self._rates(rows.iloc[at[-1]], np.nan_to_num(found.value[at]))
            pending[at], rates[at] = np.abs(better - rates[at]) > _SETTLED, better
            if not pending.any():
                break
            at = np.nonzero(pending)
            arguments = self._arguments(rows.iloc[at[-1]], rates[at], quote=quotes[at])
            again = at_any_yield(batch.implied_volatility, *arguments)
            found.error[at] = again.error + np.nan_to_num(np.abs(again.value - found.value[at]))
            found.value[at], found.status[at] = again.value, again.status
        change = np.abs(found.value - np.nan_to_num(start))
        return replace(found, error=found.error + _CURVE_ERROR * change)

    def forwards(self, rows: pd.DataFrame) -> Floats:
        """The spot grown at r − δ, less each dividend to expiry, grown from its ex-date."""
        if self.futures:
            return self.spots(rows)
        dividend_yield, maturity = rows[["dividend_yield", "maturity"]].to_numpy(dtype=float).T
        # Only under "spot-drop" does the yield also act on the cash.
        on_cash = dividend_yield * (self.dividend_model == "spot-drop")

        def growth(time: float | Floats, less: Floats) -> Floats:
            return np.exp(curves.integrals(self.rate, time) - less * time)

        cash, kept = np.zeros(len(rows)), np.ones(len(rows))
        for dividend in self.dividends:
            due = dividend.time <= maturity
            kept *= 1 - due * dividend.fraction
            cash += due * dividend.cash / growth(dividend.time, on_cash) / kept
        share = growth(maturity, dividend_yield)
        if self.dividend_model == "escrowed":
            return kept * (self.spot - cash) * share
        return kept * (self.spot * share - cash * growth(maturity, on_cash))

    def spots(self, rows: pd.DataFrame) -> Floats:
        return rows["spot"].to_numpy(float) if self.futures else np.full(len(rows), self.spot)

    def after_next_dividend(self) -> "Terms":
        """The terms just after the next ex-date, if the spot stays where it is until then."""
        when = self.dividends[0].time
        paid = [each for each in self.dividends if each.time == when]
        drop = sum(each.cash + each.fraction * self.spot for each in paid)
        rest = (replace(each, time=each.time - when) for each in self.dividends[len(paid) :])
        return self._replace(
            spot=max(self.spot - drop, 1e-9 * self.spot),
            rate=curves.after(self.rate, when) if isinstance(self.rate, Curve) else self.rate,
            dividends=tuple(rest),
        )

    def _rates(self, rows: pd.DataFrame, volatility: ArrayLike) -> Floats:
        if isinstance(self.rate, Curve) and (self.exercise == "american" or self.dividends):
            return self._trees(self.rate).equivalent_rates(self._contracts(rows, volatility))
        return zero_rates(self.rate, rows["maturity"].to_numpy())

    def _trees(self, curve: Curve) -> Trees:
        return Trees(curve, self.dividends, self.exercise == "american", self.futures)

    def _arguments(
        self, rows: pd.DataFrame, rates: Floats, **given: ArrayLike
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """A batch function's columns, and its settings."""
        columns = {name: rows[name].to_numpy() for name in ("kind", "strike", "maturity")}
        columns |= {name: np.asarray(each, dtype=float) for name, each in given.items()}
        yields = np.zeros(len(rows)) if self.futures else rows["dividend_yield"].to_numpy(float)
        columns |= {"spot": self.spots(rows), "rate": rates, "dividend_yield": yields}
        return columns, {name: each for name, each in self._asdict().items() if name not in columns}

    def _contracts(self, rows: pd.DataFrame, volatility: ArrayLike) -> Contracts:
        strike, maturity, yields = rows[["strike", "maturity", "dividend_yield"]].to_numpy(float).T
        sign = np.where(rows["kind"] == "call", 1.0, -1.0)
        volatility = np.asarray(volatility, dtype=float)
        return Contracts(sign, self.spots(rows), strike, maturity, yields, volatility)
