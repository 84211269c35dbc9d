"""The policy "exercise on first reaching L": its value W(S, L), and H(S, T) = ∂W/∂L at L = S.

After Broadie and Detemple (1996), in the form of A. Gorbunov's thesis on the binomial model. With

    m = r − δ − σ²/2,   ξ = √(m² + 2rσ²),   β₁,₂ = (−m ± ξ)/σ²,   a = −m/σ²,   v = σ√T

W is the discounted payoff at the hit, plus an up-and-out call for the paths that never reach L.
The root of H is the continuous boundary, a lower bound on a call's true one. The kernels are for a
call with strike 1 and δ ≥ 0, on log prices. Powers of S/L overflow at small σ, so each is combined
with its Φ in logarithms.
"""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import interpretable, kernel
from pricing.numerics.normal import cdf, scaled_cdf, scaled_mass

# e^700 is about the largest float; a boundary beyond it is as good as absent.
FARTHEST_LOG_LEVEL = 700.0


@kernel
def _exponents(rate: float, dividend_yield: float, sigma: float) -> tuple[float, float, float]:
    """ξ, β₁ − 1 and β₂, each in the form that does not cancel."""
    variance = sigma * sigma
    drift = rate - dividend_yield - 0.5 * variance
    share_drift = drift + variance
    xi = math.sqrt(share_drift * share_drift + 2.0 * dividend_yield * variance)
    if share_drift > 0.0:
        excess = 2.0 * dividend_yield / (xi + share_drift)
    else:
        excess = (xi - share_drift) / variance
    beta2 = -2.0 * rate / (xi - drift) if drift < 0.0 else -(drift + xi) / variance
    return xi, excess, beta2


@interpretable
@kernel
def perpetual_log_level(rate: float, dividend_yield: float, sigma: float) -> float:
    """ln(β₁/(β₁ − 1)); infinite if the perpetual call is never exercised."""
    return math.log1p(1.0 / _exponents(rate, dividend_yield, sigma)[1])


@kernel
def passage_probability(distance: float, drift: float, sigma: float, time: float) -> float:
    """The probability that a Brownian motion with this drift has risen by `distance` by `time`."""
    if distance <= 0.0:
        return 1.0
    if time == 0.0:
        return 0.0
    v = sigma * math.sqrt(time)
    reflected = scaled_cdf(2.0 * drift * distance / (sigma * sigma), (-drift * time - distance) / v)
    return min(1.0, cdf((drift * time - distance) / v) + reflected)


@kernel
def value_at_cap(
    log_spot: float, log_cap: float, time: float, rate: float, dividend_yield: float, sigma: float
) -> float:
    """V, the part of W that is earned on reaching the cap."""
    x = log_cap - log_spot
    if x <= 0.0:
        return math.expm1(log_spot)
    xi, excess, beta2 = _exponents(rate, dividend_yield, sigma)
    v = sigma * math.sqrt(time)
    return -math.expm1(-log_cap) * (
        scaled_cdf(log_spot - excess * x, (xi * time - x) / v)
        + scaled_cdf(log_cap - beta2 * x, (-xi * time - x) / v)
    )


@kernel
def policy_value(
    log_spot: float, log_cap: float, time: float, rate: float, dividend_yield: float, sigma: float
) -> float:
    """W, for a cap at or above both the spot and the strike."""
    x = log_cap - log_spot
    value = value_at_cap(log_spot, log_cap, time, rate, dividend_yield, sigma)
    if x <= 0.0:
        return value
    drift = rate - dividend_yield - 0.5 * sigma * sigma
    v = sigma * math.sqrt(time)
    reflection = 2.0 * drift * x / (sigma * sigma)
    for side, start, log_weight in ((1.0, log_spot, 0.0), (-1.0, log_cap + x, reflection)):
        at_strike = (start + drift * time) / v
        at_cap = (drift * time - side * x) / v
        share = scaled_mass(log_weight + start - dividend_yield * time, at_cap + v, at_strike + v)
        value += side * (share - scaled_mass(log_weight - rate * time, at_cap, at_strike))
    return value


@kernel
def waiting_gain(
    log_spot: float, time: float, rate: float, dividend_yield: float, sigma: float
) -> float:
    """H, written with upper tails so that it keeps its sign far from the strike."""
    xi, excess, beta2 = _exponents(rate, dividend_yield, sigma)
    drift = rate - dividend_yield - 0.5 * sigma * sigma
    a = -drift / (sigma * sigma)
    v = sigma * math.sqrt(time)
    near, far = cdf(xi * time / v), cdf(-xi * time / v)
    share_weight = 2.0 * (a - 1.0) * math.exp(-dividend_yield * time)
    at_strike, d2 = drift * time / v, (log_spot + drift * time) / v
    limit = -excess * near + (1.0 - beta2) * far + share_weight * cdf(-at_strike - v)
    # Never above 0, and exactly 0 without a yield: rounding would decide the sign of H far out.
    limit = 0.0 if dividend_yield == 0.0 and excess == 0.0 else min(limit, 0.0)
    cash_term = 2.0 * a * scaled_mass(-rate * time, at_strike, d2)
    over_spot = (1.0 + excess) * near + beta2 * far - cash_term
    return limit + math.exp(-log_spot) * over_spot - share_weight * cdf(-d2 - v)


@kernel
def log_root(time: float, rate: float, dividend_yield: float, sigma: float) -> float:
    """ln of the root of H, by bisection between the level at expiry and the perpetual one."""
    low = math.log(rate / dividend_yield) if rate > dividend_yield else 0.0
    low = min(low, FARTHEST_LOG_LEVEL)
    if time <= 0.0:
        return low
    high = min(perpetual_log_level(rate, dividend_yield, sigma), FARTHEST_LOG_LEVEL)
    while high - low > 1e-14 * (1.0 + high):
        middle = 0.5 * (low + high)
        if waiting_gain(middle, time, rate, dividend_yield, sigma) > 0.0:
            low = middle
        else:
            high = middle
    return low


@interpretable
@kernel
def log_roots(times: Floats, rate: float, dividend_yield: float, sigma: float) -> Floats:
    roots = np.empty_like(times)
    for i in range(times.size):
        roots[i] = log_root(times[i], rate, dividend_yield, sigma)
    return roots
