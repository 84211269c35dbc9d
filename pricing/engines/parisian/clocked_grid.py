"""The method `clocked-grid`: finite differences with a Parisian clock as a second state.

Haber, Schönbucher and Wilmott (1999). `mesher` places the nodes, `rollback` goes back through the
timeline with `bdf2` and `step_conditions`, and `richardson` extrapolates over several grids.
"""

from functools import partial

import numpy as np

from pricing.contracts import Option, payoff_today, sign
from pricing.engines.base import Engine, Estimate, Repriced, Steps
from pricing.engines.deterministic.limit import is_deterministic
from pricing.engines.ladder import STOPPED_SHORT
from pricing.engines.parisian import exercise_region
from pricing.engines.parisian.richardson import PROMISED, ClockedGrids, extrapolated
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.problem import dividends, features, parisian
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.monitoring import knocks_in

# Charts use the grids of these two finenesses, which give a value to about a thousandth.
_FOR_CHARTS = (9, 17)
# Vega and rho move to coarser grids if the finest computes more values than this.
_MOST_WORK_FOR_BUMPS = 3e7
# For `cost`: the seconds of any call, and those for each value computed.
_CALL_SECONDS = 3e-3
_SECONDS_A_VALUE = 1.6e-9


def objection(option: Option, market: GeneralMarket) -> str | None:
    return parisian.objection(option) or dividends.objection(market)


def _refinement(option: Option, market: GeneralMarket, spots: list[float]) -> ClockedGrids:
    return ClockedGrids(parisian.plain_timeline(option, market), parisian.clock_of(option), spots)


def _floor(option: Option, spot: float) -> float:
    return 0.0 if knocks_in(option) else payoff_today(option, spot)


def cost(option: Option, market: GeneralMarket, steps: int | None) -> float:
    if objection(option, market) or is_deterministic(option, market):
        return _CALL_SECONDS / 10
    work = _refinement(option, market, [market.spot]).expected_work(steps)
    return _CALL_SECONDS + _SECONDS_A_VALUE * work


def price(option: Option, market: GeneralMarket, steps: int | None) -> Estimate:
    """The extrapolated value and its error; `steps` are those of the finest grid."""
    refinement = _refinement(option, market, [market.spot])
    refined = refinement.refine(steps)
    used, notes = refinement.steps(refined.finenesses[1]), parisian.notes(option, market.spot)
    if steps is not None and used != steps:
        notes += (f"The grid takes {used:,} steps, not {steps:,}: they must fit the window.",)
    if steps is None and refined.error > PROMISED * refinement.scale(refined):
        notes += (STOPPED_SHORT,)
    value = max(refined.rows[0, 0], _floor(option, market.spot))
    return Estimate(value, refined.error, used, notes)


def greeks(
    option: Option, market: GeneralMarket, steps: int | None
) -> dict[str, float | Repriced] | None:
    """Read delta and gamma off the nodes, and take theta from the pricing equation.

    Beyond a level the clock runs as time passes, and theta includes that. Vega and rho are repriced
    on unchanged grids.
    """
    refinement = _refinement(option, market, [market.spot])
    refined, timeline = refinement.refine(steps), refinement.timeline
    value, delta, gamma = refined.rows[:, 0]
    today, x = timeline.rows[0], timeline.lognormal_spot
    drift = today.rate * market.spot - today.dividend_yield * x
    diffusion = (today.volatility * x) ** 2
    theta = theta_from_equation(today.rate, value, drift * delta, diffusion * gamma)
    floor = _floor(option, market.spot)
    # Near an American boundary the value is too close to the payoff to tell which side the spot is
    # on. Theta tells better: the equation gives 0 on the holding side, and in the exercise region
    # it gives `loss`, what waiting loses in a year.
    loss = sign(option) * (today.dividend_yield * x - today.rate * option.strike)
    margin = 2 * refined.error if today.american and theta > loss / 2 > 0 else 1e-9 * option.strike
    if floor > 0 and value <= floor + margin:
        return None
    pair = refined.finenesses
    while refinement.work(pair[1]) > _MOST_WORK_FOR_BUMPS and pair[0] > 11 and steps is None:
        pair = pair[0] // 2 | 1, pair[0]
    value_in = partial(_on_same_grids, refinement, pair, option)
    sigma = (timeline.variance / option.maturity) ** 0.5
    return {
        "delta": delta,
        "gamma": gamma,
        "theta": theta,
        "vega": Repriced(value_in, max(1e-2 * sigma, 1e-7)),
        "rho": Repriced(value_in, 1e-3 / max(option.maturity, 1.0)),
    }


def _on_same_grids(
    refinement: ClockedGrids, pair: tuple[int, int], option: Option, market: GeneralMarket
) -> float:
    if clause := dividends.objection(market):
        raise NotApplicable(f"The grid cannot bump this market: {clause}.")
    bumped = parisian.plain_timeline(option, market)
    coarse, fine = (refinement.reading(each, bumped).rows for each in pair)
    return float(extrapolated(pair, coarse, fine)[0, 0])


def values_at(option: Option, market: GeneralMarket, spots: Floats) -> Floats:
    """Today's value at each spot, with the clock at 0, to the accuracy that a chart needs.

    NaN where a spot does not cover the escrowed dividends.
    """
    spots = np.asarray(spots, dtype=float)
    valid = spots > market.spot - dividends.lognormal_spot(market)
    values = np.full_like(spots, np.nan)
    if valid.any():
        refinement = _refinement(option, market, spots[valid].tolist())
        coarse, fine = (refinement.reading(each).rows for each in _FOR_CHARTS)
        floors = [_floor(option, spot) for spot in spots[valid]]
        values[valid] = np.maximum(extrapolated(_FOR_CHARTS, coarse, fine)[0], floors)
    return values


ENGINE = Engine[Option, GeneralMarket](
    price=price,
    cost=cost,
    greeks=greeks,
    knows_exercise=True,
    boundary=exercise_region.boundary,
    values_at=values_at,
    supports=(
        features.BARRIERS,
        features.PARISIAN,
        *features.DIVIDENDS,
        features.CURVES,
        features.EXERCISE_FROM,
    ),
    objection=objection,
    steps=Steps(default=None, most=1_000_000),
)
