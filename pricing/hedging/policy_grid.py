"""A rule for exercise on the finite-difference grid.

It is a knock-out with a moving level, whose rebate is the payoff there. The grid's barriers move at
a constant rate and pay a constant rebate, so each time step is a period of its own, with the payoff
at its middle. That errs by the square of the step, as the grid does. The nodes move with the
boundary, so that it crosses none of them. Where the region changes at once, as on a Bermudan date
or an ex-date, the solve pauses and the payoff is written in.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from pricing.engines import ladder
from pricing.engines.pde.claim import Claim
from pricing.engines.pde.frame import Frame, deviation_of
from pricing.engines.pde.jump_integral import convolution
from pricing.engines.pde.mesher import Cluster, MeshPlan, bounded_width
from pricing.engines.pde.richardson import refinement_for
from pricing.engines.pde.solution import Grid, solve_back_to
from pricing.hedging.regions import Regions, regions_of
from pricing.numerics.arrays import Flags, Floats
from pricing.numerics.interpolation import mend_break
from pricing.numerics.records import Records, repeated, taken
from pricing.problem.timeline import Timeline
from pricing.results import Boundary, Result

METHOD = "crank-nicolson"
# The coarsest grid has at least these steps, and this density of nodes.
_STEPS, _DENSITY = 24, 12.0
# For an error of this share of the strike or more, it has half of each.
_ROUGH = 5e-5
# Refining stops at this error, as a share of the strike, or at so many nodes times steps.
_TARGET, _MOST_WORK = 2e-6, 3e7
# An error within this many times the target is worth one grid more than that.
_NEARLY = 16
# The error that no comparison of grids shows, as a share of the strike.
_UNSEEN = 1e-7
# The grid takes a level as it would stand today. This limits the exponent that carries it there.
_STEEPEST = 600.0
# In deviations of the log price: how far a boundary may move for the nodes to follow it, and how
# far from the spot it still gets more of them.
_FOLLOWED, _IN_REACH = 3.0, 4.0


class _Rung(NamedTuple):
    value: float
    error: float
    steps: int
    work: float


class _Problem(NamedTuple):
    """The option that the boundary knocks out, with a period for each step of one grid."""

    timeline: Timeline
    frames: Records[Frame]
    regions: Regions
    # The periods on whose date the payoff is written in.
    pauses: list[int]


def value(whole: Timeline, rule: Boundary, tolerance: float | None) -> Result:
    """The rule's value. Its region has one edge, and does not hold the spot today."""
    target = tolerance or _TARGET * whole.terms.strike
    rungs = _rungs(whole, rule, 0.5 if target >= _ROUGH * whole.terms.strike else 1.0)

    def is_enough(rung: _Rung) -> bool:
        work = rung.work if rung.error <= _NEARLY * target else 4 * rung.work
        return rung.error <= target or work > _MOST_WORK

    best = ladder.climb(rungs, is_enough)
    notes = (ladder.STOPPED_SHORT,) if best.error > target else ()
    return Result(max(best.value, 0.0), best.error, METHOD, best.steps, notes)


def _rungs(whole: Timeline, rule: Boundary, fineness: float) -> Iterator[_Rung]:
    """The result of levels 0 to 2, then of 1 to 3, and so on."""
    ends, found = _coarsest_times(whole, rule, fineness * _STEPS), []
    for level in count():
        places = np.arange((len(ends) - 1) * 2**level) / 2**level
        timeline = whole.split(np.interp(places, np.arange(len(ends)), ends).tolist())
        problem = _problem(timeline, regions_of(timeline, rule))
        if level == 0:
            mesh = _mesh(whole, problem)
        nodes, steps = mesh.nodes(fineness * _DENSITY * 2**level), len(timeline.periods)
        found.append(_solved(problem, nodes))
        if level >= 2:
            limit, error = ladder.limit_and_error(found[-3:], ladder.POLICY_GRID)
            yield _Rung(limit, error + _UNSEEN * whole.terms.strike, 2 * steps, len(nodes) * steps)


def _coarsest_times(whole: Timeline, rule: Boundary, life_steps: float) -> Floats:
    """The boundary's own times, and steps that shorten towards both ends of each period."""
    times = rule.times.tolist() if whole.rows[-1].american else []
    for period in whole.rows:
        length = period.end - period.start
        steps = max(math.ceil(life_steps * math.sqrt(length / whole.maturity)), 3)
        parts = np.sin(np.linspace(0, np.pi / 2, steps + 1)) ** 2
        times += (period.start + length * parts).tolist()
    return np.append(0.0, whole.split(times).periods["end"])


def _edge(timeline: Timeline, region: Floats) -> Floats:
    """A call's lower edge, or a put's upper one."""
    return region[..., int(timeline.terms.omega < 0)]


def _going_on(timeline: Timeline, regions: Regions) -> Flags:
    """For each period, whether its boundary goes on into the next one without a break."""
    watched = regions.continuous
    return watched & np.append(watched[1:], False) & ~timeline.periods["ex_date"]


def _problem(timeline: Timeline, regions: Regions) -> _Problem:
    periods = taken(timeline.periods, np.arange(len(timeline.periods)))
    periods["american"] = periods["exercise_before"] = periods["exercise_after"] = False
    periods["exercise_after"][-1] = True
    start, end, payout = periods["start"], periods["end"], timeline.terms.payout
    first, last = _edge(timeline, regions.opening), _edge(timeline, regions.closing)
    growth = (np.log(last / first) / (end - start)).clip(-_STEEPEST / end, _STEEPEST / end)
    middle, side = np.sqrt(first * last), "upper" if payout.omega > 0 else "lower"
    last = middle * np.exp(growth * (end - start) / 2)
    watched, going_on = regions.continuous, _going_on(timeline, regions)
    np.copyto(periods[side], middle * np.exp(-growth * (start + end) / 2), where=watched)
    np.copyto(periods[f"{side}_growth"], growth, where=watched)
    np.copyto(periods[f"{side}_rebate"], payout.values(middle), where=watched)
    np.copyto(periods[f"date_{side}"], last, where=going_on)
    np.copyto(periods[f"date_{side}_rebate"], payout.values(last), where=going_on)
    exercised = ~np.isnan(regions.on_date[:, 0]) | ~np.isnan(np.append(first[1:], np.nan))
    exercised[-1] &= periods["ex_date"][-1]
    pauses = np.flatnonzero(exercised & ~going_on).tolist()
    return _Problem(replace(timeline, periods=periods), _frames(timeline, regions), regions, pauses)


def _frames(timeline: Timeline, regions: Regions) -> Records[Frame]:
    """A frame that follows each unbroken stretch of the boundary, unless that goes far, as a put's
    does before an ex-date."""
    periods = timeline.periods
    first = _edge(timeline, regions.opening) - periods["offset_start"]
    last = _edge(timeline, regions.closing) - periods["offset_end"]
    with np.errstate(invalid="ignore", divide="ignore"):  # a level within the escrow is not reached
        moves = np.nan_to_num(np.log(last / first), posinf=0.0, neginf=0.0)
    farthest = _FOLLOWED * bounded_width(deviation_of(timeline))
    for stretch in np.split(moves, np.flatnonzero(~_going_on(timeline, regions))[:-1] + 1):
        if np.abs(np.cumsum(stretch)).max() > farthest:
            stretch[:] = 0.0
    units = timeline.lognormal_spot * np.exp(np.cumsum(np.append(0.0, moves)))
    frames = repeated(Frame(0.0, 0.0, 0.0, 0.0, True, timeline.variance, False), len(periods))
    frames["start"], frames["end"], frames["after"] = units[:-1], units[1:], units[1:]
    frames["growth"] = moves / (periods["end"] - periods["start"])
    return frames


def _mesh(whole: Timeline, problem: _Problem) -> MeshPlan:
    """The option's own mesh, made denser along the boundary and wider by the frame's moves."""
    timeline, frames, regions, _ = problem
    periods, width = timeline.periods, bounded_width(deviation_of(whole))
    edges = (_edge(whole, regions.on_date) - periods["offset_end"]) / periods["scale"]
    logs = np.log((edges / frames["end"])[edges > 0])
    # A boundary that zigzags, as a tree's does, leaves a thin layer beside it.
    pace = float(np.median(np.abs(frames["growth"]))) * whole.maturity
    layer = width / max(4.0, pace / width)
    places = layer * np.unique(np.round(logs[np.abs(logs) < _IN_REACH * width] / layer))
    moved = np.log(frames["end"] / whole.lognormal_spot)
    wanted = [Cluster(0.0, float(np.abs(moved).max()), 0.0)]
    wanted += [Cluster(each, layer, 1 / math.sqrt(len(places))) for each in places.tolist()]
    mesh = refinement_for(whole, None, wanted, moving=False).mesh
    strike = mesh.anchor - moved[-1]
    return mesh._replace(
        anchor=strike, clusters=np.vstack([mesh.clusters, [strike, width / 2, 0.7]])
    )


def _solved(problem: _Problem, nodes: Floats) -> float:
    """The value today on these nodes."""
    timeline, frames, _, pauses = problem
    grid = Grid(nodes, np.ones(len(frames), np.intp), convolution(nodes, None))
    solutions = solve_back_to(timeline, frames, grid, [*(each + 1 for each in pauses[::-1]), 0])
    for index, solution in zip(pauses[::-1], solutions, strict=False):
        _exercise_on_date(problem, index, nodes, solution.state.live)
    return float(next(solutions).read(np.ones(1)).value[0])


def _exercise_on_date(problem: _Problem, index: int, nodes: Floats, claim: Claim) -> None:
    """Write the payoff into the values just after this period's date, where the holder takes it."""
    timeline, frames, regions, _ = problem
    period, payout = timeline.periods[index], timeline.terms.payout
    claim.points[:], claim.span[:] = nodes, (0, len(nodes) - 1)
    x = nodes * frames["after"][index]
    after = period.scale_after * x + period.offset_after
    before = period.scale * (x + period.drop) / period.keep + period.offset_end
    early, late = (payout.values(np.maximum(each, 0.0)) for each in (before, after))
    opening = math.nan
    if index + 1 < len(frames):
        opening = float(_edge(timeline, regions.opening[index + 1]))
        _overwrite(claim.values, payout.omega * (after - opening), late)
    if period.ex_date or math.isnan(opening):
        edge = float(_edge(timeline, regions.on_date[index]))
        _overwrite(claim.values, payout.omega * (before - edge), np.maximum(early, late))


def _overwrite(values: Floats, depths: Floats, paid: Floats) -> None:
    """Pay where the depth in the region is 0 or more, and mend the break that this leaves."""
    inside = depths >= 0
    edges = np.flatnonzero(inside[1:] != inside[:-1])
    if not (len(edges) and 2 <= (cell := int(edges[0])) < len(values) - 3):
        values[inside] = paid[inside]
        return
    # Beyond a watched boundary the values are stale, so the break is read from the holder's side.
    waiting = np.arange(cell + 1, cell + 4) if inside[cell] else np.arange(cell - 2, cell + 1)
    part = depths[cell] / (depths[cell] - depths[cell + 1])
    step = (values - paid)[waiting] * (1 if inside[cell] else -1)
    half_convexity, kink, jump = np.polyfit(waiting - cell - part, step, 2)
    values[inside] = paid[inside]
    mend_break(values, cell + min(part, 1 - 1e-12), jump, kink, 2 * half_convexity)
