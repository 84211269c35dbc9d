"""A European Parisian knock-in from its Laplace transform, which shares no code with the library.

Chesney, Jeanblanc-Picqué and Yor (1997): for a Brownian motion, the time at which a stay first
lasts the window is independent of its depth then, which has Rayleigh's law.
"""

import math

import numpy as np
from scipy.integrate import simpson
from scipy.special import comb, ndtr

from pricing import Market, Option

# Abate and Whitt's inversion: the damping, the terms that are summed, and those that are averaged.
_DAMPING, _SUMMED, _AVERAGED = 26.0, 60, 20
_DEPTHS = np.linspace(0, 8, 1_201)[:, None]


def knock_in(option: Option, market: Market) -> float:
    """With one level, a consecutive clock, no rebate, and the spot not beyond the level."""
    (barrier,), sigma = option.barriers, market.volatility
    # In units of σ, and mirrored for a put, so that the payoff lies above the strike.
    omega = 1 if option.kind == "call" else -1
    drift = omega * (market.rate - market.dividend_yield - sigma**2 / 2) / sigma
    level, strike = (
        omega * math.log(each / market.spot) / sigma
        for each in (barrier.lower or barrier.upper or math.nan, option.strike)
    )
    root, left = math.sqrt(barrier.parisian), option.maturity - barrier.parisian
    knocked_at = level + omega * (-1 if barrier.lower else 1) * root * _DEPTHS
    growth = (abs(drift) + sigma) ** 2 / 2
    terms = np.arange(_SUMMED + _AVERAGED + 1)
    theta = np.sqrt(2 * growth + (_DAMPING + 2j * math.pi * terms) / left)

    def resolvent(power: float) -> np.ndarray:
        """Of e^(power · x) above the strike."""
        decay = np.exp(power * strike - theta * np.abs(knocked_at - strike)) / theta
        above = 2 * np.exp(power * knocked_at) / (theta**2 - power**2) - decay / (theta + power)
        return np.where(knocked_at > strike, above, decay / (theta - power))

    paid = market.spot * resolvent(drift + omega * sigma) - option.strike * resolvent(drift)
    rayleigh = _DEPTHS * np.exp(-(_DEPTHS**2) / 2)
    mean = omega * simpson(rayleigh * paid, x=_DEPTHS[:, 0], axis=0)
    # The transform of the knock's time less the window, since the price has a kink at the window.
    z = theta * root
    wait = np.exp(-theta * abs(level)) / (np.exp(-(z**2) / 2) + z * math.sqrt(math.tau) * ndtr(z))
    series = (-1.0) ** terms * (wait * mean).real
    sums = (np.cumsum(series) - series[0] / 2)[_SUMMED:]
    inverse = sums @ comb(_AVERAGED, np.arange(_AVERAGED + 1)) / 2**_AVERAGED / left
    discount = (market.rate + drift**2 / 2) * option.maturity
    return float(inverse * math.exp(_DAMPING / 2 + growth * left - discount))
