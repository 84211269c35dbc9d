"""`barone-adesi-whaley` (1987): the quadratic approximation of the early-exercise premium.

Dropping one time derivative leaves an ordinary equation for the premium, solved by A·(S/S*)^q.
With ω = 1 for a call and −1 for a put, q is the root with the sign of ω of

    σ²q(q − 1)/2 + (r − δ)q = r/(1 − e^(−rT))

and the critical price S* and A make the value meet the payoff with a delta of ω.
"""

import math

import numpy as np

from pricing.contracts import Option, payoff, sign
from pricing.engines.analytic import closed_form
from pricing.engines.analytic.black_scholes import european_greeks, european_value
from pricing.engines.base import Estimate
from pricing.markets import Market
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import cdf
from pricing.problem.symmetry import (
    boundary_count,
    boundary_from_unit_put,
    boundary_times,
    no_boundary,
    unit_put,
    unit_put_region_at_expiry,
)
from pricing.results import Boundary

_FARTHEST_DEPTH = 500.0


@kernel
def _shortfall(exponent: float, d: float) -> float:
    """1 − e^(−exponent) Φ(d), in the form that does not cancel."""
    if d < 0.0:
        return 1.0 - math.exp(-exponent) * cdf(d)
    return math.exp(-exponent) * cdf(-d) - math.expm1(-exponent)


@interpretable
@kernel
def _critical(
    omega: float, time: float, rate: float, dividend_yield: float, sigma: float
) -> tuple[float, float, float]:
    """Find the critical price S* by bisection, and return ω·ln(S*/K), q, and A for K = 1."""
    drift = rate - dividend_yield - 0.5 * sigma * sigma
    source = rate / -math.expm1(-rate * time) if abs(rate * time) > 1e-16 else 1.0 / time
    root = math.sqrt(drift * drift + 2.0 * sigma * sigma * source)
    if omega * drift > 0.0:
        power = 2.0 * source / (omega * root + drift)
    else:
        power = (omega * root - drift) / (sigma * sigma)
    deviation = sigma * math.sqrt(time)
    low, high, depth, gain = 0.0, _FARTHEST_DEPTH, deviation, 0.0
    for _ in range(200):
        d2 = (omega * depth + drift * time) / deviation
        shares = _shortfall(dividend_yield * time, omega * (d2 + deviation))
        shares *= math.exp(omega * depth)
        gain = omega * (shares - _shortfall(rate * time, omega * d2))
        if gain <= omega * shares / power:
            low = depth
        else:
            high = depth
        if high - low <= 1e-14 * high:
            break
        depth = min(2.0 * depth, 0.5 * (low + high))
    return depth, power, max(gain, 0.0)


def _premium(option: Option, market: Market) -> tuple[float, float] | None:
    """The premium and its power q; None inside the exercise region."""
    omega = sign(option)
    depth, power, gain = _critical(
        omega, option.maturity, market.rate, market.dividend_yield, market.volatility
    )
    distance = math.log(market.spot / option.strike) - omega * depth
    if omega * distance >= 0:
        return None
    return option.strike * gain * math.exp(power * distance), power


def price(option: Option, market: Market, steps: None) -> Estimate:
    if boundary_count(option, market) == 0:
        return closed_form.price(option, market, None)
    now, found = payoff(option, market.spot), _premium(option, market)
    return Estimate(now if found is None else max(european_value(option, market) + found[0], now))


def greeks(option: Option, market: Market, steps: None) -> dict[str, float] | None:
    european = european_greeks(option, market)
    if boundary_count(option, market) == 0:
        return european
    if (found := _premium(option, market)) is None:
        return None
    premium, power = found
    return {
        "delta": european["delta"] + premium * power / market.spot,
        "gamma": european["gamma"] + premium * power * (power - 1) / market.spot**2,
    }


def boundary(option: Option, market: Market, steps: None) -> Boundary:
    times = boundary_times(option.maturity)
    if boundary_count(option, market) == 0:
        return no_boundary(times)
    _, earned, forgone, _ = unit_put(option, market)
    model = (market.rate, market.dividend_yield, market.volatility)
    at_expiry = unit_put_region_at_expiry(earned, forgone)[1]
    levels = [
        math.exp(-_critical(sign(option), left, *model)[0]) if left > 0 else at_expiry
        for left in (option.maturity - times).tolist()
    ]
    return boundary_from_unit_put(option, times, np.zeros_like(times), np.array(levels))
