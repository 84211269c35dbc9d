"""The drawn tree: a box for each node while its numbers can be read, and a dot beyond that."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pricing.charts import tree_layout as layout
from pricing.charts.barriers import draw_barriers
from pricing.charts.boundary import draw_edges
from pricing.charts.chart import LOG_SPOT, Chart, Trace, padded_range, price_ticks
from pricing.charts.style import BROWN, EXERCISE, GREEN, GREY, HOLD, INK, translucent
from pricing.charts.tree_labels import FIGURES, lines_of, node_table
from pricing.charts.tree_layout import Boxes, Node, Part
from pricing.contracts import Option
from pricing.errors import NotApplicable
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.results import Boundary
from pricing.valuation.solved_tree import SolvedTree

MARGINS = {"l": 60, "r": 6, "t": 34, "b": 60, "pad": 4}
# In pixels: the smallest type in a box, and what a zoom aims for on a screen 1,000 pixels wide.
_LEAST_TYPE, _ZOOMED_TYPE = 10.5, 22
_DEEPEST_ZOOM = 8
_MOST_BOXES, _MOST_DOTS, _MOST_PATHS = 400, 6_000, 32
CLEAR = "rgba(0,0,0,0)"


class Mark(NamedTuple):
    """How a decision looks. Fill, outline and shape tell them apart without colour."""

    colour: str
    symbol: str
    fill: str = CLEAR
    dash: str = "solid"
    type_colour: str = INK


# An exercised box keeps its colour in both themes, since white type must stand out on it.
MARKS = {
    "Hold": Mark(HOLD, "circle-open", translucent(HOLD, 0.13)),
    "Exercise": Mark(EXERCISE, "diamond", "#A84300", type_colour="#FFFFFF"),
    "Exercise at the barrier": Mark(EXERCISE, "x", translucent(EXERCISE, 0.35), "dot"),
    "Exercise on some paths": Mark(EXERCISE, "diamond-open"),
    "Lapse": Mark(GREY, "line-ew-open", dash="dot"),
    "Knocked out": Mark(BROWN, "x", translucent(GREY, 0.45), "dot"),
    "Not knocked in": Mark(GREEN, "square-open", dash="dashdot"),
    "Not valued yet": Mark(GREY, "cross-thin-open"),
}


@dataclass
class TreeChart(Chart):
    """A chart whose data are all of the tree's nodes, whichever of them it draws."""

    nodes: Callable[[], pd.DataFrame] = pd.DataFrame
    # Whether it has boxes with numbers, and whether the whole tree would have them.
    has_boxes: bool = False
    fits: bool = False

    def table(self) -> pd.DataFrame:
        return self.nodes()


class _Labelled(NamedTuple):
    part: Part
    boxes: Boxes
    texts: list[str]


def tree_chart(
    tree: SolvedTree,
    *,
    show: str = "value",
    scope: str = "whole",
    front: int = 0,
    marked: Sequence[Node] = (),
    overruled: Collection[Node] = (),
    in_steps: bool = False,
    size: tuple[int, int] = (700, 400),
) -> TreeChart:
    """A solved tree, with the price, the value and the decision at each node.

    A node's `customdata` is its step and its row.

    Parameters
    ----------
    tree : SolvedTree
        From `pricing.tree`.
    show : {"value", "shares", "probability", "state-price"}
        The figure below each price.
    scope : {"whole", "near", "paths"}
        The tree as it is; where its numbers do not fit, the part around the last marked node; or
        every path on its own.
    front : int
        The step that backward induction has reached. Earlier nodes are not valued yet.
    marked : sequence of (int, int)
        The step and the row of each node to frame. The branches between them stand out too.
    overruled : collection of (int, int)
        The nodes whose decision was overruled. They get a star.
    in_steps : bool
        Whether a step is the unit of time.
    size : (int, int)
        The plot's width and height in pixels, which decide the size of the type.

    Returns
    -------
    Chart
    """
    label = partial(
        _labelled, tree, partial(lines_of, figure=show, front=front, overruled=overruled)
    )
    rows = sum(len(layer.spots) for layer in tree.layers)
    entire = shown = label(layout.whole(tree), size) if rows <= _MOST_BOXES else None
    nodes = sum(int(layer.nodes.max()) + 1 for layer in tree.layers)
    if scope == "paths":
        shown = label(layout.every_path(tree), size) if has_few_paths(tree) else None
        if shown is None:
            raise NotApplicable(
                "This window has no room for each path of this tree. Use fewer steps."
            )
    elif entire is None and (scope == "near" or nodes > _MOST_DOTS):
        shown = _zoomed(tree, marked[-1] if marked else (front, 0), partial(label, size=size), size)
    part = shown.part if shown else layout.one_row_a_node(tree)
    asset = "Futures" if tree.futures else "Share"
    chart = TreeChart(
        "",
        LOG_SPOT.replace("Share", asset),
        _caption(tree, part, show, shown is not None),
        layout={"dragmode": False, "margin": MARGINS, "showlegend": True},
        nodes=partial(node_table, tree, front),
        has_boxes=shown is not None,
        fits=entire is not None,
    )
    is_marked = np.zeros(len(part.steps), bool)
    for step, row in marked:
        own = tree.layers[step].nodes
        first = row if shown else own.searchsorted(own[row])
        is_marked |= (part.steps == step) & (part.rows == first)
    kinds = _kinds(tree, part, front, by_node=shown is None)
    if shown:
        _draw_boxes(chart, shown, kinds, is_marked)
    else:
        texts = lines_of(tree, part, show, front, overruled)
        _draw_dots(chart, tree, part, kinds, is_marked, texts)
    steps, firsts = np.unique(part.steps, return_index=True)
    times = np.array([layer.time for layer in tree.layers])[steps]
    number_the_steps(chart, steps, times, part.x[firsts], in_steps, size[0])
    if shown and not shown.boxes.to_scale:
        order = (
            "Paths, with up above down" if scope == "paths" else f"{asset} price S (not to scale)"
        )
        chart.y_title, chart.y_axis["tickvals"] = order, []
    else:
        draw_barriers(chart, tree.option, BROWN)
    return chart


def path_count(tree: SolvedTree) -> int:
    return int(tree.layers[0].children.shape[1]) ** tree.steps


def has_few_paths(tree: SolvedTree) -> bool:
    """Whether each path can have its own boxes. Interpolated averages belong to no one path."""
    return tree.layers[0].weights is None and path_count(tree) <= _MOST_PATHS


def _labelled(
    tree: SolvedTree,
    lines_of: Callable[[SolvedTree, Part], list[list[str]]],
    part: Part,
    size: tuple[int, int],
) -> _Labelled | None:
    """The part with its numbers below or beside each other; None if neither can be read."""
    if len(part.rows) > _MOST_BOXES:
        return None
    lines = lines_of(tree, part)
    # Room for a value as long as a price, so that the boxes hold still as the values come in.
    price, *path, figure = (max(map(len, each)) for each in zip(*lines, strict=True))
    widths = [price, *path, max(figure, price - 1, 3)]
    best, in_first_line = None, 1
    for count in range(1, len(widths) + 1):  # so many of the numbers share the first line
        letters = [sum(widths[:count]) + count - 1, *widths[count:]]
        boxes = layout.boxes(part, max(letters), len(letters), *size)
        is_cramped = best is None or best.type_size < _LEAST_TYPE
        if best is None or boxes.type_size > best.type_size * (1 if is_cramped else 1.2):
            best, in_first_line = boxes, count
    if best is None or best.type_size < _LEAST_TYPE:
        return None
    bold = ([*each[:-1], f"<b>{each[-1]}</b>"] for each in lines)
    texts = [
        "<br>".join([" | ".join(each[:in_first_line]), *each[in_first_line:]]) for each in bold
    ]
    return _Labelled(part, best, texts)


def _zoomed(
    tree: SolvedTree, node: Node, label: Callable[[Part], _Labelled | None], size: tuple[int, int]
) -> _Labelled | None:
    """As many steps around the node as leave the type large."""
    wanted, found = _ZOOMED_TYPE * (size[0] / 1_000) ** 0.5, None
    for depth in range(1, min(_DEEPEST_ZOOM, tree.steps) + 1):
        deeper = label(layout.around(tree, node, depth))
        if deeper is None or (depth > 2 and deeper.boxes.type_size < wanted):
            break
        found = deeper
    return found


def _caption(tree: SolvedTree, part: Part, show: str, has_boxes: bool) -> str:
    if not has_boxes:
        return "A node's mark is the decision there, and grows with its risk-neutral probability."
    figure = FIGURES[show][1].replace("shares", "futures" if tree.futures else "shares")
    so_far = "".join(f", its {name} so far" for name in tree.layers[0].path)
    caption = f"Each box has the price{so_far} and, in bold, {figure}"
    if part.steps[0] > 0 or part.steps[-1] < tree.steps:
        caption += f"; this is a part of steps {part.steps[0]} to {part.steps[-1]}"
    return f"{caption}."


def _kinds(tree: SolvedTree, part: Part, front: int, by_node: bool) -> Any:
    """Each row's name in `MARKS`."""
    exercised = part.column(tree, "exercised").astype(float)
    if by_node:
        shares = [
            (np.bincount(each.nodes, each.exercised) / np.bincount(each.nodes))[each.nodes]
            for each in tree.layers
        ]
        exercised = part.gathered(shares)
    knocked = part.column(tree, "knocked").astype(bool)
    cases = {
        "Not valued yet": part.steps < front,
        "Exercise at the barrier": knocked & (exercised > 0),
        "Exercise": exercised == 1,
        "Exercise on some paths": exercised > 0,
        "Knocked out": knocked,
        "Not knocked in": part.column(tree, "waiting").astype(bool),
        "Lapse": part.steps == tree.steps,
    }
    return np.select(list(cases.values()), list(cases), "Hold")


def _draw_branches(chart: Chart, part: Part, y: Floats, inset: float, is_marked: Flags) -> None:
    """The branches out of a single marked node stand out, as do those between several."""
    starts, ends = part.branches.T
    is_alone = len(np.unique(part.steps[is_marked])) == 1
    stands_out = is_marked[starts] & (is_marked[ends] | is_alone)
    thin = 1.5 if inset else 0.5
    for among, colour, width in ((~stands_out, GREY, thin), (stands_out, INK, 3)):
        gaps = np.full(among.sum(), np.nan)
        across = np.c_[part.x[starts[among]] + inset, part.x[ends[among]] - inset, gaps]
        upward = np.c_[y[starts[among]], y[ends[among]], gaps]
        line = {"color": colour, "width": width}
        chart.decoration(across.ravel(), 10 ** upward.ravel(), mode="lines", line=line)


def _clickable(part: Part, among: Flags) -> Trace:
    return {
        "customdata": np.c_[part.steps, part.rows][among].tolist(),
        "cliponaxis": False,
        "hovertemplate": "%{text}<extra></extra>",
    }


def _draw_boxes(chart: Chart, shown: _Labelled, kinds: Any, is_marked: Flags) -> None:
    """The boxes are outlines and their numbers are text marks: annotations draw far slower."""
    part, boxes, texts = shown
    chart.x_axis = {"range": boxes.x_range}
    chart.y_axis = _price_axis(part) | {"range": boxes.y_range}
    chart.layout["hoverdistance"] = round(boxes.type_size)
    _draw_branches(chart, part, boxes.y, boxes.width / 2, is_marked)

    def outlines(among: Flags) -> tuple[Floats, Floats]:
        across = part.x[among, None] + boxes.width / 2 * np.array([-1, 1, 1, -1, -1, np.nan])
        upward = boxes.y[among, None] + boxes.height / 2 * np.array([-1, -1, 1, 1, -1, np.nan])
        return across.ravel(), 10 ** upward.ravel()

    for name, mark in MARKS.items():
        if not (among := kinds == name).any():
            continue
        line = {"color": mark.colour, "width": 1.5, "dash": mark.dash}
        filled: Trace = {"fill": "toself", "fillcolor": mark.fill, "showlegend": True}
        chart.decoration(*outlines(among), mode="lines", line=line, **filled)["name"] = name
        chart.points(
            name,
            part.x[among],
            10 ** boxes.y[among],
            CLEAR,
            size=2 * boxes.type_size,
            mode="markers+text",
            text=np.array(texts)[among].tolist(),
            textfont={"size": round(boxes.type_size, 1), "color": mark.type_colour},
            unselected={"textfont": {"color": mark.type_colour}},
            showlegend=False,
            **_clickable(part, among),
        ).update(hovertemplate=None, hoverinfo="none")
    chart.decoration(*outlines(is_marked), mode="lines", line={"color": INK, "width": 4})
    chart.layout["legend"] = _legend(round(min(max(0.75 * boxes.type_size, 13), 18)))


def _draw_dots(
    chart: Chart, tree: SolvedTree, part: Part, kinds: Any, is_marked: Flags, lines: list[list[str]]
) -> None:
    chart.x_axis = {"range": padded_range(part.x, 0.03)}
    chart.y_axis = _price_axis(part) | {"range": padded_range(part.y, 0.04)}
    chart.layout["legend"] = _legend(13) | {"itemsizing": "constant"}
    _draw_branches(chart, part, part.y, 0, is_marked)
    of_nodes = [np.bincount(each.nodes, each.probabilities)[each.nodes] for each in tree.layers]
    sizes = 5 + min(24, 210 / (tree.steps + 2)) * np.sqrt(part.gathered(of_nodes))
    # A dot stands for all of its node's states, and their values differ.
    texts = np.array([f"{each[0]}: {each[1]}" if len(each) == 2 else each[0] for each in lines])
    for name, mark in MARKS.items():
        if (among := kinds == name).any():
            place = part.x[among], 10 ** part.y[among]
            dots = chart.points(name, *place, mark.colour, mark.symbol, sizes[among])
            dots |= _clickable(part, among) | {"unselected": {"marker": {"opacity": 1}}}
            dots["text"] = texts[among].tolist()
            dots["marker"] |= {"opacity": 1, "line": {"width": 1.5 * ("open" in mark.symbol)}}
    ring = {"color": INK, "symbol": "circle-open", "line": {"width": 3}}
    place = part.x[is_marked], 10 ** part.y[is_marked]
    marker = ring | {"size": sizes[is_marked] + 9}
    chart.decoration(*place, mode="markers", marker=marker, cliponaxis=False)


def _legend(type_size: int) -> dict[str, Any]:
    still = {"itemclick": False, "itemdoubleclick": False, "traceorder": "normal"}
    above = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"}
    return above | still | {"font": {"size": type_size}}


def _price_axis(part: Part) -> dict[str, Any]:
    low, high = 10 ** part.y.min(), 10 ** part.y.max()
    return price_ticks(low, max(high, low * (1 + 1e-9))) | {"showgrid": False}


def number_the_steps(
    chart: Chart, steps: Indices, times: Floats, places: Floats, in_steps: bool, width: int
) -> None:
    """Label the x axis with as many steps, and their times, as fit a plot of this width."""
    least_gap, ticks, texts = np.ptp(places) * 44 / width, [-np.inf], []
    for step, time, x in zip(steps.tolist(), times.tolist(), places.tolist(), strict=True):
        if x - ticks[-1] >= least_gap:
            ticks.append(x)
            texts.append(str(step) if in_steps else f"<b>{step}</b><br>{time:.3g}")
    chart.x_title = "Step" if in_steps else "Step, and its time t (years)"
    chart.x_axis |= {"tickvals": ticks[1:], "ticktext": texts, "tickangle": 0, "showgrid": False}


def lattice(
    option: Option,
    tree: SolvedTree,
    boundary: Boundary,
    front: int,
    chosen: tuple[int, int],
    width: int = 500,
    height: int = 356,
) -> Chart:
    """`tree_chart` with an exercise boundary, as programs of earlier releases ask for it.

    Parameters
    ----------
    option : Option
        The contract, which the tree knows too.
    tree : SolvedTree
    boundary : Boundary
        That tree's exercise boundary.
    front : int
        The step that backward induction has reached.
    chosen : tuple[int, int]
        The step and the number of up moves of the node to frame.
    width, height : int
        The plot's size in pixels.

    Returns
    -------
    Chart
    """
    chart = tree_chart(tree, front=front, marked=[chosen], size=(width, height))
    valued = Boundary(boundary.times[front:], boundary.lower[front:], boundary.upper[front:])
    draw_edges(chart, "Boundary", valued, INK, "dot")
    return chart
