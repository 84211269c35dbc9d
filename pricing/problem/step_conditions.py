"""What happens on a date: the one order of events that every engine on the timeline follows.

1. The holder may exercise before the drop.
2. The dividend is paid.
3. The barriers are monitored, at the price after the drop.
4. The holder may exercise after the drop, or the option expires.

Valuation runs backwards, from 4 to 1. Each function takes the lognormal variable x just before the
date, and continuation values just after it, which the engine reads at `after_drop(period, x)`.
"""

from typing import NamedTuple

from pricing.numerics.jit import kernel
from pricing.payoffs.payout import gain, gain_size, is_written
from pricing.problem.timeline import Period, Terms, compiled_levels_at

# Where a price lies against the barriers.
INSIDE, BELOW, ABOVE = range(3)
# What becomes of the option on a date.
CONTINUES, KNOCKED_IN, EXERCISED_BEFORE, EXERCISED_AFTER, OUT_BELOW, OUT_ABOVE = range(6)
# A gain below this share of the two prices that it compares is rounding, not a reason to exercise.
_TIE = 1e-11


class Outcome(NamedTuple):
    """What becomes of the option on a date, and what that makes it worth just before."""

    event: int
    value: float


@kernel
def live_outcome(period: Period, terms: Terms, x: float, side: int, continuation: float) -> Outcome:
    """The date for an option that is in force, where the price after the drop lies on `side`."""
    event, value = CONTINUES, continuation
    if period.exercise_after:
        exercised, value = _exercise_after(period, terms, x, value)
        event = EXERCISED_AFTER if exercised else event
    if side == BELOW and not terms.knocks_in:
        event, value = OUT_BELOW, period.date_lower_rebate
    if side == ABOVE and not terms.knocks_in:
        event, value = OUT_ABOVE, period.date_upper_rebate
    if period.exercise_before:
        exercised, value = _exercise(period, terms, share_before(period, x), value)
        event = EXERCISED_BEFORE if exercised else event
    return Outcome(event, value)


@kernel
def knocked_in_outcome(period: Period, terms: Terms, x: float, continuation: float) -> Outcome:
    """The date for a knock-in that starts on it, which is too late to exercise before the drop."""
    if not period.exercise_after:
        return Outcome(KNOCKED_IN, continuation)
    exercised, value = _exercise_after(period, terms, x, continuation)
    return Outcome(EXERCISED_AFTER if exercised else KNOCKED_IN, value)


@kernel
def _exercise_after(period: Period, terms: Terms, x: float, value: float) -> tuple[bool, float]:
    """Apply the right to exercise after the drop.

    At maturity a formula is paid whatever its sign.
    """
    share = share_after(period, x)
    if is_written(terms.payout) and period.end >= terms.payout.maturity:
        return True, gain(terms.payout, share, period.end)
    return _exercise(period, terms, share, value)


@kernel
def _exercise(period: Period, terms: Terms, share: float, value: float) -> tuple[bool, float]:
    paid, least = gain(terms.payout, share, period.end), max(value, terms.payout.least)
    tie = _TIE * gain_size(terms.payout, share, paid)
    return paid > least + tie, paid if paid > least else value


@kernel
def share_before(period: Period, x: float) -> float:
    return max(period.scale * x + period.offset_end, 0.0)


@kernel
def after_drop(period: Period, x: float) -> float:
    """The lognormal variable just after the date."""
    return max(period.keep * x - period.drop, 0.0)


@kernel
def share_after(period: Period, x: float) -> float:
    return max(period.scale_after * after_drop(period, x) + period.offset_after, 0.0)


@kernel
def monitored_side(period: Period, x: float) -> int:
    """Where the price after the drop lies against the date's barriers. Touching counts."""
    share = share_after(period, x)
    if period.date_lower > 0.0 and share <= period.date_lower:
        return BELOW
    return ABOVE if share >= period.date_upper else INSIDE


@kernel
def in_exercise_region(period: Period, terms: Terms, event: int) -> bool:
    """Tell whether this event counts towards the date's exercise region.

    On an ex-date an American option's region is the one before the drop, since exercise just after
    it belongs to the next period.
    """
    after_counts = terms.bermudan or not period.ex_date
    return event == EXERCISED_BEFORE or (event == EXERCISED_AFTER and after_counts)


@kernel
def value_at_barrier(period: Period, terms: Terms, lower: bool, time: float) -> float:
    """A knock-out at a continuous barrier: the rebate, or exercise just before the hit."""
    level = compiled_levels_at(period, time)[0 if lower else 1]
    rebate = period.lower_rebate if lower else period.upper_rebate
    return max(rebate, gain(terms.payout, level, time)) if period.american else rebate
