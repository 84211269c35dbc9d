"""Geske and Johnson's (1984) limit of three Bermudan prices, for any dates and powers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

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
    fewest, between, most = counts
    values = bermudans[most], bermudans[between], bermudans[fewest]
    fitted = three_point(*values, k=most / between, q=most / fewest, p=p, s=s)
    value = max(fitted, payoff(option, market.spot))
    return Limit(value, value > fitted, steps, bermudans)
