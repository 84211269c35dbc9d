"""Where the nodes and the steps go.

Nodes reach as far as the price can, and crowd around what makes the value bend: the spot, the
strike and the barriers. Their density in y = ln z is √Σ weight²/(width² + (y − centre)²), so the
spacing changes smoothly and a feature a thousand times thinner costs only a few more nodes.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing.contracts import Option
from pricing.engines.pde.intervals import Frame, Legs, has_walls
from pricing.markets import Market
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.jit import kernel
from pricing.problem import dynamics

# The price leaves the grid with a chance of about e^−_TAIL. This far in logarithms from every
# feature the value is a straight line to within e^−_TAIL, whatever the chance of getting there.
_TAIL = 18.0
_FARTHEST = 100.0
_LEAST_WIDTH = 1e-4
# A thinner layer is worth next to nothing, and nodes in it would only add rounding to gamma.
_THINNEST_LAYER = 3e-8
# The density that remains far from every cluster.
_BACKGROUND = 0.2
_MOST_CLUSTERS = 24
_POWERS = 2.0 ** np.arange(-4, 24, 0.5)


class Cluster(NamedTuple):
    centre: float
    width: float
    weight: float


class Layout(NamedTuple):
    frame: Frame
    lowest: float
    highest: float
    anchor: float
    clusters: Floats


def deviation_of(option: Option, market: Market) -> float:
    """The standard deviation of the log price at maturity."""
    return math.sqrt(dynamics.yearly_variance(market) * option.maturity)


def bounded_width(width: float) -> float:
    """Below the least, differences drown in rounding; above 1, the price itself bends more."""
    return min(max(width, _LEAST_WIDTH), 1.0)


def layout_for(
    option: Option, market: Market, frame: Frame, legs: Legs, wanted: Sequence[Cluster] = ()
) -> Layout:
    """A layout for the spot, z = 1, and for the `wanted` ranges of y, centre ± width, if any."""
    spread = bounded_width(deviation_of(option, market))
    starts = [0.0, *(each.centre + side * each.width for each in wanted for side in (-1, 1))]
    features = list(_features(option, market, legs))
    lowest, highest = _extent(option, market, legs, starts, [each.centre for each in features])
    lowest, highest = _around_moving_walls(legs, lowest, highest)
    first = bounded_width(market.volatility * math.sqrt(legs["end"][0]))
    clusters = [Cluster(0.0, spread, 1.0), Cluster(0.0, max(first, 1e-3 * spread), 0.6)]
    clusters += [each._replace(width=max(each.width, _LEAST_WIDTH)) for each in wanted]
    clusters += _merged([each for each in features if lowest < each.centre < highest])
    strike = features[0].centre if features else 0.0
    anchor = strike if lowest < strike < highest else 0.0
    return Layout(frame, lowest, highest, anchor, np.array(clusters))


def nodes_of(layout: Layout, density: float) -> Floats:
    _, lowest, highest, anchor, clusters = layout
    down = _walk(anchor, lowest, -1 / density, clusters)
    return np.exp(np.concatenate((down[:0:-1], _walk(anchor, highest, 1 / density, clusters))))


def leg_shares(legs: Legs) -> Floats:
    """Each leg's steps, as a share of those of a contract without dates.

    A short leg errs less, but not in proportion. Today's leg is read without later smoothing.
    """
    shares = np.sqrt((legs["end"] - legs["start"]) / legs["end"][-1])
    shares[0] = max(shares[0], 0.6)
    return shares


def least_steps(market: Market, legs: Legs) -> Indices:
    """What keeps the discounting, the drift and the explicit jump term small within a stage."""
    carry = np.abs(market.rate - market.dividend_yield - legs["growth"])
    pace = 2 * np.maximum(carry, abs(market.rate))
    if market.jumps is not None:
        pace += 3 * max(market.jumps.intensity, abs(dynamics.mean_return(market.jumps)))
    return (pace * (legs["end"] - legs["start"])).astype(np.intp) + 1


@kernel
def _walk(start: float, end: float, step: float, clusters: Floats) -> Floats:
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
    walked = np.empty(len(found))
    for i, y in enumerate(found):
        walked[i] = y
    return walked


def _features(option: Option, market: Market, legs: Legs) -> Iterator[Cluster]:
    """The strike at maturity first; then wherever else the strike and the barriers appear."""
    volatility, drift = market.volatility, abs(dynamics.carry(market))
    whole = bounded_width(deviation_of(option, market))
    smooth = max(volatility * math.sqrt(option.maturity), 0.05 * whole)
    width = layer = bounded_width(0.5 * smooth)
    if has_walls(option):
        # The thickness of the layer that stands next to a wall.
        pace = drift + volatility * math.sqrt(2 * abs(market.rate))
        if volatility**2 > _THINNEST_LAYER * pace > 0:
            layer = min(width, max(volatility**2 / pace, 3e-5 * width))

    def at(level: float, scale: float, offset: float, width: float) -> Iterator[Cluster]:
        if max(offset, 0.0) < level < math.inf and scale > 0:
            yield Cluster(math.log(level - offset) - math.log(scale), width, 0.7)

    today, last = legs[0], legs[-1]
    american = option.style == "american"
    yield from at(option.strike, last["scale_after"], last["offset_after"], width)
    # A date just before maturity meets the payoff's kink while it is still sharp.
    sharp = bounded_width(4 * volatility * math.sqrt(last["end"] - last["start"]))
    if len(legs) > 1 and sharp < width / 2:
        yield from at(option.strike, last["scale_after"], last["offset_after"], sharp)
    if american:
        yield from at(option.strike, today["scale"], today["offset"], layer)
    if not option.barriers:
        return
    columns = ("start", "end", "scale", "offset", "scale_after", "offset_after", "keep", "drop")
    levels = ("lower", "upper", "date_lower", "date_upper")
    for row in legs[[*columns, *levels]].tolist():
        start, end, scale, offset, scale_after, offset_after, keep, drop = row[: len(columns)]
        lower, upper, *dated = row[len(columns) :]
        corridor = max(abs(1 - lower / upper), _LEAST_WIDTH)
        for level in (lower, upper):
            yield from at(level, scale, offset, min(layer, corridor))
        gap = max(2 * volatility * math.sqrt(end - start), 0.02 * width)
        gap = min(gap, width, max(abs(1 - dated[0] / dated[1]), _LEAST_WIDTH))
        for level in dated:
            sharp = layer if level in (lower, upper) else gap
            yield from at(level, scale_after, offset_after, sharp)
            if drop or keep != 1:  # the price from which the dividend drops onto the level
                yield from at(level, scale_after * keep, offset_after - scale_after * drop, gap)


def _merged(clusters: list[Cluster]) -> list[Cluster]:
    """Drop each cluster that a sharper one covers, and blunt them all until few are left."""
    blunting = 1.0
    while True:
        kept: list[Cluster] = []
        for centre, width, weight in sorted(set(clusters), key=lambda each: (each.width, each)):
            if all(abs(centre - other.centre) > width * blunting for other in kept):
                kept.append(Cluster(centre, width * blunting, weight))
            if len(kept) > _MOST_CLUSTERS:
                break
        else:
            return kept
        blunting *= 2


def _reach(option: Option, market: Market) -> tuple[float, float]:
    """How far the log price falls and rises from its forward, by Chernoff's bound.

    A rise is weighed by the price it leads to, as a call's value is.
    """
    variance, jumps = market.volatility**2 * option.maturity, market.jumps
    if jumps is None:
        return (math.sqrt(2 * _TAIL * variance) + variance / 2,) * 2

    def bound(powers: Floats) -> float:
        exponent = np.minimum(powers * jumps.mean + 0.5 * (powers * jumps.stdev) ** 2, 200.0)
        jumped = jumps.intensity * np.expm1(exponent) - powers * dynamics.mean_return(jumps)
        cumulant = 0.5 * variance * powers * (powers - 1) + option.maturity * jumped
        return float(np.min((np.maximum(cumulant, 0) + _TAIL) / _POWERS))

    return bound(-_POWERS), bound(1 + _POWERS)


def _extent(
    option: Option, market: Market, legs: Legs, starts: list[float], features: list[float]
) -> tuple[float, float]:
    """The range of y that the price can reach from `starts`, dividends and frame included."""
    fall, rise = (min(each + 6 * _LEAST_WIDTH, _FARTHEST) for each in _reach(option, market))
    carry = market.rate - market.dividend_yield
    drops = legs["drop"][legs["drop"] > 0]
    marks = [*starts, *features, *([math.log(drops.min())] if len(drops) else [])]
    lags = np.cumsum((carry - legs["growth"]) * (legs["end"] - legs["start"]))
    lag = float(np.abs(lags).max())
    bottom = max(min(marks) - min(fall + 1, _TAIL) - lag, -_FARTHEST)
    top = min(max(marks) + _TAIL + lag, _FARTHEST)
    lowest = low = max(min(starts) - fall, bottom)
    highest = high = min(max(starts) + rise, top)
    for start, end, growth, keep, drop in legs[["start", "end", "growth", "keep", "drop"]].tolist():
        shift = (carry - growth) * (end - start)
        low, high = max(low + shift, bottom), min(high + shift, top)
        lowest, highest = min(lowest, low), max(highest, high)
        if keep != 1 or drop:
            low, high = (
                math.log(max(keep * math.exp(min(y, top)) - drop, math.exp(bottom)))
                for y in (low, high)
            )
            lowest, highest = min(lowest, low), max(highest, min(high, top))
    return lowest, highest


def _around_moving_walls(legs: Legs, lowest: float, highest: float) -> tuple[float, float]:
    """A barrier that sweeps through the range must stay on the grid, to time its crossings."""
    margin, reached = 0.1 * (highest - lowest), [lowest, highest]
    for side in ("lower", "upper"):
        walled = legs[(legs[side] > 0) & (legs[side] < math.inf)]
        if not len(walled):
            continue
        places = [
            np.log(np.maximum(walled[side] - walled[offset], 1e-9 * walled[side]) / walled[scale])
            for scale, offset in (("scale", "offset"), ("scale_before", "offset_before"))
        ]
        low, high = np.minimum(*places), np.maximum(*places)
        if (sweeps := (low < highest) & (high > lowest) & (low < high)).any():
            reached += [low[sweeps].min() - margin, high[sweeps].max() + margin]
    return max(min(reached), -_FARTHEST), min(max(reached), _FARTHEST)
