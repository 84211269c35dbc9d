"""The drawn binomial tree."""

import numpy as np

from pricing.charts.boundary import draw_edges
from pricing.charts.chart import LOG_SPOT, TIME, Chart, Trace, padded_range, price_ticks
from pricing.charts.style import EXERCISE, GREY, HOLD, INK
from pricing.contracts import Option
from pricing.results import Boundary
from pricing.studies.drawn_tree import DrawnTree

_MOST_LABELLED_STEPS = 7


def lattice(
    option: Option, tree: DrawnTree, boundary: Boundary, front: int, chosen: tuple[int, int]
) -> Chart:
    """A binomial tree with the decision at each node. A node's `customdata` is its step and ups.

    Parameters
    ----------
    option : Option
        The contract.
    tree : DrawnTree
        From `studies.drawn_tree`.
    boundary : Boundary
        That tree's exercise boundary.
    front : int
        The step that backward induction has reached; earlier nodes are not valued yet.
    chosen : tuple[int, int]
        The step and the number of up moves of the node to ring.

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
    chart = Chart(
        TIME,
        LOG_SPOT,
        "A node's area is the risk-neutral probability of reaching it, and its colour the holder's "
        "decision; click one to see its arithmetic.",
        x_axis={"range": padded_range(times, 0.05)},
        y_axis=price_ticks(spots.min(), spots.max())
        | {"range": padded_range(np.log10(spots), 0.1)},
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
    for name, colour, symbol, among in (
        ("Hold", HOLD, "circle", valued & ~exercised & (step < steps)),
        ("Exercise", EXERCISE, "diamond", valued & exercised),
        ("Lapses", GREY, "circle", ~exercised & (step == steps)),
        ("Not valued yet", GREY, "circle-open", ~valued),
    ):
        if not among.any():
            continue
        known = name != "Not valued yet"
        above = (name == "Exercise") == (option.kind == "call")  # away from the boundary's line
        nodes: Trace = {
            "customdata": np.c_[step, ups][among].tolist(),
            "text": [f"{value:.4g}" if known else "?" for value in values[among]],
            "mode": "markers+text" if known and steps <= _MOST_LABELLED_STEPS else "markers",
            "textposition": "top center" if above else "bottom center",
            "textfont": {"color": INK, "size": 12},
            "hovertemplate": "S = %{y:.5~g}, value %{text}",
            "cliponaxis": False,
            "unselected": {"marker": {"opacity": 1}},
        }
        trace = chart.points(
            name, times[among], spots[among], colour, symbol, sizes[among], **nodes
        )
        trace["marker"]["opacity"] = 1
    index = np.flatnonzero((step == chosen[0]) & (ups == chosen[1]))
    ring = {"color": INK, "symbol": "circle-open", "size": sizes[index] + 12, "line": {"width": 3}}
    chart.decoration(times[index], spots[index], mode="markers", marker=ring, cliponaxis=False)
    return chart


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
    chart.decoration(x, y, mode="lines", line={"color": GREY, "width": 1}, opacity=0.45)
