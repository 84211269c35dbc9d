"""European options under jumps (Merton, 1976), and under dividends that keep a lognormal variable.

Given n jumps the price is lognormal, with the variance σ²T + ns² and a forward that has grown by
e^(ng − λk̄T), where g = γ + s²/2 and k̄ = e^g − 1. So the option is a Poisson mixture of
Black–Scholes prices. Its cash leg counts jumps with the mean λT, and its share leg with λTe^g.

With the dividends of `dividends.py` the share ends at max(0, scale·X + offset), so the option is
one on scale·X with the strike K − offset. A put loses a second put, struck at −offset.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, sign
from pricing.markets import Jumps, Market
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.normal import cdf, pdf
from pricing.problem import dividends
from pricing.problem.dynamics import carry

_NO_JUMPS = Jumps(intensity=0, mean=0, stdev=0)
# Only a share leg with e^g > 100 counts more jumps, and its d₁ is then in the hundreds.
_MOST_JUMPS = 1e6


class _Leg(NamedTuple):
    """Means over the number of jumps n: of Φ(ωd), of (n − its mean)·Φ(ωd), of φ(d)/deviation."""

    chance: float
    trend: float
    density: float


@kernel
def poisson_weights(mean: float) -> tuple[int, Floats]:
    """The first count that matters, and the chances from there on, built outward from the mode."""
    reach = 9.0 * math.sqrt(mean) + 25.0 if mean > 0.0 else 0.0
    first, mode = max(int(mean - reach), 0), int(mean)
    weights = np.ones(int(mean + reach) - first + 1)
    for i in range(mode - first + 1, weights.size):
        weights[i] = weights[i - 1] * mean / (first + i)
    for i in range(mode - first - 1, -1, -1):
        weights[i] = weights[i + 1] * (first + i + 1) / mean
    total = weights.sum()
    for i in range(weights.size):
        weights[i] /= total
    return first, weights


@kernel
def _leg(
    omega: float, count: float, centre: float, step: float, variance: float, spread: float
) -> _Leg:
    """After n jumps, d = (centre + n·step)/√(variance + n·spread)."""
    if count > _MOST_JUMPS:
        return _Leg(max(omega, 0.0), 0.0, 0.0)
    first, weights = poisson_weights(count)
    chance = trend = density = 0.0
    for i in range(weights.size):
        n = first + i
        deviation, distance = math.sqrt(variance + n * spread), centre + n * step
        d = distance / deviation if deviation > 0.0 else math.copysign(math.inf, distance)
        part = weights[i] * cdf(omega * d)
        chance, trend = chance + part, trend + (n - count) * part
        density += weights[i] * pdf(d) / deviation if deviation > 0.0 else 0.0
    return _Leg(chance, trend, density)


def value_and_greeks(option: Option, market: Market) -> dict[str, float]:
    """All but rho where cash dividends move with the rate."""
    spot, scale, offset = market.spot, 1.0, 0.0
    if market.dividends:
        paid = dividends.schedule(market, option.maturity)
        spot, scale = (
            dividends.lognormal_spot(market),
            max(float(np.prod(1 - paid.fractions)), 1e-100),
        )
        offset = float(dividends.share_map(market, paid, option.maturity).offset)
    found = _struck_at(option.strike - offset, option, market, spot, scale)
    if option.kind == "put" and offset < 0:
        floor = _struck_at(-offset, option, market, spot, scale)
        found = {name: found[name] - floor[name] for name in found}
    found["value"] = max(found["value"], 0.0)
    found["theta"] -= market.rate * (market.spot - spot) * found["delta"]
    if any(each.cash for each in market.dividends):
        del found["rho"]
    return found


def _struck_at(
    strike: float, option: Option, market: Market, spot: float, scale: float
) -> dict[str, float]:
    omega, time, jumps = sign(option), option.maturity, market.jumps or _NO_JUMPS
    asset = scale * spot * math.exp(-market.dividend_yield * time)
    cash = strike * math.exp(-market.rate * time)
    count, variance, spread = jumps.intensity * time, market.volatility**2 * time, jumps.stdev**2
    growth = jumps.mean + spread / 2
    centre = math.log(asset) - math.log(max(cash, 1e-300)) - count * math.expm1(growth)
    in_shares = count * math.exp(growth)
    share = _leg(omega, in_shares, centre + variance / 2, jumps.mean + spread, variance, spread)
    bond = _leg(omega, count, centre - variance / 2, jumps.mean, variance, spread)
    asset_leg, cash_leg = omega * asset * share.chance, omega * cash * bond.chance
    density = asset * share.density
    decay = (0.5 * variance * density + omega * (asset * share.trend - cash * bond.trend)) / time
    return {
        "value": asset_leg - cash_leg,
        "delta": asset_leg / spot,
        "gamma": density / spot / spot,
        "theta": market.dividend_yield * asset_leg - market.rate * cash_leg - decay,
        "vega": density * market.volatility * time,
        "rho": time * cash_leg,
    }


def return_density(market: Market, maturity: float, log_returns: Floats) -> Floats:
    """The density of ln(S_T/S), known dividends aside. An outcome without spread is left out."""
    jumps = market.jumps or _NO_JUMPS
    first, weights = poisson_weights(float(jumps.intensity * maturity))
    counts = first + np.arange(weights.size)
    variances = market.volatility**2 * maturity + counts * jumps.stdev**2
    means = (log_drift(market) * maturity + counts * jumps.mean)[variances > 1e-200]
    weights, variances = weights[variances > 1e-200], variances[variances > 1e-200]
    squares = (np.asarray(log_returns, dtype=float)[..., None] - means) ** 2 / variances
    return np.exp(-0.5 * squares) @ (weights / np.sqrt(2 * math.pi * variances))


def log_drift(market: Market) -> float:
    return carry(market) - 0.5 * market.volatility**2
