"""The method `crank-nicolson`: finite differences for any contract on one asset.

Crank and Nicolson (1947). The other modules know the problem only as a `Timeline`. `frame` and
`mesher` place the nodes. `step_conditions` crosses each date and `tr_bdf2` each period, with the
`operator`, its `boundary_conditions` and the solver of `brennan_schwartz`. `richardson`
extrapolates over several grids and estimates the error.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from pricing.contracts import Option, has_early_rights, payoff, payout_of
from pricing.engines.base import Estimate, Repriced, Steps
from pricing.engines.cost import Cost, event_count
from pricing.engines.ladder import STOPPED_SHORT, extrapolated
from pricing.engines.pde import exercise_region, spot_profile
from pricing.engines.pde.frame import deviation_of
from pricing.engines.pde.mesher import bounded_width, least_steps
from pricing.engines.pde.richardson import (
    PROMISED,
    STAGES,
    GridPrice,
    GridSequence,
    refine,
)
from pricing.engines.pde.solution import Grid
from pricing.engines.pde.straddling import thinned
from pricing.errors import NotApplicable
from pricing.jump_laws import mean_return
from pricing.markets import GeneralMarket
from pricing.problem import dividends, dynamics, features
from pricing.problem.bumps import bumped_volatility
from pricing.problem.timeline import Timeline, timeline_of
from pricing.volatility_models import CEV

SUPPORTS = (
    features.BARRIERS,
    features.MOVING_BARRIERS,
    *features.DIVIDENDS,
    features.JUMPS,
    features.EXERCISE_FROM,
    features.CURVES,
    features.CEV_VOLATILITY,
    *features.PAYOFFS,
)
STEPS = Steps(default=None, most=100_000)
boundary = exercise_region.boundary
values_at = spot_profile.values_at

_MOST_JUMPS = 1_000
_MOST_JUMP_RETURN = 200.0
# A difference of two prices needs a finer grid than a price does. So for Greeks, refine until a
# grid takes at least this many nodes times stages.
_WORK_FOR_GREEKS = 6e4
# Vega and rho avoid grids that take more than this.
_MOST_WORK_FOR_GREEKS = 1e7
_LEAST_RATE_BUMP = 5e-6
_COST = Cost(5e-4, per_date=1e-4, per_unit=5e-7, changing=6e-4, per_knot=8e-5)
# The cost if the grid chooses its own steps.
_REFINING_COST = Cost(1.2e-3, per_date=1.2e-4, changing=6e-4, per_knot=8e-5)
# What each ex-date and monitoring date then adds to it.
_EVENT_SECONDS = 4.3e-4
# The cost is this many times higher between two barriers that move apart or together.
_FUNNEL_BURDEN = 6
# It is this many times higher for a digital or a formula, besides the factor for its length.
_PAYOFF_BURDEN = 3
# The grid stops refining at about this many seconds.
_MOST_SECONDS = 1.0


def objection(option: Option, market: GeneralMarket) -> str | None:
    """Why the grid cannot price this contract; None if it can."""
    if market.jumps is not None:
        if isinstance(market.volatility, CEV):
            return "it takes CEV volatility or jumps, but not both at once"
        count = market.jumps.intensity * option.maturity
        if count > _MOST_JUMPS:
            return (
                f"it follows at most {_MOST_JUMPS:,.0f} expected jumps, not {count:,.0f}; so many "
                "act as extra volatility, which can stand in for them"
            )
        gain = abs(market.jumps.compensator) * option.maturity
        if gain > _MOST_JUMP_RETURN:
            return (
                f"the drift that offsets these jumps moves the price by a factor of e^{gain:.3g}, "
                f"and a grid holds e^{_MOST_JUMP_RETURN:.0f} at most; use smaller or rarer jumps"
            )
    return dividends.objection(market)


def cost(option: Option, market: GeneralMarket, steps: int | None) -> float:
    burden = 1.0
    if jumps := market.jumps:
        # The more jumps there are, and the larger, the finer the grid and the wider its integral.
        burden = 5 + 10 * jumps.intensity * option.maturity * jumps.typical_size
    if option.payoff:
        burden *= _PAYOFF_BURDEN * payout_of(option).burden
    if steps:
        return min(burden * _COST(option, market, steps), _MOST_SECONDS)
    seconds = _REFINING_COST(option, market, None) + _EVENT_SECONDS * event_count(option, market)
    for each in option.barriers:
        if each.lower and each.upper and each.lower_growth != each.upper_growth:
            burden *= _FUNNEL_BURDEN
            break
    return min(burden * seconds, _MOST_SECONDS)


def price(option: Option, market: GeneralMarket, steps: int | None) -> Estimate:
    """The extrapolated value and its error; `steps` counts the stages of the finest grid."""
    timeline = timeline_of(option, market)
    timeline, straddled = thinned(timeline) if steps is None else (timeline, None)
    refined = refine(timeline, steps, straddled=straddled)
    used = 2 * int(refined.grids[-1].steps.sum())
    notes = grid_notes(steps, used, STAGES, hard=refined.relative_error > PROMISED)
    return Estimate(refined.value, refined.error, used, notes)


def grid_notes(asked: int | None, used: int, multiple: int, hard: bool) -> tuple[str, ...]:
    """What a grid says if it changed the count of steps, or chose its own and fell short."""
    if asked is None and hard:
        return (STOPPED_SHORT,)
    if asked in (None, used):
        return ()
    return (
        f"The grid takes {used:,} steps, not {asked:,}: it needs a multiple of {multiple} "
        "between any two dates, and enough to follow the rates and the jumps.",
    )


def greeks(
    option: Option, market: GeneralMarket, steps: int | None
) -> dict[str, float | Repriced] | None:
    """Read delta and gamma off the nodes, and take theta from the pricing equation.

    Vega and rho are repriced on unchanged grids.
    """
    refined = refine(timeline_of(option, market), steps, _WORK_FOR_GREEKS)
    timeline = refined.refinement.timeline
    coarse, fine = (each.read(np.ones(1)) for each in refined.solutions)
    taken = refined.value == refined.floor > timeline.terms.payout.least
    # On a formula's jump, rounding decides on which side of the pinned node the spot falls.
    on_jump = (
        bool(option.payoff)
        and refined.floor > payoff(option, market.spot)
        and math.isclose(refined.value, refined.floor, rel_tol=1e-8)
    )
    if fine.exercised[0] or on_jump or (timeline.terms.bermudan and taken):
        return None
    found = (
        np.array(fine) if coarse.exercised[0] else extrapolated(np.array(coarse), np.array(fine))
    )
    value, by_z, twice_by_z, jump, _ = found[:, 0]
    today, x, jumps = timeline.rows[0], timeline.lognormal_spot, timeline.jumps
    carry = today.rate - today.dividend_yield - mean_return(jumps)
    theta = dynamics.theta_from_equation(
        today.rate,
        value,
        drift_term=(carry + today.rate * today.offset_start / x) * by_z,
        diffusion_term=(today.volatility * (x / market.spot) ** timeline.elasticity) ** 2
        * twice_by_z,
        jump_term=jumps.intensity * jump if jumps else 0.0,
    )
    value_in = partial(_on_grids, refined.refinement, _grids_to_bump(refined, steps), option)
    return {
        "delta": by_z / x,
        "gamma": twice_by_z / x**2,
        "theta": theta,
        "vega": Repriced(value_in, max(3e-3 * bumped_volatility(market, option.maturity), 1e-7)),
        "rho": Repriced(value_in, _rate_bump(option, timeline)),
    }


def _rate_bump(option: Option, timeline: Timeline) -> float:
    """Choose rho's bump, which must be small where the price bends sharply in r.

    The exercise region vanishes at r = 0, and at r = δ if both are negative. So the bump is a
    small part of the way to either.
    """
    usual = min(2e-3 * bounded_width(deviation_of(timeline)) / option.maturity, 2e-4)
    if not has_early_rights(option):
        return usual
    rate, dividend_yield = timeline.rows[0].rate, timeline.rows[0].dividend_yield
    room = min(-rate, abs(rate - dividend_yield)) if rate < 0 else rate
    return min(usual, max(room / 200, _LEAST_RATE_BUMP))


def _grids_to_bump(refined: GridPrice, steps: int | None) -> Sequence[Grid]:
    """Choose the two grids on which vega and rho are repriced: the finest two that are affordable.

    If the user's `steps` leave no such two, the two coarsest are used with fewer steps.
    """
    own, grids = refined.refinement, refined.grids
    affordable = sum(own.work(grid) < _MOST_WORK_FOR_GREEKS for grid in grids)
    if affordable >= 2 or steps is None:
        return grids[: max(affordable, 2)][-2:]
    needed = 2 * least_steps(own.timeline, own.frames)
    fewer = np.minimum(own.steps, np.maximum(own.steps // 4, needed))
    return grids[0]._replace(steps=fewer), grids[1]._replace(steps=2 * fewer)


def _on_grids(
    own: GridSequence, grids: Sequence[Grid], option: Option, market: GeneralMarket
) -> float:
    """Price a bumped market on unchanged nodes and steps, so that the grid's error cancels."""
    if clause := dividends.objection(market):
        raise NotApplicable(f"The grid cannot bump this market: {clause}.")
    bumped, spot = own.bumped(timeline_of(option, market)), np.ones(1)
    return float(extrapolated(*(bumped.values(bumped.solve(grid), spot) for grid in grids))[0])
