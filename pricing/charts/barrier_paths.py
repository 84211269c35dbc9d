"""Sample paths among a contract's barriers, and below them their Parisian clocks."""

from collections.abc import Sequence

import numpy as np

from pricing.charts.barriers import draw_barriers
from pricing.charts.chart import SPOT, TIME, Chart, padded_range
from pricing.charts.style import INK, PALETTE
from pricing.contracts import Option
from pricing.problem.monitoring import is_moving
from pricing.quotes.dates import DAYS_IN_YEAR
from pricing.studies.exotics.barrier_paths import SamplePath


def paths_and_levels(option: Option, paths: Sequence[SamplePath]) -> Chart:
    """Sample paths up to their knocks; with a Parisian barrier, their clocks too.

    Parameters
    ----------
    option : Option
        The contract.
    paths : Sequence[SamplePath]
        From `studies.exotics.barrier_paths.sample_paths`.

    Returns
    -------
    Chart
    """
    barrier = option.barriers[0]
    where = "where that stands at the time" if is_moving(option) else "while that is monitored"
    chart = Chart(
        TIME,
        SPOT,
        f"A path knocks the option {barrier.knock} as soon as it touches a level {where}; these "
        "are picked to show both fates, not their probabilities.",
        x_axis={"range": [0, option.maturity]},
    )
    for index, path in enumerate(paths):
        name = f"Path {index + 1}"
        chart.line(name, path.times, path.shares, PALETTE[index], width=1.3, legendgroup=name)
    draw_barriers(chart, option, INK)
    chart.main = chart.traces[-1]
    # A level that runs far off would flatten the paths.
    shares, levels = np.concatenate([each.shares for each in paths]), chart.main["y"]
    near = np.clip(levels, shares.min() / 1.5, shares.max() * 1.5)
    chart.y_axis["range"] = padded_range(np.r_[shares, near], 0.05)
    if knocks := [(each.times[-1], each.shares[-1]) for each in paths if each.knocked]:
        x, y = np.transpose(knocks)
        chart.points(f"Knocked {barrier.knock}", x, y, INK, "x", 11, cliponaxis=False)
    if barrier.parisian:
        _add_clocks(chart, option, paths)
    return chart


def _add_clocks(chart: Chart, option: Option, paths: Sequence[SamplePath]) -> None:
    barrier = option.barriers[0]
    pause = "stops" if barrier.cumulative else "goes back to 0"
    chart.caption = (
        f"The clock runs while a path is beyond a level (thick) and {pause} when it returns; at "
        f"the window (dotted) it knocks the option {barrier.knock}. Paths are picked to show this."
    )
    window = DAYS_IN_YEAR * barrier.parisian
    below = {"yaxis": "y2", "showlegend": False}
    for index, path in enumerate(paths):
        name, colour = f"Path {index + 1}", PALETTE[index]
        running, thick = np.where(path.beyond, path.shares, np.nan), {"color": colour, "width": 3.2}
        chart.decoration(path.times, running, mode="lines", line=thick, legendgroup=name)
        days = DAYS_IN_YEAR * path.clock
        clock = chart.line(
            f"Clock {index + 1}", path.times, days, colour, width=2, legendgroup=name
        )
        clock.update(below)
    chart.level("Window", [0, option.maturity], window, INK, "dot").update(below)
    if ends := [each.times[-1] for each in paths if each.knocked]:
        cross = {"color": INK, "symbol": "x", "size": 11}
        chart.decoration(ends, [window] * len(ends), mode="markers", marker=cross, **below)
    chart.add_panel("Clock (days)", [-0.05 * window, 1.2 * window])
