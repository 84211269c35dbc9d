"""A Parisian option's price against its window."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.contracts import Barrier, Option
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats
from pricing.studies.accuracy.cost import expected_seconds
from pricing.studies.what_if.sweeps import values_at
from pricing.studies.what_if.variants import european
from pricing.valuation.prices import price

# The roots of the windows, as parts of the life: the price starts out as a line in the root.
_ROOTS = np.array([0.08, 0.16, 0.25, 0.35, 0.46, 0.58, 0.7, 0.82, 0.92, 1.0])
# The whole curve costs about as much as so many European prices at its shortest window.
_CURVE_PRICES = 2


class WindowCurve(NamedTuple):
    """The `values` at `windows` from 0, the ordinary barrier, to the whole life."""

    windows: Floats
    values: Floats
    plain: float


def with_window(option: Option, window: float) -> Option:
    """The option with this Parisian window on its one barrier."""
    barrier = option.barrier
    if not isinstance(barrier, Barrier) or option.maturity == 0:
        raise NotApplicable("A Parisian window needs one barrier, and time left for its clock.")
    return replace(option, barrier=replace(barrier, parisian=window))


def price_against_window(option: Option, market: GeneralMarket) -> WindowCurve:
    """The price for windows from 0 to the whole life, to the accuracy that a chart needs.

    Parameters
    ----------
    option : Option
        With one barrier. Its own window does not matter, so one curve serves a slider for it.
    market : Market

    Returns
    -------
    WindowCurve
    """
    windows, spot = option.maturity * _ROOTS**2, np.array([market.spot])
    values = [values_at(with_window(option, each), market, spot)[0] for each in windows.tolist()]
    ordinary = price(with_window(option, 0.0), market).value
    plain = price(replace(option, barrier=None), market).value
    return WindowCurve(np.append(0.0, windows), np.append(ordinary, values), plain)


def curve_seconds(option: Option, market: GeneralMarket) -> float:
    """About how long `price_against_window` takes."""
    shortest = with_window(option, option.maturity * float(_ROOTS[0]) ** 2)
    return _CURVE_PRICES * expected_seconds(european(shortest), market)
