"""The price of a contract, by any method."""

import math
from typing import Any

import numpy as np

from pricing.contracts import Option, Rainbow
from pricing.engines.base import Estimate
from pricing.engines.deterministic import limit, multi_asset_limit
from pricing.engines.selection import AnyMarket, Contract, Job, is_deterministic, plan
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, MultiMarket
from pricing.numerics.checkpoints import checkpoint
from pricing.positions import Position
from pricing.problem import asset_barriers
from pricing.problem.monitoring import knocked_today
from pricing.problem.no_arbitrage import upper_bound
from pricing.results import Result
from pricing.valuation import leg_sums

_ROUNDING = 1e-10


def price(
    option: Contract | Position,
    market: AnyMarket,
    method: str = "auto",
    steps: int | None = None,
    **settings: float,
) -> Result:
    """Find an option's value today.

    Parameters
    ----------
    option : Option, Rainbow or Position
        The contract. A position's value is the sum over its legs, whatever was paid for them.
    market : Market or MultiMarket
        A `Market` for an `Option` or a `Position`, a `MultiMarket` for a `Rainbow`.
    method : str
        An id from `methods_for`. "auto" takes the most accurate fast method, and gives its error.
    steps : int, optional
        The number of time steps; by default the method's own.
    **settings : float
        The method's further settings, such as `tolerance`, `paths` or `seed`.

    Returns
    -------
    Result
        The value, its error if the method can tell, and notes on anything that was adjusted.

    Raises
    ------
    InvalidInput
        If an argument is not allowed.
    NotApplicable
        If the method cannot price this contract. The message names one that can.

    Examples
    --------
    >>> from pricing import Market, MultiMarket, Option, Rainbow
    >>> option = Option(kind="call", strike=100, maturity=2)
    >>> market = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)
    >>> round(price(option, market, method="moment-matched", steps=1000).value, 6)
    24.637095
    >>> pair = MultiMarket(spots=[100, 96], volatilities=[0.2, 0.1], correlation=0.5, rate=0.1)
    >>> round(price(Rainbow(payoff="exchange", maturity=1), pair).value, 6)
    8.949708
    """
    if not isinstance(option, Position):
        return run(plan(option, market, method, steps, settings))

    def of_option(one: Option, its_market: GeneralMarket) -> Result:
        return price(one, its_market, method, steps, **settings)

    market = leg_sums.one_asset(market)
    units = leg_sums.of_each_leg(option, market, of_option, leg_sums.share_price(market))
    return leg_sums.summed_price(option, units)


def run(job: Job[Any, Any]) -> Result:
    """The price that a job from `plan` asks for."""
    checkpoint()
    estimate = _multi_asset(job) if isinstance(job.option, Rainbow) else _one_asset(job)
    value, error, steps, notes = estimate
    require_finite(job, value, error or 0.0)
    error = None if error is None else float(error)
    return Result(float(value), error, job.method.id, steps, job.notes + notes)


def _one_asset(job: Job[Option, GeneralMarket]) -> Estimate:
    option, market = job.option, job.market
    deterministic = is_deterministic(option, market, job.engine)
    if option.barrier and (knocked := knocked_today(option, market.spot)):
        rebate = Estimate(knocked.rebate, 0.0, None if deterministic else job.steps)
        found = _one_asset(job._replace(option=knocked.plain)) if knocked.plain else rebate
        return found._replace(notes=(knocked.note, *found.notes))
    if deterministic:
        return limit.price(option, market)
    estimate = job.engine.price(option, market, job.steps, **job.settings)
    # An extrapolation, or a tree with very long steps, can pass the no-arbitrage bound.
    most = upper_bound(option, market) if estimate.error is None else math.inf
    if not most * (1 + _ROUNDING) < estimate.value < math.inf:
        return estimate
    note = (
        f"The method gives {estimate.value:.6g}, more than the option can be worth, so the value "
        "is cut to its no-arbitrage upper bound. Use more steps, or 'auto'."
    )
    return estimate._replace(value=most, notes=(*estimate.notes, note))


def _multi_asset(job: Job[Rainbow, MultiMarket]) -> Estimate:
    if job.option.barrier and (knocked := asset_barriers.knocked_today(job.option, job.market)):
        rebate = Estimate(knocked.rebate, 0.0, job.steps)
        found = _multi_asset(job._replace(option=knocked.plain)) if knocked.plain else rebate
        return found._replace(notes=(knocked.note, *found.notes))
    with np.errstate(all="ignore"):  # an overflow is refused once it reaches the result
        if is_deterministic(job.option, job.market, job.engine):
            return multi_asset_limit.price(job.option, job.market)
        return job.engine.price(job.option, job.market, job.steps, **job.settings)


def require_finite(job: Job[Any, Any], *numbers: float) -> None:
    """Refuse the job if any of its results has overflowed."""
    if not all(map(math.isfinite, numbers)):
        raise NotApplicable(
            f"With these inputs the numbers of '{job.method.id}' leave the range of a float. "
            "Use another method, or less extreme inputs."
        )
