"""A contract's life as periods in which nothing changes, each ending on a date.

Within a period a lognormal variable X has the drift r − δ and the volatility σ of that period, and
the share is worth max(0, scale·X + offset), as in `dividends.py`. What happens on the dates is in
`step_conditions.py`. An engine that reads only the timeline needs no `Option` and no `Market`.

A knot is a time at which a curve of r, δ or σ changes its value. It ends a period like a date, but
nothing happens to the contract there.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import curves
from pricing.contracts import Option, exercisable_today, exercise_dates, payout_of
from pricing.markets import GeneralMarket, Jumps, is_constant
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.jit import kernel
from pricing.numerics.records import Records, repeated, taken
from pricing.payoffs.payout import Payout
from pricing.problem import dividends, monitoring
from pricing.problem.averages import average_volatility
from pricing.validation import SAME_TIME
from pricing.volatility_models import volatility_model

_NO_KNOTS: frozenset[float] = frozenset()


class Period(NamedTuple):
    """The time from `start` to `end`, and the date at `end`."""

    rate: float
    dividend_yield: float
    volatility: float
    start: float = 0.0
    end: float = 0.0
    # Whether the holder may exercise at any time in the period.
    american: bool = False
    # The offset grows at the rate r, from the period's start to its end.
    scale: float = 1.0
    offset_start: float = 0.0
    offset_end: float = 0.0
    # The barriers that are monitored continuously, as they stand today; see `levels_at`.
    lower: float = 0.0
    upper: float = math.inf
    lower_growth: float = 0.0
    upper_growth: float = 0.0
    lower_rebate: float = 0.0
    upper_rebate: float = 0.0
    # On the date X falls to keep·X − drop, and the scale and the offset take new values.
    ex_date: bool = False
    keep: float = 1.0
    drop: float = 0.0
    scale_after: float = 1.0
    offset_after: float = 0.0
    # The barriers that are monitored on the date, the continuous ones included, as they then stand.
    date_lower: float = 0.0
    date_upper: float = math.inf
    date_lower_rebate: float = 0.0
    date_upper_rebate: float = 0.0
    # The rights to exercise on the date, before and after the drop.
    exercise_before: bool = False
    exercise_after: bool = False


Periods = Records[Period]


class Terms(NamedTuple):
    """What holds in every period."""

    payout: Payout
    bermudan: bool
    exercisable_today: bool
    knocks_in: bool
    # What a knock-in pays if it never starts.
    rebate_at_maturity: float

    @property
    def omega(self) -> float:
        """1 for a call, −1 for a put. Kernels read this and the strike from the `payout`."""
        return self.payout.omega

    @property
    def strike(self) -> float:
        return self.payout.strike


@dataclass(frozen=True, eq=False)
class Timeline:
    """A contract in a market. Kernels take its `periods` and `terms`."""

    periods: Periods
    terms: Terms
    spot: float
    jumps: Jumps | None
    # The knots: the ends of periods at which r, δ or σ changes and nothing else happens.
    knots: frozenset[float] = _NO_KNOTS
    # Under CEV, the β of σ(S) = σ·(S/spot)^β.
    elasticity: float = 0.0

    @cached_property
    def rows(self) -> list[Period]:
        """The periods as named tuples, which Python reads much faster than records."""
        return [Period._make(row) for row in self.periods.tolist()]

    @cached_property
    def maturity(self) -> float:
        return float(self.periods["end"][-1])

    @property
    def lognormal_spot(self) -> float:
        """X today."""
        return self.spot - float(self.periods["offset_start"][0])

    @cached_property
    def variance(self) -> float:
        """∫σ² dt over the whole life."""
        lengths = self.periods["end"] - self.periods["start"]
        return float(self.periods["volatility"] ** 2 @ lengths)

    @cached_property
    def has_barriers(self) -> bool:
        return any(each.date_lower > 0 or each.date_upper < math.inf for each in self.rows)

    @cached_property
    def has_continuous_barriers(self) -> bool:
        return any(each.lower > 0 or each.upper < math.inf for each in self.rows)

    @cached_property
    def has_moving_barriers(self) -> bool:
        """Whether a level moves while it is monitored continuously."""
        return any(each.lower_growth or each.upper_growth for each in self.rows)

    def starting_at(self, times: Floats) -> Indices:
        """The period that starts at each of these times, at which the timeline has been `split`."""
        found = np.searchsorted(self.periods["start"], times - 2 * SAME_TIME * self.maturity)
        return np.minimum(found, len(self.periods) - 1)

    def split(self, times: Iterable[float]) -> "Timeline":
        """The same problem with these times as further dates, on which nothing happens."""
        tolerance, whole = SAME_TIME * self.maturity, self.periods
        cuts = monitoring.distinct_times(times, self.maturity)
        cuts = cuts[cuts < self.maturity - tolerance]
        owners = np.searchsorted(whole["end"] - tolerance, cuts, side="right")
        starts = whole["start"][owners]
        inside = cuts > starts + tolerance * (starts > 0)
        if not inside.any():
            return self
        cuts, owners = cuts[inside], owners[inside]
        periods = taken(whole, np.sort(np.append(owners, np.arange(len(whole)))))
        parts = owners + np.arange(len(cuts))
        for name, values in self._until(owners, cuts).items():
            periods[name][parts] = values
        periods["start"][parts + 1] = cuts
        periods["offset_start"][parts + 1] = periods["offset_end"][parts]
        return replace(self, periods=periods)

    def _until(self, owners: Indices, times: Floats) -> dict[str, ArrayLike]:
        """The fields that change when each of these periods ends early, at its time."""
        own = taken(self.periods, owners)
        offsets = own["offset_end"] * np.exp(own["rate"] * (times - own["end"]))
        lower, upper = own["lower"], own["upper"]
        if self.has_moving_barriers:
            pairs = zip(owners.tolist(), times.tolist(), strict=True)
            lower, upper = np.array([levels_at(self.rows[each], time) for each, time in pairs]).T
        return {
            "end": times,
            "offset_end": offsets,
            "ex_date": False,
            "keep": 1.0,
            "drop": 0.0,
            "scale_after": own["scale"],
            "offset_after": offsets,
            "exercise_before": own["american"],
            "exercise_after": own["american"],
            "date_lower": lower,
            "date_upper": upper,
            "date_lower_rebate": own["lower_rebate"],
            "date_upper_rebate": own["upper_rebate"],
        }


def timeline_of(option: Option, market: GeneralMarket) -> Timeline:
    """Cut the life, which must be above 0, at every date of the contract, ex-date and knot.

    Under CEV and Heston the periods hold the `average_volatility`.
    """
    paid = [each.time for each in market.dividends]
    payout, rights = payout_of(option), [option.exercise_from, *exercise_dates(option)]
    if payout.timed and option.style == "american":
        rights += payout.dates()
    dates = [*rights, *paid, *monitoring.monitoring_times(option)]
    times, knots = monitoring.distinct_times(dates, option.maturity), _NO_KNOTS
    if is_constant(market):
        constant = Period(market.rate, market.dividend_yield, market.volatility)
        periods = repeated(constant, len(times) - 1)
    else:
        between = _knots_between(times, market)
        times, knots = np.sort(np.append(times, between)), frozenset(between.tolist())
        periods = _changing_periods(market, times)
    periods["start"], periods["end"] = times[:-1], times[1:]
    if option.barrier is not None:
        _mark_barriers(periods, option, times)
    if market.dividends:
        mark_dividends(periods, market)
    _mark_exercise(periods, option, times)
    terms = Terms(
        payout,
        option.style == "bermudan",
        exercisable_today(option),
        monitoring.knocks_in(option),
        monitoring.rebate_at_maturity(option),
    )
    elasticity = volatility_model(market.volatility).price_exponent
    return Timeline(periods, terms, market.spot, market.jumps, knots, elasticity)


def _knots_between(dates: Floats, market: GeneralMarket) -> Floats:
    """The market's knots, less those that differ from a date or each other only by rounding."""
    inputs = market.rate, market.dividend_yield, market.volatility
    rounding = 2 * SAME_TIME * dates[-1]
    knots = np.unique(np.concatenate([curves.knots(each) for each in inputs]))
    knots = knots[knots < dates[-1]]
    later = np.searchsorted(dates, knots)
    knots = knots[np.minimum(dates[later] - knots, knots - dates[later - 1]) > rounding]
    return knots[knots - np.append(0.0, knots[:-1]) > rounding]


def _changing_periods(market: GeneralMarket, times: Floats) -> Periods:
    periods, middles = repeated(Period(0.0, 0.0, 0.0), len(times) - 1), (times[:-1] + times[1:]) / 2
    periods["rate"] = curves.values_at(market.rate, middles)
    periods["dividend_yield"] = curves.values_at(market.dividend_yield, middles)
    if isinstance(market.volatility, curves.Curve):
        periods["volatility"] = curves.values_at(market.volatility, middles)
    else:
        periods["volatility"] = average_volatility(market, float(times[-1]))
    return periods


def _mark_barriers(periods: Periods, option: Option, times: Floats) -> None:
    if monitoring.is_moving(option):
        between, growths = monitoring.moving_between(option, times)
        periods["lower_growth"], periods["upper_growth"] = growths
    else:
        between = monitoring.monitored_between(option, times)
    on_dates = monitoring.monitored_on(option, times)
    for name, during, on_date in zip(monitoring.Levels._fields, between, on_dates, strict=True):
        periods[name], periods["date_" + name] = during, on_date[1:]


def mark_dividends(periods: Periods, market: GeneralMarket) -> None:
    """Enter the market's dividends. Cash is carried at the periods' own rates."""
    ends = periods["end"]
    paid = dividends.schedule(market, float(ends[-1]))
    ex_dates = monitoring.positions(ends, paid.times)
    periods["ex_date"][ex_dates] = True
    if market.dividend_model == "spot-drop":
        periods["keep"][ex_dates], periods["drop"][ex_dates] = 1 - paid.fractions, paid.cash
        return
    accrued = np.exp(np.cumsum(periods["rate"] * (ends - periods["start"])))
    scales, offsets = dividends.discounted_share_maps(market, paid, 1 / accrued[ex_dates])
    gone = np.searchsorted(ex_dates, np.arange(len(periods) + 1))
    scales, offsets = scales[gone], offsets[gone]
    periods["scale"], periods["scale_after"] = scales[:-1], scales[1:]
    periods["offset_end"], periods["offset_after"] = offsets[:-1] * accrued, offsets[1:] * accrued
    periods["offset_start"] = np.append(offsets[0], periods["offset_after"][:-1])


def _mark_exercise(periods: Periods, option: Option, times: Floats) -> None:
    """Enter the rights to exercise.

    The date on which American exercise opens counts as a Bermudan date.
    """
    if option.style == "american":
        opens = int(monitoring.positions(times, option.exercise_from))
        periods["american"][opens:] = periods["exercise_after"][max(opens - 1, 0) :] = True
    else:
        listed = monitoring.positions(times, exercise_dates(option))
        periods["exercise_after"][listed[listed > 0] - 1] = True
    if option.style != "european":
        on_ex_dates = periods["exercise_after"] & periods["ex_date"]
        periods["exercise_before"] = periods["american"] | on_ex_dates


def levels_at(period: Period, time: float) -> tuple[float, float]:
    """Where the period's continuous barriers stand at this time."""
    if not (period.lower_growth or period.upper_growth):
        return period.lower, period.upper
    lower = period.lower * math.exp(period.lower_growth * time)
    return lower, period.upper * math.exp(period.upper_growth * time)


compiled_levels_at = kernel(levels_at)


@kernel
def offset_at(period: Period, time: float) -> float:
    offset = period.offset_end
    return offset * math.exp(period.rate * (time - period.end)) if offset else 0.0
