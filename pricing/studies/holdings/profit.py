"""What a position gains or loses: its later value and its shares' dividends, less its cost.

Cash earns no interest. No leg is exercised before the day in question, and one that has expired by
then counts at its payoff at the spot in question.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing.contracts import has_early_rights
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.positions import Leg, Position, naming_leg
from pricing.problem.averages import averaged
from pricing.problem.dynamics import yearly_variance
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.studies.holdings import value_surface
from pricing.studies.holdings.scenario import (
    Amount,
    Scenario,
    dividends_received,
    shares_held,
    value_at,
    with_volatility_change,
)
from pricing.studies.what_if import variants
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT

CURVE_SPOTS, MAP_SPOTS, MAP_DATES = 81, 60, 40


class Curves(NamedTuple):
    """A figure against the `spots`: today, on the scenario's day, and at the first expiry."""

    spots: Floats
    today: Floats
    on_the_day: Floats
    at_expiry: Floats


class Map(NamedTuple):
    """`profits` has a row for each time and a column for each spot."""

    times: Floats
    spots: Floats
    profits: Floats


@lru_cache(maxsize=64)
def cost(position: Position, market: GeneralMarket) -> Amount:
    """What was paid for the legs, less what the short ones brought in."""
    stated = sum(leg.quantity * leg.paid for leg in position.legs if leg.paid is not None)
    # Empty legs stand in, so that the others keep the numbers by which a refusal names them.
    at_value = [leg if leg.paid is None else Leg(quantity=0) for leg in position.legs]
    rest = value_at(Position(legs=at_value), market, 0.0, market.spot)
    return Amount(stated + rest.value, rest.error or 0.0)


def cash_by(position: Position, market: GeneralMarket, times: ArrayLike) -> Floats:
    """The dividends on the shares up to each time, less the cost."""
    return dividends_received(position, market, times) - cost(position, market).value


def profit_at(
    position: Position, market: GeneralMarket, time: float, spot: float, points: float = 0.0
) -> Amount:
    """The profit after `time` years at this spot, if σ has changed by `points`."""
    value = value_at(position, market, time, spot, points)
    error = (value.error or 0.0) + cost(position, market).error
    return Amount(value.value + float(cash_by(position, market, time)), error)


def profit_in(position: Position, market: GeneralMarket, scenario: Scenario) -> Amount:
    """Find what a position gains, or loses, in a scenario.

    Parameters
    ----------
    position : Position
    market : Market
        Today's.
    scenario : Scenario

    Returns
    -------
    Amount
        The profit and its error.
    """
    spot = scenario.spot_from(market)
    return profit_at(position, market, scenario.years, spot, scenario.volatility_change)


def change_in(position: Position, market: GeneralMarket, scenario: Scenario) -> Amount:
    """The part of a scenario's profit that is still to come: as if bought at today's value."""
    then, now = profit_in(position, market, scenario), profit_in(position, market, Scenario())
    return Amount(then.value - now.value, then.error + now.error)


def require_no_barriers(position: Position) -> None:
    for number, leg in enumerate(position.legs, 1):
        if leg.option and leg.option.barriers:
            raise NotApplicable(
                f"Leg {number} has a barrier, so its profit depends on the path and not only on "
                "the spot. Use price, greeks or a single scenario."
            )


def values(
    position: Position, market: GeneralMarket, times: ArrayLike, spots: Floats, points: float = 0.0
) -> Floats:
    """The legs' value, with a row for each of the rising times and a column for each spot."""
    require_no_barriers(position)
    times = np.asarray(times, dtype=float)
    total = np.tile(shares_held(position) * spots, (len(times), 1))
    for number, leg in enumerate(position.legs, 1):
        if leg.option:
            with naming_leg(number):
                alive = times[0] < leg.option.maturity
                own = with_volatility_change(leg.market_in(market), points * alive)
                total += leg.quantity * value_surface.values(leg.option, own, times, spots)
    return total


def profits(
    position: Position, market: GeneralMarket, times: ArrayLike, spots: Floats, points: float = 0.0
) -> Floats:
    """The profit in the same layout as `values`."""
    cash = cash_by(position, market, times)
    return values(position, market, times, spots, points) + cash[:, None]


def strikes_of(position: Position) -> list[float]:
    return sorted({leg.option.strike for leg in position.legs if leg.option})


def deviation(market: GeneralMarket, time: float) -> float:
    """About the standard deviation of the log price at this time."""
    return math.sqrt(yearly_variance(averaged(market, time)) * time)


def spot_range(
    position: Position, market: GeneralMarket, time: float, also: ArrayLike = ()
) -> tuple[float, float]:
    """The prices that are likely by this time, with room around the strikes and those `also`."""
    reach = math.exp(min(max(1.75 * deviation(market, time), 0.04), 0.7))
    marked = [*strikes_of(position), *np.ravel(also), market.spot]
    low = min(market.spot / reach, min(marked) / reach**0.3)
    high = max(market.spot * reach, max(marked) * reach**0.3)
    return max(low, MIN_AMOUNT), min(high, MAX_AMOUNT)


def curve_spots(
    position: Position, market: GeneralMarket, scenario: Scenario, time: float, also: ArrayLike = ()
) -> Floats:
    """Prices for a curve, with the strikes and the spots among them, and those `also` if near."""
    near = [each for each in np.ravel(also) if 0.25 < each / market.spot < 4]
    marked = np.r_[strikes_of(position), market.spot, scenario.spot_from(market), near]
    ends = spot_range(position, market, time, marked)
    return np.union1d(np.linspace(*ends, CURVE_SPOTS), marked)


def curves(
    position: Position, market: GeneralMarket, scenario: Scenario, expiry: float, spots: Floats
) -> Curves:
    """The profit against the spot. The scenario's change of σ holds on every day but today."""
    points = scenario.volatility_change
    moments = (0.0, 0.0), (scenario.years, points), (expiry, points)
    return Curves(spots, *(profits(position, market, [t], spots, by)[0] for t, by in moments))


def profit_map(position: Position, market: GeneralMarket, scenario: Scenario, end: float) -> Map:
    """The profit over spots and dates up to the time `end`, after the scenario's change of σ."""
    if end * DAYS_IN_YEAR < 1e-6:
        raise NotApplicable("No time is left, so there are no dates to draw.")
    ends = spot_range(position, market, end, scenario.spot_from(market))
    times, spots = np.linspace(0, end, MAP_DATES), np.linspace(*ends, MAP_SPOTS)
    return Map(times, spots, profits(position, market, times, spots, scenario.volatility_change))


def as_european(position: Position) -> Position:
    """The position as a calculator sees it that knows no early exercise."""
    legs = [
        replace(leg, option=leg.option and variants.european(leg.option)) for leg in position.legs
    ]
    return replace(position, legs=legs)


def has_early_exercise(position: Position) -> bool:
    return any(leg.option and has_early_rights(leg.option) for leg in position.legs)


def european_excess(position: Position, market: GeneralMarket, scenario: Scenario) -> Amount:
    """By how much a European calculator overstates the value in a scenario, at the same σ."""
    moment = scenario.years, scenario.spot_from(market), scenario.volatility_change
    naive, true = (value_at(each, market, *moment) for each in (as_european(position), position))
    return Amount(naive.value - true.value, (naive.error or 0.0) + (true.error or 0.0))


def european_excesses(
    position: Position, market: GeneralMarket, scenario: Scenario, spots: Floats
) -> tuple[Floats, Floats]:
    """The same against the spot: today, and on the scenario's day."""

    def excess(time: float, points: float) -> Floats:
        both = (as_european(position), position)
        return np.subtract(*(values(each, market, [time], spots, points)[0] for each in both))

    return excess(0.0, 0.0), excess(scenario.years, scenario.volatility_change)


def values_seconds(position: Position, market: GeneralMarket, times: int, spots: int) -> float:
    """About what `values` costs for so many times and spots."""
    return sum(
        value_surface.seconds(leg.option, leg.market_in(market), times, spots)
        for leg in position.legs
        if leg.option
    )
