"""The clock of a Parisian barrier (Chesney, Jeanblanc-Picqué and Yor, 1997).

It starts at 0 and runs while the price is strictly beyond a level. The option is knocked once it
reaches the window; on a date, that comes before all else. A consecutive clock goes back to 0 when
the price returns to its level, and a cumulative one only stops.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from pricing.contracts import Option, Rainbow
from pricing.markets import GeneralMarket
from pricing.problem.timeline import Timeline, timeline_of
from pricing.validation import SAME_TIME


class Clock(NamedTuple):
    """A Parisian barrier as kernels take it. A missing level is infinite, of either sign."""

    lower: float
    upper: float
    window: float
    cumulative: bool
    knocks_in: bool
    rebate: float

    def side(self, share: float) -> int:
        """−1 below the lower level, 1 above the upper one, else 0."""
        return int(share > self.upper) - int(share < self.lower)


def is_parisian(option: Option | Rainbow) -> bool:
    return any(each.parisian for each in option.barriers)


def objection(option: Option) -> str | None:
    """Why one `Clock` does not describe this contract's barriers; None if it does."""
    if not is_parisian(option):
        return "it prices Parisian barriers only"
    if len(option.barriers) > 1:
        return (
            "it does not handle several barriers of which one is Parisian; one Barrier can hold "
            "a lower and an upper level"
        )
    if option.barriers[0].dates or option.barriers[0].window:
        return "it does not handle a Parisian barrier that is monitored on dates or in a window"
    return None


def clock_of(option: Option) -> Clock:
    """The clock of the option's one barrier."""
    (barrier,) = option.barriers
    whole_life = abs(barrier.parisian - option.maturity) <= SAME_TIME * option.maturity
    return Clock(
        barrier.lower or -math.inf,
        barrier.upper or math.inf,
        option.maturity if whole_life else barrier.parisian,
        barrier.cumulative,
        barrier.knock == "in",
        barrier.rebate,
    )


def plain_timeline(option: Option, market: GeneralMarket) -> Timeline:
    """The timeline without the barrier, which the `Clock` describes beside it."""
    return timeline_of(replace(option, barrier=None), market)


def notes(option: Option, spot: float) -> tuple[str, ...]:
    """What a user might not expect of this clock."""
    clock = clock_of(option)
    if clock.window > option.maturity:
        return ("The Parisian window is longer than the life, so the clock cannot run out.",)
    if clock.side(spot):
        return ("The spot is beyond the Parisian level: the clock starts today, at 0.",)
    return ()
