"""Digitals in closed form (Reiner and Rubinstein, 1991).

A European one is a single term of Black and Scholes's formula: e^(−rT)Φ(ωd₂) for each unit of cash,
or Se^(−δT)Φ(ωd₁) for the share. With jumps it is that term of Merton's mixture.

An American one is a one-touch, as long as what it pays loses value with waiting. It is then a
payment on first reaching the strike, which is a barrier's rebate.
"""

import math

import numpy as np

from pricing.contracts import Option, has_early_rights, payoff, sign
from pricing.engines.analytic import barriers, merton
from pricing.engines.analytic.corridor import Corridor, add_hits
from pricing.markets import GeneralMarket, Market, is_constant
from pricing.numerics.arrays import Floats
from pricing.payoffs.kinds import Digital
from pricing.problem.averages import averaged
from pricing.problem.monitoring import knocks_in
from pricing.problem.symmetry import boundary_times
from pricing.results import Boundary


def early_objection(option: Option, market: GeneralMarket, digital: Digital) -> str | None:
    """Why this digital with early exercise is not a plain one-touch; None if it is."""
    if option.style != "american" or option.exercise_from:
        return "it values a digital's early exercise only if that is allowed at any time"
    if option.barrier or market.dividends or market.jumps or not is_constant(market):
        return "its one-touch takes no barriers, known dividends, jumps, curves or CEV"
    if (market.dividend_yield if digital.asset else market.rate) < 0:
        negative = "yield" if digital.asset else "rate"
        return f"with a negative {negative} it can pay to wait, so this digital is no one-touch"
    return None


def value(option: Option, market: GeneralMarket, digital: Digital) -> float:
    if has_early_rights(option):
        assert is_constant(market)
        return payoff(option, market.spot) or float(_one_touch(option, market, digital)[0])
    if option.barrier is None:
        return _european(option, market, digital)
    assert is_constant(market)
    plain = _european(option, market, digital) if knocks_in(option) else 0.0
    return max(plain + float(barriers.barrier_part(option, market)[0]), 0.0)


def greeks(option: Option, market: GeneralMarket, digital: Digital) -> dict[str, float]:
    """Return the Greeks for which a bump could cross the strike or a barrier.

    The rest are repriced.
    """
    if not is_constant(market) or knocks_in(option):
        return {}
    if has_early_rights(option):
        return barriers.greeks_from(_one_touch(option, market, digital), market)
    return barriers.greeks(option, market) if option.barrier else {}


def one_touch_boundary(option: Option) -> Boundary:
    """Exercise wherever it pays anything."""
    times = np.unique(boundary_times(option.maturity))
    lower, upper = (option.strike, math.inf) if option.kind == "call" else (0.0, option.strike)
    return Boundary(times, np.full_like(times, lower), np.full_like(times, upper))


def _european(option: Option, market: GeneralMarket, digital: Digital) -> float:
    spot, scale, offset = merton.share_at_maturity(option, market)
    mean, omega = averaged(market, option.maturity), sign(option)

    def beyond(level: float) -> Floats:
        """Value scale·X and 1, each paid only if scale·X ends in the money against this level."""
        found = merton.struck_at(level, option, mean, spot, scale)
        return omega * np.array([found["delta"] * spot, found["rho"] / option.maturity / level])

    in_shares, in_cash = found = beyond(option.strike - offset)
    if not digital.asset:
        return float(digital.cash * in_cash)
    if option.kind == "put" and offset < 0:  # below this level the share is worthless
        in_shares, in_cash = found - beyond(-offset)
    return max(float(in_shares + offset * in_cash), 0.0)


def _one_touch(option: Option, market: Market, digital: Digital) -> Floats:
    """The value and two derivatives in ln S, while the strike is not reached."""
    time, omega = option.maturity, sign(option)
    deviation, distance = market.volatility * math.sqrt(time), math.log(option.strike / market.spot)
    mean = (market.rate - market.dividend_yield) * time - 0.5 * deviation**2
    below, above = sorted([distance, -omega * math.inf])
    total, paid = np.zeros(3), option.strike if digital.asset else digital.cash
    corridor = Corridor(below, above, mean, deviation, 0.0, 0.0)
    add_hits(total, paid, -omega, corridor, market.rate * time)
    return total
