"""The trees with trinomial branching: the binomial-trinomial tree and the stair tree."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pricing.charts.barriers import draw_barriers
from pricing.charts.chart import LOG_SPOT, TIME, Chart, padded_range, price_ticks
from pricing.charts.style import EXERCISE, GREEN, GREY, HOLD, INK, look_of
from pricing.contracts import Option
from pricing.results import Boundary
from pricing.studies.lattices.drawn_bino_trinomial import Layer

_MOVES = (
    ("binomial", "Binomial step", GREY, 1.0),
    ("trinomial", "Trinomial branching", GREEN, 1.6),
    ("drop", "Dividend", EXERCISE, 2.5),
)


def _drawn(layers: Sequence[Layer], method: str, caption: str) -> Chart:
    times = np.concatenate([np.full(len(layer.spots), layer.time) for layer in layers])
    spots, knocked = (
        np.concatenate([getattr(each, name) for each in layers]) for name in ("spots", "knocked")
    )
    alive = spots[spots > 0]
    low, high = alive.min() / 1.02, alive.max() * 1.02
    chart = Chart(
        TIME,
        LOG_SPOT,
        caption,
        y_axis=price_ticks(low, high) | {"range": padded_range(np.log10([low, high]), 0.04)},
    )
    for move, name, colour, width in _MOVES:
        points = [
            point
            for before, after in pairwise(layers)
            if after.move == move
            for start, end in after.branches
            # A share that a dividend has emptied is drawn as falling off the chart.
            for point in (
                (before.time, before.spots[start]),
                (after.time, after.spots[end] or low / 10),
                (np.nan, np.nan),
            )
        ]
        if points:
            x, y = np.transpose(points)
            line = {"color": colour, "width": width}
            chart.decoration(x, y, mode="lines", line=line).update(
                name=name, showlegend=move != "drop"
            )
    size = 8 if len(layers) < 14 else 5
    dropped = np.concatenate([np.full(len(each.spots), each.move == "drop") for each in layers])
    plain = ~knocked & ~dropped
    chart.points("Node", times[plain], spots[plain], look_of(method).colour, size=size)
    if dropped.any():
        chart.points(
            "After the drop", times[dropped], spots[dropped], EXERCISE, "triangle-down", size
        )
    if knocked.any():
        chart.points("Barrier touched", times[knocked], spots[knocked], EXERCISE, "x", size + 2)
    return chart


def barrier_lattice(option: Option, layers: Sequence[Layer]) -> Chart:
    """The nodes and branches of a binomial-trinomial tree, with its barriers.

    Parameters
    ----------
    option : Option
        The contract.
    layers : Sequence[Layer]
        From `studies.lattices.drawn_bino_trinomial`.

    Returns
    -------
    Chart
    """
    chart = _drawn(
        layers,
        "binomial-trinomial",
        "The grid is laid out from the barrier: on a row of nodes under continuous monitoring, "
        "midway between two on a date; trinomial branching joins the spot to that grid.",
    )
    draw_barriers(chart, option, INK)
    return chart


def uneven_lattice(layers: Sequence[Layer], boundary: Boundary) -> Chart:
    """The trinomial tree with curves, whose steps have equal variance and so unequal lengths.

    Parameters
    ----------
    layers : Sequence[Layer]
        From `studies.lattices.drawn_bino_trinomial.trinomial_layers`.
    boundary : Boundary
        That tree's exercise boundary, by which the exercised nodes are marked.

    Returns
    -------
    Chart
    """
    times = np.array([layer.time for layer in layers])
    lengths = np.diff(times)
    caption = (
        "Steps of equal variance keep the nodes evenly spaced, so that the tree recombines: here "
        f"they last from {lengths.min():.3g} years, where σ is high, to {lengths.max():.3g}."
    )
    if np.ptp(lengths) < 1e-9 * times[-1]:
        caption = (
            "The steps are equal, since their variance is; each takes its own drift and discount "
            "from the curves, and with them its own probabilities."
        )
    chart = _drawn(layers, "trinomial", caption)
    *branches, nodes = chart.traces
    for trace in branches:
        trace.update(line={"color": GREY, "width": 0.8}, opacity=0.6, showlegend=False)
    nodes["marker"]["color"] = HOLD
    x, y = nodes["x"], nodes["y"]
    step = np.abs(x[:, None] - boundary.times).argmin(axis=1)
    among = (boundary.lower[step] * (1 - 1e-9) <= y) & (y <= boundary.upper[step] * (1 + 1e-9))
    if among.any():  # a European option has no boundary
        nodes.update(name="Hold, or lapse", x=x[~among], y=y[~among])
        chart.points("Exercise", x[among], y[among], EXERCISE, "diamond", nodes["marker"]["size"])
    return chart


def stair(layers: Sequence[Layer]) -> Chart:
    """The nodes and branches of a stair tree, with the drops on its ex-dates.

    Parameters
    ----------
    layers : Sequence[Layer]
        From `studies.lattices.drawn_bino_trinomial`.

    Returns
    -------
    Chart
    """
    return _drawn(
        layers,
        "stair-tree",
        "On an ex-date every node drops, and the dropped nodes are no longer evenly spaced; "
        "trinomial branching leads them onto a new grid, so the tree recombines again.",
    )
