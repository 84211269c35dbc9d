"""What if time passes, and the spot and the volatility move? The change in value, and its parts.

Time moves everything: dividends, exercise dates, vesting, barriers and curves. A scenario says
nothing of the path, so no option is exercised or knocked on the way.
"""

from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing import validation as check
from pricing.contracts import Option
from pricing.curves import integrals
from pricing.errors import InvalidInput
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.positions import Leg, Position
from pricing.problem.bumps import aged, aged_market, bumped
from pricing.problem.monitoring import knocked_today
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.results import Greeks, Result
from pricing.studies.accuracy.cost import GREEKS_PRICES, expected_seconds
from pricing.valuation import leg_sums
from pricing.valuation.greek_errors import greek_errors
from pricing.valuation.greeks import greeks
from pricing.valuation.prices import price

MAX_DAYS = check.MAX_MATURITY * DAYS_IN_YEAR
LEAST_MOVE, MOST_MOVE = -99.99, 10_000.0
MAX_POINTS = 100 * check.MAX_VOLATILITY

# A leg's price today serves the cost, the verdicts and every scenario.
leg_price = lru_cache(maxsize=256)(price)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A later day, and the market on it.

    Parameters
    ----------
    days : float
        Calendar days ahead, of which a year has 365.
    move : float
        The spot's change in percent, the drops on any ex-dates included: −5 is a fall of 5%.
    volatility_change : float
        In points: 2 takes σ from 30% to 32%. It moves what vega moves.
    """

    days: float = 0.0
    move: float = 0.0
    volatility_change: float = 0.0

    def __post_init__(self) -> None:
        points = check.within("volatility_change", self.volatility_change, -MAX_POINTS, MAX_POINTS)
        check.store(
            self,
            days=check.within("days", self.days, 0, MAX_DAYS),
            move=check.within("move", self.move, LEAST_MOVE, MOST_MOVE),
            volatility_change=points,
        )

    @property
    def years(self) -> float:
        return self.days / DAYS_IN_YEAR

    def spot_from(self, market: GeneralMarket) -> float:
        spot = market.spot + market.spot * self.move / 100
        if not check.MIN_AMOUNT <= spot <= check.MAX_AMOUNT:
            raise InvalidInput(
                f"A move of {self.move:+g}% takes the spot past its limit, to {spot:g}."
            )
        return spot


def move_to(price: float, spot: float) -> float:
    """The move in percent that takes the spot to this price."""
    move = 100 * (price - spot) / spot
    if not LEAST_MOVE <= move <= MOST_MOVE:
        raise InvalidInput(f"A price of {price:g} is too far from today's spot, {spot:g}.")
    return move


class Amount(NamedTuple):
    """A figure, and a distance from the exact one that holds 99 times in 100."""

    value: float
    error: float


class Outcome(NamedTuple):
    """The value `before` and `after`, and the `change`, which counts dividends on shares.

    The `parts` add up to the change: "delta", "gamma", "theta" and "vega" by today's Greeks, any
    "dividends", and the "rest".
    """

    before: Amount
    after: Amount
    change: Amount
    parts: dict[str, Amount]


def with_volatility_change(market: GeneralMarket, points: float) -> GeneralMarket:
    try:
        return bumped(market, "volatility", points / 100) if points else market
    except InvalidInput as error:
        limit = "below 0" if points < 0 else f"above {check.MAX_VOLATILITY:.0%}"
        cause = f"A change of {points:+g} points takes the volatility {limit}."
        raise InvalidInput(cause) from error


def dividends_received(position: Position, market: GeneralMarket, times: ArrayLike) -> Floats:
    """What the shares have been paid by each time. A yield or a fraction counts on today's spot."""
    times = np.asarray(times, dtype=float)
    paid = market.spot * integrals(market.dividend_yield if position.receives_yield else 0.0, times)
    for each in market.dividends:
        if each.time > 0:
            due = times >= each.time * (1 - check.SAME_TIME)
            paid = paid + due * (each.cash + each.fraction * market.spot)
    return shares_held(position) * paid


def pays_dividend_by(market: GeneralMarket, time: float) -> bool:
    return any(0 < each.time <= time * (1 + check.SAME_TIME) for each in market.dividends)


def shares_held(position: Position) -> float:
    return sum(leg.quantity for leg in position.legs if leg.option is None)


def value_in(position: Position, market: GeneralMarket, scenario: Scenario) -> Result:
    """What the legs are then worth. One that has expired counts at its payoff at that spot."""
    spot = scenario.spot_from(market)
    return value_at(position, market, scenario.years, spot, scenario.volatility_change)


def value_at(
    position: Position, market: GeneralMarket, time: float, spot: float, points: float = 0.0
) -> Result:
    """`value_in`, for a time in years, a spot in currency, and a change of σ in `points`."""

    def of_option(option: Option, own: GeneralMarket) -> Result:
        if knocked := knocked_today(option, own.spot):
            if knocked.plain is None:
                return price(option, own)
            option = knocked.plain
        later = aged_market(replace(own, spot=spot), time)
        older = aged(option, time)
        return leg_price(older, with_volatility_change(later, points) if older.maturity else later)

    share = leg_sums.share_price(replace(market, spot=spot))
    return leg_sums.summed_price(position, leg_sums.of_each_leg(position, market, of_option, share))


def leg_greeks(position: Position, market: GeneralMarket) -> tuple[Floats, Floats]:
    """The five Greeks of each whole leg, a row each, and their errors."""

    def of_option(option: Option, own: GeneralMarket) -> tuple[Greeks, Greeks]:
        found = greeks(option, own)
        return found, greek_errors(option, own, found)

    of_share = leg_sums.SHARE_GREEKS, Greeks(0.0, 0.0, 0.0, 0.0, 0.0)
    units = leg_sums.of_each_leg(position, market, of_option, of_share)
    values, errors = (np.array([astuple(unit[place]) for unit in units]) for place in (0, 1))
    quantities = np.array([[leg.quantity] for leg in position.legs])
    return quantities * values + 0.0, np.abs(quantities) * errors


class _LoneOption(Leg):
    """One option on its own. A scenario only reprices it, so it may have any payoff."""

    is_numbered = False

    def __post_init__(self) -> None:
        check.instance("option", self.option, Option)


def as_position(
    held: Option | Position, quantity: float = 1.0, paid: float | None = None
) -> Position:
    """A position as it is, or this quantity of an option that was traded at the price `paid`."""
    if isinstance(held, Position):
        return held
    return Position(legs=[_LoneOption(option=held, quantity=quantity, paid=paid)])


def outcome(
    held: Option | Position,
    market: GeneralMarket,
    scenario: Scenario,
    known_greeks: tuple[Floats, Floats] | None = None,
) -> Outcome:
    """Find what a scenario does to the value of an option or a position, and why.

    Parameters
    ----------
    held : Option or Position
    market : Market
        Today's.
    scenario : Scenario
    known_greeks : optional
        The `leg_greeks`, if they are at hand; they serve every scenario.

    Returns
    -------
    Outcome

    Examples
    --------
    >>> from pricing import Market
    >>> put = Option(kind="put", strike=100, maturity=0.5)
    >>> market = Market(spot=100, rate=0.05, volatility=0.2)
    >>> found = outcome(put, market, Scenario(days=14, move=-5))
    >>> round(found.change.value, 2), round(found.parts["delta"].value, 2)
    (2.44, 2.16)
    """
    position, market = as_position(held), leg_sums.one_asset(market)
    before, after = (
        Amount(each.value, each.error or 0.0)
        for each in (price(position, market), value_in(position, market, scenario))
    )
    values, errors = (each.sum(axis=0) for each in known_greeks or leg_greeks(position, market))
    step = scenario.spot_from(market) - market.spot
    moves = {
        "delta": step,
        "gamma": step**2 / 2,
        "theta": scenario.years,
        "vega": scenario.volatility_change / 100,
    }
    parts = {
        name: Amount(float(value * move) + 0.0, float(error * abs(move)))
        for (name, move), value, error in zip(moves.items(), values, errors, strict=False)
    }
    if received := float(dividends_received(position, market, scenario.years)):
        parts["dividends"] = Amount(received, 0.0)
    change = Amount(after.value - before.value + received, after.error + before.error)
    explained, doubt = map(sum, zip(*parts.values(), strict=True))
    parts["rest"] = Amount(change.value - explained, change.error + doubt)
    return Outcome(before, after, change, parts)


def price_seconds(held: Option | Position, market: GeneralMarket) -> float:
    """About what one price of all the legs costs."""
    return sum(leg_sums.of_each_leg(as_position(held), market, expected_seconds, 0.0))


def outcome_seconds(held: Option | Position, market: GeneralMarket) -> float:
    return (GREEKS_PRICES + 2) * price_seconds(held, market)
