"""The price of a contract, by any method."""

import math

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.base import Estimate
from pricing.engines.deterministic import limit, multi_asset_limit
from pricing.engines.selection import AnyMarket, Contract, Job, plan
from pricing.errors import NotApplicable
from pricing.problem.no_arbitrage import capped
from pricing.results import Result


def price(
    option: Contract,
    market: AnyMarket,
    method: str = "auto",
    steps: int | None = None,
    **settings: float,
) -> Result:
    """The option's value today. "auto" takes the most accurate fast method and gives its error.

    >>> from pricing import Market, MultiMarket, Option
    >>> option = Option(kind="call", strike=100, maturity=2)
    >>> market = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)
    >>> round(price(option, market, method="moment-matched", steps=1000).value, 6)
    24.637095
    >>> pair = MultiMarket(spots=[100, 96], volatilities=[0.2, 0.1], correlation=0.5, rate=0.1)
    >>> round(price(Rainbow(payoff="exchange", maturity=1), pair).value, 6)
    8.949708
    """
    return run(option, plan(option, market, method, steps, settings))


def run(option: Contract, job: Job) -> Result:
    if isinstance(option, Rainbow):
        estimate = _on_several(option, job)
    elif limit.is_deterministic(option, job.market):
        estimate = limit.price(option, job.market)
    else:
        estimate = job.method.price(option, job.market, job.steps, **job.settings)
        if estimate.error is None:
            estimate = capped(option, job.market, estimate)
    value, error, steps, notes = estimate
    require_finite(job, value, error or 0.0)
    error = None if error is None else float(error)
    return Result(float(value), error, job.method.id, steps, job.notes + notes)


def _on_several(option: Rainbow, job: Job) -> Estimate:
    with np.errstate(all="ignore"):  # an overflow is refused once it reaches the result
        if multi_asset_limit.is_deterministic(option, job.market):
            return multi_asset_limit.price(option, job.market)
        return job.method.price(option, job.market, job.steps, **job.settings)


def require_finite(job: Job, *numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise NotApplicable(
            f"With these inputs the numbers of '{job.method.id}' leave the range of a float. "
            "Use another method, or less extreme inputs."
        )
