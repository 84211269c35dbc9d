"""Error against time, for several methods."""

from collections.abc import Collection, Sequence

import numpy as np

from pricing.charts.chart import ERROR, MARGINS, Chart, Trace, log_axis
from pricing.charts.labels import Label, label_log_chart
from pricing.charts.style import GREY, INK, look_of
from pricing.studies.accuracy.comparison import Trial
from pricing.studies.accuracy.methods import title_of


def error_against_time(
    trials: Sequence[Trial],
    coloured: Collection[str],
    noise: float,
    wanted: float,
    error_title: str = ERROR,
    width: int = 780,
) -> Chart:
    """Error against time on log axes, with a line for each method through its sizes.

    Parameters
    ----------
    trials : Sequence[Trial]
        The timed runs.
    coloured : Collection[str]
        The ids of the methods to pick out. A dozen colours cannot be told apart, so the rest are
        grey.
    noise : float
        Smaller errors are drawn at this level.
    wanted : float
        The wanted accuracy, drawn as a line.
    error_title : str
        The vertical axis's title.
    width : int
        The plot's width in pixels, for placing the labels.

    Returns
    -------
    Chart
    """
    chart = Chart(
        "Time for one price (seconds)",
        error_title,
        "Lower left is better: each line follows one method as its steps grow, and pointing at a "
        "grey one names it.",
        x_axis=log_axis(),
        y_axis=log_axis(),
        layout={"showlegend": False, "margin": MARGINS | {"t": 24}},
    )
    by_method: dict[str, list[Trial]] = {each.method: [] for each in trials}
    for each in sorted(trials, key=lambda each: each.steps or 0):
        by_method[each.method].append(each._replace(error=max(each.error, noise)))
    lines = {method: own for method, own in by_method.items() if len(own) > 1}
    if others := [own for method, own in lines.items() if method not in coloured]:
        faint = {"mode": "lines", "line": {"color": GREY, "width": 1.2}, "opacity": 0.45}
        _draw(chart, "Others", others, faint)
    for method in filter(coloured.__contains__, lines):
        colour, symbol, dash = look_of(method)
        line = {"color": colour, "dash": dash, "width": 2.5}
        marker = {"color": colour, "symbol": symbol, "size": 9}
        _draw(chart, title_of(method), [lines[method]], {"line": line, "marker": marker})
    if lone := [own for own in by_method.values() if len(own) == 1]:
        colours, symbols, _ = zip(*(look_of(own[0].method) for own in lone), strict=True)
        marker = {"color": colours, "symbol": symbols, "size": 13}
        _draw(chart, "One size", [[own[0] for own in lone]], {"mode": "markers", "marker": marker})
    chart.level("Wanted accuracy", [each.seconds for each in trials], wanted, INK)
    ends = [own[-1] for method, own in by_method.items() if method in coloured or len(own) == 1]
    labels = [
        Label(title_of(end.method), end.seconds, end.error, look_of(end.method).colour)
        for end in ends
    ]
    slowest = max(each.seconds for each in trials)
    label_log_chart(chart, [*labels, Label("wanted", slowest, wanted, INK)], width)
    return chart


def _draw(chart: Chart, name: str, runs: Sequence[Sequence[Trial]], look: Trace) -> None:
    """All the runs as one trace, with gaps between them: a browser pays for each trace."""
    points = [each for run in runs for each in (*run, None)][:-1]
    chart.add(
        name,
        [each.seconds if each else np.nan for each in points],
        [each.error if each else np.nan for each in points],
        hovertext=[title_of(each.method) if each else "" for each in points],
        customdata=[f", n = {each.steps:,}" if each and each.steps else "" for each in points],
        hovertemplate="%{hovertext}%{customdata}: off by %{y:.2~g} in %{x:.2~s}s<extra></extra>",
        **{"mode": "lines+markers"} | look,
    )
