"""The bino-trinomial tree: a binomial grid for each period of the timeline.

A period opens with one trinomial step from wherever the last one left its nodes, and goes on in
steps of Cox, Ross and Rubinstein. So each grid is free to lie where the contract needs it (Dai and
Lyuu, 2010; Dai, 2009). It puts nodes on a continuous barrier. Failing that, it puts a barrier of
the period's date, or else the strike, midway between two nodes. The stair tree starts from the top
node after a dividend instead.

The nodes of a layer are a `gap` of 2h apart in the log price. With curves, the periods share the
steps by their variance, so that h stays alike and the steps differ in length.

Counted back from a period's end, node j of layer b has the log price anchor + (2j + b mod 2)·h.
Beside a moving barrier the anchor moves too, so that one row stays on the barrier.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from pricing.contracts import Option
from pricing.engines.trees.exercise_region import Window
from pricing.engines.trees.step_conditions import LARGEST_LOG_IN_MONEY
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket, is_constant
from pricing.numerics.arrays import Indices
from pricing.numerics.jit import kernel
from pricing.numerics.records import Records, zeroed
from pricing.problem.step_dates import LONGEST_STEP
from pricing.problem.timeline import (
    Period,
    Periods,
    Terms,
    Timeline,
    compiled_levels_at,
    timeline_of,
)

# The level of a barrier that is not there.
NO_BARRIER = 2**60
# Use this in place of a literal 0, for which numba would compile a kernel a second time.
ZERO = cast(int, np.int64(0))
# A tree is refused if it would compute more values than this.
MOST_WORK = 1.2e10
# It is also refused if a layer would have more nodes than this, or the tree more steps.
MOST_NODES = 5e6
# How much more a node costs when its exercise is noted.
NOTING_COST = 8
# A period below this share of a step is too short for a grid of its own.
_INSTANT = 1e-3
# Below this share of the spot and the strike, the value is taken as linear down to a price of 0.
_NEARLY_NOTHING = 1e-4
# The least and the most that h may be.
_FINEST = 1e-10
_COARSEST = 1.0
# Pass this as the counts of steps to let each period's share follow from its length.
_BY_LENGTH = np.empty(0, np.intp)


@dataclass
class Grid:
    """The binomial grid of one period."""

    # The log price of one node of the period's last layer, and h.
    anchor: float
    half_gap: float
    # How fast the rows rise in log price: the growth of the continuous barriers.
    growth: float
    # The length of the trinomial step, and of each of the binomial `steps` that follow it.
    first_dt: float
    dt: float
    steps: int
    # The risk-neutral probabilities of a binomial step.
    up: float
    down: float
    # The lowest and the highest log price that matter at the period's start, and their drifts.
    low: float
    high: float
    low_drift: float
    high_drift: float
    # The variance of the log price up to the period's start.
    variance: float
    # The period's arrays start at node `first`, and have `nodes` entries.
    first: int
    nodes: int
    # The continuous barriers, in units of h from the anchor.
    lower: int
    upper: int


class Tree(NamedTuple):
    """A timeline, with a grid for each period."""

    periods: Periods
    grids: Records[Grid]
    terms: Terms

    @property
    def steps(self) -> int:
        return sum(self.grids["steps"].tolist()) + len(self.grids)


@kernel
def log_after_drop(period: Period, x: float) -> float:
    """Return the log price after the period's dividend, or −∞ if that takes the whole price."""
    if period.keep == 1.0 and period.drop == 0.0:
        return x
    kept = period.keep - period.drop * math.exp(-max(x, -LARGEST_LOG_IN_MONEY))
    return x + math.log(kept) if kept > 0.0 else -math.inf


@kernel
def anchor_at(period: Period, grid: Grid, time: float) -> float:
    return grid.anchor - grid.growth * (period.end - time)


@kernel
def _reach(period: Period, grid: Grid, time: float) -> tuple[float, float]:
    """The log prices 8 standard deviations either side of the mean path."""
    elapsed = time - period.start
    variance = grid.variance + period.volatility**2 * elapsed
    spread = 8.0 * (math.sqrt(variance) - math.sqrt(grid.variance))
    low, high = grid.low + grid.low_drift * elapsed, grid.high + grid.high_drift * elapsed
    return low - spread, high + spread


@kernel
def band(period: Period, grid: Grid, terms: Terms, layer: int) -> tuple[int, int]:
    """Return the first node of a layer that matters and one past the last, from the anchor."""
    time = max(period.end - layer * grid.dt, period.start)
    (low, high), anchor = _reach(period, grid, time), anchor_at(period, grid, time)
    first = math.floor((low - anchor) / (2.0 * grid.half_gap)) - 3
    last = math.floor((high - anchor) / (2.0 * grid.half_gap)) + 4
    if not terms.knocks_in:
        least, most = grid.lower // 2 - 2, grid.upper // 2 + 3
        first, last = min(max(first, least), most - 4), max(min(last, most), least + 4)
    return first, last


@kernel
def _place(period: Period, grid: Grid, half_gap: float, instant: bool) -> None:
    """Set the grid's anchor and h to fit the period's barriers, with h at most `half_gap`."""
    continuous = period.lower > 0.0 or period.upper < math.inf
    levels = compiled_levels_at(period, period.end)
    lower = math.log(levels[0] if continuous else period.date_lower)
    upper = math.log(levels[1] if continuous else period.date_upper)
    grid.growth = period.lower_growth if period.lower > 0.0 else period.upper_growth
    grid.lower, grid.upper, grid.half_gap = -NO_BARRIER, NO_BARRIER, half_gap
    if (instant and not continuous) or (lower == -math.inf and upper == math.inf):
        return
    width, gaps = upper - lower, 0.0
    if width < math.inf and (continuous or width > half_gap):
        gaps = max(np.ceil(width / (2.0 * half_gap) - 1e-9), 2.0 if continuous else 1.0)
        # Barriers that cross leave no corridor: everything is knocked, on any grid.
        grid.half_gap = width / (2.0 * gaps) if width > 0.0 else half_gap
    grid.anchor = lower if lower > -math.inf else upper
    if not continuous:
        grid.anchor += grid.half_gap
    elif lower == -math.inf:
        grid.upper = 0
    else:
        grid.lower = 0
        grid.upper = NO_BARRIER if upper == math.inf else 2 * int(gaps) * (width > 0.0)


@kernel
def _lay(
    tree: Tree,
    steps: int,
    counts: Indices,
    log_spot: float,
    span: Window,
    stair: bool,
    standing: bool,
) -> tuple[float, float, float, float]:
    """Lay out every period's grid, and return the tree's size.

    The size is the work, the most nodes in a layer, the longest step and the highest log price. The
    grids cover the log prices of `span` today or, if it is `standing`, at all times. If `counts` is
    empty, the periods share the steps by their length.
    """
    periods, grids, terms = tree
    usual, top, (low, high) = periods[-1].end / steps, log_spot, span
    floor = min(log_spot, math.log(terms.payout.strike)) + math.log(_NEARLY_NOTHING)
    work = nodes = longest = highest = variance = 0.0
    for index in range(len(periods)):
        period, grid = periods[index], grids[index]
        sigma, carry = period.volatility, period.rate - period.dividend_yield
        length = period.end - period.start
        count = max(int(period.end / usual + 0.5) - int(period.start / usual + 0.5), 1)
        count = counts[index] if len(counts) else count
        grid.variance, variance = variance, variance + sigma * sigma * length
        monitored = period.date_lower > 0.0 or period.date_upper < math.inf
        if monitored:
            # A barrier's error depends on the steps of its own period, so a short one gets more.
            count = max(count, min(steps // (8 * len(periods)), int(16.0 * length / usual)))
        instant = count == 1 and length < _INSTANT * (
            min(usual, period.start) if monitored and not standing else usual
        )
        half_gap = sigma * math.sqrt(usual if instant else length / count)
        grid.anchor = top + count * half_gap if stair else math.log(terms.payout.strike) + half_gap
        if instant and index:
            half_gap, grid.anchor = grids[index - 1].half_gap, grids[index - 1].anchor
        # The prices from which Greeks are read must lie a whole number of nodes from the spot.
        elif instant:
            grid.anchor, low, high = log_spot, low - 6.0 * half_gap, high + 6.0 * half_gap
        _place(period, grid, half_gap, instant)
        h = grid.half_gap
        grid.dt = (h / sigma) ** 2
        if h < _FINEST or length > MOST_WORK * grid.dt:
            return math.inf, 0.0, 0.0, 0.0
        grid.steps = max(int(length / grid.dt * (1.0 + 1e-9)) - 1, 0)
        grid.first_dt = length - grid.steps * grid.dt
        grid.up = (math.expm1((carry - grid.growth) * grid.dt) - math.expm1(-h)) / (
            2.0 * math.sinh(h)
        )
        grid.down = 1.0 - grid.up
        grid.low, grid.low_drift = low, carry - 0.5 * sigma * sigma
        grid.high, grid.high_drift = high, carry + 0.5 * sigma * sigma
        if standing:
            grid.low_drift, grid.high_drift = min(grid.low_drift, 0.0), max(grid.high_drift, 0.0)
        first, last = band(period, grid, terms, ZERO)
        width = last - first
        # The band's edges are convex in time, so its two ends and its drift bound it in between.
        early = band(period, grid, terms, grid.steps)
        pace = abs(carry) + abs(grid.growth) + sigma * sigma
        moved = int(min(pace, 8.0 * sigma / math.sqrt(length)) * length / h)
        grid.first = min(first, early[0]) - moved // 2 - 3
        grid.nodes = max(last, early[1]) + moved // 2 + 4 - grid.first
        work += (width * (1.0 + terms.knocks_in) + 150.0) * grid.steps + 150.0 * grid.nodes
        nodes, longest = max(nodes, grid.nodes), max(longest, grid.dt)
        highest = max(highest, grid.anchor + 2.0 * h * max(last, early[1]))
        low, high = _reach(period, grid, period.end)
        least = min(low + math.log(period.keep), floor)
        low = max(log_after_drop(period, low), least)
        high = high if standing else max(log_after_drop(period, high), low)
        top = max(log_after_drop(period, grid.anchor), low)
    return work, nodes, longest, highest


def tree_for(
    option: Option,
    market: GeneralMarket,
    steps: int,
    stair: bool,
    window: Window | None = None,
    counted: bool = False,
) -> Tree:
    """Build a tree that covers the spot, or else the `window` of log prices at all times.

    If the paths are `counted`, the work grows with the steps alone.
    """
    timeline, log_spot = timeline_of(option, market), math.log(market.spot)
    periods, span = timeline.periods, window or (log_spot, log_spot)
    tree = Tree(periods, zeroed(Grid, len(periods)), timeline.terms)
    counts = _BY_LENGTH if is_constant(market) else _counts_by_variance(timeline, steps)
    work, nodes, longest, highest = _lay(
        tree, steps, counts, log_spot, span, stair, window is not None
    )
    if counted and work < math.inf:
        work = 0.0
    # Count a node as dearer if a narrow corridor forces many more steps than were asked for: the
    # Greeks reprice several times, and cannot take fewer.
    work *= NOTING_COST if window or tree.steps > 2 * steps else 1
    if work > MOST_WORK or max(nodes, tree.steps) > MOST_NODES:
        raise NotApplicable(
            "This tree would need too many nodes: its steps are too many, or its barriers too "
            "close together, or its volatility too faint. Use fewer steps, or 'auto'."
        )
    if is_constant(market):
        carry = market.rate - market.dividend_yield
        drift = max(abs(carry - growth) for growth in tree.grids["growth"].tolist())
        allowed = longest_step(drift, market.volatility)
        if longest > allowed:
            # Dates make the steps uneven, but none is twice as long as the mean.
            raise too_few_steps(steps, min(len(periods), 2) * option.maturity / allowed)
    if highest > LARGEST_LOG_IN_MONEY and option.kind == "call":
        raise too_high()
    return tree


def _counts_by_variance(timeline: Timeline, steps: int) -> Indices:
    """Share the steps among the periods by variance, adding more where a step would be too long."""
    counts, passed = [], 0.0
    for period in timeline.rows:
        length, before = period.end - period.start, passed
        passed += steps * period.volatility**2 * length / timeline.variance
        growth = period.lower_growth or period.upper_growth
        valid = longest_step(
            period.rate - period.dividend_yield - growth, max(period.volatility, _FINEST)
        )
        least = length / min(valid, LONGEST_STEP * timeline.maturity / steps)
        counts.append(max(round(passed) - round(before), math.ceil(min(least, MOST_WORK))))
    return np.array(counts, np.intp)


def longest_step(carry: float, sigma: float) -> float:
    """Return the longest binomial step that has valid probabilities and modest moves."""
    return (1 - 1e-9) * min(_COARSEST / sigma, sigma / max(abs(carry), 1e-100)) ** 2


def too_few_steps(steps: int, needed: float) -> NotApplicable:
    return NotApplicable(
        f"With {steps:,} steps one step is too long for these inputs: it needs probabilities in "
        f"[0, 1] and moves below e^{_COARSEST:g}. It works from {math.floor(needed) + 1:,} steps; "
        "'auto' needs no count."
    )


def too_high() -> NotApplicable:
    return NotApplicable(
        "Over this life and with this much variance, the tree's outermost prices leave the range "
        "of a float. Use 'auto'."
    )
