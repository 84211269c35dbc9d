"""Which rows of a solved tree are drawn, where they stand, and how large their type can be.

A row is a node, or one state of a node. Each becomes a box with a few numbers in it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from pricing.numerics.arrays import Floats, Indices
from pricing.valuation.solved_tree import Layer, SolvedTree

# A step, and a row of that step's layer.
Node = tuple[int, int]

_LARGEST_TYPE = 36
# Of the size beyond what is ample, this share goes to the room between the boxes.
_AMPLE_TYPE, _FOR_THE_BRANCHES = 14, 0.3
# In units of the type's size: a digit's width, a line's height, and a box's padding.
_DIGIT, _LINE, _PADDING = 0.53, 1.25, 0.5
# How much of the way to its neighbour a box may take, across and upward.
_ACROSS, _UPWARD = 0.8, 0.93
# Boxes stand at their true prices unless that makes their type smaller than this share.
_WORTH_THE_SCALE = 0.8


class Part(NamedTuple):
    """The rows that are drawn, in order of their steps, and the branches among them."""

    steps: Indices
    rows: Indices
    # Each branch is the index of its start and that of its end.
    branches: Indices
    # Where each row would like to stand: across, and upward as a logarithm.
    x: Floats
    y: Floats
    to_scale: bool = True

    def column(self, tree: SolvedTree, name: str) -> Floats:
        """One of the layers' arrays, at these rows."""
        return self.gathered([getattr(layer, name) for layer in tree.layers])

    def gathered(self, by_step: Sequence[NDArray[Any]]) -> Floats:
        steps = np.unique(self.steps).tolist()
        return np.concatenate([by_step[step][self.rows[self.steps == step]] for step in steps])


class Boxes(NamedTuple):
    """The type's size in pixels, and in the axes' units the boxes' heights, size and ranges."""

    type_size: float
    y: Floats
    to_scale: bool
    width: float
    height: float
    x_range: tuple[float, float]
    y_range: tuple[float, float]


def whole(tree: SolvedTree) -> Part:
    return _part(tree, 0, [np.arange(len(layer.spots)) for layer in tree.layers])


def one_row_a_node(tree: SolvedTree) -> Part:
    """The whole tree, with each node's first state standing for it."""
    firsts = [np.unique(layer.nodes, return_index=True)[1] for layer in tree.layers]
    return _part(tree, 0, firsts, by_node=True)


def around(tree: SolvedTree, node: Node, depth: int) -> Part:
    """What grows in `depth` steps from a row shortly before this one. Its steps are evenly set."""
    step, row = node
    first = max(min(step - (depth > 1), tree.steps - depth), 0)
    for layer in reversed(tree.layers[first:step]):
        parents, children = _reached(layer, np.arange(len(layer.spots)))
        if not len(parents := parents[children == row]):  # an average that no move leads to
            return around(tree, node, 1) if depth > 1 else _part(tree, step, [np.array([node[1]])])
        row = int(parents[layer.probabilities[parents].argmax()])
    rows = [np.array([row])]
    for layer in tree.layers[first : min(first + depth, tree.steps)]:
        rows.append(np.unique(_reached(layer, rows[-1])[1]))
    part = _part(tree, first, rows)
    return part._replace(x=np.interp(part.steps, [first, part.steps[-1]], part.x[[0, -1]]))


def every_path(tree: SolvedTree) -> Part:
    """The tree that does not recombine: a row comes again for each path that leads to it."""
    rows, width = [np.zeros(1, np.intp)], tree.layers[0].children.shape[1]
    for layer in tree.layers[:-1]:
        rows.append(layer.children[rows[-1]].ravel())
    steps = np.arange(len(rows)).repeat([len(each) for each in rows])
    ends = np.arange(1, len(steps))
    y = np.concatenate([(np.arange(len(each)) + 0.5) / len(each) for each in rows])
    times = np.array([layer.time for layer in tree.layers])
    branches = np.c_[(ends - 1) // width, ends]
    return Part(steps, np.concatenate(rows), branches, times[steps], y, to_scale=False)


def _reached(layer: Layer, rows: Indices) -> tuple[Indices, Indices]:
    """Each of these rows beside each row of the next step that its value is made from."""
    children = layer.children[rows].ravel()
    parents = rows.repeat(layer.children.shape[1])
    if layer.weights is None:
        return parents, children
    weights = layer.weights[rows].ravel()
    used = np.r_[weights < 1 - 1e-9, weights > 1e-9]
    return np.r_[parents, parents][used], np.r_[children, children + 1][used]


def _part(tree: SolvedTree, first: int, rows: Sequence[Indices], by_node: bool = False) -> Part:
    layers = tree.layers[first : first + len(rows)]
    starts = np.cumsum([0, *map(len, rows)])
    branches = [np.empty((0, 2), np.intp)]
    for place, layer in enumerate(layers[:-1]):
        parents, children = _reached(layer, rows[place])
        ends = (
            layers[place + 1].nodes[children] if by_node else rows[place + 1].searchsorted(children)
        )
        branches.append(np.c_[rows[place].searchsorted(parents), ends] + starts[place : place + 2])
    places = np.arange(len(rows)).repeat(np.diff(starts))
    spots = np.concatenate([layer.spots[each] for layer, each in zip(layers, rows, strict=True)])
    # A dividend can empty a share, and a log scale has no place for 0.
    floor = spots[spots > 0].min(initial=tree.market.spot) / 2
    times = np.array([layer.time for layer in layers])
    y = np.log10(np.where(spots > 0, spots, floor))
    return Part(first + places, np.concatenate(rows), np.concatenate(branches), times[places], y)


def boxes(part: Part, letters: int, lines: int, width: float, height: float) -> Boxes:
    """The largest boxes of so many letters and lines that stay apart in a plot of these pixels."""
    box_width, box_height = _DIGIT * letters + _PADDING, _LINE * lines + _PADDING / 2
    columns = [np.flatnonzero(part.steps == step) for step in np.unique(part.steps)]
    x_span, y_span = float(np.ptp(part.x)) or 1.0, float(np.ptp(part.y)) or 1.0
    closest_x = np.diff(np.unique(part.x)).min(initial=x_span)
    closest_y = min(np.diff(np.sort(part.y[each])).min(initial=y_span) for each in columns)

    def largest(pixels: float, share: float) -> float:
        """A box's size, if it may take this share of the way from the first box to the last."""
        return pixels * share / (1 + share)

    size = min(_LARGEST_TYPE, largest(width, _ACROSS * closest_x / x_span) / box_width)
    in_order = min(size, _UPWARD * height / max(map(len, columns)) / box_height)
    at_prices = min(size, largest(height, _UPWARD * closest_y / y_span) / box_height)
    is_moved = at_prices < _WORTH_THE_SCALE * in_order
    size = in_order if is_moved else at_prices
    size -= _FOR_THE_BRANCHES * max(size - _AMPLE_TYPE, 0)
    # The border of the chosen box needs a few pixels beyond it.
    per_x, per_y = (
        x_span / (width - size * box_width - 8),
        y_span / (height - size * box_height - 8),
    )
    across, upward = size * box_width * per_x, size * box_height * per_y
    low, y = float(part.y.min()), part.y.copy()
    for each in columns if is_moved else ():
        y[each] = _kept_apart(part.y[each], upward / _UPWARD, low, low + y_span)
    left, x_room, y_room = float(part.x.min()), across / 2 + 4 * per_x, upward / 2 + 4 * per_y
    ranges = (left - x_room, left + x_span + x_room), (low - y_room, low + y_span + y_room)
    return Boxes(size, y, part.to_scale and not is_moved, across, upward, *ranges)


def _kept_apart(wanted: Floats, gap: float, low: float, high: float) -> Floats:
    """The nearest heights from `low` to `high` that are `gap` apart, in the same order."""
    order = np.argsort(wanted, kind="stable")
    stacked = min(gap, (high - low) / max(len(wanted) - 1, 1)) * np.arange(len(wanted))
    bases = isotonic_regression(wanted[order] - stacked).x.clip(low, high - stacked[-1])
    placed = np.empty_like(wanted)
    placed[order] = bases + stacked
    return placed
