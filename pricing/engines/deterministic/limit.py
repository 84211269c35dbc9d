"""The deterministic limit: with no volatility or no time left, S(t) = S e^((r − δ)t).

The option is then worth its best discounted payoff along that path, whatever the method. A plain
option has the closed forms here; `limit_with_events.py` follows the timeline of any other, and
`payoff_limit.py` that of a digital or a formula.
"""

import math
from typing import TypeGuard

import numpy as np

from pricing.contracts import Option, exercise_dates, sign
from pricing.engines.analytic.closed_form import rounding_error
from pricing.engines.base import Estimate
from pricing.engines.deterministic import limit_with_events, payoff_limit
from pricing.engines.deterministic.parisian_limit import path_timeline
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, Market, is_constant
from pricing.problem import features, monitoring
from pricing.problem.averages import average_volatility
from pricing.problem.parisian import is_parisian
from pricing.problem.symmetry import (
    boundary_count,
    boundary_from_unit_put,
    boundary_times,
    no_boundary,
    unit_put,
    unit_put_region_at_expiry,
)
from pricing.problem.timeline import timeline_of
from pricing.results import Boundary

SUPPORTS = (
    features.BARRIERS,
    features.MOVING_BARRIERS,
    features.PARISIAN,
    *features.DIVIDENDS,
    features.JUMPS,
    features.EXERCISE_FROM,
    features.CURVES,
    features.CEV_VOLATILITY,
    *features.PAYOFFS,
)
# Below this σ√T, randomness moves the price by less than a float can show.
NO_DEVIATION = 1e-15


def is_deterministic(option: Option, market: GeneralMarket) -> bool:
    """Whether no volatility or no time is left."""
    deviation = average_volatility(market, option.maturity) * math.sqrt(option.maturity)
    return option.maturity == 0 or (market.jumps is None and deviation < NO_DEVIATION)


def _has_formula(market: GeneralMarket, option: Option) -> TypeGuard[Market]:
    return is_constant(market) and (option.maturity == 0 or features.is_plain(option, market))


def _cannot_knock_in(option: Option) -> bool:
    return option.maturity == 0 and monitoring.knocks_in(option)


def price(option: Option, market: GeneralMarket) -> Estimate:
    """The best discounted payoff; its error is that of rounding."""
    if _cannot_knock_in(option):
        note = "No time is left to be knocked in: the value is the rebate."
        return Estimate(monitoring.rebate_at_maturity(option), 0.0, notes=(note,))
    if option.payoff:
        return payoff_limit.price(option, market)
    if not _has_formula(market, option):
        timeline = path_timeline(option, market)
        ending = limit_with_events.from_today(timeline)
        # Rounding adds up over the periods, and over the steps of a bisection.
        value, amount = ending.value, 64 * limit_with_events.rounded_amount(timeline, ending)
    else:
        time = _best_time(option, market)
        value = max(0.0, _gain(option, market, time))
        exponents = 1 + (abs(market.rate) + abs(market.dividend_yield)) * time
        amount = exponents * (value + min(_present_values(option, market, time)))
    note = (
        "No time is left: the value is the payoff."
        if option.maturity == 0
        else "Without volatility there is one path: the value is its best discounted payoff."
    )
    return Estimate(value, rounding_error(amount), notes=(note,))


def greeks(option: Option, market: GeneralMarket) -> dict[str, float]:
    """Return the Greeks of the best discounted payoff.

    The best time to exercise moves with the inputs, but that has no effect of first order, so it
    enters gamma only.
    """
    values = dict.fromkeys(("delta", "gamma", "theta", "vega", "rho"), 0.0)
    if _cannot_knock_in(option):
        return values
    if option.payoff:
        return payoff_limit.greeks(option, market)
    if not _has_formula(market, option):
        return limit_with_events.greeks(option, market)
    time = _best_time(option, market)
    if _gain(option, market, time) <= 0:
        return values
    omega, rate, dividend_yield = sign(option), market.rate, market.dividend_yield
    shares = omega * math.exp(-dividend_yield * time)
    cash = omega * option.strike * math.exp(-rate * time)
    values.update(delta=shares, rho=time * cash)
    if option.style == "american" and 0 < time < option.maturity:
        values["gamma"] = dividend_yield * shares / ((rate - dividend_yield) * market.spot)
    elif time > 0:
        values["theta"] = dividend_yield * shares * market.spot - rate * cash
    return values


def boundary(option: Option, market: GeneralMarket) -> Boundary:
    """Exercise where the payoff is positive and no later date gives more."""
    if option.payoff:
        return payoff_limit.boundary(option, market)
    if option.maturity > 0 and is_parisian(option):
        raise NotApplicable(
            "Without volatility a Parisian option has a price but no boundary here: each spot has "
            "its own time of the knock. Use a small volatility."
        )
    if not _has_formula(market, option):
        return limit_with_events.boundary(timeline_of(option, market))
    american = option.style == "american"
    times = (
        np.unique(boundary_times(option.maturity))
        if american
        else np.unique([0.0, *exercise_dates(option)])
    )
    if boundary_count(option, market) == 0:
        return no_boundary(times)
    _, rate, dividend_yield, _ = unit_put(option, market)
    lower, upper = np.full_like(times, np.nan), np.full_like(times, np.nan)
    if american:
        lower[:], upper[:] = unit_put_region_at_expiry(rate, dividend_yield)
        waits = option.maturity - times
    else:
        lower[-1], upper[-1] = 0.0, 1.0
    for index in range(len(times) - 1):
        if american and rate < 0:
            # The gain first falls, then rises: only waiting to the end can beat exercising now.
            lower[index] = _break_even(rate, dividend_yield, waits[index])
        elif not american and times[index] in exercise_dates(option):
            later = times[index + 1 :] - times[index]
            # Between the next date and the last, the break-even level moves one way only.
            levels = [_break_even(rate, dividend_yield, wait) for wait in (later[0], later[-1])]
            lower[index] = max(0.0, *levels) if dividend_yield < 0 else 0.0
            upper[index] = min(1.0, *levels) if dividend_yield > 0 else 1.0
    return boundary_from_unit_put(option, times, lower, upper)


def _break_even(rate: float, dividend_yield: float, wait: float) -> float:
    """The unit put's spot at which exercising after `wait` pays the same as now."""
    earned, forgone = (
        -math.expm1(-each * wait) / float(wait) if abs(each * wait) > 1e-17 else each
        for each in (rate, dividend_yield)
    )
    return earned / forgone if forgone else math.inf


def exercise_level(option: Option, market: Market) -> float | None:
    """The price at which the holder exercises early, if that happens."""
    time = _best_time(option, market)
    if time == option.maturity or _gain(option, market, time) <= 0:
        return None
    return market.spot * math.exp((market.rate - market.dividend_yield) * time)


def _present_values(option: Option, market: Market, time: float) -> tuple[float, float]:
    """Of the share and of the strike, both delivered at this time."""
    asset = market.spot * math.exp(-market.dividend_yield * time)
    return asset, option.strike * math.exp(-market.rate * time)


def _gain(option: Option, market: Market, time: float) -> float:
    asset, cash = _present_values(option, market, time)
    return sign(option) * (asset - cash)


def _best_time(option: Option, market: Market) -> float:
    times = list(exercise_dates(option))
    if option.style == "american":
        times.insert(0, 0.0)
        rate, dividend_yield = market.rate, market.dividend_yield
        if rate * dividend_yield > 0 and rate != dividend_yield:
            ratio = math.log(rate / dividend_yield) + math.log(option.strike / market.spot)
            times.append(min(max(ratio / (rate - dividend_yield), 0.0), option.maturity))
    return max(times, key=lambda time: _gain(option, market, time))
