"""The deterministic limit of a digital or a formula: its best discounted payoff on the one path.

It takes no barriers, unless no time is left.
"""

import math

import numpy as np

from pricing.contracts import Option, payout_of
from pricing.engines.analytic.closed_form import rounding_error
from pricing.engines.base import Estimate
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.payoffs.payout import Payout
from pricing.problem.exercise_pieces import boundary_of, where_positive
from pricing.problem.timeline import Period, timeline_of
from pricing.results import Boundary

# An American period is sampled at this many times.
_SAMPLES = 2_000
# It is sampled this often in all, each time more narrowly around the best sample.
_ZOOMS = 5
_WIDEST = 1e6


def price(option: Option, market: GeneralMarket) -> Estimate:
    payout, spot = payout_of(option), np.array([market.spot])
    if not option.maturity:
        payout.require_finite(spot, 0.0)
        note = "No time is left: the value is the payoff."
        return Estimate(float(payout.values(spot)[0]), 0.0, notes=(note,))
    timeline = timeline_of(option, market)
    found = [float(payout.values(market.spot))] * timeline.terms.exercisable_today
    x, discount = timeline.lognormal_spot, 1.0
    for period in timeline.rows:
        length = period.end - period.start
        if period.american:
            found.append(discount * _best_within(payout, period, x))
        elif period.exercise_before:
            found.append(discount * float(_discounted(payout, period, x, np.array([length]))[0]))
        x = max(period.keep * x * math.exp(_carry(period) * length) - period.drop, 0.0)
        discount *= math.exp(-period.rate * length)
        if period.exercise_after:
            share = max(period.scale_after * x + period.offset_after, 0.0)
            found.append(discount * float(payout.values(share, period.end)))
    value = max(found)
    note = "Without volatility there is one path: the value is its best discounted payoff."
    return Estimate(value, 1e3 * rounding_error(abs(value), market.spot), notes=(note,))


def greeks(option: Option, market: GeneralMarket) -> dict[str, float]:
    _require_no_time(option, "Greeks")
    payout, spot = payout_of(option), market.spot
    payout.require_finite(np.array([spot]), 0.0)
    slopes = {"delta": payout.slope(spot), "gamma": payout.curvature(spot)}
    return slopes | dict.fromkeys(("theta", "vega", "rho"), 0.0)


def boundary(option: Option, market: GeneralMarket) -> Boundary:
    _require_no_time(option, "exercise region")
    row = where_positive(payout_of(option), market.spot / _WIDEST, market.spot * _WIDEST)
    return boundary_of(np.zeros(1), row[None])


def _require_no_time(option: Option, asked: str) -> None:
    if option.maturity:
        raise NotApplicable(
            f"Without volatility a digital or a formula has a price but no {asked} here. Use a "
            "small volatility."
        )


def _carry(period: Period) -> float:
    return period.rate - period.dividend_yield


def _discounted(payout: Payout, period: Period, x: float, waits: Floats) -> Floats:
    """The payoff after these waits from the period's start, at which the variable is x."""
    growth = np.exp(period.rate * waits)
    shares = period.scale * x * np.exp(_carry(period) * waits) + period.offset_start * growth
    return payout.values(np.maximum(shares, 0.0), period.start + waits) / growth


def _best_within(payout: Payout, period: Period, x: float) -> float:
    low, high, best = 0.0, period.end - period.start, -math.inf
    for _ in range(_ZOOMS):
        waits = np.linspace(low, high, _SAMPLES)
        values = _discounted(payout, period, x, waits)
        at, best = int(values.argmax()), max(best, float(values.max()))
        low, high = waits[max(at - 1, 0)], waits[min(at + 1, _SAMPLES - 1)]
    return best
