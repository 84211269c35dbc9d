"""The method `heston-adi`: finite differences in the price and the variance, for any contract.

`variance_mesh` adds the second variable to the grid of `pde/`, `roll_back` solves on one grid with
the scheme of `numerics/adi.py`, and `refinement` extrapolates over several.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from pricing.contracts import Option
from pricing.engines.base import Engine, Estimate, Repriced, Steps
from pricing.engines.cost import event_count, exercise_date_count
from pricing.engines.heston.refinement import (
    MULTIPLE,
    PROMISED,
    HestonPrice,
    PlaneSequence,
    refine,
    refinement_for,
)
from pricing.engines.heston.roll_back import Surface
from pricing.engines.heston.variance import model_of, needs_heston, volatility_spread
from pricing.engines.heston.variance_mesh import stencil_at
from pricing.engines.ladder import extrapolated
from pricing.engines.pde import crank_nicolson, exercise_region, spot_profile
from pricing.engines.pde.crank_nicolson import grid_notes
from pricing.engines.pde.mesher import bounded_width
from pricing.engines.pde.solution import GridSolution
from pricing.errors import NotApplicable
from pricing.jump_laws import mean_return
from pricing.markets import GeneralMarket, knots_of
from pricing.numerics.arrays import Floats
from pricing.problem import dividends, dynamics, features
from pricing.problem.timeline import timeline_of
from pricing.results import Boundary

_SPOT = np.ones(1)
# A boundary takes the finer of two grids if its nodes times steps stay below this.
_WORK_FOR_BOUNDARY = 6e6
# For `cost`: the seconds of any call, of each date, and of each step at the usual pace.
_CALL_SECONDS = 3e-3
_DATE_SECONDS = 8e-4
_STEP_SECONDS = 2.5e-4
# The usual pace, which is the number of steps that a contract without dates takes.
_USUAL_PACE = 48
# The grid stops refining at about this many seconds.
_MOST_SECONDS = 4.0


def objection(option: Option, market: GeneralMarket) -> str | None:
    return needs_heston(market) or crank_nicolson.objection(option, market)


def cost(option: Option, market: GeneralMarket, steps: int | None) -> float:
    """Estimate the seconds that a price takes.

    The nodes in each of the two variables grow in proportion to the steps, and more slowly beyond
    80 steps.
    """
    dates = exercise_date_count(option) + event_count(option, market) + len(knots_of(market))
    shares, burden = (1 + dates) ** 0.5, 1.0
    if jumps := market.jumps:
        burden = 3 + 3 * jumps.intensity * option.maturity * jumps.typical_size
    if option.barrier:  # it takes more nodes, and often a further level
        burden *= 2 if steps else 5
    if not steps and not needs_heston(market):
        # The further the variance strays, the more nodes, and the likelier a further level.
        spread = volatility_spread(model_of(market), option.maturity)
        burden *= 1 + 5 * spread * option.maturity**0.5
    count = max(steps or _USUAL_PACE * shares, 4 * dates)
    pace = min(count / shares, (80 * count / shares) ** 0.5)
    sweeps = (_STEP_SECONDS * count + _DATE_SECONDS * dates) * (pace / _USUAL_PACE) ** 2
    return _CALL_SECONDS + min(burden * sweeps, _MOST_SECONDS)


def price(option: Option, market: GeneralMarket, steps: int | None) -> Estimate:
    """The extrapolated value and its error; `steps` counts those of the finest grid."""
    refined = refine(model_of(market), timeline_of(option, market), steps)
    used = int(refined.grids[-1].in_price.steps.sum())
    notes = grid_notes(steps, used, MULTIPLE, hard=refined.relative_error > PROMISED)
    return Estimate(refined.value, refined.error, used, notes)


def greeks(
    option: Option, market: GeneralMarket, steps: int | None
) -> dict[str, float | Repriced] | None:
    """Read delta, gamma and vega off the nodes, and take theta from the pricing equation.

    Rho is repriced on unchanged grids.
    """
    model = model_of(market)
    refined = refine(model, timeline_of(option, market), steps)
    if refined.value == refined.floor > 0:
        return None
    timeline = refined.refinement.timeline
    coarse, fine = (_derivatives(refined.refinement, each) for each in refined.surfaces)
    (value, by_z, twice_by_z, jump), (by_v, mixed, _, _), (twice_by_v, _, _, _) = extrapolated(
        coarse, fine
    )
    today, x, jumps = timeline.rows[0], timeline.lognormal_spot, timeline.jumps
    carry = today.rate - today.dividend_yield - mean_return(jumps)
    xi, pull = model.vol_of_vol, model.reversion * (model.long_run_variance - model.variance)
    spreading = twice_by_z + 2 * model.correlation * xi * mixed + xi**2 * twice_by_v
    theta = dynamics.theta_from_equation(
        today.rate,
        value,
        drift_term=(carry + today.rate * today.offset_start / x) * by_z + pull * by_v,
        diffusion_term=model.variance * spreading,
        jump_term=jumps.intensity * jump if jumps else 0.0,
    )
    bump = min(2e-3 * bounded_width(math.sqrt(timeline.variance)) / option.maturity, 2e-4)
    return {
        "delta": by_z / x,
        "gamma": twice_by_z / x**2,
        "theta": theta,
        "vega": 2 * math.sqrt(model.variance) * by_v,
        "rho": Repriced(partial(_on_same_grids, refined, option), bump),
    }


def _derivatives(refinement: PlaneSequence, surface: Surface) -> Floats:
    """Return a table of derivatives at the spot and today's variance.

    The columns are the value, its first and second derivatives in z, and the jump term. The rows
    are those four themselves, and their first and second derivatives in v.
    """
    timeline = refinement.timeline
    payoff = [refinement.payoffs(_SPOT)[0], timeline.terms.omega * timeline.lognormal_spot, 0, 0]
    rows, weights = stencil_at(surface.variances, refinement.model.variance)
    readings = [np.array(surface.row(j).read(_SPOT))[:, 0] for j in rows]
    return weights @ np.array([payoff if each[-1] else each[:-1] for each in readings])


def _on_same_grids(refined: HestonPrice, option: Option, market: GeneralMarket) -> float:
    """Price at other rates on unchanged nodes and steps, so that the grid's error cancels."""
    if clause := dividends.objection(market):
        raise NotApplicable(f"The grid cannot bump this market: {clause}.")
    own = refined.refinement
    bumped = own._replace(in_price=own.in_price.bumped(timeline_of(option, market)))
    values = (bumped.values(bumped.solve(grid), _SPOT) for grid in refined.grids)
    return float(extrapolated(*values)[0])


def values_at(option: Option, market: GeneralMarket, spots: Floats) -> Floats:
    return spot_profile.values_at(option, market, spots, partial(refinement_for, model_of(market)))


def boundary(option: Option, market: GeneralMarket, steps: int | None) -> Boundary:
    """The exercise region through time, at today's variance."""
    return boundaries(option, market, steps, [model_of(market).variance])[0]


def boundaries(
    option: Option, market: GeneralMarket, steps: int | None, variances: Sequence[float]
) -> list[Boundary]:
    """The exercise region through time at each of these variances, all from one grid."""
    timeline = exercise_region.timeline_around_strike(option, market)
    places = exercise_region.likely_places(timeline)
    refinement = refinement_for(model_of(market), timeline, steps, places, variances, moving=False)
    grid = refinement.grid(2)
    if steps is None and refinement.work(finer := refinement.grid(3)) < _WORK_FOR_BOUNDARY:
        grid = finer
    surface = refinement.solve(grid, regions=True)
    return [
        exercise_region.boundary_from(option, timeline, grid.in_price.steps, _slice(surface, each))
        for each in variances
    ]


def _slice(surface: Surface, variance: float) -> GridSolution:
    """Return the solution at one variance, with exercise regions interpolated between two rows.

    Where only one of the two rows has a finite edge, the nearer row's is kept.
    """
    place = float(np.interp(variance, surface.variances, np.arange(len(surface.variances))))
    nearer = round(place)
    other = nearer + int(np.sign(place - nearer))

    def blended(regions: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            difference = regions[other] - regions[nearer]
        return regions[nearer] + abs(place - nearer) * np.where(
            np.isfinite(difference), difference, 0.0
        )

    on_dates, after_steps = blended(surface.on_dates), blended(surface.after_steps)
    return surface.row(nearer)._replace(on_dates=on_dates, after_steps=after_steps)


ENGINE = Engine(
    price=price,
    cost=cost,
    greeks=greeks,
    knows_exercise=True,
    boundary=boundary,
    values_at=values_at,
    supports=(
        features.HESTON_VOLATILITY,
        features.CURVES,
        features.BARRIERS,
        *features.DIVIDENDS,
        features.JUMPS,
        features.EXERCISE_FROM,
    ),
    objection=objection,
    steps=Steps(default=None, most=500),
)
