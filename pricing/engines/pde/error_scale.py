"""The amount of money that the grid's errors are measured against: what the contract can pay.

That is usually the strike. But exercise pays a call no more than the share, however large its
strike, and a rebate may dwarf the payoff or be dwarfed by it. Then a large payment counts only as
far as the price is likely to reach it.
"""

import math
from itertools import compress

from pricing.engines.pde.mesher import reach
from pricing.engines.pde.payoff_range import TAIL, size_and_tail
from pricing.problem.monitoring import Levels
from pricing.problem.timeline import Timeline, levels_at

# A call's strike is taken as the size of its payoff if it is within this factor of the spot.
_NEAR_THE_MONEY = 4.0
# Payments within this factor of each other count as equally large.
_ONE_SIZE = 100.0
# A payment counts in full if its probability may be above this, and else in proportion.
_UNLIKELY = 1e-3
_MOST_DECADES = 30


def scale_and_tail(timeline: Timeline) -> tuple[float, float]:
    """Return the scale of the errors, and the `tail` that says how far the mesh must reach.

    The mesh leaves out prices whose probability is below e^−tail. A payment far above the scale
    raises the tail, so that what is left out stays below e^−TAIL of the scale.
    """
    written = timeline.terms.payout.program is not None
    payoff, least_tail = size_and_tail(timeline) if written else (_size_of_payoff(timeline), TAIL)
    payments = {payoff, timeline.terms.rebate_at_maturity}
    for each in () if timeline.terms.knocks_in else timeline.rows:
        payments |= {each.lower_rebate, each.date_lower_rebate}
        payments |= {each.upper_rebate, each.date_upper_rebate}
    payments.discard(0.0)
    most = max(payments)
    if most <= _ONE_SIZE * min(payments):
        return most, least_tail
    scale, weight = max(min(payments), most / 10**_MOST_DECADES), 1.0
    while weight * most > scale:
        tail = -math.log(_UNLIKELY * weight / 10)
        scale, weight = max(scale, weight * _most_paid(timeline, payoff, tail)), weight / 10
    return scale, least_tail + math.log(most / scale)


def _size_of_payoff(timeline: Timeline) -> float:
    strike, spot = timeline.terms.strike, timeline.spot
    if timeline.terms.omega < 0:
        return strike
    growth = sum(max(-each.dividend_yield, 0) * (each.end - each.start) for each in timeline.rows)
    return min(max(strike, spot / _NEAR_THE_MONEY), _NEAR_THE_MONEY * spot * math.exp(growth))


def _most_paid(timeline: Timeline, payoff: float, tail: float) -> float:
    """The largest payment at the prices that are reached with a probability above e^−tail."""
    terms, (fall, rise) = timeline.terms, reach(timeline, tail)
    ends = [timeline.lognormal_spot * math.exp(min(each, 300.0)) for each in (-fall, rise)]
    live, most = not terms.knocks_in, terms.rebate_at_maturity
    for period in timeline.rows:
        growth = math.exp((period.rate - period.dividend_yield) * (period.end - period.start))
        offsets = period.offset_start, period.offset_end
        during = [period.scale * x * g + c for x in ends for g in (1, growth) for c in offsets]
        ends = [max(period.keep * x * growth - period.drop, 0.0) for x in ends]
        after = [period.scale_after * x + period.offset_after for x in ends]
        for shares, prefix, exercisable in (
            (during, "", period.exercise_before),
            (after, "date_", period.exercise_after),
        ):
            lower, upper, *rebates = (getattr(period, prefix + name) for name in Levels._fields)
            inner = lower, upper
            # A moving level is first touched at its innermost position, while the price can survive
            # as far as its outermost.
            if not prefix:
                lowers, uppers = zip(
                    *(levels_at(period, t) for t in (period.start, period.end)), strict=True
                )
                inner, lower, upper = (max(lowers), min(uppers)), min(lowers), max(uppers)
            low, high = max(min(shares), 1e-300), max(*shares, 1e-300)
            touched = list(compress(rebates, (low <= inner[0], high >= inner[1])))
            live = live or bool(touched)
            if not terms.knocks_in:
                most, low, high = max([most, *touched]), max(low, lower), min(high, upper)
                if low > high:
                    return most
            in_the_money = high > terms.strike if terms.omega > 0 else low < terms.strike
            if live and exercisable and (in_the_money or terms.payout.program is not None):
                most = max(most, payoff)
    return most
