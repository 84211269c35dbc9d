"""The states of a tree's nodes: what the payoff remembers of the paths that lead to each.

| Space | A node has |
|---|---|
| `of_prices` | one state, since the payoff ignores the path |
| `of_paths` | every high, low and mean that a path to it has |
| `of_averages` | a few evenly spaced averages, between which values are interpolated |
| `of_extremes` | every price so far between its least and its greatest extreme |

The last two make a step's states only when asked, so a price never holds the whole tree.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pricing.engines.trees.states.merging import merged, require_room
from pricing.engines.trees.states.nodes import NO_RIGHT, Lattice, Nodes
from pricing.errors import NotApplicable
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.payoffs.payout import Payout
from pricing.problem.path_record import PathRecord

# The most steps on which every mean, or every path of a formula, is followed.
MOST_EXACT_STEPS = 16
# Extremes are compared as whole multiples of this, in logarithms, so that equal ones merge.
_LOG_UNIT = 2.0**-43


class States(NamedTuple):
    """One step's states, in the order of their nodes."""

    nodes: Indices
    # The high, low or mean that the payoff reads.
    path: Mapping[str, Floats]
    payoffs: Floats
    exercisable: Flags
    # For each state and branch, the next step's state.
    children: Indices
    # With interpolation, the weight of the state after each child; the child has the rest.
    weights: Floats | None = None


Space = Callable[[int], States]


def of_prices(lattice: Lattice, payout: Payout) -> Space:
    def states(step: int) -> States:
        nodes = lattice.nodes[step]
        best = np.full(len(nodes.spots), -np.inf)
        for time, shares in nodes.rights:
            may = shares != NO_RIGHT
            if payout.program is not None:
                payout.require_finite(shares[may], time)
            best[may] = np.maximum(best[may], payout.values(shares[may], time))
        exercisable = best > -np.inf
        payoffs = np.where(exercisable, best, payout.values(nodes.spots, nodes.time))
        if payout.program is None:  # a node that should lie on the strike misses it by rounding
            payoffs[payoffs < 1e-13 * payout.strike] = 0.0
        return States(np.arange(len(best)), {}, payoffs, exercisable, nodes.children)

    return states


def of_paths(lattice: Lattice, record: PathRecord) -> Space:
    found: list[States] = []
    sizes: list[int] = []
    at = np.zeros(1, np.intp)
    carried = dict.fromkeys(record.names, record.start(lattice.nodes[0].spots[0]))
    for step, nodes in enumerate(lattice.nodes[:-1]):
        sizes.append(len(at))
        require_room(sizes, record.steps)
        reached, width = nodes.children[at].ravel(), nodes.children.shape[1]
        spots = lattice.nodes[step + 1].spots[reached]
        later = {
            name: record.advance(name, step + 1, each.repeat(width), spots)
            for name, each in carried.items()
        }
        kept, rows = merged(reached, list(later.values()))
        found.append(_paying(record, step, nodes, at, carried, rows.reshape(-1, width)))
        at, carried = reached[kept], {name: each[kept] for name, each in later.items()}
    last = lattice.nodes[-1]
    found.append(_paying(record, record.steps, last, at, carried, last.children))
    return found.__getitem__


def of_averages(lattice: Lattice, record: PathRecord, count: int, most: int) -> Space:
    """Hull and White (1993). A node whose paths all have one average keeps just that."""
    ranges = _ranges(lattice, record, "mean")
    counts = [np.where(high - low > 1e-12 * high, count, 1) for low, high in ranges]
    require_room([int(each.sum()) for each in counts], record.steps, most)

    def spacing(step: int) -> Floats:
        low, high = ranges[step]
        return np.where(counts[step] > 1, (high - low) / (count - 1), 1.0)

    def states(step: int) -> States:
        nodes, (at, places) = lattice.nodes[step], _spread(counts[step])
        means = ranges[step][0][at] + places * spacing(step)[at]
        if step == record.steps:
            return _paying(record, step, nodes, at, {"mean": means}, nodes.children)
        reached, later = nodes.children[at], counts[step + 1]
        spots = lattice.nodes[step + 1].spots[reached]
        needed = record.advance("mean", step + 1, means[:, None], spots)
        last = (later - 1)[reached]
        exact = ((needed - ranges[step + 1][0][reached]) / spacing(step + 1)[reached]).clip(0, last)
        below = np.minimum(exact.astype(np.intp), np.maximum(last - 1, 0))
        children = _starts(later)[reached] + below
        found = _paying(record, step, nodes, at, {"mean": means}, children)
        return found._replace(weights=exact - below)

    return states


def of_extremes(lattice: Lattice, record: PathRecord, most: int) -> Space:
    """Give each node its possible extremes, which is exact for a lookback.

    On a tilted tree that includes states that no path reaches.
    """
    (name,) = record.names
    side = 1 if name == "high" else -1

    def keys(prices: Floats) -> Floats:
        """Turn prices into whole numbers that rise as the extreme moves outward."""
        return side * np.rint(np.log(np.maximum(prices, 1e-300)) / _LOG_UNIT)

    # For each step: the extremes so far, and each node's first one among them and its count.
    levels: list[Floats] = []
    firsts: list[Indices] = []
    counts: list[Indices] = []
    sizes: list[int] = []
    for ends in _ranges(lattice, record, name):
        inner, outer = (keys(each) for each in ends[::side])
        levels.append(np.unique(np.concatenate([*levels[-1:], inner, outer])))
        firsts.append(np.searchsorted(levels[-1], inner))
        counts.append(np.searchsorted(levels[-1], outer) - firsts[-1] + 1)
        sizes.append(int(counts[-1].sum()))
        require_room(sizes, record.steps, most)

    def states(step: int) -> States:
        nodes, (at, places) = lattice.nodes[step], _spread(counts[step])
        level, children = firsts[step][at] + places, nodes.children
        if step < record.steps:
            renumbered = np.searchsorted(levels[step + 1], levels[step])[level]
            first, start = firsts[step + 1][children], _starts(counts[step + 1])[children]
            beyond = np.maximum(renumbered[:, None] - first.repeat(counts[step], axis=0), 0)
            children = start.repeat(counts[step], axis=0) + beyond
        extremes = np.exp(side * _LOG_UNIT * levels[step])[level]
        return _paying(record, step, nodes, at, {name: extremes}, children)

    return states


def unfolded(folded: Sequence[States]) -> tuple[States, ...]:
    """The same tree with a state for each path."""
    if folded[0].weights is not None:
        raise NotApplicable("A tree of averages stands for its paths, so it cannot be unfolded.")
    width = folded[0].children.shape[1]
    require_room([width**step for step in range(len(folded))], len(folded) - 1)
    found, rows = [], np.zeros(1, np.intp)
    for states in folded:
        reached = states.children[rows] if states.children.size else states.children
        path = {name: each[rows] for name, each in states.path.items()}
        own = states.nodes[rows], path, states.payoffs[rows], states.exercisable[rows]
        found.append(States(*own, np.arange(reached.size).reshape(reached.shape)))
        rows = reached.ravel()
    return tuple(found)


def require_exact(record: PathRecord, advice: str = "") -> None:
    """Refuse a tree whose paths are too many to follow one by one."""
    if record.steps > MOST_EXACT_STEPS:
        raise NotApplicable(
            f"This payoff is followed path by path, on a tree of at most {MOST_EXACT_STEPS} steps, "
            f"not {record.steps:,}.{advice}"
        )


def _ranges(lattice: Lattice, record: PathRecord, name: str) -> list[tuple[Floats, Floats]]:
    """For each step, the least and the greatest high, low or mean of the paths to each node."""
    today = record.start(lattice.nodes[0].spots[0])
    found = [(today, today)]
    for step in range(1, record.steps + 1):
        children, spots = lattice.nodes[step - 1].children, lattice.nodes[step].spots
        least, greatest = np.full(len(spots), np.inf), np.zeros(len(spots))
        np.minimum.at(least, children.ravel(), found[-1][0].repeat(children.shape[1]))
        np.maximum.at(greatest, children.ravel(), found[-1][1].repeat(children.shape[1]))
        low, high = (record.advance(name, step, each, spots) for each in (least, greatest))
        found.append((low, high))
    return found


def _starts(counts: Indices) -> Indices:
    return np.cumsum(counts) - counts


def _spread(counts: Indices) -> tuple[Indices, Indices]:
    """For nodes with so many states each: each state's node, and its place within that node."""
    at = np.arange(len(counts)).repeat(counts)
    return at, np.arange(len(at)) - _starts(counts).repeat(counts)


def _paying(
    record: PathRecord,
    step: int,
    nodes: Nodes,
    at: Indices,
    carried: Mapping[str, Floats],
    children: Indices,
) -> States:
    """A path is seen, and exercised, at each step's price after its dividend and its barrier."""
    allowed = np.zeros(len(nodes.spots), np.bool_)
    for right in nodes.rights if record.has_begun(step) else ():
        allowed |= (right.shares != NO_RIGHT) & ~nodes.knocked
    read, exercisable = record.as_paid(step, carried), allowed[at]
    payoffs = record.payoffs(step, nodes.spots[at], read, exercisable)
    return States(at, read, payoffs, exercisable, children)
