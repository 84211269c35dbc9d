"""The drawn binomial tree."""

import math

import numpy as np

from pricing.charts.boundary import draw_edges
from pricing.charts.chart import LOG_SPOT, TIME, Chart, Trace, padded_range, price_ticks
from pricing.charts.style import EXERCISE, GREY, HOLD, INK
from pricing.contracts import Option
from pricing.results import Boundary
from pricing.studies.lattices.drawn_tree import DrawnTree

# A node's box keeps its colours in both themes, since white type must stand out on it.
_HOLD_BOX, _EXERCISE_BOX, _IDLE_BOX = "#00619A", "#B54A00", "#5B6370"
# In pixels: the smallest and largest type.
_LEAST_TYPE, _MOST_TYPE = 10, 24


def lattice(
    option: Option,
    tree: DrawnTree,
    boundary: Boundary,
    front: int,
    chosen: tuple[int, int],
    width: int = 500,
    height: int = 356,
) -> Chart:
    """A binomial tree with the decision at each node. A node's `customdata` is its step and ups.

    Parameters
    ----------
    option : Option
        The contract.
    tree : DrawnTree
        From `studies.lattices.drawn_tree`.
    boundary : Boundary
        That tree's exercise boundary.
    front : int
        The step that backward induction has reached; earlier nodes are not valued yet.
    chosen : tuple[int, int]
        The step and the number of up moves of the node to ring.
    width : int
        The plot's width in pixels. While they fit, nodes are boxes with the price and the value.
    height : int
        The plot's height in pixels.

    Returns
    -------
    Chart
    """
    layers, steps = tree.layers, len(tree.layers) - 1
    step = np.concatenate([np.full(i + 1, i) for i in range(steps + 1)])
    ups = np.concatenate([np.arange(i + 1) for i in range(steps + 1)])
    spots, probabilities, values, exercised = (
        np.concatenate([getattr(layer, name) for layer in layers])
        for name in ("spots", "probabilities", "values", "exercised")
    )
    times, valued = step * tree.dt, step >= front
    decimals = _decimals(layers[0].spots[0])
    type_size = _type_size(steps, len(f"{spots.max():.{decimals}f}"), width, height)
    boxed = type_size >= _LEAST_TYPE
    shows = "A node's area is the risk-neutral probability of reaching it"
    if boxed:
        asset = "futures" if tree.futures else "share"
        shows = f"Each node shows the {asset} price above the option's value"
    chart = Chart(
        TIME,
        LOG_SPOT,
        f"{shows}, and its colour is the holder's decision; click one to see its arithmetic.",
        x_axis={"range": padded_range(times, 0.1 if boxed else 0.05), "showgrid": False},
        y_axis=price_ticks(spots.min(), spots.max())
        | {"range": padded_range(np.log10(spots), 0.12), "showgrid": not boxed},
        layout={"dragmode": False},
    )
    _draw_branches(chart, tree)
    # Halfway to the continuation nodes, so that the line runs between the two colours.
    half_gap = (tree.up / tree.down) ** 0.5
    halfway = Boundary(boundary.times, boundary.lower / half_gap, boundary.upper * half_gap)
    if front < steps and (
        line := draw_edges(chart, "Boundary", _from(halfway, front), INK, "dash")
    ):
        line["line"]["width"] = 1.5
    sizes = 5 + min(30, 210 / (steps + 2)) * np.sqrt(probabilities)
    if boxed:  # hidden behind the boxes, where they take the clicks
        sizes = np.full(step.size, 1.7 * type_size)
    for name, colour, symbol, among in (
        ("Hold", HOLD, "circle", valued & ~exercised & (step < steps)),
        ("Exercise", EXERCISE, "diamond", valued & exercised),
        ("Lapses", GREY, "circle", ~exercised & (step == steps)),
        ("Not valued yet", GREY, "circle-open", ~valued),
    ):
        if not among.any():
            continue
        known = name != "Not valued yet"
        nodes: Trace = {
            "customdata": np.c_[step, ups][among].tolist(),
            "text": [f"{value:.4g}" if known else "?" for value in values[among]],
            "hovertemplate": "S = %{y:.5~g}, value %{text}",
            "cliponaxis": False,
            "unselected": {"marker": {"opacity": 1}},
        }
        trace = chart.points(
            name, times[among], spots[among], colour, symbol, sizes[among], **nodes
        )
        trace["marker"]["opacity"] = 1
    index = np.flatnonzero((step == chosen[0]) & (ups == chosen[1]))
    if boxed:
        idle = ~valued | (~exercised & (step == steps))
        fills = np.where(idle, _IDLE_BOX, np.where(exercised, _EXERCISE_BOX, _HOLD_BOX)).tolist()
        worth = np.where(valued, [f"{value:.{decimals}f}" for value in values], "?")
        chart.layout["annotations"] = [
            {
                "x": float(times[node]),
                "y": math.log10(spots[node]),
                "text": f"{spots[node]:.{decimals}f}<br><b>{worth[node]}</b>",
                "font": {"size": type_size, "color": "#FFFFFF"},
                "bgcolor": fills[node],
                "bordercolor": INK if node in index else fills[node],
                "borderwidth": 4 if node in index else 1,
                "showarrow": False,
            }
            for node in range(step.size)
        ]
        return chart
    ring = {"color": INK, "symbol": "circle-open", "size": sizes[index] + 12, "line": {"width": 3}}
    chart.decoration(times[index], spots[index], mode="markers", marker=ring, cliponaxis=False)
    return chart


def _decimals(spot: float) -> int:
    """Cents, as in a textbook, unless the prices are too small or too large for that."""
    digits = math.floor(math.log10(spot)) + 1
    return 0 if digits > 3 else max(2, 4 - digits)


def _type_size(steps: int, letters: int, width: int, height: int) -> int:
    """The largest type at which boxes of two lines of so many letters stay apart."""
    by_height = (height / (1.24 * steps) - 12) / 2.6
    by_width = (width / (1.2 * steps) - 6) / (0.56 * letters)
    return int(min(_MOST_TYPE, by_height, by_width))


def _from(boundary: Boundary, front: int) -> Boundary:
    return Boundary(boundary.times[front:], boundary.lower[front:], boundary.upper[front:])


def _draw_branches(chart: Chart, tree: DrawnTree) -> None:
    """On a log scale a run of like moves is straight, so each run is one segment."""
    last, end = tree.layers[-1].spots, (len(tree.layers) - 1) * tree.dt
    x: list[float] = []
    y: list[float] = []
    for step, layer in enumerate(tree.layers[:-1]):
        x += [step * tree.dt, end, np.nan] * 2
        y += [layer.spots[0], last[-1 - step], np.nan, layer.spots[-1], last[step], np.nan]
    chart.decoration(x, y, mode="lines", line={"color": GREY, "width": 1.5}, opacity=0.7)
