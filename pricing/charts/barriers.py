"""Barriers on a chart, and the price against their monitoring and their growth."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pricing.charts.chart import VALUE, Chart
from pricing.charts.style import BLUE, GREY, INK, RED
from pricing.contracts import Option
from pricing.problem.monitoring import lines_of
from pricing.problem.parisian import is_parisian

_POINTS_OF_A_CURVE = 41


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
        start, end = barrier.window or (0, option.maturity)
        for level, growth, _ in lines_of(barrier):
            times = barrier.dates or np.linspace(start, end, _POINTS_OF_A_CURVE if growth else 2)
            points = [(time, level * math.exp(growth * time)) for time in times]
            if barrier.dates:
                marks += points
            else:
                lines += [*points, (np.nan, np.nan)]
    if lines:
        x, y = np.transpose(lines)
        name = "Level" if is_parisian(option) else "Barrier"
        chart.line(name, x, y, colour, "dash", 2)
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
        "monitoring closes slowly: once the dates are many, four times as many only halve it.",
        x_axis={"type": "log", "tickvals": list(counts)},
    )
    chart.main = chart.line("Discrete monitoring", counts, values, BLUE, mode="lines+markers")
    chart.level("Continuous monitoring", counts, continuous, INK, "dash")
    return chart


def against_growth(
    option: Option, curves: Mapping[str, Mapping[float, float]], value: float, plain: float
) -> Chart:
    """The price against the growth of each level, while the other keeps its own.

    Parameters
    ----------
    option : Option
        The contract, whose own growths are marked.
    curves : Mapping[str, Mapping[float, float]]
        For "lower", "upper" or both, the price by that level's growth.
    value : float
        The contract's own price.
    plain : float
        The price without the barrier.

    Returns
    -------
    Chart
    """
    barrier = option.barriers[0]
    chart = Chart(
        "Growth of the level g (a year)",
        VALUE,
        "At time t a level stands at e^(g·t) times today's; one that closes in on the price knocks "
        f"more paths {barrier.knock}, and one that draws away fewer.",
    )
    for side, prices in curves.items():
        own = getattr(barrier, f"{side}_growth")
        x, y = np.transpose(sorted({**prices, own: value}.items()))
        look = (BLUE, "solid") if side == "lower" else (RED, "longdash")
        line = chart.line(f"The {side} level moves", x, y, *look)
        chart.main = chart.main or line
        chart.mark("This contract", own, value, "top right" if y[0] > y[-1] else "top left")
    chart.level("Plain option", x, plain, GREY, "dot")
    return chart


watching = monitoring  # its name in the first release
