"""What curves and CEV cost on the grid, against the same contracts with constant inputs.

Each contract is priced to the grid's usual accuracy. Its constant twin has the curves' averages.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import Figure, best_seconds, duration
from pricing import CEV, Curve, Market, Option, price
from pricing.markets import GeneralMarket
from pricing.problem.averages import averaged
from pricing.studies.accuracy.sample import random_contracts

METHOD = "crank-nicolson"
_CONTRACTS = 20

Contract = tuple[Option, GeneralMarket]
Changes = Callable[[Option, Market], dict[str, Any]]


def _curves(points: int, roughness: float, option: Option, market: Market) -> dict[str, Any]:
    """r and δ rise by 2% and 1%, and σ falls by a third; each value is off by up to `roughness`."""
    rng, shares = np.random.default_rng(points), np.arange(1, points + 1) / points
    trends = {
        "rate": market.rate + 0.02 * shares,
        "dividend_yield": market.dividend_yield + 0.01 * shares,
        "volatility": market.volatility * (1.2 - 0.4 * shares),
    }
    times = (option.maturity * shares).tolist()
    return {
        field: Curve(times=times, values=list(trend * (1 + roughness * rng.uniform(-1, 1, points))))
        for field, trend in trends.items()
    }


def _cev(option: Option, market: Market) -> dict[str, Any]:
    return {"volatility": CEV(volatility=market.volatility, elasticity=-1, reference=market.spot)}


def _seconds(contracts: Sequence[Contract], steps: int | None) -> float:
    calls = (partial(price, *contract, METHOD, steps) for contract in contracts)
    return sum(best_seconds(call, budget=0.02) for call in calls) / len(contracts)


def _ratio(what: str, changes: Changes, most: float | None = 2, steps: int | None = None) -> Figure:
    sample = random_contracts(_CONTRACTS, seed=1)
    moving = [(option, replace(market, **changes(option, market))) for option, market in sample]
    ours = _seconds(moving, steps)
    twins = [(option, averaged(market, option.maturity)) for option, market in moving]
    plain = _seconds(twins, steps)
    detail = f"{duration(ours)} against {duration(plain)}"
    return Figure(
        f"American price over one with constants: {what}", ours / plain, "×", None, most, detail
    )


def figures() -> Iterator[Figure]:
    for points in (4, 12, 24, 52, 250, 1_000):
        yield _ratio(f"r, δ and σ of {points:,} points", partial(_curves, points, 0.0))
    for points in (12, 52):
        rough = partial(_curves, points, 0.5)
        yield _ratio(f"{points} points, each up to 50% off its trend", rough)
    yield _ratio("52 points, both with 500 steps", partial(_curves, 52, 0.0), steps=500)
    yield _ratio("CEV", _cev, most=None)
