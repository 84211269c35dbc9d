"""Charts of exercise boundaries."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from pricing.charts.barriers import draw_barriers
from pricing.charts.chart import NO_HOVER, SPOT, TIME, Chart, Trace, padded_range
from pricing.charts.style import BLUE, BROWN, EXERCISE, GREY, INK, SEQUENTIAL, VIOLET, look_of
from pricing.contracts import Option
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.payoffs.kinds import Digital
from pricing.problem.monitoring import lines_of
from pricing.results import Boundary, SplitBoundary
from pricing.studies.accuracy.methods import title_of
from pricing.studies.early_exercise.exercise import (
    Region,
    TreeBoundary,
    before_ex_dates,
    edges_of,
    is_at_barrier,
)
from pricing.studies.exotics.payoff_shape import uses_strike

_MOST_POINTS, _MOST_DOTS = 200, 60
# A level farther off than this, as a ratio, would flatten everything else.
_FARTHEST_LEVEL = 3.0
_LONGER_AFTER_EVENT = 4


def draw_edges(
    chart: Chart, name: str, boundary: Boundary, colour: str, dash: str = "solid"
) -> Trace | None:
    """Add a boundary's edges as one line, with a dot wherever exercise pays on a single date.

    Parameters
    ----------
    chart : Chart
        The chart to draw on.
    name : str
        The name in the legend.
    boundary : Boundary
        The boundary to draw.
    colour : str
        A colour of `style.PALETTE`.
    dash : str
        A Plotly dash, such as "solid" or "dot".

    Returns
    -------
    Trace | None
        The trace, or None if there is no edge.
    """
    edges = edges_of(boundary)
    if not edges:
        return None
    x = np.concatenate([np.r_[boundary.times, np.nan] for _ in edges])
    y = np.concatenate([np.r_[edge, np.nan] for edge in edges])
    gaps = np.isnan(np.r_[np.nan, y, np.nan])
    alone = gaps[:-2] & gaps[2:] & ~gaps[1:-1]
    if not alone.any():
        return chart.line(name, x, y, colour, dash, 3)
    marker = {"color": colour, "size": 10 * alone, "opacity": 1, "line": {"width": 0}}
    return chart.line(name, x, y, colour, dash, 3, mode="lines+markers", marker=marker)


def exercise_regions(
    option: Option,
    market: GeneralMarket,
    true: Boundary,
    tree: TreeBoundary | None = None,
    root: Boundary | None = None,
    perpetual: float | None = None,
) -> Chart:
    """The exercise region over time, with the strike, the barriers and today's price.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    true : Boundary
        The true boundary, from `exercise_boundary`.
    tree : TreeBoundary | None
        A tree's boundary, to draw beside it.
    root : Boundary | None
        The root of H, from the method "capped-call".
    perpetual : float | None
        The perpetual boundary; left out if it is far off.

    Returns
    -------
    Chart
    """
    true = _with_jumps(option, true)
    levels = np.concatenate([*edges_of(true), [option.strike, market.spot]])
    lines = [line for each in option.barriers for line in lines_of(each)]
    barriers = [
        each.level * np.exp(each.growth * t) for each in lines for t in (0, option.maturity)
    ]
    levels = np.r_[levels, [level for level in barriers if _is_near(option, level)]]
    if isinstance(option.payoff, Digital):  # its boundary may be the strike, and so span nothing
        levels = np.r_[levels, 0.9 * option.strike, 1.1 * option.strike]
    if perpetual and _is_near(option, perpetual):
        levels = np.r_[levels, perpetual]
    else:
        perpetual = None
    bottom, top = padded_range(levels, 0.1)
    bottom = max(bottom, 0.0)
    caption = _caption(option, market, true, root is not None, _has_band(option, tree))
    chart = Chart(TIME, SPOT, caption, y_axis={"range": [bottom, top]}).about(market)
    _shade(chart, option, true, top + 50 * (top - bottom))  # a pinned contract may widen the axis
    if tree is not None:
        _draw_tree(chart, option, tree)
    if option.style == "bermudan":
        edges = edges_of(true)
        times = np.tile(true.times, len(edges))
        chart.main = chart.points("True boundary", times, np.ravel(edges), INK, size=10)
    else:
        chart.main = draw_edges(chart, "True boundary", true, INK)
    if root is not None:
        name = "Root of H" if option.style == "american" else "Root of H (American)"
        draw_edges(chart, name, root, look_of("capped-call").colour, "dash")
    if perpetual:
        chart.level("Perpetual", true.times, perpetual, VIOLET, "dashdot")
    draw_barriers(chart, option, BROWN)
    if uses_strike(option):
        chart.level("Strike", true.times, option.strike)
    _mark_today(chart, option, market)
    return chart


def discrete_region(
    option: Option, market: GeneralMarket, tree: TreeBoundary, in_steps: bool = False
) -> Chart:
    """The exercise region of a tree that is a model of its own, with no true boundary beside it.

    Parameters
    ----------
    option : Option
        The contract.
    market : Market
        Its market.
    tree : TreeBoundary
        From `studies.early_exercise.exercise.own_boundary`.
    in_steps : bool
        Whether a step is the unit of time.

    Returns
    -------
    Chart
    """
    times, edges = tree.boundary.times, np.ravel(edges_of(tree.boundary))
    caption = "At each step the holder exercises at the filled mark and at the nodes beyond it"
    held = np.empty(0)
    if tree.node_ratio and len(edges) == len(times):
        caption += ", and not at the open one"
        held = edges * tree.node_ratio ** (-1 if option.kind == "call" else 1)
    bottom, top = padded_range(np.r_[edges, held, option.strike, market.spot], 0.1)
    chart = Chart("Step" if in_steps else TIME, SPOT, f"{caption}.").about(market)
    chart.y_axis["range"] = [max(bottom, 0.0), top]
    if in_steps:
        chart.x_axis["dtick"] = 1 + len(times) // 16
    _shade(chart, option, tree.boundary, top + 50 * (top - bottom))
    _draw_tree(chart, option, tree._replace(node_ratio=None))
    if held.size:
        chart.points("The next node", times, held, BLUE, "circle-open", 9)
    draw_barriers(chart, option, BROWN)
    chart.level("Strike", times, option.strike)
    _mark_today(chart, option, market)
    chart.main = chart.companions.pop(0) if chart.companions else None
    return chart


def _mark_today(chart: Chart, option: Option, market: GeneralMarket) -> None:
    """The label stands on the side away from the strike, whose line would cross it."""
    side = "top" if market.spot >= option.strike else "bottom"
    chart.mark("Today", 0, market.spot, f"{side} right")


def _has_band(option: Option, tree: TreeBoundary | None) -> bool:
    return tree is not None and tree.node_ratio is not None and option.style == "american"


def _is_one_price(region: Region) -> bool:
    """As at the peak of a butterfly."""
    return region.lower == region.upper


def _caption(
    option: Option, market: GeneralMarket, true: Boundary, has_root: bool, has_band: bool
) -> str:
    regions = chain(*(map(Region, each.times, each.lower, each.upper) for each in true.pieces))
    early = [each for each in regions if each.time < option.maturity and not np.isnan(each.lower)]
    at_barrier = [is_at_barrier(option, each) for each in early]
    caption = "Exercise where the price is in the orange region"
    if any(_is_one_price(each) and not is_at_barrier(option, each) for each in early):
        caption += ", or reaches a line that has no region beside it"
    if any(at_barrier):
        caption += ", or just before the barrier knocks the option out"
    if early and all(at_barrier):
        caption = "Exercise just before the barrier knocks the option out, and not earlier"
    if before_ex_dates(option, market, true):
        caption += "; on an ex-date, that means by the last trading day before it"
    if has_band:
        caption += "; the band runs from the tree's last exercised node to its next one"
    if has_root:
        side = "below" if option.kind == "call" else "above"
        caption += (
            "; the root of H, the gain from waiting for a slightly better price, bounds the "
            f"American boundary from {side}"
        )
    return f"{caption}."


def draw_beside(chart: Chart, option: Option, name: str, other: Boundary) -> None:
    """Add another contract's boundary to `exercise_regions`, and widen the axis to show it.

    Parameters
    ----------
    chart : Chart
        The chart to draw on.
    option : Option
        The contract of the chart itself.
    name : str
        The name in the legend.
    other : Boundary
        The other contract's boundary.
    """
    if trace := draw_edges(chart, name, _with_jumps(option, other), BLUE, "dash"):
        near = [level for level in trace["y"] if _is_near(option, level)]
        bottom, top = chart.y_axis["range"]
        chart.y_axis["range"] = [min([bottom, *near]), max([top, *(1.01 * each for each in near)])]


def _with_jumps(option: Option, boundary: Boundary) -> Boundary:
    """The boundary with each event's time twice, before and after, so that a jump is vertical.

    At an ex-date a `Boundary` holds the region before the drop, and the next one a step later. An
    event shows in the times: the grid's steps shrink towards it, and start long again after it.
    """
    if option.style != "american":
        return boundary
    gaps = np.diff(boundary.times[:-1])
    after = np.flatnonzero(gaps[1:] > _LONGER_AFTER_EVENT * gaps[:-1]) + 2
    times = np.insert(boundary.times, after, boundary.times[after - 1])
    lowest, *higher = (
        Boundary(times, *(np.insert(edge, after, edge[after]) for edge in (each.lower, each.upper)))
        for each in boundary.pieces
    )
    return SplitBoundary(times, lowest.lower, lowest.upper, tuple(higher))


def _is_near(option: Option, level: float) -> bool:
    return 1 / _FARTHEST_LEVEL < level / option.strike < _FARTHEST_LEVEL


def _shade(chart: Chart, option: Option, true: Boundary, far: float) -> None:
    """Every piece of the region, up to the price `far`."""
    rows = [np.c_[each.times, each.lower, each.upper] for each in true.pieces]
    times, lower, upper = np.vstack([np.vstack([each, [np.nan] * 3]) for each in rows])[:-1].T
    low, high = np.maximum(lower, 0.0), np.minimum(upper, far)
    if option.exercise_from:
        chart.band("Not vested yet", [0, option.exercise_from], 0, far, GREY)
    present = ~np.isnan(np.r_[np.nan, low, np.nan])
    alone = present[1:-1] & (option.style == "bermudan" or ~(present[:-2] | present[2:]))
    if (present[1:-1] & ~alone).any():
        chart.band("Exercise region", times, np.where(alone, np.nan, low), high, EXERCISE)
    if alone.any():
        gaps = np.full(alone.sum(), np.nan)
        x = np.c_[times[alone], times[alone], gaps].ravel()
        y = np.c_[low[alone], high[alone], gaps].ravel()
        width = 7 if alone.sum() < 40 else 2
        chart.line("Exercise on a date", x, y, EXERCISE, width=width, opacity=0.4, **NO_HOVER)


def _steps_shown(edge: Floats) -> Indices:
    """A sample of the steps, with both ends of each stretch and an empty step in each gap."""
    present = np.flatnonzero(~np.isnan(edge))
    # An odd stride, or only every other row of nodes would show.
    stride = present.size // _MOST_POINTS | 1
    gaps = np.flatnonzero(np.diff(present) > 1)
    ends = np.r_[present[gaps], present[gaps] + 1, present[gaps + 1], present[-1]]
    return np.union1d(present[::stride], ends)


def _draw_tree(chart: Chart, option: Option, tree: TreeBoundary) -> None:
    colour, symbol, _ = look_of(tree.method)
    times = tree.boundary.times
    for index, edge in enumerate(edges_of(tree.boundary)):
        shown = _steps_shown(edge)
        dots = shown[~np.isnan(edge[shown])]
        legend: Trace = {"legendgroup": "tree", "showlegend": index == 0}
        if tree.node_ratio and _has_band(option, tree):
            is_lower = any(np.any(edge == each.lower) for each in tree.boundary.pieces)
            neighbour = edge[shown] * tree.node_ratio ** (-1 if is_lower else 1)
            quiet: Trace = legend | {"showlegend": False}
            chart.band(
                "To the next node", times[shown], edge[shown], neighbour, colour, 0.22, **quiet
            )
        name = f"{title_of(tree.method)}, n = {times.size - 1:,}"
        if dots.size <= _MOST_DOTS or option.style != "american":
            trace = chart.points(name, times[dots], edge[dots], colour, symbol, 8, **legend)
        else:
            trace = chart.line(name, times[shown], edge[shown], colour, width=1.2, **legend)
        chart.companions.append(trace)


def family(option: Option, boundaries: Mapping[str, Boundary], varied: str) -> Chart:
    """The boundaries of one contract as one input varies.

    Parameters
    ----------
    option : Option
        The contract.
    boundaries : Mapping[str, Boundary]
        Each boundary by its name in the legend.
    varied : str
        The input's name, for the caption.

    Returns
    -------
    Chart
    """
    from plotly.colors import sample_colorscale

    caption = f"Each line is the true boundary for one {varied}; the other inputs stay as they are."
    chart = Chart(TIME, SPOT, caption)
    # The scale's two ends would vanish on a dark and on a light page.
    colours = sample_colorscale(
        [list(stop) for stop in SEQUENTIAL], np.linspace(0.25, 0.85, len(boundaries)).tolist()
    )
    dashes = ("dot", "dash", "solid", "longdash", "dashdot")
    for index, (name, boundary) in enumerate(boundaries.items()):
        dash = dashes[index % len(dashes)]
        if draw_edges(chart, name, _with_jumps(option, boundary), colours[index], dash) is None:
            chart.line(f"{name}: never exercised", [0], [np.nan], colours[index], dash)
    if uses_strike(option):
        chart.level("Strike", [0, option.maturity], option.strike, GREY)
    return chart
