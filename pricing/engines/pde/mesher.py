"""The mesh: where the nodes go, and how the time steps are shared among the periods.

Nodes reach as far as the price can, and crowd where the value curves most: at the spot, the strike
and the barriers. Their density in y = ln z is √Σ weight²/(width² + (y − centre)²), so the spacing
changes smoothly and a feature a thousand times thinner costs only a few more nodes.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pricing.engines.pde import local_volatility
from pricing.engines.pde.frame import Frame, deviation_of, has_boundary
from pricing.jump_laws import mean_return
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.jit import kernel
from pricing.problem.timeline import Period, Timeline, levels_at

_FARTHEST = 100.0
# A formula's breaks are sought up to this far from the spot, in the log price.
_FARTHEST_BREAK = 12.0
_LEAST_WIDTH = 1e-4
# A thinner boundary layer is worth next to nothing, and nodes in it would add rounding to gamma.
_THINNEST_LAYER = 3e-8
# The density that remains far from every cluster.
_BACKGROUND = 0.2
_MOST_CLUSTERS = 24
# A discontinuity in the value is sharp while it has spread over less than this share of the usual
# width.
_SHARP = 0.02
# The least width of the cluster at a sharp discontinuity.
_SHARPEST = 4e-6
# The weight of that cluster.
_DISCONTINUITY_WEIGHT = 0.35
# The first period gets at least this share of the steps of a contract without dates.
_FIRST_SHARE = 0.6
# In cells: a node closer to a price of 0 than this gives way to the node at 0.
_NEAREST_TO_ZERO = 0.3
# With a barrier or American exercise, a period that ends at a knot gets at least this share of the
# steps that it would get if it ended at a date.
_JOLT = 0.3
# The exponents that Chernoff's bound tries.
_POWERS = 2.0 ** np.arange(-4, 24, 0.5)


class Cluster(NamedTuple):
    """A concentration of nodes in y."""

    centre: float
    width: float
    weight: float


class MeshPlan(NamedTuple):
    """The plan from which nodes of any density are laid out.

    It holds the range of y, the `anchor` that must be a node, and a row for each `Cluster`.

    With a `shift`, y is ln(z + shift), and the lowest node is z = 0.
    """

    lowest: float
    highest: float
    anchor: float
    clusters: Floats
    shift: float = 0.0

    def nodes(self, density: float) -> Floats:
        """The nodes in z, with `density` times the clusters' own."""
        down = _march(self.anchor, self.lowest, -1 / density, self.clusters)
        up = _march(self.anchor, self.highest, 1 / density, self.clusters)
        nodes = np.exp(np.concatenate((down[:0:-1], up)))
        if not self.shift:
            return nodes
        nodes, step = nodes - self.shift, down[-2] - down[-1]
        return np.append(0.0, nodes[nodes > _NEAREST_TO_ZERO * self.shift * step])


def bounded_width(width: float) -> float:
    """Limit a width in the log price to the range that is useful for placing nodes.

    Below the least width, rounding swamps the differences. Above 1, the curvature of e^y itself
    sets the spacing.
    """
    return min(max(width, _LEAST_WIDTH), 1.0)


def mesh_for(
    timeline: Timeline, frames: list[Frame], wanted: Sequence[Cluster], tail: float
) -> MeshPlan:
    """Plan a mesh for the spot, z = 1, and for any `wanted` ranges of y, centre ± width.

    The price leaves it with a probability of about e^−tail. That far in logarithms from every
    feature, the value is a straight line to within e^−tail, however likely it is to get there.
    """
    spread = bounded_width(deviation_of(timeline))
    starts = [0.0, *(each.centre + side * each.width for each in wanted for side in (-1, 1))]
    features = list(_features(timeline, frames))
    lowest, highest = _extent(timeline, frames, starts, [each.centre for each in features], tail)
    if timeline.has_continuous_barriers:
        lowest, highest = _around_moving_barriers(timeline, frames, lowest, highest)
    first_date = next(i for i, each in enumerate(timeline.rows) if each.end not in timeline.knots)
    first = bounded_width(math.sqrt(frames[first_date].smoothing))
    clusters = [Cluster(0.0, spread, 1.0), Cluster(0.0, max(first, 1e-3 * spread), 0.6)]
    clusters += [each._replace(width=max(each.width, _LEAST_WIDTH)) for each in wanted]
    kept = _merged([each for each in features if lowest < each.centre < highest])
    clusters += kept
    if timeline.has_barriers:
        clusters += _uncovered(_sharp_discontinuities(timeline, frames), kept, lowest, highest)
    strike = features[0].centre if features else 0.0
    mesh = MeshPlan(
        lowest, highest, strike if lowest < strike < highest else 0.0, np.array(clusters)
    )
    return _down_to_zero(mesh, timeline, frames) if timeline.elasticity else mesh


def _down_to_zero(mesh: MeshPlan, timeline: Timeline, frames: list[Frame]) -> MeshPlan:
    """The mesh for CEV, under which the price can reach 0 and moves less where it is high."""
    centres, widths, weights = mesh.clusters.T
    drops = [each.drop / frame.after for each, frame in zip(timeline.rows, frames, strict=True)]
    lowest_mark = min([centres[weights > 0].min(), *(math.log(each) for each in drops if each)])
    shift = local_volatility.even_spacing_below(timeline, max(lowest_mark, -_FARTHEST))
    lowest = math.log(shift)
    highest, anchor = np.logaddexp([mesh.highest, mesh.anchor], lowest).tolist()
    shifted = np.logaddexp(centres, lowest)
    calmer = np.exp(np.maximum(timeline.elasticity * np.maximum(centres, 0.0), -3.0))
    clusters = np.column_stack([shifted, widths * calmer * np.exp(centres - shifted), weights])
    return MeshPlan(lowest, highest, anchor, clusters, shift)


def step_shares(timeline: Timeline) -> Floats:
    """Return each period's steps, as a share of those of a contract without dates.

    A period's share is the square root of its share of the life. The first period gets a minimum,
    because no later diffusion smooths its error.
    """
    if timeline.knots:
        return _shares_with_knots(timeline)
    shares = np.sqrt((timeline.periods["end"] - timeline.periods["start"]) / timeline.maturity)
    shares[0] = max(shares[0], _FIRST_SHARE)
    return shares


def _shares_with_knots(timeline: Timeline) -> Floats:
    """Return `step_shares` for a timeline with knots.

    The periods between two dates divide among them the steps that one such period would get, by
    their time or their variance. A knot leaves no kink, but it abruptly moves an exercise boundary
    and the slope at a barrier, so with those each period gets a minimum.
    """
    shares: list[float] = []
    time, variance, first = 0.0, 0.0, 0
    jolt = _JOLT * has_boundary(timeline)
    for period in reversed(timeline.rows):
        if period.end not in timeline.knots:
            time, variance, first = 0.0, 0.0, len(shares)
        length = (period.end - period.start) / timeline.maturity
        added = period.volatility**2 * (period.end - period.start) / (timeline.variance or 1.0)
        by_time = math.sqrt(time + length) - math.sqrt(time)
        by_variance = math.sqrt(variance + added) - math.sqrt(variance)
        shares.append(max(by_time, by_variance, jolt * math.sqrt(max(length, added))))
        time, variance = time + length, variance + added
    found = np.array(shares)
    found[first:] *= max(_FIRST_SHARE / found[first:].sum(), 1.0)
    return found[::-1]


def least_steps(timeline: Timeline, frames: Iterable[Frame]) -> Indices:
    """Count the steps that each period needs to keep discount, drift and jumps small."""
    jumps, counts = timeline.jumps, []
    for_jumps = 3 * max(jumps.intensity, abs(jumps.compensator)) if jumps else 0.0
    for period, frame in zip(timeline.rows, frames, strict=True):
        pace = 2 * max(abs(period.rate - period.dividend_yield - frame.growth), abs(period.rate))
        counts.append(int((pace + for_jumps) * (period.end - period.start)) + 1)
    return np.array(counts, np.intp)


@kernel
def _march(start: float, end: float, step: float, clusters: Floats) -> Floats:
    """Integrate dy = step/density by the midpoint rule until just past `end`."""
    found = [start]
    while (end - found[-1]) * step > 0.0 or len(found) < 6:
        move = 0.0
        for _ in range(2):
            y, total = found[-1] + 0.5 * move, _BACKGROUND**2
            for k in range(len(clusters)):
                total += clusters[k, 2] ** 2 / (clusters[k, 1] ** 2 + (y - clusters[k, 0]) ** 2)
            move = step / math.sqrt(total)
        found.append(found[-1] + move)
    marched = np.empty(len(found))
    for i, y in enumerate(found):
        marched[i] = y
    return marched


def _usual_width(timeline: Timeline) -> float:
    smooth = max(math.sqrt(timeline.variance), 0.05 * bounded_width(deviation_of(timeline)))
    return bounded_width(0.5 * smooth)


def _features(timeline: Timeline, frames: list[Frame]) -> Iterator[Cluster]:
    """Yield a cluster for each place where the value is not smooth.

    The payoff's kinks and jumps at maturity come first. Then come their places on other dates, and
    the barriers.
    """
    last, bounded = timeline.rows[-1], has_boundary(timeline)
    final = _payoff_breaks(timeline, timeline.maturity)
    width, compensator = _usual_width(timeline), mean_return(timeline.jumps)

    def at(level: float, scale: float, offset: float, width: float) -> Iterator[Cluster]:
        if max(offset, 0.0) < level < math.inf and scale > 0:
            yield Cluster(math.log(level - offset) - math.log(scale), width, 0.7)

    def boundary_layer(period: Period, growth: float = 0.0) -> float:
        pace = abs(period.rate - period.dividend_yield - compensator - growth)
        pace += period.volatility * math.sqrt(2 * abs(period.rate))
        if bounded and period.volatility**2 > _THINNEST_LAYER * pace > 0:
            return min(width, max(period.volatility**2 / pace, 3e-5 * width))
        return width

    def barrier_layers(period: Period, frame: Frame, discontinuous: bool) -> list[float]:
        """Return the width of the cluster at the lower and at the upper barrier.

        With jumps, a barrier that moves through the frame still matters long after it has left any
        thin cluster. A thin one then helps only if the value has a discontinuity there.
        """
        if not (timeline.jumps or period.lower_growth or period.upper_growth):
            return [boundary_layer(period)] * 2
        layers = []
        for growth in (period.lower_growth, period.upper_growth):
            layer = boundary_layer(period, growth)
            swept = timeline.jumps and frame.growth != growth and layer < _SHARP * width
            layers.append(width if swept and not discontinuous else layer)
        return layers

    at_maturity = last.scale_after * frames[-1].after, last.offset_after
    for level, room in final:
        yield from at(level, *at_maturity, min(width, room))
    # A date just before maturity meets the payoff's kink while it is still sharp.
    sharp = bounded_width(4 * math.sqrt(frames[-1].smoothing))
    if len(frames) > 1 and sharp < width / 2:
        for level, _ in final:
            yield from at(level, *at_maturity, sharp)
    if timeline.terms.payout.program is not None:
        for place in _breaks_on_dates(timeline, frames, width):
            yield from at(*place)
    american, rows = False, timeline.rows
    for period, frame, later in zip(rows, frames, [*rows[1:], None], strict=True):
        during = period.scale * frame.start, period.offset_start
        if period.american and not american:
            american = True
            for level, room in _payoff_breaks(timeline, period.start):
                yield from at(level, *during, min(boundary_layer(period), room))
        if period.date_lower == 0 and period.date_upper == math.inf:
            continue
        opening, closing = levels_at(period, period.start), levels_at(period, period.end)
        continuous = period.lower > 0 or period.upper < math.inf
        if continuous:
            corridor = max(abs(1 - opening[0] / opening[1]), _LEAST_WIDTH)
            for level, layer in zip(opening, barrier_layers(period, frame, False), strict=True):
                yield from at(level, *during, min(layer, corridor))
        unmoved = frame.start == frame.after and not (period.ex_date or period.offset_start)
        if unmoved and opening == closing == (period.date_lower, period.date_upper):
            continue
        dated_width = max(2 * math.sqrt(frame.smoothing), _SHARP * width)
        dated_width = min(
            dated_width, width, max(abs(1 - period.date_lower / period.date_upper), _LEAST_WIDTH)
        )
        scale, offset = period.scale_after, period.offset_after
        layers = [dated_width, dated_width]
        if continuous:
            discontinuous = bool(timeline.jumps) and any(_discontinuities_on_date(period, later))
            layers = barrier_layers(period, frame, discontinuous)
        for level, layer in zip((period.date_lower, period.date_upper), layers, strict=True):
            yield from at(
                level, scale * frame.after, offset, layer if level in closing else dated_width
            )
            if period.drop or period.keep != 1:  # the price that drops onto the level
                yield from at(level, period.keep * frame.end, -period.drop, dated_width)


def _payoff_breaks(timeline: Timeline, time: float) -> list[tuple[float, float]]:
    """List the prices of the payoff's kinks and jumps, the roughest first.

    Each comes with its distance in the log price from the nearest other one.
    """
    payout = timeline.terms.payout
    if payout.program is None:
        return [(payout.strike, math.inf)]
    spot, ratio = timeline.spot, math.exp(_FARTHEST_BREAK)
    levels = payout.breaks(spot / ratio, spot * ratio, time, samples=2_000)
    distances = np.diff(np.r_[-math.inf, np.log(levels), math.inf])
    rooms = np.maximum(np.minimum(distances[1:], distances[:-1]), _LEAST_WIDTH)
    order = np.argsort(-payout.roughness(levels, time), kind="stable")
    return list(zip(levels[order].tolist(), rooms[order].tolist(), strict=True))


def _breaks_on_dates(
    timeline: Timeline, frames: list[Frame], width: float
) -> Iterator[tuple[float, float, float, float]]:
    """Where a formula's breaks appear on the dates: the level, scale, offset and width of each."""
    breaks = _payoff_breaks(timeline, timeline.maturity)
    for period, frame in zip(timeline.rows, frames, strict=True):
        if not period.exercise_after or period.end in timeline.knots:
            continue
        if timeline.terms.payout.timed:
            breaks = _payoff_breaks(timeline, period.end)
        spread = min(max(2 * math.sqrt(frame.smoothing), _SHARP * width), width)
        for level, room in breaks:
            own = min(spread, room)
            yield level, period.scale_after * frame.after, period.offset_after, own
            if period.ex_date:
                yield level, period.scale * frame.end, period.offset_end, own
            if period.drop or period.keep != 1:
                # The price that drops onto the level. No node lies on the corner that it meets.
                yield level, period.keep * frame.end, -period.drop, min(own, _SHARP * width)


def _sharp_discontinuities(timeline: Timeline, frames: list[Frame]) -> Iterator[Cluster]:
    """Yield a cluster at each discontinuity that a barrier leaves and diffusion hardly smooths.

    Its error is its height times the width of its cell, so the cell is made tiny. Going back in
    time, it is shifted by each dividend that it meets while it is still sharp.
    """
    sharp, rows = (0.5 * _SHARP * _usual_width(timeline)) ** 2, timeline.rows
    # Each discontinuity's z just after the date, and the variance that has smoothed it so far.
    places: list[tuple[float, float]] = []
    for period, frame, later in zip(rows[::-1], frames[::-1], [None, *rows[:0:-1]], strict=True):
        own = period.volatility**2 * (period.end - period.start)
        if not places and (own >= sharp or not (period.start or timeline.jumps)):
            continue
        found = list(_discontinuities_on_date(period, later)) if own < sharp else []
        places = [((z * frame.after + period.drop) / period.keep, spread) for z, spread in places]
        places = [
            (x / frame.end, spread) for x, spread in places + [(x, 0.0) for x in found] if x > 0
        ]
        for z, spread in places:
            width = 2 * math.sqrt(spread + own * (spread + own < sharp))
            yield Cluster(math.log(z), max(width, _SHARPEST), _DISCONTINUITY_WEIGHT)
        places = [(z, spread + own) for z, spread in places if spread + own < sharp][
            -_MOST_CLUSTERS:
        ]


def _discontinuities_on_date(period: Period, later: Period | None) -> Iterator[float]:
    """Yield each X, just before the date, at which a barrier makes the value discontinuous."""
    closing = levels_at(period, period.end)
    opening = levels_at(later, period.end) if later else (0.0, math.inf)
    eventful = period.ex_date or (period.exercise_after and not period.american)
    on_date = period.date_lower, period.date_upper
    for level, before, after in zip(on_date, closing, opening, strict=True):
        if 0 < level < math.inf and (eventful or not level == before == after):
            yield ((level - period.offset_after) / period.scale_after + period.drop) / period.keep
            if 0 < before < math.inf:
                yield (before - period.offset_end) / period.scale


def _uncovered(
    places: Iterator[Cluster], others: list[Cluster], lowest: float, highest: float
) -> list[Cluster]:
    """Keep the clusters that no other cluster resolves, or none if they are too many."""
    kept: list[Cluster] = []
    for cluster in places:
        near = (
            each for each in others + kept if abs(cluster.centre - each.centre) <= cluster.width
        )
        if lowest < cluster.centre < highest and all(
            each.width > 2 * cluster.width for each in near
        ):
            kept.append(cluster)
        if len(kept) > _MOST_CLUSTERS:
            return []
    return kept


def _merged(clusters: list[Cluster]) -> list[Cluster]:
    """Drop each cluster that a sharper one covers, and widen them all until few are left."""
    widening = 1.0
    while True:
        kept: list[Cluster] = []
        for centre, width, weight in sorted(set(clusters), key=lambda each: (each.width, each)):
            if all(abs(centre - other.centre) > width * widening for other in kept):
                kept.append(Cluster(centre, width * widening, weight))
            if len(kept) > _MOST_CLUSTERS:
                break
        else:
            return kept
        widening *= 2


def reach(timeline: Timeline, tail: float) -> tuple[float, float]:
    """How far the log price falls and rises from its forward with a probability of e^−tail.

    This is Chernoff's bound. A rise is weighted by the price that it leads to, as in a call.
    """
    variance, jumps = timeline.variance, timeline.jumps
    if timeline.elasticity:
        return _FARTHEST, local_volatility.highest_rise(timeline, tail)
    if jumps is None:
        return (math.sqrt(2 * tail * variance) + variance / 2,) * 2

    def bound(powers: Floats) -> float:
        jumped = jumps.cumulant(powers) - powers * jumps.compensator
        cumulant = 0.5 * variance * powers * (powers - 1) + timeline.maturity * jumped
        return float(np.min((np.maximum(cumulant, 0) + tail) / _POWERS))

    return bound(-_POWERS), bound(1 + _POWERS)


def _extent(
    timeline: Timeline, frames: list[Frame], starts: list[float], features: list[float], tail: float
) -> tuple[float, float]:
    """The range of y that the price can reach from `starts`, dividends and frame included."""
    fall, rise = (min(each + 6 * _LEAST_WIDTH, _FARTHEST) for each in reach(timeline, tail))
    # In each period y shifts with the drift; on its date z becomes keep·z − drop.
    moves = [
        (
            (period.rate - period.dividend_yield - frame.growth) * (period.end - period.start),
            period.keep * (frame.end / frame.after),
            period.drop / frame.after,
        )
        for period, frame in zip(timeline.rows, frames, strict=True)
    ]
    drops = [drop for _, _, drop in moves if drop]
    marks = [*starts, *features, *([math.log(min(drops))] if drops else [])]
    lag = max(map(abs, accumulate(shift for shift, _, _ in moves)))
    bottom = max(min(marks) - min(fall + 1, tail) - lag, -_FARTHEST)
    top = min(max(marks) + tail + lag, _FARTHEST)
    lowest = low = max(min(starts) - fall, bottom)
    highest = high = min(max(starts) + rise, top)
    for shift, keep, drop in moves:
        low, high = max(low + shift, bottom), min(high + shift, top)
        lowest, highest = min(lowest, low), max(highest, high)
        if keep != 1 or drop:
            low, high = (
                math.log(max(keep * math.exp(min(y, top)) - drop, math.exp(bottom)))
                for y in (low, high)
            )
            lowest, highest = min(lowest, low), max(highest, min(high, top))
    return lowest, highest


def _around_moving_barriers(
    timeline: Timeline, frames: list[Frame], lowest: float, highest: float
) -> tuple[float, float]:
    """A barrier that sweeps through the range must stay on the mesh, to time its crossings."""
    margin, reached = 0.1 * (highest - lowest), [lowest, highest]
    for period, frame in zip(timeline.rows, frames, strict=True):
        ends = (frame.start, period.offset_start), (frame.end, period.offset_end)
        opening, closing = levels_at(period, period.start), levels_at(period, period.end)
        for levels in zip(opening, closing, strict=True):
            if 0 < levels[0] < math.inf:
                low, high = sorted(
                    math.log(max(level - offset, 1e-9 * level) / period.scale) - math.log(unit)
                    for level, (unit, offset) in zip(levels, ends, strict=True)
                )
                if low < highest and high > lowest and low < high:
                    reached += [low - margin, high + margin]
    return max(min(reached), -_FARTHEST), min(max(reached), _FARTHEST)
