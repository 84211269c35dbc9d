"""What a dividend schedule does to the value, model by model."""

from collections.abc import Mapping

import numpy as np

from pricing.charts.chart import SPOT, Chart
from pricing.charts.style import BLUE, GREEN, RED
from pricing.numerics.arrays import Floats

_LOOKS = ((BLUE, "solid"), (RED, "dash"), (GREEN, "dot"))


def effects(spots: Floats, changes: Mapping[str, Floats], chosen: str, spot: float) -> Chart:
    """What the dividends add to the value against the spot, model by model.

    Parameters
    ----------
    spots : ndarray
        Ascending share prices.
    changes : Mapping[str, ndarray]
        The change in value at each, by the model's name.
    chosen : str
        The name of the contract's own model.
    spot : float
        Today's share price.

    Returns
    -------
    Chart
    """
    chart = Chart(
        SPOT,
        "Change in value from the dividends (currency)",
        "Each line is the value with the schedule less the value without it; the gaps between "
        "them come from the model alone, as σ is the same in each.",
    )
    for (name, change), (colour, dash) in zip(changes.items(), _LOOKS, strict=False):
        trace = chart.line(name, spots, change, colour, dash, 3)
        if name == chosen:
            chart.main = trace
            chart.mark("Today", spot, float(np.interp(spot, spots, change)))
    return chart
