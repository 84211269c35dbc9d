"""How wrong the Greeks by "auto" may be: their distance from a second, rougher estimate."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np

from pricing.contracts import Option, Rainbow
from pricing.engines.base import Repriced
from pricing.engines.deterministic.multi_asset_limit import is_deterministic
from pricing.engines.selection import plan
from pricing.markets import GeneralMarket, MultiMarket
from pricing.results import Greeks, MultiGreeks
from pricing.valuation.greeks import one_asset_greeks
from pricing.valuation.multi_asset_greeks import multi_asset_greeks
from pricing.valuation.prices import run

_ROUNDING = 1e-9
# On several assets, a Greek's error is at least this many times its distance from a retake: the
# same Greek from a coarser lattice or another sample.
_OWN_DISTANCES = 4
# It is also at least this many times the typical relative distance of all the Greeks.
_TYPICAL_DISTANCES = 2


def greek_errors(option: Option, market: GeneralMarket, greeks: Greeks) -> Greeks:
    """Estimate each Greek's error as its distance from a rougher estimate.

    A method with steps is run again with half of them, and with twice its bump in the rate. One
    without steps is checked by bumping and repricing.
    """
    job = plan(option, market, "auto", None, {})
    if job.engine.steps and (steps := run(job).steps):
        job = job._replace(steps=max(steps // 2, job.engine.steps.least))
        if own_greeks := job.engine.greeks:
            job = job._replace(engine=replace(job.engine, greeks=partial(_wider_rho, own_greeks)))
    else:
        job = job._replace(engine=replace(job.engine, greeks=None, knows_exercise=False))
    pairs = zip(astuple(greeks), astuple(one_asset_greeks(job)), strict=True)
    return Greeks(*(abs(own - other) + _ROUNDING * abs(own) for own, other in pairs))


def _wider_rho(own_greeks: Callable[..., Any], *arguments: Any, **settings: float) -> Any:
    known = own_greeks(*arguments, **settings)
    if known and isinstance(rho := known.get("rho"), Repriced):
        return {**known, "rho": rho._replace(bump=2 * rho.bump)}
    return known


def rainbow_greek_errors(option: Rainbow, market: MultiMarket, greeks: MultiGreeks) -> MultiGreeks:
    """Estimate each Greek's error on several assets, from its distance to two retakes.

    A retake finds the Greeks again on a coarser lattice or another sample. Retakes can agree by
    accident, so the median relative distance of all Greeks sets a minimum. They can also share a
    bias, so the price's own error is added.
    """
    job = plan(option, market, "auto", None, {})
    retakes = (astuple(multi_asset_greeks(job, retake)) for retake in (1, 2))
    pairs = [
        (np.abs(np.subtract(own, others)).max(axis=0), np.abs(own))
        for own, *others in zip(astuple(greeks), *retakes, strict=True)
    ]
    typical = np.median(
        [distance.max() / max(size.max(), distance.max(), 1e-300) for distance, size in pairs]
    )
    rounding = _ROUNDING * max(size.max() for _, size in pairs)
    shared = _in_units_of_greeks(run(job).error or 0.0, option, market)
    delta, gamma, theta, vega, rho = (
        (
            np.maximum(_OWN_DISTANCES * distance, _TYPICAL_DISTANCES * typical * size)
            + own
            + rounding
        ).tolist()
        for (distance, size), own in zip(pairs, shared, strict=True)
    )
    return MultiGreeks(tuple(delta), tuple(gamma), theta, tuple(vega), rho)


def _in_units_of_greeks(error: float, option: Rainbow, market: MultiMarket) -> list[Any]:
    """Convert the price's error into an error for each Greek.

    It assumes that the error comes and goes over one standard deviation of a price, over the life,
    or over the whole of a volatility.
    """
    if is_deterministic(option, market):
        return [0.0] * 5
    sigmas = np.maximum(market.volatilities, max(market.volatilities) / 10)
    root = option.maturity**0.5
    moves = np.multiply(market.spots, np.minimum(sigmas * root, 1.0))
    per_error = 1 / moves, 1 / moves**2, 1 / option.maturity, 1 / sigmas, root / sigmas.max()
    return [error * each for each in per_error]
