"""Greeks on several assets: those that the method knows itself, and the rest by repricing."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pricing.contracts import Rainbow, exercise_dates
from pricing.engines.deterministic import multi_asset_limit
from pricing.engines.selection import Job
from pricing.markets import MultiMarket
from pricing.numerics.differences import derivatives
from pricing.problem.bumps import aged
from pricing.problem.rainbow_payoff import largest_deviation
from pricing.results import MultiGreeks
from pricing.valuation.prices import require_finite

Valuation = Callable[[Rainbow, MultiMarket], float]


def rainbow_greeks(option: Rainbow, job: Job, retake: int = 0) -> MultiGreeks:
    """Retakes 1 and 2 reckon them again, with other moves and a coarser lattice or a new sample."""
    method, market = job.method, job.market

    def value_of(option: Rainbow, market: MultiMarket) -> float:
        if multi_asset_limit.is_deterministic(option, market):
            return multi_asset_limit.price(option, market).value
        if method.smooth_price:
            return method.smooth_price(option, market, job.steps, retake).value
        return method.price(option, market, job.steps).value

    def own_greeks() -> Mapping[str, Any] | None:
        return method.greeks(option, market, job.steps, retake) if method.greeks else {}

    with np.errstate(all="ignore"):
        if multi_asset_limit.is_deterministic(option, market):
            values = _without_chance(option, market)
        elif (known := own_greeks()) is None:
            values = _without_chance(replace(option, maturity=0, exercise="european"), market)
        else:
            # A lattice or a sample is slightly rough, and a tiny move would magnify that.
            size = (5e-2 if method.smooth_price else 1e-3) * (1, 2, 0.5)[retake]
            size *= 3 if method.smooth_price and option.payoff == "binary-maximum" else 1
            values = _completed(option, market, value_of, size, dict(known))
    require_finite(job, *np.hstack(list(values.values())))
    delta, gamma, vega = (
        tuple(float(each) + 0.0 for each in values[name]) for name in ("delta", "gamma", "vega")
    )
    return MultiGreeks(delta, gamma, float(values["theta"]), vega, float(values["rho"]))


def _completed(
    option: Rainbow, market: MultiMarket, value_of: Valuation, size: float, known: dict[str, Any]
) -> dict[str, Any]:
    value = cache(lambda: value_of(option, market))
    assets, root = range(len(market.spots)), option.maturity**0.5
    widest = largest_deviation(option, market)
    deviations = np.clip(np.maximum(np.multiply(market.volatilities, root), widest / 10), 1e-4, 1)

    def along(field: str, shift: float, asset: int | None = None) -> tuple[float, float]:
        return derivatives(
            lambda by: value_of(option, _moved(market, field, asset, by)), value(), float(shift)
        )

    if "delta" not in known:
        pairs = [along("spots", size * deviations[i] * market.spots[i], i) for i in assets]
        known["delta"], known["gamma"] = zip(*pairs, strict=True)
    if "theta" not in known:
        wait = np.float64(size * min(date for date in exercise_dates(option) if date > 0))
        known["theta"] = derivatives(lambda by: value_of(aged(option, by), market), value(), wait)[
            0
        ]
    if "vega" not in known:
        shifts = size * deviations / max(root, 0.1)
        known["vega"] = [along("volatilities", shifts[i], i)[0] for i in assets]
    if "rho" not in known:
        known["rho"] = along("rate", 0.2 * size * deviations.max() / max(option.maturity, 0.1))[0]
    return known


def _without_chance(option: Rainbow, market: MultiMarket) -> dict[str, Any]:
    """The slopes of the best discounted payoff. A kink counts as its mean slope, a jump as none."""
    time, value = multi_asset_limit.best_exercise(option, market)

    def settled(value_at: Callable[[float], float], shift: float) -> list[float]:
        wide, close = (derivatives(value_at, value, each) for each in (shift, shift / 2))
        return [b if abs(a - b) <= 0.01 * abs(b) else 0.0 for a, b in zip(wide, close, strict=True)]

    def moved(field: str, asset: int | None = None) -> Callable[[float], float]:
        return lambda by: multi_asset_limit.best_exercise(option, _moved(market, field, asset, by))[
            1
        ]

    def later(by: float) -> float:
        return float(multi_asset_limit.gains(option, market, np.array([time - by]))[0])

    delta, gamma = np.transpose(
        [settled(moved("spots", i), 1e-4 * spot) for i, spot in enumerate(market.spots)]
    )
    noise = 1e-6 * (value + abs(option.strike)) / np.square(market.spots)
    theta = rho = 0.0
    if time > 1e-9 * option.maturity:
        # An American holder who exercises before maturity does not mind its coming closer.
        if option.style != "american" or time > (1 - 1e-9) * option.maturity:
            theta = settled(later, 1e-6)[0]
        rho = settled(moved("rate"), 1e-6)[0]
    gamma[np.abs(gamma) < noise] = 0.0
    return {"delta": delta, "gamma": gamma, "theta": theta, "vega": 0 * delta, "rho": rho}


def _moved(market: MultiMarket, field: str, asset: int | None, shift: float) -> MultiMarket:
    now = getattr(market, field)
    moved: Any = (
        now + shift if asset is None else (*now[:asset], now[asset] + shift, *now[asset + 1 :])
    )
    return replace(market, **{field: moved})
