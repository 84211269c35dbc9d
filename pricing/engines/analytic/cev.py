"""European options under CEV (Cox, 1975; Schroder, 1989), with constant or changing r and δ.

With b = −β, the forward F, and Θ the variance ∫σ(F(t))² dt along the forward's path, put
x = 1/(b²Θ) and y = x·(K/F)^(2b). If χ²(k, λ) is non-central with k degrees of freedom,

    call = S e^(−∫δ) P[χ²(1/b + 2, x) > y] − K e^(−∫r) P[χ²(1/b, y) < x]

and the put has the other two tails. The density p of χ²(1/b + 2, y) at x gives the Greeks, through
Θ·∂V/∂Θ = K e^(−∫r) p/b.
"""

import math

import numpy as np

from pricing import curves
from pricing.contracts import Option, sign
from pricing.markets import GeneralMarket, knots_of
from pricing.numerics.chi_square import tails
from pricing.problem.averages import average_volatility
from pricing.problem.dynamics import theta_from_equation
from pricing.volatility_models import CEV

# A smaller b changes no digit of the price.
_LEAST_POWER = 1e-20
_LARGEST_LOG = 300.0


def value_and_greeks(option: Option, market: GeneralMarket, model: CEV) -> dict[str, float]:
    """`model` is the market's volatility. There are no known dividends or jumps."""
    omega, time, spot = sign(option), option.maturity, market.spot
    power, sigma = max(-model.elasticity, _LEAST_POWER), average_volatility(market, 0.0)
    asset = spot * math.exp(-curves.integrals(market.dividend_yield, time))
    cash = option.strike * math.exp(-curves.integrals(market.rate, time))
    log_clock, mean_time = _clock(market, time, power)
    log_x = -2 * math.log(power * sigma) - log_clock
    log_ratio = 2 * power * math.log(cash / asset)
    x, y = (_bounded_exp(each) for each in (log_x, log_x + log_ratio))
    difference = x * math.expm1(log_ratio) if abs(log_ratio) < 1 else y - x
    share, bond = tails(y, 1 / power + 2, x, difference), tails(x, 1 / power, y, -difference)
    asset_term = omega * asset * (share.above if omega > 0 else share.below)
    cash_term = omega * cash * (bond.below if omega > 0 else bond.above)
    by_variance = cash * tails(x, 1 / power + 2, y, -difference).density / power
    value, delta = max(asset_term - cash_term, 0.0), (asset_term - 2 * power * by_variance) / spot
    diffusion = 2 * by_variance * _bounded_exp(-log_clock)
    rate = curves.value_today(market.rate)
    drift = (rate - curves.value_today(market.dividend_yield)) * spot * delta
    return {
        "value": value,
        "delta": delta,
        "gamma": diffusion / (sigma * spot) ** 2,
        "theta": theta_from_equation(rate, value, drift, diffusion),
        "vega": 2 * by_variance / model.volatility,
        "rho": time * cash_term - 2 * power * mean_time * by_variance,
    }


def _clock(market: GeneralMarket, maturity: float, power: float) -> tuple[float, float]:
    """Return ln ∫(F(t)/S)^(−2b) dt over the life, and the mean of t under that weight."""
    times = np.array([0.0, *knots_of(market), maturity])
    growth = curves.integrals(market.rate, times) - curves.integrals(market.dividend_yield, times)
    logs, lengths = -2 * power * growth, np.diff(times)
    # In each period the weight falls by e^−decay from one of its ends.
    rises, highest = np.diff(logs), np.maximum(logs[:-1], logs[1:])
    decay = np.maximum(np.abs(rises), 1e-300)
    parts = np.exp(highest - highest.max()) * lengths * (-np.expm1(-decay) / decay)
    steep = np.clip(decay, 1e-4, 700.0)
    off_middle = np.where(decay > 1e-4, 0.5 - 1 / steep + 1 / np.expm1(steep), decay / 12)
    centres = times[:-1] + lengths * (0.5 + np.sign(rises) * off_middle)
    return float(highest.max() + np.log(parts.sum())), float(parts @ centres / parts.sum())


def _bounded_exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -_LARGEST_LOG), _LARGEST_LOG))
