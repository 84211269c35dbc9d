"""Exact values of European options with an upper barrier, where every jump is downwards.

The price then meets the barrier without jumping across it, and by Kendall's identity it first does
so at time t with the density (b/t)·p(b, t), where p is that of the log return and b the distance.
"""

import math

import numpy as np
from scipy.special import ndtr
from scipy.stats import poisson

from pricing import Jumps, Market, Option
from pricing.numerics.arrays import Floats

_COUNTS = np.arange(60)[:, None]
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def exact_value(option: Option, market: Market) -> float:
    """Without volatility, the path that never jumps must reach the barrier before maturity."""
    (barrier,), jumps, maturity = option.barriers, market.jumps, option.maturity
    assert jumps and barrier.upper
    distance = math.log(barrier.upper / market.spot)
    drift = _drift(market, jumps) - barrier.upper_growth
    # Without diffusion nothing arrives before the path that never jumps, which is an atom.
    direct = distance / drift if market.volatility == 0 else 0.0
    edges = np.linspace(direct, maturity, 501)
    half = (edges[1] - edges[0]) / 2
    times = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
    counts = _COUNTS[int(market.volatility == 0) :]
    variance = market.volatility**2 * times + counts * jumps.stdev**2
    normal = np.exp(-((distance - drift * times - counts * jumps.mean) ** 2) / (2 * variance))
    density = poisson.pmf(counts, jumps.intensity * times) * normal / np.sqrt(2 * np.pi * variance)
    hits = distance / times * density.sum(axis=0) * np.tile(half * _WEIGHTS, len(edges) - 1)
    times = np.append(times, direct)
    hits = np.append(hits, math.exp(-jumps.intensity * direct) * (direct > 0))
    discounted = hits * np.exp(-market.rate * times)
    levels = barrier.upper * np.exp(barrier.upper_growth * times)
    started = discounted @ _merton(option, market, jumps, levels, maturity - times)
    if barrier.knock == "in":
        return float(
            started + barrier.rebate * (1 - hits.sum()) * math.exp(-market.rate * maturity)
        )
    plain = _merton(option, market, jumps, np.array([market.spot]), np.array([maturity]))[0]
    return float(plain - started + barrier.rebate * discounted.sum())


def _drift(market: Market, jumps: Jumps) -> float:
    compensator = jumps.intensity * math.expm1(jumps.mean + jumps.stdev**2 / 2)
    return market.rate - market.dividend_yield - compensator - market.volatility**2 / 2


def _merton(option: Option, market: Market, jumps: Jumps, spots: Floats, lives: Floats) -> Floats:
    omega = 1 if option.kind == "call" else -1
    deviation = np.sqrt(market.volatility**2 * lives + _COUNTS * jumps.stdev**2 + 1e-30)
    median = spots * np.exp(_drift(market, jumps) * lives + _COUNTS * jumps.mean)
    score = np.log(median / option.strike) / deviation
    shares = median * np.exp(deviation**2 / 2) * ndtr(omega * (score + deviation))
    paid = omega * (shares - option.strike * ndtr(omega * score))
    mean = (poisson.pmf(_COUNTS, jumps.intensity * lives) * paid).sum(axis=0)
    return np.asarray(np.exp(-market.rate * lives) * mean)
