"""The deterministic limit with a Parisian barrier.

On the one path the time at which the clock runs out is known. So the contract is an ordinary one,
with a barrier that is monitored only then, and that no price can escape.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

from pricing.contracts import Barrier, Option
from pricing.markets import GeneralMarket
from pricing.problem.parisian import Clock, clock_of, is_parisian, plain_timeline
from pricing.problem.timeline import Period, Timeline, timeline_of
from pricing.validation import MAX_AMOUNT, SAME_TIME


def path_timeline(option: Option, market: GeneralMarket) -> Timeline:
    """The timeline of any contract on its one path; a Parisian barrier becomes an ordinary one."""
    return timeline_of(_settled(option, market) if is_parisian(option) else option, market)


def _settled(option: Option, market: GeneralMarket) -> Option:
    (barrier,) = option.barriers
    time = _knock_time(plain_timeline(option, market), clock_of(option))
    terms = Barrier(upper=MAX_AMOUNT, knock=barrier.knock, rebate=barrier.rebate)
    if time is None:
        return replace(option, barrier=terms)
    return replace(option, barrier=replace(terms, lower=MAX_AMOUNT, upper=None, dates=[time]))


def _knock_time(timeline: Timeline, clock: Clock) -> float | None:
    counted, last_side = 0.0, 0
    for start, end, side in _stays(timeline, clock):
        if side != last_side and not clock.cumulative:
            counted = 0.0
        if side and counted + end - start >= clock.window - SAME_TIME * timeline.maturity:
            return min(start + max(clock.window - counted, 0.0), end)
        counted, last_side = counted + abs(side) * (end - start), side
    return None


def _stays(timeline: Timeline, clock: Clock) -> Iterator[tuple[float, float, int]]:
    """The life in pieces, each with its start, its end and the side on which the path then lies."""
    x = timeline.lognormal_spot
    for period in timeline.rows:
        share, cuts = _path(period, x), [period.start, period.end]
        # The share is A e^((r − δ)t) + B e^(rt), which turns at most once.
        pull = (period.dividend_yield - period.rate) * period.scale * x
        ratio = period.rate * period.offset_start / pull if pull else 0.0
        if ratio > 0 and period.dividend_yield:
            turn = period.start - math.log(ratio) / period.dividend_yield
            cuts += [turn] * (period.start < turn < period.end)
        for start, end in pairwise(sorted(cuts)):
            for level in (clock.lower, clock.upper):
                if (share(start) < level) != (share(end) < level):
                    cuts.append(_crossing(share, level, start, end))
        for start, end in pairwise(sorted(set(cuts))):
            yield start, end, clock.side(share((start + end) / 2))
        x *= math.exp((period.rate - period.dividend_yield) * (period.end - period.start))
        x = max(period.keep * x - period.drop, 0.0)


def _path(period: Period, x: float) -> Callable[[float], float]:
    def share(time: float) -> float:
        wait = time - period.start
        grown = period.scale * x * math.exp((period.rate - period.dividend_yield) * wait)
        return grown + period.offset_start * math.exp(period.rate * wait)

    return share


def _crossing(share: Callable[[float], float], level: float, start: float, end: float) -> float:
    from scipy.optimize import brentq  # slow to import, and most prices need none

    return float(brentq(lambda time: share(time) - level, start, end, xtol=1e-15))
