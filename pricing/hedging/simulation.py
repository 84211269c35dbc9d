"""The writer's profit from selling an option and holding delta shares against it.

Let G be what a share bought today with borrowed money has gained so far, dividends included. With
every amount in today's money, a writer who holds Δᵢ shares from the i-th trade on ends with

    premium + Σ Δᵢ (Gᵢ₊₁ − Gᵢ) − trading costs − what the holder is paid

Every delta comes from one solution of the grid over price and time. The paths move together, one
period at a time, so nothing is kept of their past.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Option, has_early_rights
from pricing.engines.monte_carlo.sampling_error import sampling_error
from pricing.engines.pde.surface import Slice, slices_at
from pricing.hedging.paths import Draws, Paths, World, watched_times
from pricing.hedging.regions import at_level, regions_of
from pricing.hedging.scope import market_for_hedge
from pricing.jump_laws import Jumps
from pricing.markets import GeneralMarket, Market
from pricing.numerics.arrays import Floats
from pricing.problem.timeline import Timeline, timeline_of
from pricing.results import Boundary, Result
from pricing.valuation.boundaries import exercise_boundary
from pricing.valuation.prices import price

MOST_REBALANCES = 10_000
MOST_PATHS = 2_000_000
MOST_COST = 0.5
HOLDERS = ("optimal", "never")
# In logarithms: how far the share may be expected to move before a float could overflow.
_FARTHEST = 250.0


@dataclass(frozen=True, eq=False, repr=False)
class Hedge:
    """How the writer fared. The arrays have an entry for each path, in today's money.

    Attributes
    ----------
    premium : Result
        The model's price, at which the option was sold.
    rebalances : int
    profit : ndarray
        With the hedge, after its costs.
    unhedged : ndarray
        Without any hedge: the premium, less what the holder was paid.
    costs : ndarray
        What the trades cost.
    ended : ndarray
        The time at which the holder exercised, or else the maturity.
    """

    premium: Result
    rebalances: int
    profit: Floats
    unhedged: Floats
    costs: Floats
    ended: Floats

    @property
    def mean(self) -> float:
        """The mean profit."""
        return float(self.profit.mean())

    @property
    def mean_error(self) -> float:
        """The sampling error of the `mean`: a distance that holds 99 times in 100."""
        return sampling_error(self.profit)

    @property
    def spread(self) -> float:
        """The standard deviation of the profit."""
        return float(self.profit.std(ddof=1))

    @property
    def spread_error(self) -> float:
        """The sampling error of the `spread`."""
        return spread_error(self.profit)

    def without_trades(self) -> "Hedge":
        """The same paths for a writer who does not hedge."""
        return replace(self, rebalances=0, profit=self.unhedged, costs=np.zeros_like(self.costs))

    def __repr__(self) -> str:
        return (
            f"Hedge({len(self.profit):,} paths of {self.rebalances:,} trades: "
            f"mean {self.mean:.4g} ± {self.mean_error:.1g}, "
            f"spread {self.spread:.4g} ± {self.spread_error:.1g})"
        )


def spread_error(samples: Floats) -> float:
    """The sampling error of a standard deviation, from that of the variance."""
    spread = float(samples.std(ddof=1))
    return sampling_error((samples - samples.mean()) ** 2) / (2 * spread) if spread else 0.0


class Sale(NamedTuple):
    """An option that has been sold, with checked assumptions about what happens next."""

    option: Option
    market: Market
    premium: Result
    # Where the holder exercises.
    boundary: Boundary
    world: World
    cost: float

    @classmethod
    def of(
        cls,
        option: Option,
        market: GeneralMarket,
        *,
        realized_volatility: float | None = None,
        drift: float | None = None,
        cost: float = 0,
        realized_jumps: Jumps | None = None,
        holder: str = "optimal",
    ) -> "Sale":
        """The arguments are those of `simulate_hedge`."""
        market = market_for_hedge(option, market)
        world = _world(option, market, realized_volatility, drift, realized_jumps)
        cost = check.yearly_decimal("cost", cost, 0, MOST_COST)
        boundary = at_level(option, 0.0)
        if check.one_of("holder", holder, HOLDERS) == "optimal" and has_early_rights(option):
            boundary = exercise_boundary(option, market)
        return cls(option, market, price(option, market), boundary, world, cost)

    def trade_times(self, rebalances: int) -> Floats:
        count = check.whole("rebalances", rebalances, 1, MOST_REBALANCES)
        return np.arange(count) / count * self.option.maturity

    def timeline(self, times: Iterable[float]) -> Timeline:
        """The option's life, cut at these times and wherever the holder's boundary bends."""
        whole = timeline_of(self.option, self.market)
        return whole.split([*times, *watched_times(whole, self.boundary)])

    def paths(self, timeline: Timeline, draws: Draws) -> Paths:
        return Paths(timeline, regions_of(timeline, self.boundary), self.world, draws)


def _world(
    option: Option,
    market: Market,
    volatility: float | None,
    drift: float | None,
    jumps: Jumps | None,
) -> World:
    world = World(market.rate - market.dividend_yield, market.volatility, market.jumps)
    if volatility is not None:
        real = check.yearly_decimal("realized_volatility", volatility, 0, check.MAX_VOLATILITY)
        world = world._replace(volatility=real)
    if drift is not None:
        most = 2 * check.MAX_RATE
        world = world._replace(drift=check.yearly_decimal("drift", drift, -most, most))
    if jumps is not None:
        check.instance("realized_jumps", jumps, Jumps)
        world = world._replace(jumps=jumps if jumps.intensity else None)
    if (world.drift - min(market.rate, 0)) * option.maturity > _FARTHEST:
        check.refuse("drift", world.drift, "smaller over so long a life")
    return world


class Account:
    """The writer's shares on each path, and what trading them has gained and cost so far."""

    def __init__(self, sale: Sale, paths: Paths) -> None:
        self._sale, self._paths = sale, paths
        self.held, self.costs, self._bought = np.zeros((3, len(paths.alive)))

    def trade(self, wanted: Floats, times: Floats | float) -> None:
        traded, self.held = wanted - self.held, wanted
        self._bought += traded * self._paths.gains
        if self._sale.cost:
            discount = np.exp(-self._sale.market.rate * times)
            self.costs += self._sale.cost * discount * np.abs(traded) * self._paths.shares

    def rebalance(self, deltas: Floats, time: float) -> None:
        """Hold these deltas wherever the option is still alive."""
        self.trade(np.where(self._paths.alive, deltas, self.held), time)

    def close(self) -> None:
        """Give up the shares, at the time and the price at which each path ended."""
        self.trade(np.zeros_like(self.held), self._paths.times)

    @property
    def worth(self) -> Floats:
        """The shares and the cash in today's money, before the holder is paid."""
        gained = self.held * self._paths.gains - self._bought
        return self._sale.premium.value + gained - self.costs


def hedges(sale: Sale, counts: Sequence[int], paths: int, seed: int) -> list[Hedge]:
    """A hedge for each count of trades, all on the same paths."""
    draws = Draws(
        check.whole("seed", seed, 0, check.MAX_SEED), check.whole("paths", paths, 2, MOST_PATHS)
    )
    schedules = [sale.trade_times(count) for count in counts]
    times = np.unique(np.concatenate(schedules))
    timeline = sale.timeline(times.tolist())
    slices: dict[int, Slice] = dict(
        zip(
            timeline.starting_at(times).tolist(),
            slices_at(sale.option, sale.market, times),
            strict=True,
        )
    )
    moving = sale.paths(timeline, draws)
    accounts = [Account(sale, moving) for _ in counts]
    trading = [set(timeline.starting_at(each).tolist()) for each in schedules]
    for index in moving.walk():
        if index in slices:
            deltas = slices[index].delta(moving.shares)
            for account, periods in zip(accounts, trading, strict=True):
                if index in periods:
                    account.rebalance(deltas, timeline.rows[index].start)
    for account in accounts:
        account.close()
    unhedged = sale.premium.value - moving.paid
    return [
        Hedge(sale.premium, len(own), each.worth - moving.paid, unhedged, each.costs, moving.times)
        for own, each in zip(schedules, accounts, strict=True)
    ]


def simulate_hedge(
    option: Option,
    market: GeneralMarket,
    *,
    rebalances: int,
    paths: int = 10_000,
    seed: int = 0,
    realized_volatility: float | None = None,
    drift: float | None = None,
    cost: float = 0,
    realized_jumps: Jumps | None = None,
    holder: str = "optimal",
) -> Hedge:
    """Sell an option at the model's price, hold its delta in shares, and see what is left.

    Parameters
    ----------
    option : Option
        A call, a put or a digital, in any exercise style.
    market : Market
        The model that gives the price and the deltas. It may have known dividends and jumps.
    rebalances : int
        The writer trades at this many even times, the first of which is today.
    paths : int
    seed : int
        The same seed gives the same paths.
    realized_volatility : float, optional
        The share's real volatility; by default the market's.
    drift : float, optional
        The real expected growth of its price in a year, without the yield; by default r − δ.
    cost : float
        The share of each trade's value that is lost: 0.001 is 0.1%. The first purchase and the
        closing sale count too.
    realized_jumps : Jumps, optional
        The share's real jumps; by default the market's.
    holder : {"optimal", "never"}
        Whether the holder exercises on reaching the model's boundary, or never early.

    Returns
    -------
    Hedge
        Its `profit` has each path's result in today's money.

    Examples
    --------
    >>> from pricing import Market, Option
    >>> call = Option(kind="call", strike=100, maturity=1, exercise="european")
    >>> market = Market(spot=100, rate=0.05, volatility=0.2)
    >>> [round(simulate_hedge(call, market, rebalances=n).spread, 1) for n in (16, 64)]
    [1.6, 0.8]
    """
    sale = Sale.of(
        option,
        market,
        realized_volatility=realized_volatility,
        drift=drift,
        cost=cost,
        realized_jumps=realized_jumps,
        holder=holder,
    )
    return hedges(sale, [rebalances], paths, seed)[0]
