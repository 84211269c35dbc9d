"""How wrong the Greeks by "auto" may be: their distance from a second, rougher estimate."""

from dataclasses import astuple, replace

import numpy as np

from pricing.contracts import Option, Rainbow
from pricing.engines.selection import plan
from pricing.markets import GeneralMarket, MultiMarket
from pricing.results import Greeks, MultiGreeks
from pricing.valuation.greeks import one_asset_greeks
from pricing.valuation.multi_asset_greeks import multi_asset_greeks
from pricing.valuation.prices import run

_ROUNDING = 1e-9


def greek_errors(option: Option, market: GeneralMarket, greeks: Greeks) -> Greeks:
    """A method with steps is run again with half of them; one without is repriced instead."""
    job = plan(option, market, "auto", None, {})
    if job.engine.steps and (steps := run(job).steps):
        job = job._replace(steps=max(steps // 2, job.engine.steps.least))
    else:
        job = job._replace(engine=replace(job.engine, greeks=None, knows_exercise=False))
    pairs = zip(astuple(greeks), astuple(one_asset_greeks(job)), strict=True)
    return Greeks(*(abs(own - other) + _ROUNDING * abs(own) for own, other in pairs))


def rainbow_greek_errors(option: Rainbow, market: MultiMarket, greeks: MultiGreeks) -> MultiGreeks:
    """Twice the larger gap to two retakes, and at least the median relative gap of all Greeks."""
    job = plan(option, market, "auto", None, {})
    retakes = (astuple(multi_asset_greeks(job, retake)) for retake in (1, 2))
    pairs = [
        (np.abs(np.subtract(own, others)).max(axis=0), np.abs(own))
        for own, *others in zip(astuple(greeks), *retakes, strict=True)
    ]
    typical = np.median([gap.max() / max(size.max(), gap.max(), 1e-300) for gap, size in pairs])
    rounding = _ROUNDING * max(size.max() for _, size in pairs)
    delta, gamma, theta, vega, rho = (
        (2 * np.maximum(gap, typical * size) + rounding).tolist() for gap, size in pairs
    )
    return MultiGreeks(tuple(delta), tuple(gamma), theta, tuple(vega), rho)
