"""The method `crank-nicolson`: finite differences for any contract on one asset.

Crank and Nicolson (1947). `legs` cuts the contract's life at its dates and `layout` places the
nodes; `dates` and `stepping` go back through them; `refinement` extrapolates and judges the error.
"""

from functools import partial

import numpy as np

from pricing.contracts import Option, exercisable_today
from pricing.engines.base import Estimate, Repriced, Steps
from pricing.engines.pde import exercise_region, mesher, spot_profile
from pricing.engines.pde.intervals import legs_of
from pricing.engines.pde.richardson import (
    PROMISED,
    STAGES,
    Refined,
    extrapolated,
    refine,
    values_today,
)
from pricing.errors import NotApplicable
from pricing.markets import Market
from pricing.problem import dividends, dynamics, features

SUPPORTS = (features.BARRIERS, *features.DIVIDENDS, features.JUMPS)
STEPS = Steps(default=None, most=100_000)
boundary = exercise_region.boundary
values_at = spot_profile.values_at

_MOST_JUMPS = 1_000
_MOST_JUMP_RETURN = 200.0
# A difference of two prices needs a finer grid than a price does.
_WORK_FOR_GREEKS, _MOST_WORK_FOR_GREEKS = 6e4, 1e7


def objection(option: Option, market: Market) -> str | None:
    if market.jumps is not None:
        count = market.jumps.intensity * option.maturity
        if count > _MOST_JUMPS:
            return (
                f"it follows at most {_MOST_JUMPS:,.0f} expected jumps, not {count:,.0f}; so many "
                "act as extra volatility, which can stand in for them"
            )
        gain = abs(dynamics.mean_return(market.jumps)) * option.maturity
        if gain > _MOST_JUMP_RETURN:
            return (
                f"the drift that offsets these jumps moves the price by a factor of e^{gain:.3g}, "
                f"and a grid holds e^{_MOST_JUMP_RETURN:.0f} at most; use smaller or rarer jumps"
            )
    return dividends.objection(market)


def price(option: Option, market: Market, steps: int | None) -> Estimate:
    refined = refine(option, market, steps)
    used, notes = 2 * int(refined.grids[-1].steps.sum()), []
    if steps is not None and used != steps:
        notes.append(
            f"The grid takes {used:,} steps, not {steps:,}: it needs a multiple of {STAGES} "
            "between any two dates, and enough to follow the rates and the jumps."
        )
    if steps is None and refined.relative_error > PROMISED:
        notes.append("These inputs are hard for a grid: its error stays larger than usual.")
    return Estimate(refined.value, refined.error, used, tuple(notes))


def greeks(option: Option, market: Market, steps: int | None) -> dict[str, float | Repriced] | None:
    """Delta and gamma from the nodes, theta from the equation, the rest on unchanged grids."""
    refined = refine(option, market, steps, _WORK_FOR_GREEKS)
    spot = np.ones(1)
    coarse, fine = (each.read(spot) for each in refined.solutions)
    chosen_today = option.style == "bermudan" and exercisable_today(option)
    if fine.exercised[0] or (chosen_today and refined.value == refined.floor > 0):
        return None
    found = (
        np.array(fine) if coarse.exercised[0] else extrapolated(np.array(coarse), np.array(fine))
    )
    value, slope, curvature, jump, _ = found[:, 0]
    today = refined.ladder.legs[0]
    delta = slope / today["scale"]
    drift = dynamics.carry(market)
    theta = market.rate * (value - today["offset"] * delta) - drift * slope
    theta -= 0.5 * market.volatility**2 * curvature
    theta -= market.jumps.intensity * jump if market.jumps else 0.0
    deviation = mesher.bounded_width(mesher.deviation_of(option, market))
    value_in = partial(_on_same_mesh, refined)
    return {
        "delta": delta,
        "gamma": curvature / today["scale"] ** 2,
        "theta": theta,
        "vega": Repriced(value_in, max(3e-3 * market.volatility, 1e-7)),
        "rho": Repriced(value_in, min(2e-3 * deviation / option.maturity, 2e-4)),
    }


def _on_same_mesh(refined: Refined, market: Market) -> float:
    """The value in a bumped market, with the nodes, the steps and the frame left as they are."""
    if clause := dividends.objection(market):
        raise NotApplicable(f"The grid cannot bump this market: {clause}.")
    ladder = refined.ladder
    affordable = sum(ladder.work(grid) < _MOST_WORK_FOR_GREEKS for grid in refined.grids)
    grids = refined.grids[: max(affordable, 2)][-2:]
    ladder = ladder._replace(
        market=market, legs=legs_of(ladder.option, market, ladder.layout.frame)
    )
    found = (values_today(ladder, ladder.solve(grid), np.ones(1)) for grid in grids)
    return float(extrapolated(*found)[0])
