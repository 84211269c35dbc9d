"""Bounds on the American price (Broadie and Detemple, 1996): `capped-call` and `premium-bound`.

Any exercise policy is worth at most the option, so the best cap gives a lower bound. Over an
exercise region that contains the true one, the early-exercise premium

    ∫₀ᵀ [ δS e^(−δt) Φ(d₁) − rK e^(−rt) Φ(d₂) ] dt,   d₁, d₂ at (S, B(T − t)) with maturity t

is too large, and the root of H marks such a region. W and H are defined in `capped_call.py`. Puts
follow by symmetry.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, payoff, sign
from pricing.engines.american.capped_call import (
    FARTHEST_LOG_LEVEL,
    log_root,
    log_roots,
    perpetual_log_level,
    policy_value,
)
from pricing.engines.analytic.black_scholes import european_greeks, european_value
from pricing.engines.base import Estimate
from pricing.engines.deterministic import limit
from pricing.markets import Market
from pricing.numerics.jit import kernel
from pricing.numerics.normal import scaled_mass
from pricing.problem.symmetry import (
    boundary_count,
    boundary_from_unit_put,
    boundary_times,
    no_boundary,
    unit_put,
    why_never_exercised,
)
from pricing.results import Boundary

_SCANNED_CAPS = 48
# Below this ratio of σ√T to the drift |r − δ|T, rounding swamps W.
_LEAST_DIFFUSION = 1e-5


class UnitCall(NamedTuple):
    """The call with strike 1 whose value, times `scale`, is the option's."""

    log_spot: float
    scale: float
    # Rate, yield and volatility, in the order that the kernels take them.
    model: tuple[float, float, float]


def unit_call(option: Option, market: Market) -> UnitCall:
    put = unit_put(option, market)
    scale = option.strike if option.kind == "call" else market.spot
    return UnitCall(-put.log_spot, scale, (put.dividend_yield, put.rate, market.volatility))


def level_of(option: Option, log_level: float) -> float:
    """The option's own price level for a log level of its unit call."""
    return option.strike * math.exp(sign(option) * log_level)


def best_cap(option: Option, market: Market) -> tuple[float, float]:
    """The largest W(S, L) and the level L that gives it."""
    never = european_value(option, market), level_of(option, math.inf)
    if boundary_count(option, market) != 1:
        now = payoff(option, market.spot)
        return (now, market.spot) if now > never[0] else never
    log_spot, scale, model = unit_call(option, market)
    time, deviation = option.maturity, market.volatility * math.sqrt(option.maturity)
    if deviation < _LEAST_DIFFUSION * abs(model[0] - model[1]) * time:
        # Volatility only adds value, so the deterministic limit is a lower bound too.
        level = limit.exercise_level(option, market)
        value = limit.price(option, market).value
        return (value, level) if level and value >= never[0] else never
    nearest = max(log_spot, 0.0)
    root = log_root(time, *model)
    if log_spot >= root:
        return payoff(option, market.spot), market.spot

    def loss(log_cap: float) -> float:
        return -policy_value(log_spot, log_cap, time, *model)

    # Beyond this reach W is flat, and a search would learn nothing.
    reach = nearest + max(model[0] - model[1], 0) * time + deviation * (deviation + 10)
    farthest = max(nearest, min(perpetual_log_level(*model), reach, FARTHEST_LOG_LEVEL))
    caps = np.linspace(nearest, farthest, _SCANNED_CAPS)
    best = int(np.argmin([loss(cap) for cap in caps]))
    low, high = caps[max(best - 1, 0)], caps[min(best + 1, _SCANNED_CAPS - 1)]
    from scipy.optimize import minimize_scalar  # slow to import, and the first price needs none

    found = minimize_scalar(loss, bounds=(low, high), method="bounded", options={"xatol": 1e-10})
    log_cap = min(float(found.x), float(caps[best]), key=loss)
    value = max(-scale * loss(log_cap), payoff(option, market.spot))
    return (value, level_of(option, log_cap)) if value >= never[0] else never


@kernel
def _premium_rate(
    angle: float, log_spot: float, maturity: float, rate: float, dividend_yield: float, sigma: float
) -> float:
    """The premium's integrand at t = T sin²(angle), which smooths the square roots at both ends."""
    time, left = maturity * math.sin(angle) ** 2, maturity * math.cos(angle) ** 2
    if dividend_yield < 0.0:  # two boundaries: wherever exercise earns more than it costs
        low, high = 0.0, math.log(rate / dividend_yield)
    else:
        low, high = log_root(left, rate, dividend_yield, sigma), math.inf
    v = sigma * math.sqrt(time)
    mean = log_spot + (rate - dividend_yield - 0.5 * sigma * sigma) * time
    below, above = (mean - high) / v, (mean - low) / v
    share = scaled_mass(log_spot - dividend_yield * time, below + v, above + v)
    cash = scaled_mass(-rate * time, below, above)
    return (dividend_yield * share - rate * cash) * maturity * math.sin(2.0 * angle)


def upper_bound(option: Option, market: Market) -> float:
    """The European price, plus the premium over a region that contains the exercise region."""
    from scipy.integrate import quad  # slow to import, and the first price needs none

    european = european_value(option, market)
    if boundary_count(option, market) == 0:
        return european
    log_spot, scale, model = unit_call(option, market)
    premium, error, *_ = quad(
        _premium_rate,
        0,
        math.pi / 2,
        args=(log_spot, option.maturity, *model),
        points=(0.003, 0.03, 0.3),  # a spot near the boundary makes a sharp turn just after t = 0
        epsabs=1e-11 * max(option.strike, market.spot) / scale,
        epsrel=1e-10,
        limit=200,
        full_output=True,
    )
    return max(european + scale * (premium + error), european, payoff(option, market.spot))


def price_lower(option: Option, market: Market, steps: None) -> Estimate:
    return Estimate(best_cap(option, market)[0], notes=_notes(option, market))


def price_upper(option: Option, market: Market, steps: None) -> Estimate:
    return Estimate(upper_bound(option, market), notes=_notes(option, market))


def greeks(option: Option, market: Market, steps: None) -> dict[str, float] | None:
    """Return None where the spot is beyond the root of H, since both methods exercise there.

    Elsewhere the result is empty, so that every Greek is repriced. An option that is never
    exercised early gets the European Greeks.
    """
    if boundary_count(option, market) == 0:
        return european_greeks(option, market)
    log_spot, _, model = unit_call(option, market)
    return None if log_spot > log_root(option.maturity, *model) else {}


def root_boundary(option: Option, market: Market, steps: None) -> Boundary:
    times = boundary_times(option.maturity)
    if boundary_count(option, market) == 0:
        return no_boundary(times)
    roots = log_roots(option.maturity - times, *unit_call(option, market).model)
    return boundary_from_unit_put(option, times, np.zeros_like(times), np.exp(-roots))


def _notes(option: Option, market: Market) -> tuple[str, ...]:
    return () if boundary_count(option, market) else (why_never_exercised(option),)
