"""One solve of Heston's equation on one grid, from maturity back to today.

    ∂V/∂τ = ½vz² V_zz + μz V_z + ρξvz V_zv + ½ξ²v V_vv + κ(θ − v) V_v − rV + λ(E[V(z·e^Y)] − V)

z and μ are those of `pde/operator.py`. The values at one variance form a `Claim`, which is one
option's values on that grid. So its dates, barriers and jump integral serve here too, row by row.
Only the time step differs.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.heston.variance_mesh import variance_bands
from pricing.engines.pde.boundary_conditions import (
    Share,
    fit_asymptotes,
    place_barriers,
    set_boundary_values,
    share_at,
)
from pricing.engines.pde.brennan_schwartz import EDGE, ROWS
from pricing.engines.pde.claim import EARLIER_JUMP, JUMP, Claim, State
from pricing.engines.pde.frame import Frame
from pricing.engines.pde.jump_integral import Convolution
from pricing.engines.pde.operator import exact_factors, update_jump_term
from pricing.engines.pde.solution import Grid, GridSolution
from pricing.engines.pde.step_conditions import cross_date, keep_piece
from pricing.numerics import adi
from pricing.numerics.arrays import Flags, Floats, Indices
from pricing.numerics.jit import kernel, vector_kernel
from pricing.numerics.records import Records
from pricing.payoffs.payout import gain, gain_size
from pricing.problem.timeline import Period, Periods, Terms, Timeline
from pricing.volatility_models import Heston

# An excess over the payoff below this share of the two prices is rounding.
_TIE = 1e-14
# How much `_step_end` shortens the steps nearest to today. It is not used while exercise regions
# are recorded, since those must fall on the same times as in the grid in one variable.
_EASING = 0.7


class Sheet(NamedTuple):
    """One option's values at all variances: a `Claim` for each, with shared points and span."""

    waiting: bool
    values: Floats
    points: Floats
    span: Indices
    exercised: Flags
    asymptotes: Floats
    history: Floats

    @classmethod
    def of(cls, claim: Claim, rows: int) -> "Sheet":
        values, asymptotes, history = (
            np.repeat(each[None], rows, axis=0)
            for each in (claim.values, claim.asymptotes, claim.history)
        )
        exercised = np.tile(claim.exercised, (rows, 1))
        return cls(claim.waiting, values, claim.points, claim.span, exercised, asymptotes, history)


@kernel
def _row(sheet: Sheet, j: int) -> Claim:
    waiting, values, points, span, exercised, asymptotes, history = sheet
    return Claim(waiting, values[j], points, span, exercised[j], asymptotes[j], history[j])


class _Variance(NamedTuple):
    """The parts of `adi.Operator` that hold throughout."""

    nodes: Floats
    bands: Floats
    mixed_bands: Floats
    implicitness: float


class Surface(NamedTuple):
    """A `GridSolution` for each variance."""

    nodes: Floats
    variances: Floats
    live: Sheet
    monitored: Sheet
    # For today, how far the exercise region reaches into the cell above each node and the cell
    # below.
    edges: Floats
    on_dates: Floats
    # The exercise region after each step. It is empty unless the regions were asked for.
    after_steps: Floats

    def row(self, j: int) -> GridSolution:
        system = np.zeros((ROWS, len(self.nodes)))
        system[EDGE : EDGE + 2] = self.edges[j]
        live, monitored = (_row.py_func(each, j) for each in (self.live, self.monitored))  # type: ignore[attr-defined]
        state = State(self.nodes, live, monitored, system)
        return GridSolution(state, self.on_dates[j], self.after_steps[j])


def solve(
    timeline: Timeline,
    frames: Records[Frame],
    grid: Grid,
    variances: Floats,
    model: Heston,
    regions: bool = False,
) -> Surface:
    """Today's values, and if asked the exercise `regions` after every step."""
    nodes, terms, rows = grid.nodes, timeline.terms, len(variances)
    live = monitored = Sheet.of(Claim.at_maturity(nodes, False, 0.0), rows)
    if terms.knocks_in:
        monitored = Sheet.of(Claim.at_maturity(nodes, True, terms.rebate_at_maturity), rows)
    edges, on_dates = np.zeros((rows, 2, len(nodes))), np.empty((rows, len(frames), 2))
    after_steps = np.full((rows, grid.steps.sum() * regions, 2), np.nan)
    surface = Surface(nodes, variances, live, monitored, edges, on_dates, after_steps)
    bands = variance_bands(model, variances)
    variance = _Variance(variances, *bands, adi.implicitness_for(model.correlation))
    work = adi.Workspace.of_shape(rows, len(nodes))
    easing = _EASING if timeline.rows[0].american and not regions else 0.0
    _roll_back(timeline.periods, frames, terms, grid, easing, variance, surface, work)
    return surface


@kernel
def _roll_back(
    periods: Periods,
    frames: Records[Frame],
    terms: Terms,
    grid: Grid,
    easing: float,
    variance: _Variance,
    surface: Surface,
    work: adi.Workspace,
) -> None:
    nodes, live, monitored, jumps = grid.nodes, surface.live, surface.monitored, grid.jumps
    floor, support = np.empty(len(nodes)), np.empty(len(nodes))
    weights, scratch, taken = np.zeros((3, len(nodes))), np.empty((3, len(nodes))), 0
    detached = False
    for index in range(len(periods) - 1, -1, -1):
        period, frame, steps = periods[index], frames[index], grid.steps[index]
        _cross_date(period, frame, terms, surface, index)
        detached = detached or _may_detach(period, terms)
        drift = period.rate - period.dividend_yield - jumps.mean_return - frame.growth
        length, done, time = period.end - period.start, 0.0, math.inf
        for step in range(steps):
            reached = length * _step_end((step + 1) / steps, 0.0 if index else easing)
            earlier, time, done = time, reached - done, reached
            share = share_at(period, frame, length - done)
            discount, grown = exact_factors(period, frame, time)
            for i in range(len(nodes)):
                price = max(share.scale * nodes[i] + share.offset, 0.0)
                floor[i] = gain(terms.payout, price, share.time)
                paid = period.dividend_yield * share.scale * nodes[i]
                interest = period.rate * terms.payout.strike
                support[i] = max(terms.payout.omega * (paid - interest), 0.0)
            # A jump across a barrier turns the waiting option into the live one. So compute both
            # jump terms before either option takes its step.
            for waiting in range(1 + terms.knocks_in if jumps.intensity > 0.0 else 0):
                for j in range(len(live.values)):
                    claim = _row(monitored if waiting else live, j)
                    update_jump_term(period, jumps, nodes, claim, _row(live, j), scratch)
            for waiting in range(1 + terms.knocks_in):
                sheet = monitored if waiting else live
                _discount(sheet, discount, grown)
                _set_jump_source(jumps, sheet, time, earlier, work.known)
                if waiting == terms.knocks_in:
                    _move_barriers(period, share, nodes, sheet)
                _set_end_changes(period, terms, share, surface, sheet, work.known)
                adi.set_x_weights(sheet.points, sheet.span, weights)
                variances, bands, mixed, implicitness = variance
                operator = adi.Operator(
                    sheet.span, weights, variances, drift, bands, mixed, implicitness
                )
                side = int(terms.payout.omega) if period.american and not waiting else 0
                obstacle = adi.Obstacle(side, detached, floor, support)
                adi.advance(operator, time, sheet.values, obstacle, work)
            recorded = taken < surface.after_steps.shape[1]
            if period.american and (recorded or (index == 0 and step == steps - 1)):
                for j in range(len(live.values)):
                    region = surface.after_steps[j, taken] if recorded else np.zeros(2)
                    _find_region(terms, share, _row(live, j), surface.edges[j], region)
            taken += 1
    # Bring the jump term up to today, because theta reads it.
    for j in range(len(live.values) if jumps.intensity > 0.0 else 0):
        update_jump_term(periods[0], jumps, nodes, _row(monitored, j), _row(live, j), scratch)


@kernel
def _step_end(fraction: float, easing: float) -> float:
    """Return the share of a period that this fraction of its steps covers.

    The first steps are short enough to damp the kink that the date left. With `easing`, up to 1,
    the last shorten too: a long step leaves an error next to the exercise boundary.
    """
    return fraction**2 * (1.0 + easing * (1.0 - fraction**2))


@kernel
def _may_detach(period: Period, terms: Terms) -> bool:
    """Tell whether the exercise region may come away from the in-the-money end of the mesh.

    That happens if waiting pays deep in the money, but not nearer the strike.
    """
    earned = period.dividend_yield if terms.payout.omega > 0.0 else period.rate
    barred = period.date_upper < math.inf or period.date_lower > 0.0
    return barred or period.ex_date or earned <= 0.0


@kernel
def _cross_date(period: Period, frame: Frame, terms: Terms, surface: Surface, index: int) -> None:
    """Cross the date at the period's end, and set the boundary values just before it."""
    nodes, live, monitored = surface.nodes, surface.live, surface.monitored
    share = share_at(period, frame, period.end - period.start)
    for waiting in range(int(terms.knocks_in), -1, -1):
        for j in range(len(live.values)):
            claim = _row(monitored if waiting else live, j)
            region = cross_date(period, frame, terms, claim, _row(live, j), nodes)
            surface.on_dates[j, index, 0], surface.on_dates[j, index, 1] = region[0], region[1]
            fit_asymptotes(nodes, claim.values, claim.asymptotes)
    place_barriers(period, share, nodes, monitored.points, monitored.span)
    for waiting in range(1 + terms.knocks_in):
        for j in range(len(live.values)):
            claim = _row(monitored if waiting else live, j)
            set_boundary_values(period, terms, share, nodes, claim, live.values[j])


@vector_kernel
def _discount(sheet: Sheet, discount: float, grown: float) -> None:
    values, asymptotes = sheet.values, sheet.asymptotes
    for j in range(len(values)):
        for i in range(values.shape[1]):
            values[j, i] *= discount
        for i in range(4):
            asymptotes[j, i] *= discount * grown if i % 2 else discount
    history = sheet.history
    for j in range(len(values)):
        for i in range(values.shape[1]):
            history[j, JUMP, i] *= discount
            history[j, EARLIER_JUMP, i] *= discount


@vector_kernel
def _set_jump_source(
    jumps: Convolution, sheet: Sheet, time: float, earlier: float, known: Floats
) -> None:
    """Write the step's jump term into `known`.

    It is extrapolated to the middle of the step from its last two values, which are `earlier` years
    apart (Adams and Bashforth).
    """
    ahead = 0.5 * time / earlier
    arrivals, history = time * jumps.intensity, sheet.history
    for j in range(len(known)):
        for i in range(known.shape[1]):
            now = history[j, JUMP, i]
            known[j, i] = arrivals * (now + ahead * (now - history[j, EARLIER_JUMP, i]))


@kernel
def _move_barriers(period: Period, share: Share, nodes: Floats, sheet: Sheet) -> None:
    """Put the barriers where they are after the step, and extend the values to there."""
    points, span, values = sheet.points, sheet.span, sheet.values
    old_ends, old_points = (span[0], span[1]), (points[span[0]], points[span[1]])
    place_barriers(period, share, nodes, points, span)
    for side in range(2):
        old, end, inward = old_ends[side], span[side], 1 - 2 * side
        if points[end] == old_points[side] or old_ends[1] - old_ends[0] < 3:
            continue
        inner = old + 2 * inward
        for j in range(len(values)):
            start = values[j, old]
            slope = (values[j, inner] - start) / (nodes[inner] - old_points[side])
            for i in range(end, end + inward * (max(inward * (old - end), 0) + 1), inward):
                values[j, i] = start + slope * (points[i] - old_points[side])


@kernel
def _set_end_changes(
    period: Period, terms: Terms, share: Share, surface: Surface, sheet: Sheet, known: Floats
) -> None:
    """Write into `known` how much the boundary values at both ends change over this step."""
    values, first, last = sheet.values, sheet.span[0], sheet.span[1]
    for j in range(len(values)):
        lower, upper, live = values[j, first], values[j, last], surface.live.values[j]
        set_boundary_values(period, terms, share, surface.nodes, _row(sheet, j), live)
        known[j, first], known[j, last] = values[j, first] - lower, values[j, last] - upper
        values[j, first], values[j, last] = lower, upper


@kernel
def _find_region(terms: Terms, share: Share, claim: Claim, edges: Floats, region: Floats) -> None:
    """Mark the exercised nodes, and put the widest range of their share prices into `region`.

    Next to the region the value exceeds the payoff by a square, so the root of that excess is a
    straight line, which meets 0 at the boundary.
    """
    points, exercised, first, last = claim.points, claim.exercised, claim.span[0], claim.span[1]
    roots = np.zeros(len(points))
    for i in range(first, last + 1):
        price = max(share.scale * points[i] + share.offset, 0.0)
        paid = gain(terms.payout, price, share.time)
        excess = claim.values[i] - paid
        exercised[i] = paid > 0.0 and excess <= _TIE * gain_size(terms.payout, price, paid)
        roots[i] = math.sqrt(max(excess, 0.0))
    for end, inner in ((first, first + 1), (last, last - 1)):
        exercised[end] = exercised[inner]
    opened = 0.0
    for i in range(first, last):
        if exercised[i] == exercised[i + 1]:
            continue
        inside, outward = (i, 1) if exercised[i] else (i + 1, -1)
        near, far = inside + 2 * outward, inside + 3 * outward
        cell, part = points[inside + outward] - points[inside], 0.5
        if first <= far <= last and roots[far] > roots[near]:
            run = (points[far] - points[near]) / (roots[far] - roots[near])
            part = min(max((points[near] - roots[near] * run - points[inside]) / cell, -1.0), 1.0)
        edges[0 if exercised[i] else 1, inside] = max(part, 0.0)
        price = max(share.scale * (points[inside] + part * cell) + share.offset, 0.0)
        if exercised[i]:
            keep_piece(region, opened, price)
        else:
            opened = price
    if exercised[last]:
        keep_piece(region, opened, math.inf)
