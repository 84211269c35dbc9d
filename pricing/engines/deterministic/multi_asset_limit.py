"""The deterministic limit on several assets: with no volatility, Sᵢ(t) = Sᵢ e^((r − δᵢ)t).

The option is then worth its best discounted payoff along those paths, whatever the method. With no
time left, that is its payoff.
"""

import numpy as np

from pricing.contracts import Rainbow, exercise_dates
from pricing.engines.analytic.closed_form import rounding_error
from pricing.engines.base import Estimate
from pricing.engines.deterministic.limit import NO_DEVIATION
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.problem.rainbow_payoff import largest_amount, largest_deviation, payoff_of, payoffs

# An American holder's best time: scan so many, then again around the best one, so many times.
_SCANNED, _ZOOMS = 4_097, 4
SUPPORTS: tuple[str, ...] = ()


def is_deterministic(option: Rainbow, market: MultiMarket) -> bool:
    return largest_deviation(option, market) < NO_DEVIATION


def price(option: Rainbow, market: MultiMarket) -> Estimate:
    value = best_exercise(option, market)[1]
    note = (
        "No time is left: the value is the payoff."
        if option.maturity == 0
        else "Without volatility the paths are known: the value is their best discounted payoff."
    )
    largest = largest_amount(payoff_of(option, len(market.spots)), market.spots)
    return Estimate(value, rounding_error(value, largest), notes=(note,))


def gains(option: Rainbow, market: MultiMarket, times: Floats) -> Floats:
    """What exercise at each time is worth today."""
    carries = market.rate - np.array(market.yields)
    prices = np.array(market.spots)[:, None] * np.exp(np.outer(carries, times))
    return np.exp(-market.rate * times) * payoffs(payoff_of(option, len(carries)), prices)


def best_exercise(option: Rainbow, market: MultiMarket) -> tuple[float, float]:
    """The best time to exercise, and what that is worth today."""
    times = np.array(exercise_dates(option))
    if option.style == "american" and option.maturity > 0:
        times = np.linspace(0, option.maturity, _SCANNED)
        for _ in range(_ZOOMS):
            best = int(gains(option, market, times).argmax())
            times = np.linspace(times[max(best - 1, 0)], times[: best + 2][-1], _SCANNED)
    values = gains(option, market, times)
    return float(times[values.argmax()]), float(values.max())
