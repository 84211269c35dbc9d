"""The prices of a tree, grown forward, with what the contract's dates and barriers do to each.

The events are those of `events/induction.py`, in the order of `problem/step_conditions.py`, so the
two give the same value. A node is split where its past matters: after a cash dividend that drops
from the spot, and into a knock-in that waits and one that has started. A knock-out ends the option
as exercise does, and the tree grows on beyond it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing import curves
from pricing.contracts import Option
from pricing.engines.trees.events.event_tree import ShapeRule, laid_out
from pricing.engines.trees.events.induction import Events, Shape
from pricing.engines.trees.states.merging import merged, require_room
from pricing.engines.trees.vanilla.nodes import LARGEST_LOG
from pricing.errors import NotApplicable
from pricing.markets import GeneralMarket
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.problem import dividends
from pricing.problem.monitoring import knocked_today
from pricing.problem.path_record import remembered
from pricing.problem.timeline import Period, levels_at

MOST_STEPS = 1_000
_NO_CHILDREN = np.empty((0, 0), np.intp)
# In place of a price at which to exercise, where there is no such right.
NO_RIGHT = -1.0


class Branching(NamedTuple):
    """One step of a tree. `factors` and `probabilities` run from the lowest branch up."""

    dt: float
    factors: tuple[float, ...]
    probabilities: tuple[float, ...]
    discount: float
    # The shares that one share becomes over the step, with its yield reinvested.
    share_growth: float


class Right(NamedTuple):
    """A chance to exercise within a step: its time, and each node's price or `NO_RIGHT`."""

    time: float
    shares: Floats


class Nodes(NamedTuple):
    """One step's nodes, from the lowest up."""

    time: float
    ups: Indices
    # The price after any dividend on this step, and how far it dropped.
    spots: Floats
    dividends: Floats
    # The part of the price that moves with the tree: all but the dividends in escrow.
    risky: Floats
    waiting: Flags
    knocked: Flags
    # What a node pays that is knocked out, or still waits at maturity.
    rebates: Floats
    rights: tuple[Right, ...]
    # For each node and branch, the index of the next step's node.
    children: Indices = _NO_CHILDREN


class Lattice(NamedTuple):
    """A `Nodes` for each step from today to maturity, and the `Branching` that follows each."""

    nodes: list[Nodes]
    branchings: list[Branching]
    events: Events


def grow(
    rule: ShapeRule, option: Option, market: GeneralMarket, steps: int, **settings: float
) -> Lattice:
    """The lattice of this contract, in a market from `relevant_market`."""
    if steps > MOST_STEPS:
        raise NotApplicable(f"A tree that follows the path takes at most {MOST_STEPS:,} steps.")
    if (today := knocked_today(option, market.spot)) and today.plain:
        option, today = today.plain, None
    dated = replace(option, payoff=None) if remembered(option) else option
    shape, events = laid_out(rule, dated, market, steps, **settings)
    times, falls, branchings = _steps(shape, events, market, option.maturity)
    width = len(branchings[0].factors)
    if shape.gap < 2e-12 or np.abs(falls).max() + shape.steps * shape.gap * width > 3 * LARGEST_LOG:
        raise NotApplicable("This tree's nodes are too close together, or too far apart, to keep.")
    periods = [Period._make(row) for row in events.periods.tolist()]
    # A node's lognormal variable is its root times the tree's moves. Only a drop changes the root.
    ups, roots = np.zeros(1, np.intp), np.array([dividends.lognormal_spot(market)])
    waiting = np.array([events.terms.knocks_in])
    grown: list[Nodes] = []
    sizes: list[int] = []
    for step, time in enumerate(times.tolist()):
        moved = np.exp(falls[step] + ups * shape.gap)
        arrivals = _Arrivals(roots * moved, waiting, events.terms.knocks_in, shape.gap)
        first, last = np.searchsorted(events.date_steps, [step, step + 1])
        if step == 0 and today:
            arrivals.knocked[:], arrivals.rebates[:] = True, today.rebate
        for period in periods[first:last]:
            arrivals.cross_date(period)
        if step < shape.steps:
            may = periods[last].american and first == last
            may = may or (step == 0 and events.terms.exercisable_today)
            arrivals.enter(periods[last], time, may)
        else:
            arrivals.rebates[arrivals.waiting] = events.terms.rebate_at_maturity
        kept, rows = merged(
            ups, arrivals.differences() if option.barrier or market.dividends else ()
        )
        if grown:
            grown[-1] = grown[-1]._replace(children=rows.reshape(-1, width))
        grown.append(arrivals.as_nodes(time, ups, kept))
        sizes.append(len(kept))
        require_room(sizes, shape.steps)
        roots = arrivals.variable / moved if first < last else roots
        roots, waiting = roots[kept].repeat(width), arrivals.waiting[kept].repeat(width)
        ups = (ups[kept, None] + np.arange(width)).ravel()
    return Lattice(grown, branchings, events)


def _steps(
    shape: Shape, events: Events, market: GeneralMarket, maturity: float
) -> tuple[Floats, Floats, list[Branching]]:
    """The time of each step, the log return of its lowest node, and the branching after it."""
    if len(layers := events.layers):
        times, falls = layers["time"], layers["fall"]
        weights = np.column_stack([layers[name][:-1] for name in ("down", "middle", "up")])
    else:
        times = np.linspace(0, maturity, shape.steps + 1)
        falls = shape.fall * np.arange(shape.steps + 1, dtype=np.float64)
        each = [shape.first, shape.second, *[shape.third] * bool(shape.third)]
        weights = np.tile(each, (shape.steps, 1))
    discounts = weights.sum(axis=1)
    columns = (
        np.diff(times).tolist(),
        map(
            tuple, np.exp(np.diff(falls)[:, None] + shape.gap * np.arange(len(weights.T))).tolist()
        ),
        map(tuple, (weights / discounts[:, None]).tolist()),
        discounts.tolist(),
        np.exp(np.diff(curves.integrals(market.dividend_yield, times))).tolist(),
    )
    return times, falls, [Branching(*row) for row in zip(*columns, strict=True)]


class _Arrivals:
    """The ends of all the branches into one step, as that step's events pass over them."""

    def __init__(self, variable: Floats, waiting: Flags, knocks_in: bool, gap: float) -> None:
        self.variable, self.waiting, self.knocks_in = variable, waiting, knocks_in
        self.spots = self.risky = variable
        self.dividends, self.rebates = np.zeros_like(variable), np.zeros_like(variable)
        self.knocked = np.zeros_like(waiting)
        self.rights: list[Right] = []
        # A node that should lie on a barrier misses it by rounding.
        self.margin = math.exp(1e-9 * gap)

    def cross_date(self, period: Period) -> None:
        """Apply the events of a date that was moved onto this step.

        A knock-in that starts here is too late to be exercised before the drop.
        """
        before = np.maximum(period.scale * self.variable + period.offset_end, 0.0)
        started = self._monitor_continuously(period, period.end, before, period.american)
        if period.exercise_before:
            self._allow(period.end, before)
        self.variable = np.maximum(period.keep * self.variable - period.drop, 0.0)
        self._set_prices(period.scale_after, period.offset_after)
        self.dividends = self.dividends + (before - self.spots) * period.ex_date
        levels = period.date_lower, period.date_upper
        rebates = period.date_lower_rebate, period.date_upper_rebate
        self.waiting = self.waiting & ~started & ~self._monitor(self.spots, levels, rebates)
        if period.exercise_after:
            self._allow(period.end, self.spots)

    def enter(self, period: Period, time: float, may_exercise: bool) -> None:
        """Apply the barriers and the right to exercise of the period that starts at this step."""
        if may_exercise or not self.rights:  # else the price stays that of the date's exercise
            offset = period.offset_end * math.exp(period.rate * (time - period.end))
            self._set_prices(period.scale, offset)
        at_barrier = may_exercise and period.american
        started = self._monitor_continuously(period, time, self.spots, at_barrier)
        self.waiting = self.waiting & ~started
        if may_exercise:
            self._allow(time, self.spots)

    def differences(self) -> list[Floats]:
        """All that can tell apart two arrivals with the same count of up moves."""
        rights = [each.shares for each in self.rights]
        return [self.variable, self.dividends, np.where(self.waiting, 0.0, 1.0), *rights]

    def as_nodes(self, time: float, ups: Indices, kept: Indices) -> Nodes:
        return Nodes(
            time=time,
            ups=ups[kept],
            spots=self.spots[kept],
            dividends=self.dividends[kept],
            risky=self.risky[kept],
            waiting=self.waiting[kept],
            knocked=self.knocked[kept],
            rebates=self.rebates[kept],
            rights=tuple(Right(when, shares[kept]) for when, shares in self.rights),
        )

    def _set_prices(self, scale: float, offset: float) -> None:
        self.risky = scale * self.variable
        self.spots = np.maximum(self.risky + offset, 0.0)

    def _allow(self, time: float, shares: Floats) -> None:
        right = Right(time, np.where(self.waiting | self.knocked, NO_RIGHT, shares))
        # A right that the next one repeats would split a knock-in's nodes to no purpose.
        if self.rights and self.rights[-1].time == time:
            earlier = self.rights[-1].shares
            self.rights[-1] = Right(time, np.where(earlier == right.shares, NO_RIGHT, earlier))
        self.rights.append(right)

    def _monitor_continuously(
        self, period: Period, time: float, shares: Floats, may_exercise: bool
    ) -> Flags:
        """`_monitor`, where an American holder's last moment to exercise is at the barrier."""
        (lower, upper), earlier = levels_at(period, time), self.knocked
        hit = self._monitor(shares, (lower, upper), (period.lower_rebate, period.upper_rebate))
        if may_exercise and (ended := self.knocked & ~earlier).any():
            levels = np.where(shares <= lower * self.margin, lower, upper)
            self.rights.append(Right(time, np.where(ended, levels, NO_RIGHT)))
        return hit

    def _monitor(
        self, shares: Floats, levels: tuple[float, float], rebates: tuple[float, float]
    ) -> Flags:
        """Which prices touch the lower or the upper level. A knock-out ends there."""
        below = (shares <= levels[0] * self.margin) & (levels[0] > 0)
        hit = below | (shares * self.margin >= levels[1])
        if not self.knocks_in:
            self.rebates = np.where(hit & ~self.knocked, np.where(below, *rebates), self.rebates)
            self.knocked = self.knocked | hit
        return hit
