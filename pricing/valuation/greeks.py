"""Greeks by any method: those that the method knows itself, and the rest by repricing."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import overload

import numpy as np

from pricing.contracts import Option, Rainbow, exercisable_today, exercise_dates, payoff, sign
from pricing.engines.deterministic import limit
from pricing.engines.selection import AnyMarket, Contract, Job, plan
from pricing.errors import NotApplicable
from pricing.markets import Market, MultiMarket
from pricing.numerics.differences import derivatives
from pricing.problem.bumps import aged, aged_market
from pricing.problem.monitoring import knocked_today, monitoring_times
from pricing.results import Greeks, MultiGreeks
from pricing.valuation.multi_asset_greeks import rainbow_greeks
from pricing.valuation.prices import require_finite, run

# Repricing takes several runs; more steps than this would only make them slow.
_MOST_REPRICED_STEPS = 200_000


@overload
def greeks(
    option: Option, market: Market, method: str = ..., steps: int | None = ...
) -> Greeks: ...
@overload
def greeks(
    option: Rainbow, market: MultiMarket, method: str = ..., steps: int | None = ...
) -> MultiGreeks: ...
def greeks(
    option: Contract, market: AnyMarket, method: str = "auto", steps: int | None = None
) -> Greeks | MultiGreeks:
    """Delta, gamma, theta per year, and vega and rho per 1.00.

    On several assets, delta, gamma and vega are tuples with an entry for each.

    >>> put = Option(kind="put", strike=100, maturity=1)
    >>> greeks(put, Market(spot=55, rate=0.06, volatility=0.2))  # in the exercise region
    Greeks(delta=-1.0, gamma=0.0, theta=0.0, vega=0.0, rho=0.0)
    """
    job = plan(option, market, method, steps, {})
    return rainbow_greeks(option, job) if isinstance(option, Rainbow) else greeks_by(option, job)


def greeks_by(option: Option, job: Job) -> Greeks:
    if limit.is_deterministic(option, job.market):
        return Greeks(**limit.greeks(option, job.market))
    if knocked := knocked_today(option, job.market.spot):
        return greeks_by(knocked.plain, job) if knocked.plain else Greeks(0.0, 0.0, 0.0, 0.0, 0.0)
    exercised = Greeks(sign(option), 0.0, 0.0, 0.0, 0.0)
    if not job.method.knows_exercise and is_exercised(option, job.market, run(option, job).value):
        return exercised
    with np.errstate(all="ignore"):
        known = job.method.greeks(option, job.market, job.steps) if job.method.greeks else {}
    if known is None:
        return exercised
    values = _completed(option, job, dict(known))
    require_finite(job, *values.values())
    return Greeks(**{name: float(each) for name, each in values.items()})


def is_exercised(option: Option, market: Market, value: float) -> bool:
    """Whether a value says that the holder exercises today."""
    now = payoff(option, market.spot)
    return exercisable_today(option) and now > 0 and abs(value - now) <= 1e-14 * now


def _completed(option: Option, job: Job, known: dict[str, float]) -> dict[str, float]:
    market = job.market
    if len(known) == len(fields(Greeks)):
        return known
    if job.method.smooth_price or (job.steps or 0) > _MOST_REPRICED_STEPS:
        smooth = replace(job.method, price=job.method.smooth_price or job.method.price)
        job = job._replace(method=smooth, steps=job.steps and min(job.steps, _MOST_REPRICED_STEPS))
    value = run(option, job).value

    def moved(field: str) -> Callable[[float], float]:
        def value_at(shift: float) -> float:
            changed = replace(market, **{field: getattr(market, field) + shift})
            if job.method.objection and (clause := job.method.objection(option, changed)):
                raise NotApplicable(f"'{job.method.id}' cannot move the {field}: {clause}.")
            return run(option, job._replace(market=changed)).value

        return value_at

    def later(wait: float) -> float:
        older = job._replace(market=aged_market(market, wait))
        return run(aged(option, wait), older).value

    # A method with steps is slightly rough in every input, and a tiny move would magnify that.
    size = 1e-3 if job.steps is None else 2e-2
    deviation = min(max(market.volatility * option.maturity**0.5, 1e-4), 1.0)
    if "delta" not in known or "gamma" not in known:
        delta, gamma = derivatives(moved("spot"), value, size * deviation * market.spot)
        known = {"delta": delta, "gamma": gamma} | known
    if "theta" not in known:
        known["theta"] = derivatives(later, value, size * _first_event(option, market))[0]
    if "vega" not in known:
        known["vega"] = derivatives(
            moved("volatility"), value, size * deviation / max(option.maturity**0.5, 0.1)
        )[0]
    if "rho" not in known:
        shift = 0.1 * size * deviation / max(option.maturity, 0.1)
        known["rho"] = derivatives(moved("rate"), value, shift)[0]
    return known


def _first_event(option: Option, market: Market) -> float:
    paid = [dividend.time for dividend in market.dividends]
    times = [*exercise_dates(option), *paid, *monitoring_times(option)]
    return min(time for time in times if time > 0)
