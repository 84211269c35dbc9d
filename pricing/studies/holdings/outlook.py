"""A position at its first expiry: break-evens, the largest gain and loss, and the odds of a profit.

The profit is surveyed over spots, and each figure is then taken from full prices at the spot
found. Far from every strike an option is worth its deterministic limit, which is a straight line.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.curves import integrals
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Flags, Floats
from pricing.positions import Leg, Position, QuotedLeg
from pricing.results import Result
from pricing.studies.holdings import profit
from pricing.studies.holdings.scenario import Amount, price_seconds, value_at
from pricing.validation import MAX_AMOUNT, MIN_AMOUNT
from pricing.valuation.prices import price

_SURVEY_SPOTS = 161
# Shares of the highest strike: what stands for a price of 0, and for one without limit.
_NEAR_ZERO, _FAR = 1e-11, 1e5
_ROUNDING = 1e-9
_MOST_CORRECTIONS = 8


class Extreme(NamedTuple):
    """A profit, infinite if it has no limit, and the ranges of the spot in which it is reached."""

    value: float
    error: float
    ranges: list[tuple[float, float]]


class Outlook(NamedTuple):
    """At `time`. The `highest` profit is the largest gain, and the `lowest` the largest loss.

    `probability` is that of a profit, under the risk-neutral distribution. That follows from the
    volatilities of the `smile_legs` if there are any, and else from the market's.
    """

    time: float
    break_evens: list[Amount]
    highest: Extreme
    lowest: Extreme
    probability: Amount


class _Survey(NamedTuple):
    spots: Floats
    profits: Floats
    # The profit's slope beyond the last spot; and the differences that rounding explains.
    slope: float
    rounding: float
    exact_at: Callable[[float], Amount]


def outlook(
    position: Position, market: GeneralMarket, points: float = 0.0, horizon: float = 1.0
) -> Outlook:
    """Find how a position can end at its first expiry.

    Parameters
    ----------
    position : Position
        Of shares, and of calls and puts without barriers.
    market : Market
        Today's.
    points : float
        The change of σ by then, for the legs that expire later.
    horizon : float
        The time that stands for the expiry of a position that holds only shares.

    Returns
    -------
    Outlook

    Examples
    --------
    >>> from pricing import Market
    >>> call = Leg(option=Option(kind="call", strike=100, maturity=1), quantity=1, paid=10)
    >>> found = outlook(Position(legs=[call]), Market(spot=100, rate=0.05, volatility=0.2))
    >>> round(found.break_evens[0].value, 6), found.lowest.value, found.highest.value
    (110.0, -10.0, inf)
    """
    time = min(position.expiries, default=horizon)
    survey = _survey(position, market, time, points)
    gains = survey.profits > survey.rounding + profit.cost(position, market).error
    edges = np.flatnonzero(np.diff(gains))
    break_evens = [_root(survey, int(edge)) for edge in edges]
    probability = _probability(position, market, time, break_evens, gains_first=bool(gains[0]))
    strikes = profit.strikes_of(position)
    highest, lowest = (_extreme(survey, side, strikes) for side in (1, -1))
    return Outlook(time, break_evens, highest, lowest, probability)


def _survey(position: Position, market: GeneralMarket, time: float, points: float) -> _Survey:
    marked = [*profit.strikes_of(position), market.spot]
    spread = profit.deviation(market, max(position.expiries, default=time) - time)
    reach = math.exp(min(max(4 * spread, 0.1), 3.0))
    far = min(_FAR * max(marked), MAX_AMOUNT / 2)
    zero = max(_NEAR_ZERO * min(marked), MIN_AMOUNT)
    spots = np.union1d(
        np.geomspace(min(marked) / reach, max(marked) * reach, _SURVEY_SPOTS), marked
    )
    spots = spots[(zero < spots) & (spots < far)]
    profits = profit.profits(position, market, [time], spots, points)[0]
    plain = Position(legs=[_without_volatility(leg) for leg in position.legs])
    still, cash = (
        replace(market, volatility=0.0, jumps=None),
        profit.cash_by(position, market, time),
    )

    def limit_at(spot: float) -> float:
        with suppress(NotApplicable):  # too low to cover escrowed dividends
            return value_at(plain, still, time, spot).value + float(cash)
        return math.nan

    def exact_at(spot: float) -> Amount:
        if zero < spot < far:
            return profit.profit_at(position, market, time, spot, points)
        return Amount(limit_at(spot), profit.cost(position, market).error)

    spots, profits = np.r_[zero, spots, far], np.r_[limit_at(zero), profits, limit_at(far)]
    size = sum(abs(leg.quantity) for leg in position.legs)
    slope, priced = (limit_at(2 * far) - profits[-1]) / far, ~np.isnan(profits)
    slope = slope if abs(slope) > _ROUNDING * size else 0.0
    return _Survey(spots[priced], profits[priced], slope, _ROUNDING * size * max(marked), exact_at)


def _without_volatility(leg: Leg) -> Leg:
    return replace(leg, volatility=0.0) if isinstance(leg, QuotedLeg) else leg


def _root(survey: _Survey, edge: int) -> Amount:
    """Where the profit passes 0 between this spot of the survey and the next, by secants."""
    (left, right), (first, second) = (each[edge : edge + 2].tolist() for each in survey[:2])
    slope = (second - first) / (right - left)
    spot, last = min(max(left - first / slope, left), right), None
    for _ in range(_MOST_CORRECTIONS):
        found = survey.exact_at(spot)
        if last and (secant := (found.value - last[1]) / (spot - last[0])) * slope > 0:
            slope = secant
        better = spot - found.value / slope
        if abs(found.value) <= found.error + survey.rounding or not left / 2 < better < 2 * right:
            break
        spot, last = better, (spot, found.value)
    return Amount(spot, (abs(found.value) + found.error) / abs(slope))


def _extreme(survey: _Survey, side: int, strikes: list[float]) -> Extreme:
    """The highest profit for `side` 1, and the lowest for −1."""
    if side * survey.slope > 0:
        return Extreme(side * math.inf, 0.0, [(math.inf, math.inf)])
    spots, heights = survey.spots, side * survey.profits
    best, last = int(heights.argmax()), len(spots) - 1
    places = {spots[best]: best, spots[0]: 0} | ({} if survey.slope else {spots[last]: last})
    if 1 < best < last - 1 and spots[best] not in strikes:  # a smooth top lies between spots
        around = slice(best - 1, best + 2)
        bend, tilt, _ = np.polyfit(spots[around] / spots[best] - 1, heights[around], 2)
        if bend < 0:
            places[np.clip(spots[best] * (1 - tilt / (2 * bend)), *spots[around][::2])] = best
    found = {float(spot): survey.exact_at(float(spot)) for spot in places}
    spot = max(found, key=lambda each: side * found[each].value)
    value, error = found[spot]
    error += abs(value - found.get(spots[places[spot]], found[spot]).value)
    level = np.abs(survey.profits - value) <= survey.rounding
    level[[places[each] for each in found if abs(found[each].value - value) <= survey.rounding]] = 1
    return Extreme(value, error, _ranges(spots, level))


def _ranges(spots: Floats, flags: Flags) -> list[tuple[float, float]]:
    ends = np.r_[0.0 if spots[0] < 1e-6 * spots[1] else spots[0], spots[1:-1], math.inf]
    changes = np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)
    return [(float(ends[first]), float(ends[after - 1])) for first, after in changes]


def smile_legs(position: Position) -> list[QuotedLeg]:
    """The legs of the first expiry that have a volatility of their own."""
    return [
        leg
        for leg in position.legs
        if isinstance(leg, QuotedLeg) and leg.option and leg.option.maturity == position.expiries[0]
    ]


def _market_at(strike: float, legs: Sequence[QuotedLeg], market: GeneralMarket) -> GeneralMarket:
    """The market with the legs' σ at this strike: linear between their strikes, and flat beyond."""
    if not legs:
        return market
    by_strike = defaultdict(list)
    for leg in legs:
        assert leg.option is not None
        by_strike[leg.option.strike].append(leg.volatility)
    strikes = sorted(by_strike)
    volatility = float(np.interp(strike, strikes, [fmean(by_strike[each]) for each in strikes]))
    yields = [leg.dividend_yield for leg in legs if leg.dividend_yield is not None]
    average = replace(
        legs[0], volatility=volatility, dividend_yield=fmean(yields) if yields else None
    )
    return average.market_in(market)


def _probability(
    position: Position,
    market: GeneralMarket,
    time: float,
    break_evens: list[Amount],
    gains_first: bool,
) -> Amount:
    total, error, side = float(gains_first), 0.0, -1 if gains_first else 1
    for level in break_evens:
        above = probability_above(market, time, level, smile_legs(position))
        total, error, side = total + side * above.value, error + above.error, -side
    return Amount(min(max(total, 0.0), 1.0), error)


def probability_above(
    market: GeneralMarket, time: float, level: Amount, smile: Sequence[QuotedLeg] = ()
) -> Amount:
    """The risk-neutral probability that the price ends above a level, under any model.

    A European put's slope in its strike is the discounted probability of ending below it (Breeden
    and Litzenberger, 1978). The put is convex, so the slopes on either side enclose that slope.
    Each put takes its σ from the legs of the `smile`, if there are any, so the skew counts too.
    """

    def put(strike: float) -> Result:
        option = Option(kind="put", strike=strike, maturity=time, exercise="european")
        return price(option, _market_at(strike, smile, market))

    middle = put(level.value)
    noise = (middle.error or 0.0) + 1e-14 * level.value
    deviation = profit.deviation(_market_at(level.value, smile, market), time)
    width = level.value * min(max(deviation, 1e-4), 1.0)
    step = min(max(2 * math.sqrt(noise * width), level.error), level.value / 2)
    below, above = put(level.value - step), put(level.value + step)
    growth = math.exp(float(integrals(market.rate, time))) / step
    least, most = growth * (middle.value - below.value), growth * (above.value - middle.value)
    noise += max(below.error or 0.0, above.error or 0.0)
    return Amount(1 - (least + most) / 2, abs(most - least) / 2 + growth * noise)


def outlook_seconds(position: Position, market: GeneralMarket) -> float:
    """About what `outlook` costs."""
    one = price_seconds(position, market)
    if len(position.expiries) < 2:
        return 2 * one
    return 6 * one + profit.values_seconds(position, market, 1, _SURVEY_SPOTS)
