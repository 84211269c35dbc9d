"""The slow path: hard rows, one at a time, through the scalar functions."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.lanes.rows import Rows, SharedTerms
from pricing.engines.selection import Job, plan
from pricing.errors import NotApplicable
from pricing.markets import Dividend, GeneralMarket, Market
from pricing.numerics.arrays import Floats
from pricing.numerics.checkpoints import checkpoint
from pricing.valuation.greeks import one_asset_greeks
from pricing.valuation.prices import run

_MOST_STEPS = 4_000
_Figures = Callable[[Job[Option, GeneralMarket], float], Sequence[float]]


def _each_row(figures_of: _Figures, count: int, rows: Rows, terms: SharedTerms) -> Floats:
    found = np.full((count, rows.size), np.nan)
    dividends = tuple(
        Dividend(time=time, cash=cash, fraction=fraction)
        for time, cash, fraction in np.transpose(terms.dividends).tolist()
    )
    for index, row in enumerate(np.transpose(rows).tolist()):
        checkpoint()
        sign, spot, strike, maturity, volatility, rate, dividend_yield, tolerance = row
        option = Option(
            kind="call" if sign > 0 else "put",
            strike=strike,
            maturity=maturity,
            exercise="american" if terms.american else "european",
        )
        market: GeneralMarket = Market(
            spot=spot,
            rate=rate,
            volatility=volatility,
            dividend_yield=0.0 if terms.futures else dividend_yield,
            dividends=dividends,
            dividend_model=terms.dividend_model,
            underlying="futures" if terms.futures else "spot",
        )
        with suppress(NotApplicable):
            found[:, index] = figures_of(plan(option, market, "auto", None, {}), tolerance)
    return found


def _price(job: Job[Option, GeneralMarket], tolerance: float) -> tuple[float, float]:
    """By "auto", and then more finely for as long as that misses the tolerance and still gains."""
    best = run(job)
    if (best.error or 0.0) > tolerance and "tolerance" in job.engine.settings:
        best = run(job._replace(settings={"tolerance": tolerance}))
    steps = best.steps
    while steps and steps <= _MOST_STEPS and (best.error or 0.0) > tolerance:
        steps *= 2
        finer = run(job._replace(steps=steps))
        gain = (best.error or 0.0) / (finer.error or 1e-300)
        best = finer if gain > 1 else best
        if gain < 1.2:
            break
    return best.value, best.error or 0.0


def prices(rows: Rows, terms: SharedTerms) -> Floats:
    return _each_row(_price, 2, rows, terms)


def greeks(rows: Rows, terms: SharedTerms) -> Floats:
    return _each_row(lambda job, _: astuple(one_asset_greeks(job)), 5, rows, terms)
