"""Greeks by any method: those that the method knows itself, and the rest by repricing."""

from dataclasses import replace
from typing import Any, overload

import numpy as np

from pricing.contracts import Option, Rainbow, exercisable_today, payoff, payout_of
from pricing.engines.deterministic import limit
from pricing.engines.selection import AnyMarket, Contract, Job, is_deterministic, plan_untuned
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import GeneralMarket, MultiMarket
from pricing.payoffs.payout import Payout
from pricing.positions import Position
from pricing.problem.monitoring import knocked_today
from pricing.problem.path_record import remembered
from pricing.results import Greeks, MultiGreeks
from pricing.valuation import leg_sums
from pricing.valuation.multi_asset_greeks import multi_asset_greeks
from pricing.valuation.prices import require_finite, run
from pricing.valuation.repricing import completed_greeks

# Repricing takes several runs; more steps than this would only make them slow.
_MOST_REPRICED_STEPS = 200_000


@overload
def greeks(
    option: Option | Position,
    market: GeneralMarket,
    method: str = ...,
    steps: int | None = ...,
    **settings: float,
) -> Greeks: ...
@overload
def greeks(
    option: Rainbow,
    market: MultiMarket,
    method: str = ...,
    steps: int | None = ...,
    **settings: float,
) -> MultiGreeks: ...
def greeks(
    option: Contract | Position,
    market: AnyMarket,
    method: str = "auto",
    steps: int | None = None,
    **settings: float,
) -> Greeks | MultiGreeks:
    """Find how an option's value moves with the spot, time, the volatility and the rate.

    Parameters
    ----------
    option, market, method, steps
        As for `price`.
    **settings : float
        Those that the method requires, such as `up` and `down`, and a tree's `averages`.

    Returns
    -------
    Greeks or MultiGreeks
        Theta is per year of calendar time; vega and rho are per 1.00. On several assets, delta,
        gamma and vega are tuples with an entry for each. A position's are its legs' sums.

    Examples
    --------
    >>> from pricing import Market, Option
    >>> put = Option(kind="put", strike=100, maturity=1)
    >>> greeks(put, Market(spot=55, rate=0.06, volatility=0.2))  # in the exercise region
    Greeks(delta=-1.0, gamma=0.0, theta=0.0, vega=0.0, rho=0.0)
    """
    if isinstance(option, Position):

        def of_option(one: Option, its_market: GeneralMarket) -> Greeks:
            return greeks(one, its_market, method, steps, **settings)

        market = leg_sums.one_asset(market)
        units = leg_sums.of_each_leg(option, market, of_option, leg_sums.SHARE_GREEKS)
        return leg_sums.summed_greeks(option, units)
    job: Job[Any, Any] = plan_untuned(option, market, method, steps, settings)
    return multi_asset_greeks(job) if isinstance(option, Rainbow) else one_asset_greeks(job)


def one_asset_greeks(job: Job[Option, GeneralMarket]) -> Greeks:
    """The Greeks that a job from `plan` asks for."""
    option, market, engine = job.option, job.market, job.engine
    if knocked := knocked_today(option, market.spot):
        nothing = Greeks(0.0, 0.0, 0.0, 0.0, 0.0)
        return one_asset_greeks(job._replace(option=knocked.plain)) if knocked.plain else nothing
    known: Any = {}
    if is_deterministic(option, market, engine):
        known = limit.greeks(option, market)
    elif not engine.knows_exercise and is_exercised(option, market, run(job).value):
        known = None
    elif engine.greeks:
        with np.errstate(all="ignore"):
            known = engine.greeks(option, market, job.steps, **job.settings)
    if known is None:
        return _exercised_greeks(payout_of(option), market.spot)
    # A price from steps is slightly rough in every input, and a tiny bump would magnify that.
    size = 1e-3 if job.steps is None else 2e-2
    try:
        values = completed_greeks(job, known, _smooth_value, size)
    except InvalidInput as error:  # as for a curve that stands at both of its limits
        raise NotApplicable(
            f"The Greeks need room to move each input up or down, and here there is none: {error}"
        ) from error
    require_finite(job, *values.values())
    return Greeks(**{name: float(each) for name, each in values.items()})


def _exercised_greeks(payout: Payout, spot: float) -> Greeks:
    """The option is worth its payoff, so it moves as that does."""
    return Greeks(payout.slope(spot), payout.curvature(spot), payout.change_in_time(spot), 0.0, 0.0)


def _smooth_value(job: Job[Option, GeneralMarket]) -> float:
    if smooth_price := job.engine.smooth_price:
        job = job._replace(engine=replace(job.engine, price=smooth_price))
    return run(job._replace(steps=job.steps and min(job.steps, _MOST_REPRICED_STEPS))).value


def is_exercised(option: Option, market: GeneralMarket, value: float) -> bool:
    """Whether a value says that the holder exercises today."""
    if remembered(option):  # what it pays is not a function of the spot
        return False
    now = payoff(option, market.spot)
    pays = exercisable_today(option) and now > payout_of(option).least
    return pays and abs(value - now) <= 1e-14 * abs(now)
