"""European options whose one or two barriers, fixed or moving, are monitored continuously.

A knock-out is its payoff over the paths that stay in the corridor, plus its rebates at the hit. A
knock-in is the plain option less that payoff, plus its rebate on the same paths. Delta and gamma
are the formula's own derivatives, so they hold right up to a barrier.
"""

import math

import numpy as np

from pricing.contracts import Option, Rainbow, sign
from pricing.engines.analytic.black_scholes import european_greeks, european_value
from pricing.engines.analytic.corridor import Corridor, add_hits, add_survivors
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.payoffs.kinds import Digital
from pricing.problem import monitoring
from pricing.problem.dynamics import carry, theta_from_equation


def always_monitored(option: Option | Rainbow) -> bool:
    """Whether every barrier is monitored continuously over the whole life."""
    whole_life = (None, (0.0, option.maturity))
    return all(each.dates is None and each.window in whole_life for each in option.barriers)


def keeps_its_levels(option: Option) -> bool:
    """Tell whether the same level stays innermost on each side for the whole life.

    The barriers must be `always_monitored`.
    """
    if len(option.barriers) == 1 or not monitoring.is_moving(option):
        return True
    times = np.array([0.0, *monitoring.crossing_times(option), option.maturity])
    return not np.ptp(monitoring.moving_between(option, times)[1], axis=1).any()


def value(option: Option, market: Market) -> float:
    plain = european_value(option, market) if monitoring.knocks_in(option) else 0.0
    return max(plain + float(barrier_part(option, market)[0]), 0.0)


def greeks(option: Option, market: Market) -> dict[str, float]:
    """Delta, gamma and theta."""
    found = greeks_from(barrier_part(option, market), market)
    if not monitoring.knocks_in(option):
        return found
    plain = european_greeks(option, market)
    return {name: found[name] + plain[name] for name in found}


def greeks_from(total: Floats, market: Market) -> dict[str, float]:
    """Delta, gamma and theta from a value and its two derivatives in ln S."""
    worth, first, second = total
    drift, diffusion = carry(market) * first, market.volatility**2 * (second - first)
    return {
        "delta": first / market.spot,
        "gamma": (second - first) / market.spot**2,
        "theta": theta_from_equation(market.rate, worth, drift, diffusion),
    }


def barrier_part(option: Option, market: Market) -> Floats:
    """The value and two derivatives in ln S; for a knock-in, less those of the plain option."""
    spot, time, omega = market.spot, option.maturity, sign(option)
    if monitoring.is_moving(option):
        levels, growths = monitoring.moving_between(option, np.array([0.0, time]))
        lower_move, upper_move = (time * growths[:, 0]).tolist()
    else:
        levels = monitoring.monitored_between(option, np.array([0.0, time]))
        lower_move = upper_move = 0.0
    lower, upper, lower_rebate, upper_rebate = (float(each[0]) for each in levels)
    deviation, interest = market.volatility * math.sqrt(time), market.rate * time
    mean = interest - market.dividend_yield * time - 0.5 * deviation**2
    below, above = _log_ratio(lower, spot), _log_ratio(upper, spot)
    corridor = Corridor(below, above, mean, deviation, lower_move, upper_move)
    in_shares = corridor._replace(mean=mean + deviation**2)
    low, high = sorted([_log_ratio(option.strike, spot), omega * math.inf])
    asset, discount = spot * math.exp(-market.dividend_yield * time), math.exp(-interest)
    total = np.zeros(3)
    shares, cash = omega, -omega * option.strike
    if isinstance(option.payoff, Digital):
        shares, cash = option.payoff.shares_and_cash
    add_survivors(total, shares * asset, 1.0, in_shares, low, high)
    add_survivors(total, cash * discount, 0.0, corridor, low, high)
    if monitoring.knocks_in(option):
        total = -total
        rebate = discount * monitoring.rebate_at_maturity(option)
        add_survivors(total, rebate, 0.0, corridor, -math.inf, math.inf)
        return total
    for side, rebate in ((1.0, lower_rebate), (-1.0, upper_rebate)):
        if rebate:
            add_hits(total, rebate, side, corridor, interest)
    return total


def _log_ratio(level: float, spot: float) -> float:
    """ln(level/spot), with all its digits for a level next to the spot."""
    if level < 0.5 * spot:
        return math.log(level / spot) if level else -math.inf
    return math.log1p((level - spot) / spot)
