"""Bump-and-reprice: the Greeks that an engine does not know itself, on one asset or several."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from pricing.contracts import Option, exercise_dates, first_exercise_time
from pricing.engines.base import ContractT, MarketT, Repriced
from pricing.engines.selection import Job
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Market, MultiMarket, knots_of
from pricing.numerics.differences import derivatives, first_derivative
from pricing.problem.averages import average_volatility
from pricing.problem.bumps import aged, aged_market, bumped
from pricing.problem.monitoring import monitoring_times
from pricing.results import Greeks

_NAMES = {field.name for field in fields(Greeks)}


def completed_greeks(
    job: Job[ContractT, MarketT],
    known: Mapping[str, Any],
    value_of: Callable[[Job[ContractT, MarketT]], float],
    size: float,
) -> dict[str, Any]:
    """All five Greeks: those that are `known`, and the rest from `value_of` at bumped inputs.

    Each bump moves the log price at maturity by about `size` standard deviations. On several
    assets delta, gamma and vega have an entry for each.
    """
    found = dict(known)
    yield_rho = found.pop("yield_rho", None)
    if job.futures and not isinstance(found.get("rho"), Repriced | None):
        rho = found.pop("rho")
        found |= {} if yield_rho is None else {"rho": rho + yield_rho}
    for name, field in (("vega", "volatility"), ("rho", "rate")):
        if isinstance(own := found.get(name), Repriced):
            along = partial(_along, job, own.value_in)
            if isinstance(job.market, MultiMarket) and name == "vega":
                assets = range(len(job.market.spots))
                found[name] = [first_derivative(along("volatilities", i), own.bump) for i in assets]
            else:
                found[name] = first_derivative(along(field), own.bump)
    if missing := _NAMES - found.keys():
        return _repriced(job, missing, value_of, size) | found
    return found


def _repriced(
    job: Job[Any, Any], names: set[str], value_of: Callable[[Any], float], size: float
) -> dict[str, Any]:
    option, market, one_asset = job.option, job.market, isinstance(job.market, Market)

    def value_in(changed: GeneralMarket | MultiMarket) -> float:
        if job.engine.objection and (clause := job.engine.objection(option, changed)):
            raise NotApplicable(f"'{job.method.id}' cannot bump this market: {clause}.")
        return value_of(job._replace(market=changed))

    def value_after(wait: float) -> float:
        older = aged_market(market, wait) if one_asset else market
        return value_of(job._replace(option=aged(option, wait, keep_today=True), market=older))

    along, root = partial(_along, job, value_in), option.maturity**0.5
    sigmas = [average_volatility(market, option.maturity)] if one_asset else market.volatilities
    deviations = np.multiply(sigmas, root)
    bumps = (size * np.clip(deviations, max(deviations.max() / 10, 1e-4), 1.0)).tolist()
    found: dict[str, Any] = {}
    if names & {"delta", "gamma"}:
        value = value_of(job)
        if one_asset:
            both: Any = derivatives(along("spot"), value, bumps[0] * market.spot)
        else:
            in_money = enumerate(np.multiply(bumps, market.spots).tolist())
            both = np.transpose([derivatives(along("spots", i), value, by) for i, by in in_money])
        found["delta"], found["gamma"] = both
    if "theta" in names:
        found["theta"] = first_derivative(value_after, np.float64(size * _first_event(job)))
    if "vega" in names:
        in_sigma = [each / max(root, 0.1) for each in bumps]
        found["vega"] = (
            first_derivative(along("volatility"), in_sigma[0])
            if one_asset
            else [first_derivative(along("volatilities", i), by) for i, by in enumerate(in_sigma)]
        )
    if "rho" in names:
        bump = (0.1 if one_asset else 0.2) * max(bumps) / max(option.maturity, 0.1)
        found["rho"] = first_derivative(along("rate"), bump)
    return found


def _along(
    job: Job[Any, Any], value_in: Callable[[Any], float], field: str, asset: int | None = None
) -> Callable[[float], float]:
    """The value as a function of a bump to one field of the job's market."""

    def value_at(bump: float) -> float:
        market = bumped(job.market, field, bump, asset)
        yield_follows = job.futures and field == "rate"
        return value_in(bumped(market, "dividend_yield", bump) if yield_follows else market)

    return value_at


def _first_event(job: Job[Any, Any]) -> float:
    """Return the time of the first date or knot, which theta's bump in time must not reach."""
    times = [first_exercise_time(job.option), *exercise_dates(job.option)]
    if isinstance(job.option, Option):
        times += [*monitoring_times(job.option), *(each.time for each in job.market.dividends)]
        times += knots_of(job.market)
    return min(time for time in times if time > 0)
