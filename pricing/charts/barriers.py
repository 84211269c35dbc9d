"""Barriers on a chart, and the price against how often they are monitored."""

from collections.abc import Sequence

import numpy as np

from pricing.charts.chart import VALUE, Chart
from pricing.charts.style import BLUE, INK
from pricing.contracts import Option


def draw_barriers(chart: Chart, option: Option, colour: str) -> None:
    """Add a contract's barriers to a chart of the price against time.

    Parameters
    ----------
    chart : Chart
        The chart to draw on.
    option : Option
        The contract.
    colour : str
        A colour of `style.PALETTE`.
    """
    lines, marks = [], []
    for barrier in option.barriers:
        for level in filter(None, (barrier.lower, barrier.upper)):
            if barrier.dates:
                marks += [(date, level) for date in barrier.dates]
            else:
                start, end = barrier.window or (0, option.maturity)
                lines += [(start, level), (end, level), (np.nan, np.nan)]
    if lines:
        x, y = np.transpose(lines)
        chart.line("Barrier", x, y, colour, "dash", 2)
    if marks:
        x, y = np.transpose(marks)
        dash = {"symbol": "line-ew", "size": 18, "line": {"color": colour, "width": 3}}
        chart.points("Barrier on a date", x, y, colour, marker=dash)


def monitoring(counts: Sequence[int], values: Sequence[float], continuous: float) -> Chart:
    """The price against the number of monitoring dates.

    Parameters
    ----------
    counts : Sequence[int]
        Numbers of evenly spaced dates.
    values : Sequence[float]
        The option's value at each of those.
    continuous : float
        The value under continuous monitoring.

    Returns
    -------
    Chart
    """
    chart = Chart(
        "Monitoring dates (log scale)",
        VALUE,
        "Between two dates the price can cross the barrier unseen, so the gap to continuous "
        "monitoring closes slowly: four times the dates only halve it.",
        x_axis={"type": "log", "tickvals": list(counts)},
    )
    chart.main = chart.line("Discrete monitoring", counts, values, BLUE, mode="lines+markers")
    chart.level("Continuous monitoring", counts, continuous, INK, "dash")
    return chart


watching = monitoring  # its name in the first release
