"""The terms in which an engine says what a price will cost: its steps and its dates.

Nothing here reads a clock, so the same inputs have the same cost on every machine and under any
load. All constants are processor seconds on the benchmarks' machine; `python -m benchmarks.costs`
sets them beside measured times.
"""

from dataclasses import dataclass

from pricing.contracts import Option, Rainbow
from pricing.markets import GeneralMarket, MultiMarket, is_constant, knots_of


def exercise_date_count(option: Option | Rainbow) -> int:
    return len(option.exercise) if option.style == "bermudan" else 0


def event_count(option: Option, market: GeneralMarket) -> int:
    """The dates that cut or shift the values: monitoring dates and ex-dates."""
    return len(market.dividends) + sum(len(each.dates or ()) for each in option.barriers)


@dataclass(frozen=True)
class Cost:
    """The usual cost on one asset: a sum over the call, the dates and a power of the steps."""

    call: float
    per_date: float = 0.0
    # Seconds for each unit of steps^power. The usual power is 1.5, because a tree keeps a band of
    # about √n nodes at each of n steps.
    per_unit: float = 0.0
    power: float = 1.5
    # The seconds that curves or CEV add to the call, and those for each knot: a time at which a
    # curve changes its value.
    changing: float = 0.0
    per_knot: float = 0.0

    def __call__(self, option: Option, market: GeneralMarket, steps: int | None) -> float:
        dates = exercise_date_count(option) + event_count(option, market)
        seconds = self.call + self.per_date * dates + self.per_unit * (steps or 0) ** self.power
        if is_constant(market):
            return seconds
        return seconds + self.changing + self.per_knot * len(knots_of(market))


@dataclass(frozen=True)
class FlatCost:
    """A cost that hardly depends on the contract."""

    seconds: float

    def __call__(
        self, option: Option | Rainbow, market: GeneralMarket | MultiMarket, steps: int | None
    ) -> float:
        return self.seconds


BINOMIAL_TREE = Cost(3e-5, per_date=4e-6, per_unit=1.5e-9)
TRINOMIAL_TREE = Cost(3e-5, per_date=4e-6, per_unit=3.7e-9, changing=5e-4, per_knot=6e-6)
