"""`correlated-trinomial`: a lattice on two or three assets.

Two assets have the five branches of Kamrad and Ritchken (1991). With mᵢ = r − δᵢ − σᵢ²/2, asset i
moves by e^(εᵢλσᵢ√Δt), εᵢ = ±1, with the risk-neutral probability

    ¼ [ 1/λ² + (√Δt/λ)(ε₁m₁/σ₁ + ε₂m₂/σ₂) + ε₁ε₂ρ/λ² ]

and both stay otherwise; λ = 1 is the lattice of Boyle, Evnine and Gibbs (1989). Where a
probability would be negative, and for three assets, each uncorrelated factor gets a trinomial tree
of its own. With `extrapolate=1` the price is that of `richardson`, and has an error. Only
the plain lattice takes barriers; see `barrier_induction`.
"""

import math

import numpy as np

from pricing.contracts import Rainbow, exercise_dates
from pricing.engines.analytic.barriers import always_monitored
from pricing.engines.base import Engine, Estimate, Setting, Steps
from pricing.engines.cost import exercise_date_count
from pricing.engines.trees.multi_asset import richardson
from pricing.engines.trees.multi_asset.barrier_induction import value_with_barriers
from pricing.engines.trees.multi_asset.branching import (
    Lattice,
    TimeSteps,
    five_branch,
    half_widths,
    moment_matched,
    valid_correlations,
)
from pricing.engines.trees.multi_asset.coordinates import factor_coordinates
from pricing.engines.trees.multi_asset.induction import bytes_needed, node_count, roll_back
from pricing.engines.trees.multi_asset.smoothed_lattice import (
    LatticeValue,
    Resolution,
    lattice_of,
    solve,
)
from pricing.engines.trees.multi_asset.stages import DEVIATIONS
from pricing.engines.trees.vanilla.trinomial import DEFAULT_STRETCH
from pricing.errors import InvalidInput, NotApplicable
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Indices
from pricing.problem import features
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.rainbow_payoff import (
    has_peak,
    largest_deviation,
    payoff_of,
    payoff_today,
    range_objection,
)
from pricing.problem.step_dates import moved_dates_notes, nearest_steps

# The steps of a price, by the number of assets.
DEFAULT_STEPS = {2: 200, 3: 60}
MOST_STEPS = {2: 5_000, 3: 400}
# The steps for Greeks, by the number of assets.
_GREEK_STEPS = {2: 160, 3: 40}
_MOST_GREEK_STEPS = {2: 1_500, 3: 120}
# A lattice is refused if it has more nodes than this, by the number of assets.
_MOST_NODES = {2: 4e9, 3: 2e9}
# It is also refused if it needs more memory than this.
_MOST_BYTES = 8e8
# The plain lattice is truncated so far out, in standard deviations, that no digit changes.
_PLAIN_DEVIATIONS = 7.0
# For `cost`: the seconds of a price by the number of assets, and of a put with a narrow peak.
_SECONDS_BY_ASSETS = {2: 0.012, 3: 0.12}
_SECONDS_AT_NARROW_PEAK = 1.0
# For `cost`: the seconds that each exercise date adds, and the most dates that count.
_DATE_SECONDS = 1.2e-3
_MOST_COSTLY_DATES = 100


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if (count := len(market.spots)) > 3:
        return f"a lattice on {count} assets is too large; it handles two or three"
    if option.barrier and (count > 2 or not always_monitored(option)):
        return "it takes barriers on two assets only, and none on dates or in a window"
    return range_objection(option, market)


def cost(option: Rainbow, market: MultiMarket, steps: int | None) -> float:
    count = len(market.spots)
    if has_peak(payoff_of(option, count)) and not steps:
        deviation = max(market.spots) * largest_deviation(option, market)
        if option.strike < deviation / 2:
            return _SECONDS_AT_NARROW_PEAK
    dates = min(exercise_date_count(option), _MOST_COSTLY_DATES)
    return _SECONDS_BY_ASSETS.get(count, 0.0) + _DATE_SECONDS * dates


def price(
    option: Rainbow,
    market: MultiMarket,
    steps: int | None,
    stretch: float | None = None,
    extrapolate: float = 0,
) -> Estimate:
    count = len(market.spots)
    _check_steps(count, steps)
    if extrapolate:
        return _extrapolated(option, market, steps, stretch)
    steps = steps or DEFAULT_STEPS[count]
    lattice, notes = _plain(option, market, steps, stretch or DEFAULT_STRETCH)
    widths = _affordable(half_widths(lattice, _PLAIN_DEVIATIONS))
    if option.barrier:
        value = value_with_barriers(option, market.rate, lattice, widths)
        note = "The lattice's nodes miss the barriers, so its price saws as the steps change."
        return Estimate(max(value, payoff_today(option, market)), None, steps, (*notes, note))
    today = roll_back(payoff_of(option, count), market.rate, lattice, widths, smooth=False)
    value = max(today.continuation.item(), payoff_today(option, market))
    return Estimate(value, None, steps, notes)


def _extrapolated(
    option: Rainbow, market: MultiMarket, steps: int | None, stretch: float | None
) -> Estimate:
    _refuse_barriers(option, "a limit")
    notes = ["The lattice is orthogonalised, smoothed and extrapolated."]
    if stretch:
        notes.append("The extrapolated lattice spaces its own nodes; the stretch is ignored.")
    if steps:
        finest = lattice_of(option, market, Resolution(math.ceil(steps / 4), doublings=2))
        _affordable(half_widths(finest, DEVIATIONS))
    estimate = richardson.price(option, market, steps)
    if steps and steps != estimate.steps:
        notes.append(f"Steps moved to {estimate.steps:,}, to halve twice and to end on every date.")
    return estimate._replace(notes=tuple(notes))


def _refuse_barriers(option: Rainbow, wanted: str) -> None:
    if option.barrier:
        raise NotApplicable(
            f"With barriers the price of 'correlated-trinomial' saws too much to give {wanted}. "
            "Use 'aligned-grid' or 'auto'."
        )


def _check_steps(count: int, steps: int | None) -> None:
    if steps and steps > MOST_STEPS[count]:
        raise InvalidInput(
            f"steps must be at most {MOST_STEPS[count]:,} on {count} assets, not {steps:,}: the "
            "lattice would be too large."
        )


def _affordable(widths: Indices) -> Indices:
    """These half-widths, unless their lattice would take too much time or memory."""
    count = 3 if widths[-1, 0] else 2
    excess = max(node_count(widths) / _MOST_NODES[count], bytes_needed(widths) / _MOST_BYTES)
    if excess > 1:
        steps = len(widths) - 1
        raise InvalidInput(
            f"steps must be at most about {int(0.9 * steps / excess ** (2 / 3)):,} for this "
            f"contract, not {steps:,}: the lattice would be too large."
        )
    return widths


def _plain(
    option: Rainbow, market: MultiMarket, steps: int, stretch: float
) -> tuple[Lattice, tuple[str, ...]]:
    """The five-branch lattice if it is valid, else the orthogonalised one; and the notes."""
    dt, exercisable = option.maturity / steps, np.full(steps + 1, option.style == "american")
    notes: tuple[str, ...] = ()
    if option.style == "bermudan":
        exercisable[nearest_steps(exercise_dates(option), option.maturity, steps)] = True
        notes = moved_dates_notes(exercise_dates(option), option.maturity, steps)
    time_steps = TimeSteps(np.full(steps, dt), exercisable[:-1])
    valid = valid_correlations(market, dt, stretch)
    if valid and valid[0] <= market.correlations[0, 1] <= valid[1]:
        return five_branch(market, time_steps, stretch), notes
    if len(market.spots) > 2:
        why = "Five branches serve two assets only"
    elif valid:
        why = f"Five branches need a correlation from {valid[0]:.4g} to {valid[1]:.4g} here"
    else:
        why = "Five branches would have a negative probability at any correlation here"
    lattice = moment_matched(market, time_steps, factor_coordinates(market, stretch), dt)
    assert lattice is not None  # these coordinates have no kinks
    return lattice, (*notes, f"{why}, so the lattice is orthogonalised: one tree for each factor.")


def _for_greeks(
    option: Rainbow, market: MultiMarket, steps: int | None, retake: int
) -> LatticeValue:
    """Solve one smoothed lattice for the Greeks. A `retake` of 1 or 2 has fewer steps."""
    _refuse_barriers(option, "Greeks")
    count = len(market.spots)
    _check_steps(count, steps)
    steps = min(steps or _GREEK_STEPS[count], _MOST_GREEK_STEPS[count])
    return solve(option, market, Resolution(math.ceil(steps * (1, 0.5, 0.7)[retake])))


def smooth_price(option: Rainbow, market: MultiMarket, steps: int | None, retake: int) -> Estimate:
    return Estimate(_for_greeks(option, market, steps, retake).value)


def greeks(
    option: Rainbow, market: MultiMarket, steps: int | None, retake: int
) -> dict[str, object] | None:
    """Delta and gamma from today's nodes on the smoothed lattice; theta by the pricing equation."""
    solution, spots = _for_greeks(option, market, steps, retake), np.array(market.spots)
    if solution.derivatives is None:
        return None
    gradient, hessian = solution.derivatives
    drift, diffusion = float(market.log_drifts @ gradient), (market.covariance * hessian).sum()
    return {
        "delta": gradient / spots,
        "gamma": (hessian.diagonal() - gradient) / spots**2,
        "theta": theta_from_equation(market.rate, solution.value, drift, diffusion),
    }


ENGINE = Engine(
    price=price,
    cost=cost,
    supports=(features.MULTI_ASSET_BARRIERS,),
    objection=objection,
    greeks=greeks,
    smooth_price=smooth_price,
    steps=Steps(default=None, most=MOST_STEPS[2]),
    settings={"stretch": Setting(1.0, 10.0), "extrapolate": Setting(0, 1, whole=True)},
)
