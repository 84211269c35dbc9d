"""The certain path past barriers and dividends, followed through the periods of `timeline.py`.

Within a period the share is A e^((r − δ)t) + B e^(rt). It turns at most once, so a hit is found by
bisection; and the discounted gain from exercise is best at an end, where it is stationary, or where
the share becomes worthless.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pricing.contracts import Option, exercise_dates
from pricing.markets import Market
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.problem import dividends, monitoring
from pricing.problem.symmetry import boundary_times
from pricing.problem.timeline import (
    Period,
    Periods,
    Terms,
    offset_at,
    periods_of,
    share_after,
    terms_of,
)
from pricing.results import Boundary

# How the option ends. An outcome is one of these plus `_ENDINGS` times the index of its period.
_AT_ONCE, _WITHIN, _BEFORE, _AFTER, _HIT, _KNOCKED, _EXPIRED = range(7)
_ENDINGS = 8
# Of two choices this close, relative to the amounts, the holder takes the later.
_TIE = 4e-15
_SCANNED, _FARTHEST = 96, 12.0


@kernel
def _share(period: Period, terms: Terms, time: float, x: float, wait: float) -> float:
    grown = x * math.exp((terms.rate - terms.dividend_yield) * wait)
    return max(period.scale * grown + offset_at(period, terms.rate, time + wait), 0.0)


@kernel
def _balance(ratio: float, terms: Terms, longest: float) -> float:
    """The wait, within the period, after which e^(−δt) has become `ratio`."""
    if not (0.0 < ratio < math.inf and terms.dividend_yield):
        return longest
    return min(max(-math.log(ratio) / terms.dividend_yield, 0.0), longest)


@kernel
def _first_hit(period: Period, terms: Terms, time: float, x: float) -> float:
    """The wait until a barrier of the period is touched; infinite if none is."""
    if period.lower == 0.0 and period.upper == math.inf:
        return math.inf
    longest, offset = period.end - time, offset_at(period, terms.rate, time)
    pull = (terms.dividend_yield - terms.rate) * period.scale * x
    lowest, inside = period.lower or -1.0, 0.0
    for outside in (0.0, _balance(terms.rate * offset / pull, terms, longest), longest):
        if not lowest < _share(period, terms, time, x, outside) < period.upper:
            while outside - inside > 1e-15 * outside + 1e-30:
                middle = 0.5 * (inside + outside)
                if lowest < _share(period, terms, time, x, middle) < period.upper:
                    inside = middle
                else:
                    outside = middle
            return outside
        inside = outside
    return math.inf


@kernel
def _consider(best: Floats, terms: Terms, wait: float, amount: float, outcome: int) -> None:
    value = amount * math.exp(-terms.rate * wait)
    if value >= 0.0 and value >= best[0] - _TIE * (terms.strike + value):
        best[0], best[1], best[2] = value, wait, outcome


@kernel
def walk(periods: Periods, terms: Terms, first: int, start: float, x: float) -> Floats:
    """From X at `start`, in period `first`: the value, the wait until it is paid, the outcome."""
    best, live, time = np.zeros(3), not terms.knocks_in, start
    omega, strike, rate = terms.omega, terms.strike, terms.rate
    if live and start == 0.0 and terms.exercisable_today:
        _consider(best, terms, 0.0, omega * (_share(periods[0], terms, 0.0, x, 0.0) - strike), 0)
    for index in range(first, len(periods)):
        period, code = periods[index], _ENDINGS * index
        longest = period.end - time
        hit = math.inf if live and terms.knocks_in else _first_hit(period, terms, time, x)
        opens, closes = (0.0, min(hit, longest)) if live else (hit, longest)
        if terms.american and opens <= closes and longest > 0.0:
            asset = period.scale * x
            ratio = rate * strike / (terms.dividend_yield * asset)
            turn = math.log(ratio) / (rate - terms.dividend_yield) if ratio > 0.0 else 0.0
            empty = _balance(-offset_at(period, rate, time) / asset, terms, longest)
            for wait in (opens, min(turn, empty), max(turn, empty), closes):
                wait = min(max(wait, opens), closes) if wait == wait else opens
                gain = omega * (_share(period, terms, time, x, wait) - strike)
                ending = _AT_ONCE if wait == 0.0 else _WITHIN
                _consider(best, terms, time - start + wait, gain, code + ending)
        if hit <= longest and not terms.knocks_in:
            below = _share(period, terms, time, x, hit) <= period.lower
            rebate = period.lower_rebate if below else period.upper_rebate
            _consider(best, terms, time - start + hit, rebate, code + _HIT)
            return best
        live = live or hit <= longest
        before = _share(period, terms, time, x, longest)
        x, time = x * math.exp((rate - terms.dividend_yield) * longest), period.end
        if live and period.before:
            _consider(best, terms, time - start, omega * (before - strike), code + _BEFORE)
        after, x = share_after(period, x), max(period.keep * x - period.drop, 0.0)
        below = period.date_lower > 0.0 and after <= period.date_lower
        if below or after >= period.date_upper:
            if not terms.knocks_in:
                rebate = period.date_lower_rebate if below else period.date_upper_rebate
                _consider(best, terms, time - start, rebate, code + _KNOCKED)
                return best
            live = True
        if live and period.after:
            _consider(best, terms, time - start, omega * (after - strike), code + _AFTER)
    _consider(best, terms, time - start, 0.0 if live else terms.last_rebate, _EXPIRED)
    return best


@kernel
def _exercises(periods: Periods, terms: Terms, index: int, time: float, share: float) -> bool:
    period = periods[index]
    x = (share - offset_at(period, terms.rate, time)) / period.scale
    if x <= 0.0 or not period.lower < share < period.upper:
        return False
    if terms.american and terms.omega * (share - terms.strike) <= 0.0:
        return False
    value, wait, outcome = walk(periods, terms, index, time, x)
    if terms.american and period.ex_date and time == period.end:
        return value > 0.0 and outcome == _ENDINGS * index + _BEFORE
    return value > 0.0 and wait == 0.0 and int(outcome) % _ENDINGS <= _AFTER


@kernel
def _region(periods: Periods, terms: Terms, index: int, time: float) -> tuple[float, float]:
    """The widest range of prices at which the holder exercises: by a scan, then by bisection."""
    period = periods[index]
    # Under escrow the share cannot fall below the dividends that it still holds.
    floor = max(offset_at(period, terms.rate, time), 0.0)
    low = max(period.lower, floor, terms.strike * math.exp(-_FARTHEST))
    high = min(period.upper, max(low, terms.strike) * math.exp(_FARTHEST))
    least, most = math.log(low / terms.strike), math.log(high / terms.strike)
    least, most = math.asinh(20.0 * least) + 1e-9, math.asinh(20.0 * most) - 1e-9
    lower = upper = opened = math.nan
    inside, previous = False, low
    for i in range(_SCANNED + 2):
        place = least + (most - least) * min(i / _SCANNED, 1.0)
        share = terms.strike * math.exp(math.sinh(place) / 20.0)
        if inside != (i <= _SCANNED and _exercises(periods, terms, index, time, share)):
            edge = share
            while 0 < i <= _SCANNED and edge - previous > 1e-11 * edge:
                middle = 0.5 * (previous + edge)
                if _exercises(periods, terms, index, time, middle) == inside:
                    previous = middle
                else:
                    edge = middle
            edge = period.lower if i == 0 else period.upper if i > _SCANNED else edge
            if inside and not opened / edge >= lower / upper:
                lower, upper = opened, edge
            inside, opened = not inside, edge
        previous = share
    return lower, upper


def _from_today(option: Option, market: Market, move: float = 0.0) -> Floats:
    x = dividends.lognormal_spot(market) + move
    return walk(periods_of(option, market), terms_of(option, market), 0, 0.0, x)


def value(option: Option, market: Market) -> float:
    return float(_from_today(option, market)[0])


def greeks(option: Option, market: Market) -> dict[str, float]:
    """Differences on a side where the option ends in the same way, so never across a step."""
    worth, wait, outcome = _from_today(option, market)
    x = dividends.lognormal_spot(market)

    def derivatives(field: str, shift: float) -> tuple[float, float]:
        def moved(by: float) -> Floats | None:
            if field == "spot":
                knocked = monitoring.knocked_today(option, market.spot + by)
                return None if knocked else _from_today(option, market, by)
            change: dict[str, Any] = {field: market.rate + by}
            return (
                _from_today(option, replace(market, **change)) if abs(change[field]) <= 1 else None
            )

        for step in (side * shift / 16**k for k in range(4) for side in (1, -1)):
            found = [moved(k * step) for k in (1, 2, 3)]
            rises = [each[0] - worth for each in found if each is not None and each[2] == outcome]
            if len(rises) == 3:
                bend = -5 * rises[0] + 4 * rises[1] - rises[2]
                bend *= abs(bend) > 100 * _TIE * (option.strike + market.spot)
                return (3 * rises[0] - 1.5 * rises[1] + rises[2] / 3) / step, bend / step**2
        return 0.0, 0.0

    delta, gamma = derivatives("spot", 1e-4 * x)
    growth = market.rate * market.spot - market.dividend_yield * x
    theta = market.rate * worth - growth * delta if wait else 0.0
    rho = derivatives("rate", 1e-5 / max(option.maturity, 1))[0]
    return {"delta": delta, "gamma": gamma, "theta": theta, "vega": 0.0, "rho": rho}


def boundary(option: Option, market: Market) -> Boundary:
    """On an ex-date the region is that just before the drop."""
    periods, terms = periods_of(option, market), terms_of(option, market)
    if terms.american:
        times = np.union1d(boundary_times(option.maturity), periods["end"][periods["ex_date"]])
    else:
        times = np.union1d(0.0, periods["end"][periods["after"]])
    asked = times.copy()
    if terms.american and not periods[-1]["ex_date"]:  # the limit as maturity draws near
        asked[-1] -= 1e-6 * (option.maturity - periods[-1]["start"])
    indices = np.searchsorted(periods["end"], asked)
    regions = np.array(
        [_region(periods, terms, *each) for each in zip(indices, asked, strict=True)]
    )
    if not terms.american and exercise_dates(option)[0] > 0:
        regions[0] = np.nan
    return Boundary(times, regions[:, 0].copy(), regions[:, 1].copy())
