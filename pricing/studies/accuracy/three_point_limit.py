"""Geske and Johnson's (1984) limit of three Bermudan prices, for any dates and powers."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, payoff
from pricing.extrapolation import three_point
from pricing.markets import GeneralMarket
from pricing.studies.accuracy import methods
from pricing.studies.what_if import variants
from pricing.valuation.prices import price


class Limit(NamedTuple):
    """The `bermudans`' prices by their number of dates, on a tree whose `steps` meet every date."""

    value: float
    raised_to_payoff: bool
    steps: int
    bermudans: dict[int, float]


def three_point_limit(
    option: Option, market: GeneralMarket, steps: int, counts: Sequence[int], p: float, s: float
) -> Limit:
    """`counts` are three ascending numbers of dates; `p` and `s` the powers of the error."""
    methods.require(option, market, "geske-johnson")
    steps += -steps % math.lcm(*counts)
    bermudans = {
        count: price(variants.bermudan(option, count), market, "moment-matched", steps).value
        for count in counts
    }
    fitted = _fitted(counts, [bermudans[count] for count in counts], p, s)
    value = max(fitted, payoff(option, market.spot))
    return Limit(value, value > fitted, steps, bermudans)


def _fitted(counts: Sequence[int], values: Sequence[float], p: float, s: float) -> float:
    fewest, between, most = counts
    return three_point(*reversed(values), k=most / between, q=most / fewest, p=p, s=s)


@lru_cache(maxsize=64)
def bias_of(
    option: Option, market: GeneralMarket, counts: tuple[int, ...], p: float, s: float
) -> float:
    """The limit's gap to the true price that is left with any number of steps.

    It comes from exact Bermudan prices, and is 0 if it is within what their errors add up to.
    """
    true = price(option, market)
    exact = [price(variants.bermudan(option, count), market) for count in counts]
    limit = max(_fitted(counts, [each.value for each in exact], p, s), payoff(option, market.spot))
    weights = [abs(_fitted(counts, unit, p, s)) for unit in np.eye(3).tolist()]
    errors = [(each.error or 0) + 1e-13 * each.value for each in exact]
    noise = np.dot(weights, errors) + (true.error or 0)
    return limit - true.value if abs(limit - true.value) > noise else 0.0
