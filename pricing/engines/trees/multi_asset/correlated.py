"""`correlated-trinomial`: a lattice on two or three assets.

Two assets have the five branches of Kamrad and Ritchken (1991). With mᵢ = r − δᵢ − σᵢ²/2, asset i
moves by e^(εᵢλσᵢ√Δt), εᵢ = ±1, with the chance

    ¼ [ 1/λ² + (√Δt/λ)(ε₁m₁/σ₁ + ε₂m₂/σ₂) + ε₁ε₂ρ/λ² ]

and both stay otherwise; λ = 1 is the lattice of Boyle, Evnine and Gibbs (1989). Where a chance
would be negative, and for three assets, each uncorrelated factor gets a trinomial tree of its own.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pricing.contracts import Rainbow, exercisable_today, exercise_dates
from pricing.engines.base import Engine, Estimate, Setting, Steps
from pricing.engines.trees.multi_asset import smoothed_lattice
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
from pricing.engines.trees.vanilla.trinomial import DEFAULT_STRETCH
from pricing.errors import InvalidInput
from pricing.markets import MultiMarket
from pricing.problem.rainbow_payoff import payoff_of, range_objection

# By the number of assets.
DEFAULT_STEPS, MOST_STEPS = {2: 200, 3: 60}, {2: 5_000, 3: 400}
_GREEK_STEPS, _MOST_GREEK_STEPS = {2: 160, 3: 40}, {2: 1_500, 3: 120}
_MOST_NODES, _MOST_BYTES = {2: 4e9, 3: 2e9}, 8e8
# Nodes further than this many standard deviations from the mean path change nothing.
_DEVIATIONS = 7.0


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if (count := len(market.spots)) > 3:
        return f"a lattice on {count} assets is too large; it handles two or three"
    return range_objection(option, market)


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
    reach = _affordable(half_widths(lattice, _DEVIATIONS, np.zeros(3, dtype=np.int64)))
    held, paid = roll_back(payoff_of(option, count), market.rate, lattice, reach, smooth=False)
    value = max(held.item(), paid.item()) if exercisable_today(option) else held.item()
    return Estimate(value, None, steps, notes)


def _extrapolated(
    option: Rainbow, market: MultiMarket, steps: int | None, stretch: float | None
) -> Estimate:
    notes = ["The lattice is orthogonalised, smoothed and extrapolated."]
    if stretch:
        notes.append("The extrapolated lattice spaces its own nodes; the stretch is ignored.")
    if steps:
        finest = smoothed_lattice.lattice_of(option, market, math.ceil(steps / 4), 2)
        _affordable(half_widths(finest, smoothed_lattice.DEVIATIONS, np.zeros(3, dtype=np.int64)))
    estimate = smoothed_lattice.price(option, market, steps)
    if steps and steps != estimate.steps:
        notes.append(f"Steps moved to {estimate.steps:,}, to halve twice and to end on every date.")
    return estimate._replace(notes=tuple(notes))


def _check_steps(count: int, steps: int | None) -> None:
    if steps and steps > MOST_STEPS[count]:
        raise InvalidInput(
            f"steps must be at most {MOST_STEPS[count]:,} on {count} assets, not {steps:,}: the "
            "lattice would be too large."
        )


def _affordable(reach: NDArray[np.int64]) -> NDArray[np.int64]:
    count = 3 if reach[-1, 0] else 2
    excess = max(node_count(reach) / _MOST_NODES[count], bytes_needed(reach) / _MOST_BYTES)
    if excess > 1:
        steps = len(reach) - 1
        raise InvalidInput(
            f"steps must be at most about {int(0.9 * steps / excess ** (2 / 3)):,} for this "
            f"contract, not {steps:,}: the lattice would be too large."
        )
    return reach


def _plain(
    option: Rainbow, market: MultiMarket, steps: int, stretch: float
) -> tuple[Lattice, tuple[str, ...]]:
    dt, notes = option.maturity / steps, []
    places = np.array([date / option.maturity * steps for date in exercise_dates(option) if date])
    nearest = np.maximum(places.round(), 1).astype(int)
    if (moved := np.abs(places - nearest).max()) > 1e-9:
        notes.append(f"Exercise dates moved to the nearest step, by up to {moved * dt:.3g} years.")
    rights = np.full(steps, option.style == "american")
    rights[nearest[nearest < steps]] = True
    schedule, valid = TimeSteps(np.full(steps, dt), rights), valid_correlations(market, dt, stretch)
    if valid and valid[0] <= market.correlations[0, 1] <= valid[1]:
        return five_branch(market, schedule, stretch), tuple(notes)
    if len(market.spots) > 2:
        why = "Five branches serve two assets only"
    elif valid:
        why = f"Five branches need a correlation from {valid[0]:.4g} to {valid[1]:.4g} here"
    else:
        why = "Five branches would have a negative probability at any correlation here"
    notes.append(f"{why}, so the lattice is orthogonalised: one tree for each factor.")
    lattice = moment_matched(market, schedule, factor_coordinates(market, stretch), dt)
    assert lattice is not None  # without drift in them, the chances are never negative
    return lattice, tuple(notes)


def _for_greeks(
    option: Rainbow, market: MultiMarket, steps: int | None, retake: int
) -> smoothed_lattice.Solution:
    count = len(market.spots)
    _check_steps(count, steps)
    steps = min(steps or _GREEK_STEPS[count], _MOST_GREEK_STEPS[count])
    return smoothed_lattice.solve(option, market, math.ceil(steps * (1, 0.5, 0.7)[retake]))


def smooth_price(option: Rainbow, market: MultiMarket, steps: int | None, retake: int) -> Estimate:
    return Estimate(_for_greeks(option, market, steps, retake).value)


def greeks(
    option: Rainbow, market: MultiMarket, steps: int | None, retake: int
) -> dict[str, object] | None:
    """Delta and gamma from today's nodes on the smoothed lattice; theta by the pricing equation."""
    solution, spots = _for_greeks(option, market, steps, retake), np.array(market.spots)
    if solution.slopes is None:
        return None
    gradient, hessian = solution.slopes
    change = market.log_drifts @ gradient + (market.covariance * hessian).sum() / 2
    return {
        "delta": gradient / spots,
        "gamma": (hessian.diagonal() - gradient) / spots**2,
        "theta": market.rate * solution.value - change,
    }


ENGINE = Engine(
    price=price,
    objection=objection,
    greeks=greeks,
    smooth_price=smooth_price,
    steps=Steps(default=None, most=MOST_STEPS[2]),
    settings={"stretch": Setting(1.0, 10.0), "extrapolate": Setting(0, 1, whole=True)},
)
