"""The deterministic limit on several assets: with no volatility, Sᵢ(t) = Sᵢ e^((r − δᵢ)t).

The option is then worth its best discounted payoff along those paths, whatever the method. With no
time left, that is its payoff. The time at which a barrier knocks is known too.
"""

import math

import numpy as np

from pricing.contracts import Barrier, Rainbow, exercise_dates
from pricing.engines.analytic.closed_form import rounding_error
from pricing.engines.base import Estimate
from pricing.engines.deterministic.limit import NO_DEVIATION
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.problem import features, monitoring
from pricing.problem.rainbow_payoff import largest_amount, largest_deviation, payoff_of, payoffs

# To find an American holder's best time, scan this many times.
_SCANNED = 4_097
# Then scan again around the best one, this often.
_ZOOMS = 4
SUPPORTS = (features.MULTI_ASSET_BARRIERS,)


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
    hits = [(_first_hit(option, each, market), -each.rebate) for each in option.barriers]
    hit, rebate = min(hits, default=(math.inf, 0.0))
    if not monitoring.knocks_in(option):
        best = _best_between(option, market, 0.0, hit)
        paid = -rebate * math.exp(-market.rate * hit) if math.isfinite(hit) else -1.0
        return (hit, paid) if paid > best[1] else best
    if math.isfinite(hit):
        return _best_between(option, market, hit, math.inf)
    discount = math.exp(-market.rate * option.maturity)
    return option.maturity, discount * monitoring.rebate_at_maturity(option)


def _first_hit(option: Rainbow, barrier: Barrier, market: MultiMarket) -> float:
    """When the known path first is at or past a level that is monitored; infinity if never."""
    spot, carry = market.spots[barrier.asset], market.rate - market.yields[barrier.asset]
    start, end = barrier.window or (0.0, option.maturity)
    times = np.array(barrier.dates or [start])
    prices = spot * np.exp(carry * times)
    beyond = (prices <= (barrier.lower or 0.0)) | (prices >= (barrier.upper or math.inf))
    if beyond.any():
        return float(times[beyond][0])
    ahead = barrier.upper if carry > 0 else barrier.lower
    if barrier.dates or not carry or not ahead:
        return math.inf
    time = math.log(ahead / spot) / carry
    return time if time <= end else math.inf


def _best_between(
    option: Rainbow, market: MultiMarket, start: float, knock: float
) -> tuple[float, float]:
    """Return the best time to exercise from `start` on, and what that is worth today.

    Only an American holder may still exercise at the time of the `knock`.
    """
    times = np.array([date for date in exercise_dates(option) if start <= date < knock])
    if option.style != "american" and not times.size:
        return start, 0.0
    if option.style == "american":
        times = np.linspace(start, min(knock, option.maturity), _SCANNED if option.maturity else 1)
        for _ in range(_ZOOMS):
            best = int(gains(option, market, times).argmax())
            times = np.linspace(times[max(best - 1, 0)], times[: best + 2][-1], _SCANNED)
    values = gains(option, market, times)
    return float(times[values.argmax()]), float(values.max())
