"""One path of a hedge, with the writer's books."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option
from pricing.engines.pde.surface import slices_at
from pricing.hedging.paths import Draws
from pricing.hedging.simulation import Account, Sale
from pricing.jump_laws import Jumps
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Flags, Floats

if TYPE_CHECKING:
    import pandas as pd

# The path is drawn once at so many times, and shown at about so many at least.
_DRAWN, _SHOWN = 2**15, 120
# A payout below this share of the price is only rounding.
_ROUNDING = 1e-11


class _OnePath(Draws):
    """The same path at whichever times it is read, so that more trades do not change it."""

    def __init__(self, seed: int, maturity: float, jumps: Jumps | None) -> None:
        super().__init__(seed, 1)
        self._times = np.linspace(0, maturity, _DRAWN + 1)
        steps = self._diffusion.normal(0.0, math.sqrt(maturity / _DRAWN), _DRAWN)
        self._motion = np.cumsum(np.append(0.0, steps))
        count = self._jumps.poisson(jumps.intensity * maturity) if jumps else 0
        self._arrivals = self._jumps.uniform(0, maturity, count)
        self._scores = self._jumps.normal(size=count)

    def brownian(self, start: float, end: float) -> Floats:
        return np.diff(np.interp([start, end], self._times, self._motion))

    def jumps(self, law: Jumps, start: float, end: float) -> Floats:
        scores = self._scores[(start <= self._arrivals) & (self._arrivals < end)]
        return np.sum(law.mean + law.stdev * scores, keepdims=True)


class Ledger(NamedTuple):
    """One path until the option ends. Each amount is in the money of its own time."""

    sale: Sale
    times: Floats
    spots: Floats
    # The model's value of the option, and at the end what the holder is paid.
    values: Floats
    # The shares, and their worth together with the cash, after any trade.
    held: Floats
    portfolio: Floats
    # What a share has paid out since today, and what the trades have cost, in today's money.
    payouts: Floats
    costs: Floats
    trades: Flags
    ex_dates: Flags

    @property
    def profit(self) -> float:
        """What the writer keeps, in today's money."""
        left = self.portfolio[-1] - self.values[-1]
        return float(left * math.exp(-self.sale.market.rate * self.times[-1]))

    @property
    def exercised_early(self) -> bool:
        return bool(self.times[-1] < self.sale.option.maturity)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each trade and each ex-date. The cash is that of the row above, plus the
        interest and the dividends, less the price of the shares bought and the trading cost. It
        starts from the premium."""
        import pandas as pd

        times, spots, values, held, portfolio, payouts, costs = (
            each[self.trades | self.ex_dates] for each in self[1:-2]
        )
        growth, cash = np.exp(self.sale.market.rate * times), portfolio - held * spots
        paid_out = np.diff(payouts) * growth[1:]
        paid_out[np.abs(paid_out) < _ROUNDING * spots.max()] = 0.0
        return pd.DataFrame(
            {
                "Time": times,
                "Share price": spots,
                "Shares held": held,
                "Shares bought": np.diff(held, prepend=0.0),
                "Interest": np.append(0.0, cash[:-1] * (growth[1:] / growth[:-1] - 1)),
                "Dividends": np.append(0.0, held[:-1] * paid_out) + 0.0,
                "Trading cost": np.diff(costs, prepend=0.0) * growth,
                "Cash": cash,
                "Portfolio": portfolio,
                "Option": values,
            }
        )


def one_path(
    option: Option, market: GeneralMarket, *, rebalances: int, seed: int = 0, **assumptions: Any
) -> Ledger:
    """Follow the hedge along one path.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    rebalances : int
        The number of trades.
    seed : int
        Each seed is another path.
    **assumptions
        Those of `simulate_hedge`, from `realized_volatility` on.

    Returns
    -------
    Ledger
    """
    sale = Sale.of(option, market, **assumptions)
    market, trade_times = sale.market, sale.trade_times(rebalances)
    count = len(trade_times) * math.ceil(_SHOWN / len(trade_times))
    timeline = sale.timeline([*trade_times.tolist(), *sale.trade_times(count).tolist()])
    slices = slices_at(option, market, timeline.periods["start"])
    trading = set(timeline.starting_at(trade_times).tolist())
    draws = _OnePath(
        check.whole("seed", seed, 0, check.MAX_SEED), option.maturity, sale.world.jumps
    )
    path = sale.paths(timeline, draws)
    account, rows = Account(sale, path), []

    def note(time: float, value: float, trades: bool, ex_date: bool = False) -> None:
        spot, growth = path.shares[0], math.exp(market.rate * time)
        payouts = path.gains[0] - (spot / growth - market.spot)
        books = account.held[0], account.worth[0] * growth, payouts, account.costs[0]
        rows.append((time, spot, value, *books, trades, ex_date))

    for index in path.walk():
        if not path.alive[0]:
            break
        time = timeline.rows[index].start
        if index in trading:
            account.rebalance(slices[index].delta(path.shares), time)
        value = slices[index].value(path.shares)[0] if index else sale.premium.value
        note(time, value, index in trading, index > 0 and timeline.rows[index - 1].ex_date)
    account.close()
    note(path.times[0], path.paid[0] * math.exp(market.rate * path.times[0]), True)
    times, spots, values, held, portfolio, payouts, costs, *flags = np.array(rows).T
    trades, ex_dates = (each > 0 for each in flags)
    return Ledger(sale, times, spots, values, held, portfolio, payouts, costs, trades, ex_dates)
