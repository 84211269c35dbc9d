"""Bump-and-reprice: the Greeks that an engine does not know itself, on one asset or several."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from pricing.contracts import Option, exercise_dates, first_exercise_time
from pricing.engines.base import ContractT, MarketT, Repriced
from pricing.engines.selection import Job
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.numerics.differences import derivatives, first_derivative
from pricing.problem.bumps import aged, aged_market, bumped
from pricing.problem.monitoring import monitoring_times
from pricing.results import Greeks


def completed_greeks(
    job: Job[ContractT, MarketT],
    known: Mapping[str, Any],
    value_of: Callable[[Job[ContractT, MarketT]], float],
    size: float,
) -> dict[str, Any]:
    """All five Greeks: those that are `known`, and the rest from `value_of` at bumped inputs.

    Each bump moves the log price at maturity by about `size` standard deviations. On several
    assets delta, gamma and vega are lists.
    """
    option: Any = job.option
    market: Any = job.market
    one_asset = isinstance(market, Market)
    found = dict(known)
    yield_rho = found.pop("yield_rho", None)
    if job.futures and not isinstance(found.get("rho"), Repriced | None):
        rho = found.pop("rho")
        found |= {} if yield_rho is None else {"rho": rho + yield_rho}

    def value_in(changed: Any) -> float:
        if job.engine.objection and (clause := job.engine.objection(option, changed)):
            raise NotApplicable(f"'{job.method.id}' cannot bump this market: {clause}.")
        return value_of(job._replace(market=changed))

    def along(
        field: str, asset: int | None = None, price: Callable[[Any], float] = value_in
    ) -> Callable[[float], float]:
        def value_at(bump: float) -> float:
            changed = bumped(market, field, bump, asset)
            follows = job.futures and field == "rate"
            return price(bumped(changed, "dividend_yield", bump) if follows else changed)

        return value_at

    def later(wait: float) -> float:
        older: Any = aged_market(market, wait) if one_asset else market
        return value_of(job._replace(option=aged(option, wait), market=older))

    for name, field in (("vega", "volatility"), ("rho", "rate")):
        if isinstance(own := found.get(name), Repriced):
            found[name] = first_derivative(along(field, price=own.value_in), own.bump)
    if len(found) == len(fields(Greeks)):
        return found
    root = option.maturity**0.5
    deviations = np.multiply([market.volatility] if one_asset else market.volatilities, root)
    bumps = (size * np.clip(deviations, max(deviations.max() / 10, 1e-4), 1.0)).tolist()
    if "delta" not in found or "gamma" not in found:
        value = value_of(job)
        if one_asset:
            delta, gamma = derivatives(along("spot"), value, bumps[0] * market.spot)
        else:
            spot_bumps = enumerate(np.multiply(bumps, market.spots).tolist())
            delta, gamma = np.transpose(
                [derivatives(along("spots", i), value, bump) for i, bump in spot_bumps]
            )
        found = {"delta": delta, "gamma": gamma} | found
    if "theta" not in found:
        found["theta"] = first_derivative(later, np.float64(size * _first_event(job)))
    if "vega" not in found:
        sigma_bumps = [each / max(root, 0.1) for each in bumps]
        found["vega"] = (
            first_derivative(along("volatility"), sigma_bumps[0])
            if one_asset
            else [first_derivative(along("volatilities", i), b) for i, b in enumerate(sigma_bumps)]
        )
    if "rho" not in found:
        bump = (0.1 if one_asset else 0.2) * max(bumps) / max(option.maturity, 0.1)
        found["rho"] = first_derivative(along("rate"), bump)
    return found


def _first_event(job: Job[Any, Any]) -> float:
    """Theta's bump in time must stay short of this date."""
    times = [first_exercise_time(job.option), *exercise_dates(job.option)]
    if isinstance(job.option, Option):
        times += [*monitoring_times(job.option), *(each.time for each in job.market.dividends)]
    return min(time for time in times if time > 0)
