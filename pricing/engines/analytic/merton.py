"""European options under jumps (Merton, 1976), and under dividends that keep a lognormal variable.

Given n jumps the price is lognormal, with the variance σ²T + ns² and a forward that has grown by
e^(ng − λk̄T), where g = γ + s²/2 and k̄ = e^g − 1. So the option is a Poisson mixture of
Black–Scholes prices. Its cash term counts jumps with the mean λT, and its share term with λTe^g.

With the dividends of `problem/dividends.py` the share ends at max(0, scale·X + offset), so the
option is one on scale·X with the strike K − offset. A put is short a put struck at −offset.

With curves only ∫r, ∫δ and ∫σ² matter, so their averages stand in for them.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing import curves
from pricing.contracts import Option, sign
from pricing.markets import GeneralMarket, Jumps, Market, is_constant
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.normal import cdf, pdf
from pricing.problem import dividends
from pricing.problem.averages import averaged
from pricing.problem.dynamics import carry

_NO_JUMPS = Jumps(intensity=0, mean=0, stdev=0)
# Beyond this many expected jumps the mixture is not summed. Only the share term with e^g > 100 gets
# there, and its d₁ is then in the hundreds.
_MOST_JUMPS = 1e6


class _Mixture(NamedTuple):
    """Three means over the number of jumps n.

    They are those of Φ(ωd), of (n − its mean)·Φ(ωd), and of φ(d)/deviation.
    """

    probability: float
    trend: float
    density: float


@kernel
def poisson_weights(mean: float) -> tuple[int, Floats]:
    """The first count that matters, and the probabilities from it on; built from the mode."""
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
def _mixture(
    omega: float, count: float, centre: float, step: float, variance: float, jump_variance: float
) -> _Mixture:
    """`count` jumps are expected. After n, d = (centre + n·step)/√(variance + n·jump_variance)."""
    if count > _MOST_JUMPS:
        return _Mixture(max(omega, 0.0), 0.0, 0.0)
    first, weights = poisson_weights(count)
    probability = trend = density = 0.0
    for i in range(weights.size):
        n = first + i
        deviation, distance = math.sqrt(variance + n * jump_variance), centre + n * step
        d = distance / deviation if deviation > 0.0 else math.copysign(math.inf, distance)
        part = weights[i] * cdf(omega * d)
        probability, trend = probability + part, trend + (n - count) * part
        density += weights[i] * pdf(d) / deviation if deviation > 0.0 else 0.0
    return _Mixture(probability, trend, density)


def share_at_maturity(option: Option, market: GeneralMarket) -> tuple[float, float, float]:
    """Return X today, and the scale and offset such that the share ends at scale·X + offset."""
    if not market.dividends:
        return market.spot, 1.0, 0.0
    paid = dividends.schedule(market, option.maturity)
    scale = max(float(np.prod(1 - paid.fractions)), 1e-100)
    offset = float(dividends.share_map(market, paid, option.maturity).offset)
    return dividends.lognormal_spot(market), scale, offset


def value_and_greeks(option: Option, market: GeneralMarket) -> dict[str, float]:
    """The value and the Greeks; no rho with cash dividends, whose worth depends on the rate."""
    spot, scale, offset = share_at_maturity(option, market)
    mean = averaged(market, option.maturity)
    found = struck_at(option.strike - offset, option, mean, spot, scale)
    if option.kind == "put" and offset < 0:
        floor = struck_at(-offset, option, mean, spot, scale)
        found = {name: found[name] - floor[name] for name in found}
    found["value"] = max(found["value"], 0.0)
    if not is_constant(market):
        found |= _along_curves(found, market, mean, spot, option.maturity)
    found["theta"] -= curves.value_today(market.rate) * (market.spot - spot) * found["delta"]
    if any(each.cash for each in market.dividends):
        del found["rho"]
    return found


def _along_curves(
    found: dict[str, float], market: GeneralMarket, mean: Market, spot: float, maturity: float
) -> dict[str, float]:
    """Correct theta and vega for curves.

    Theta depends on today's r, δ and σ and not on their `mean`, and vega moves a curve of σ in
    parallel.
    """
    today, in_shares = averaged(market, 0.0), spot * found["delta"]
    theta = found["theta"] + (today.rate - mean.rate) * (found["value"] - in_shares)
    theta += (today.dividend_yield - mean.dividend_yield) * in_shares
    theta -= (today.volatility**2 - mean.volatility**2) * spot**2 * found["gamma"] / 2
    vega = found["vega"]
    if isinstance(market.volatility, curves.Curve) and mean.volatility:
        vega *= curves.average(market.volatility, maturity) / mean.volatility
    return {"theta": theta, "vega": vega}


def struck_at(
    strike: float, option: Option, market: Market, spot: float, scale: float
) -> dict[str, float]:
    """The option with this strike on `scale` times a lognormal variable that is `spot` today."""
    omega, time, jumps = sign(option), option.maturity, market.jumps or _NO_JUMPS
    asset = scale * spot * math.exp(-market.dividend_yield * time)
    cash = strike * math.exp(-market.rate * time)
    variance, jump_variance = market.volatility**2 * time, jumps.stdev**2
    count, growth = jumps.intensity * time, jumps.mean + jump_variance / 2
    centre = math.log(asset) - math.log(max(cash, 1e-300)) - count * math.expm1(growth)
    in_shares = count * math.exp(growth)
    step = jumps.mean + jump_variance
    share = _mixture(omega, in_shares, centre + variance / 2, step, variance, jump_variance)
    bond = _mixture(omega, count, centre - variance / 2, jumps.mean, variance, jump_variance)
    asset_term, cash_term = omega * asset * share.probability, omega * cash * bond.probability
    density = asset * share.density
    decay = (0.5 * variance * density + omega * (asset * share.trend - cash * bond.trend)) / time
    return {
        "value": asset_term - cash_term,
        "delta": asset_term / spot,
        "gamma": density / spot / spot,
        "theta": market.dividend_yield * asset_term - market.rate * cash_term - decay,
        "vega": density * market.volatility * time,
        "rho": time * cash_term,
    }


def return_density(market: Market, maturity: float, log_returns: Floats) -> Floats:
    """The density of ln(S_T/S), known dividends aside. An outcome without variance is left out."""
    jumps = market.jumps or _NO_JUMPS
    first, weights = poisson_weights(float(jumps.intensity * maturity))
    counts = first + np.arange(weights.size)
    variances = market.volatility**2 * maturity + counts * jumps.stdev**2
    means = (log_drift(market) * maturity + counts * jumps.mean)[variances > 1e-200]
    weights, variances = weights[variances > 1e-200], variances[variances > 1e-200]
    squares = (np.asarray(log_returns, dtype=float)[..., None] - means) ** 2 / variances
    return np.exp(-0.5 * squares) @ (weights / np.sqrt(2 * math.pi * variances))


def log_drift(market: Market) -> float:
    """Return the drift of ln S between jumps: r − δ − λk̄ − σ²/2."""
    return carry(market) - 0.5 * market.volatility**2
