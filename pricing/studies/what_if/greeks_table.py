"""The Greeks by "auto" with their errors, as the rows of a table, on one asset or several."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option, Rainbow
from pricing.markets import GeneralMarket, Market, MultiMarket
from pricing.studies.accuracy.cost import GREEKS_PRICES, expected_seconds
from pricing.valuation.greek_errors import greek_errors, rainbow_greek_errors
from pricing.valuation.greeks import greeks


class GreekRow(NamedTuple):
    """`asset` counts from 1, and is None for a Greek that the contract has only once."""

    name: str
    asset: int | None
    value: float
    error: float


def greek_rows(option: Option | Rainbow, market: GeneralMarket | MultiMarket) -> list[GreekRow]:
    if isinstance(option, Option) and isinstance(market, Market):
        found = greeks(option, market)
        values, errors = asdict(found), asdict(greek_errors(option, market, found))
    else:
        assert isinstance(option, Rainbow) and isinstance(market, MultiMarket)
        joint = greeks(option, market)
        values, errors = asdict(joint), asdict(rainbow_greek_errors(option, market, joint))
    return [
        GreekRow(name, asset if np.ndim(values[name]) else None, value, error)
        for name in values
        for asset, (value, error) in enumerate(np.c_[values[name], errors[name]].tolist(), 1)
    ]


def greek_rows_seconds(option: Option | Rainbow, market: GeneralMarket | MultiMarket) -> float:
    """What `greek_rows` is expected to cost."""
    assets = len(market.spots) if isinstance(market, MultiMarket) else 1
    return assets * GREEKS_PRICES * expected_seconds(option, market)
