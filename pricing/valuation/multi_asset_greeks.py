"""Greeks on several assets: those that the method knows itself, and the rest by repricing."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.deterministic import multi_asset_limit
from pricing.engines.selection import Job
from pricing.errors import NotApplicable
from pricing.markets import MultiMarket
from pricing.numerics.differences import derivatives
from pricing.problem.asset_barriers import knocked_today, lasting_levels, monitored_assets
from pricing.problem.bumps import aged, bumped
from pricing.problem.rainbow_payoff import payoff_today
from pricing.results import MultiGreeks
from pricing.valuation.prices import price, require_finite, run
from pricing.valuation.repricing import completed_greeks

# Every lattice and grid on several assets allows at least this many steps.
_MOST_STEPS = 400


def multi_asset_greeks(job: Job[Rainbow, MultiMarket], retake: int = 0) -> MultiGreeks:
    """Return the Greeks that a job from `plan` asks for.

    A `retake` of 1 or 2 finds them again with other bumps and a coarser lattice or a new sample, to
    estimate their errors.
    """
    option, market, engine = job.option, job.market, job.engine
    if knocked := knocked_today(option, market):
        zeros = (0.0,) * len(market.spots)
        nothing = MultiGreeks(zeros, zeros, 0.0, zeros, 0.0)
        return (
            multi_asset_greeks(job._replace(option=knocked.plain), retake)
            if knocked.plain
            else nothing
        )
    known: Any = {}

    def value_of(job: Job[Rainbow, MultiMarket]) -> float:
        if knocked_today(job.option, job.market):  # the difference is then one-sided
            raise NotApplicable("A bump of the spot crosses a barrier.")
        if engine.smooth_price:
            smooth = replace(engine, price=partial(engine.smooth_price, retake=retake))
            job = job._replace(engine=smooth, settings={})
        return run(job).value

    with np.errstate(all="ignore"):
        if multi_asset_limit.is_deterministic(option, market):
            values = _deterministic(option, market)
        elif engine.greeks and (known := engine.greeks(option, market, job.steps, retake)) is None:
            if job.steps is None and (steps := _steps_that_continue(option, market)):
                return multi_asset_greeks(job._replace(steps=steps), retake)
            # Exercised today: the Greeks of the payoff.
            values = _deterministic(
                replace(option, maturity=0, exercise="european", barrier=None), market
            )
        else:
            # A lattice or a sample is slightly rough, and a tiny bump would magnify that.
            size = (5e-2 if engine.smooth_price else 1e-3) * (1, 2, 0.5)[retake]
            size *= 3 if engine.smooth_price and option.payoff == "binary-maximum" else 1
            values = completed_greeks(job, known, value_of, min(size, _room(option, market)))
    require_finite(job, *np.hstack(list(values.values())))
    delta, gamma, vega = (
        tuple(float(each) + 0.0 for each in values[name]) for name in ("delta", "gamma", "vega")
    )
    return MultiGreeks(delta, gamma, float(values["theta"]), vega, float(values["rho"]))


def _steps_that_continue(option: Rainbow, market: MultiMarket) -> int | None:
    """Return the steps of the price if it finds that the holder waits, and else None.

    The Greeks' coarser lattice may wrongly find that the holder exercises, and is then redone with
    these steps.
    """
    result = price(option, market)
    waits = result.value > payoff_today(option, market)
    return min(result.steps, _MOST_STEPS) if waits and result.steps else None


def _room(option: Rainbow, market: MultiMarket) -> float:
    """Return the largest bump, in standard deviations, that fits well between two barriers."""
    room = math.inf
    for asset in monitored_assets(option):
        lower, upper = lasting_levels(option, asset)
        room = min(room, (1 - lower / upper) / 50 if lower and upper < math.inf else math.inf)
    return room


def _deterministic(option: Rainbow, market: MultiMarket) -> dict[str, Any]:
    """The Greeks of the best discounted payoff."""
    time, value = multi_asset_limit.best_exercise(option, market)

    def stable(value_at: Callable[[float], float], bump: float) -> list[float]:
        """Both derivatives; 0 for one that changes with the bump, as at a kink or a jump."""
        wide, close = (derivatives(value_at, value, each) for each in (bump, bump / 2))
        return [b if abs(a - b) <= 0.01 * abs(b) else 0.0 for a, b in zip(wide, close, strict=True)]

    def along(field: str, asset: int | None = None) -> Callable[[float], float]:
        best = multi_asset_limit.best_exercise
        return lambda bump: best(option, bumped(market, field, bump, asset))[1]

    def later(wait: float) -> float:
        if option.barrier:
            return multi_asset_limit.best_exercise(aged(option, wait, keep_today=True), market)[1]
        return float(multi_asset_limit.gains(option, market, np.array([time - wait]))[0])

    delta, gamma = np.transpose(
        [stable(along("spots", i), 1e-4 * spot) for i, spot in enumerate(market.spots)]
    )
    noise = 1e-6 * (value + abs(option.strike)) / np.square(market.spots)
    theta = rho = 0.0
    if time > 1e-9 * option.maturity:
        # An American holder who exercises before maturity does not mind its coming closer.
        if option.barrier or option.style != "american" or time > (1 - 1e-9) * option.maturity:
            theta = stable(later, 1e-6)[0]
        rho = stable(along("rate"), 1e-6)[0]
    gamma[np.abs(gamma) < noise] = 0.0
    return {"delta": delta, "gamma": gamma, "theta": theta, "vega": 0 * delta, "rho": rho}
