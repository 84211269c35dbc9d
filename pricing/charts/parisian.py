"""A Parisian option's price against its window, and sample paths with their clocks."""

from collections.abc import Sequence

import numpy as np

from pricing.charts.barriers import draw_barriers
from pricing.charts.chart import SPOT, TIME, VALUE, Chart
from pricing.charts.style import BLUE, GREY, INK, PALETTE
from pricing.contracts import Option
from pricing.studies.parisian import ClockedPath, WindowCurve

_DAYS = 365


def against_window(option: Option, curve: WindowCurve, value: float) -> Chart:
    """The price against the window, beside the ordinary barrier and the plain option.

    Parameters
    ----------
    option : Option
        The contract, whose own window is marked if it is within the life.
    curve : WindowCurve
        From `studies.parisian.price_against_window`.
    value : float
        The contract's own price.

    Returns
    -------
    Chart
    """
    barrier = option.barriers[0]
    goal = "never starts" if barrier.knock == "in" else "becomes the plain option"
    chart = Chart(
        "Parisian window (days)",
        VALUE,
        "A window of 0 is the ordinary barrier, and the first few days change the price most; "
        f"with a window longer than its life the option {goal}.",
    )
    # The price is smooth in the root of the window, so that is where to join the points.
    from scipy.interpolate import PchipInterpolator  # slow to import

    roots = np.linspace(0, np.sqrt(curve.windows[-1]), 61)
    days, values = _DAYS * roots**2, PchipInterpolator(np.sqrt(curve.windows), curve.values)(roots)
    name = "Cumulative" if barrier.cumulative else "Consecutive"
    chart.main = chart.line(f"{name} Parisian", days, values, BLUE)
    chart.level("Ordinary barrier", days, curve.values[0], INK, "dash")
    chart.level("Plain option", days, curve.plain, GREY, "dot")
    if barrier.parisian <= option.maturity:
        side = "right" if barrier.parisian < option.maturity / 2 else "left"
        height = "bottom" if curve.values[-1] > curve.values[0] else "top"
        chart.mark("This contract", _DAYS * barrier.parisian, value, f"{height} {side}")
    return chart


def paths_and_levels(option: Option, paths: Sequence[ClockedPath]) -> Chart:
    """Sample paths, drawn thick where their clocks run.

    Parameters
    ----------
    option : Option
        The contract.
    paths : Sequence[ClockedPath]
        From `studies.parisian.sample_paths`.

    Returns
    -------
    Chart
    """
    chart = Chart(
        TIME,
        SPOT,
        "A path is thick where it is beyond the level and its clock runs; crossing the level "
        "does not knock the option, only staying there does.",
        x_axis={"range": [0, option.maturity]},
    )
    for index, path in enumerate(paths):
        name, colour = _name(index, path), PALETTE[index]
        chart.line(name, path.times, path.shares, colour, width=1.2, legendgroup=name)
        running = np.where(path.beyond, path.shares, np.nan)
        thick = {"color": colour, "width": 3.2}
        chart.decoration(path.times, running, mode="lines", line=thick, legendgroup=name)
    draw_barriers(chart, option, INK)
    _mark_knocks(chart, [(each.times[-1], each.shares[-1]) for each in paths if each.knocked])
    return chart


def clocks(option: Option, paths: Sequence[ClockedPath]) -> Chart:
    """The clocks of the same paths, in the same colours.

    Parameters
    ----------
    option : Option
        The contract.
    paths : Sequence[ClockedPath]
        From `studies.parisian.sample_paths`.

    Returns
    -------
    Chart
    """
    barrier = option.barriers[0]
    pause = "stops" if barrier.cumulative else "goes back to 0"
    chart = Chart(
        TIME,
        "Time on the clock (days)",
        f"The clock runs while the price is beyond the level and {pause} when it returns; the "
        f"option is knocked {barrier.knock} when the clock reaches the window.",
        x_axis={"range": [0, option.maturity]},
    )
    for index, path in enumerate(paths):
        chart.line(_name(index, path), path.times, _DAYS * path.clock, PALETTE[index], width=2)
    window = _DAYS * barrier.parisian
    chart.level("Window", [0, option.maturity], window, INK, "dash")
    _mark_knocks(chart, [(each.times[-1], window) for each in paths if each.knocked])
    return chart


def _name(index: int, path: ClockedPath) -> str:
    return f"Path {index + 1}: {'knocked' if path.knocked else 'not knocked'}"


def _mark_knocks(chart: Chart, points: Sequence[tuple[float, float]]) -> None:
    if points:
        x, y = np.transpose(points)
        chart.points("The clock runs out", x, y, INK, "x", 11, cliponaxis=False)
