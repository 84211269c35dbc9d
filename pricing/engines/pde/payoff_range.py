"""A digital's or a formula's size over the prices that can be reached, and whether it is finite.

The prices that count are those reached with a probability above e^−tail. The tail starts at the
mesh's usual one, and grows while the payoff out there is large enough to matter all the same.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.pde.mesher import reach
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.problem.timeline import Timeline, levels_at, timeline_of

# The mesh leaves out prices whose probability is below e^−TAIL.
TAIL = 18.0
_TAILS = TAIL * 1.2 ** np.arange(12)
# The prices that the mesh leaves out may hold this share of the payoff's size.
_NEGLIGIBLE = 1e-6
# The limit on the exercise dates times the formula's relative cost. It keeps a price within a few
# seconds.
_MOST_BURDEN = 3e4
# A payoff that changes with time is sampled about this many times in the life.
_TIMES = 16


class Reached(NamedTuple):
    """The share prices that can be reached by a time at which the holder may exercise."""

    low: float
    high: float
    time: float


@lru_cache(maxsize=64)
def objection(option: Option, market: GeneralMarket) -> str | None:
    """Why the option's formula has no price in this market; None if it has one."""
    try:
        size_and_tail(timeline_of(option, market))
    except NotApplicable as error:
        return str(error)
    return None


def size_and_tail(timeline: Timeline) -> tuple[float, float]:
    """Return the payoff's typical size, and the tail that the mesh must cover."""
    payout, dates = timeline.terms.payout, int(timeline.periods["exercise_after"].sum())
    if dates * payout.burden > _MOST_BURDEN:
        raise NotApplicable(
            f"A formula this long would take too long on {dates:,} dates; it can have "
            f"{int(_MOST_BURDEN / payout.burden):,}."
        )

    def largest(tail: float) -> float:
        return max((payout.largest(*each) for each in _reached(timeline, tail)), default=0.0)

    size = max(largest(1.0), min(largest(TAIL), payout.strike)) or payout.strike
    for tail in _TAILS.tolist():
        if (most := largest(tail)) * math.exp(-tail) <= _NEGLIGIBLE * size:
            return size, tail
    raise NotApplicable(
        f"The formula grows too fast to have a price: it reaches {most:.3g} at prices that are "
        "unlikely, but not unlikely enough for that."
    )


def _reached(timeline: Timeline, tail: float) -> list[Reached]:
    fall, rise = (min(each, 100.0) for each in reach(timeline, tail))
    fallen = math.exp(-fall)
    if power := -timeline.elasticity:  # the price to this power falls as far as it rises
        fallen = max(2 - math.exp(power * rise), 0.0) ** (1 / power)
    ends = [timeline.lognormal_spot * each for each in (fallen, math.exp(rise))]
    terms, spot = timeline.terms, timeline.spot
    found = [Reached(spot, spot, 0.0)] * terms.exercisable_today
    for period in timeline.rows:
        length = period.end - period.start
        growth = math.exp((period.rate - period.dividend_yield) * length)
        offsets = period.offset_start, period.offset_end
        shares = [period.scale * x * g + c for x in ends for g in (1, growth) for c in offsets]
        ends = [max(period.keep * x * growth - period.drop, 0.0) for x in ends]
        shares += [period.scale_after * x + period.offset_after for x in ends]
        low, high = max(min(shares), 0.0), max(*shares, 0.0)
        if not terms.knocks_in:
            lowers, uppers = zip(
                levels_at(period, period.start), levels_at(period, period.end), strict=True
            )
            low, high = max(low, min(lowers)), min(high, max(uppers))
        times = [period.end] * period.exercise_after
        if period.american:
            times += np.linspace(
                period.start, period.end, 1 + int(_TIMES * length / timeline.maturity)
            ).tolist()
        found += [Reached(low, high, time) for time in times if low <= high]
    if terms.payout.timed or not found:
        return found
    return [Reached(min(each.low for each in found), max(each.high for each in found), 0.0)]
