"""One step of each binomial tree: its two log returns and their risk-neutral probabilities.

With a = e^((r − δ)Δt), a tree is free of arbitrage when p = (a − d)/(u − d) lies in [0, 1].
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from pricing.contracts import Option
from pricing.errors import NotApplicable
from pricing.markets import Market


class Move(NamedTuple):
    """One step of a tree, with u = e^(tilt + half_gap) and d = e^(tilt − half_gap).

    So `half_gap` is half the distance between two neighbouring nodes in the log price.

    Both probabilities are kept, because one minus the other loses every digit when it is tiny.
    """

    tilt: float
    half_gap: float
    up_probability: float
    down_probability: float


MoveRule = Callable[[Option, Market, int], Move]

# Above this σ²Δt, one of the two probabilities of a tilted tree is lost in rounding.
_MOST_VARIANCE = 10.0
# Once |kz| exceeds this, Leisen and Reimer's rarer move has a probability below 1e-19.
_SATURATED = 6.5


def risk_neutral(growth: float, tilt: float, half_gap: float) -> Move:
    """The move under which the price is expected to grow by e^growth."""
    spread = -math.expm1(-2 * half_gap)
    up = math.exp(growth - tilt - half_gap) * -math.expm1(tilt - half_gap - growth) / spread
    down = -math.expm1(growth - tilt - half_gap) / spread
    return Move(tilt, half_gap, min(max(up, 0.0), 1.0), min(max(down, 0.0), 1.0))


def crr(option: Option, market: Market, steps: int) -> Move:
    """Cox, Ross and Rubinstein (1979): u = e^(σ√Δt) = 1/d."""
    dt = option.maturity / steps
    carry = market.rate - market.dividend_yield
    half_gap = market.volatility * math.sqrt(dt)
    if abs(carry) * dt > half_gap:
        needed = math.floor(option.maturity * (carry / market.volatility) ** 2) + 1
        other = "auto" if option.barrier else "moment-matched"
        raise NotApplicable(
            f"With {steps:,} steps the drift outruns the volatility, so the crr tree's probability "
            f"leaves [0, 1]. It works from {needed:,} steps; '{other}' takes any number."
        )
    return risk_neutral(carry * dt, 0.0, half_gap)


def moment_matched(option: Option, market: Market, steps: int) -> Move:
    """u = 1/d, with the mean and the variance of the price exact.

    u + 1/u = a e^(σ²Δt) + 1/a. Subtracting 2 from both sides leaves 4 sinh²(ln u / 2) on the left
    and two positive terms on the right, so nothing cancels for small Δt.
    """
    dt = option.maturity / steps
    growth = (market.rate - market.dividend_yield) * dt
    variance = market.volatility**2 * dt
    if variance > 300:
        raise _too_coarse(option, market, steps, 300)
    excess = 4 * math.sinh(growth / 2) ** 2 + math.exp(growth) * math.expm1(variance)
    return risk_neutral(growth, 0.0, 2 * math.asinh(math.sqrt(excess) / 2))


def _too_coarse(option: Option, market: Market, steps: int, most_variance: float) -> NotApplicable:
    needed = math.floor(market.volatility**2 * option.maturity / most_variance) + 1
    return NotApplicable(
        f"With {steps:,} steps one move of this tree is too large for the volatility. "
        f"It works from {needed:,} steps."
    )


def jarrow_rudd(option: Option, market: Market, steps: int) -> Move:
    """Jarrow and Rudd (1983): p = ½, with the mean and variance of the log price exact."""
    dt = option.maturity / steps
    variance = market.volatility**2 * dt
    if variance >= 4:  # from here on even the upper move earns less than the bank
        raise _too_coarse(option, market, steps, 4)
    growth = (market.rate - market.dividend_yield) * dt
    return Move(growth - variance / 2, market.volatility * math.sqrt(dt), 0.5, 0.5)


def tian(option: Option, market: Market, steps: int) -> Move:
    """Tian (1993): three moments of the price exact.

    With v = e^(σ²Δt), u and d are av(v + 1 ± √(v² + 2v − 3))/2. So √(ud) = av, and
    cosh(`half_gap`) = (v + 1)/2.
    """
    dt = option.maturity / steps
    variance = market.volatility**2 * dt
    if variance > _MOST_VARIANCE:
        raise _too_coarse(option, market, steps, _MOST_VARIANCE)
    half_gap = 2 * math.asinh(math.sqrt(math.expm1(variance)) / 2)
    growth = (market.rate - market.dividend_yield) * dt
    return risk_neutral(0.0, variance, half_gap)._replace(tilt=growth + variance)


def leisen_reimer(option: Option, market: Market, steps: int) -> Move:
    """Leisen and Reimer (1996), for odd n: p = h(d₂), p′ = h(d₁), u = ap′/p, d = a(1 − p′)/(1 − p).

    Peizer and Pratt's second inversion is h(z) = ½ ± ½√(1 − e^(−(kz)²)). It rounds to 0 or 1 far
    from the money, so the tree is built from its log odds.
    """
    dt = option.maturity / steps
    if market.volatility**2 * dt > _MOST_VARIANCE:
        raise _too_coarse(option, market, steps, _MOST_VARIANCE)
    growth = (market.rate - market.dividend_yield) * dt
    deviation = market.volatility * math.sqrt(option.maturity)
    k = math.sqrt(steps + 1 / 6) / (steps + 1 / 3 + 0.1 / (steps + 1))
    middle = k * (math.log(market.spot / option.strike) + growth * steps) / deviation
    half_width = k * deviation / 2
    farthest = _SATURATED + half_width
    middle = min(max(middle, -farthest), farthest)
    odds = _log_odds(middle - half_width)
    if half_width > 1e-6:
        half_gap = (_log_odds(middle + half_width) - odds) / 2
    else:  # the difference would cancel: take the derivative
        square = max(middle * middle, 1e-30)
        half_gap = 2 * half_width * math.sqrt(square / -math.expm1(-square))
    up, down = 1 / (1 + math.exp(-odds)), 1 / (1 + math.exp(odds))
    if half_gap < 1:
        excess = math.log1p(down * math.expm1(-2 * half_gap))
    else:
        excess = math.log(up + down * math.exp(-2 * half_gap))
    return Move(growth - excess - half_gap, half_gap, up, down)


def _log_odds(kz: float) -> float:
    return math.copysign(kz * kz + 2 * math.log1p(math.sqrt(-math.expm1(-kz * kz))), kz)
