"""The value just before a date, from the value just after it.

In order of time: the holder may exercise before the drop; the dividend is paid; the barriers are
watched; the holder may exercise after it. Each price thus ends in one of a few outcomes, each a
smooth function. Where the outcome changes between two nodes, the break is located and mended.
"""

import math

import numpy as np

from pricing.engines.pde.intervals import Leg, Records, Terms
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.interpolation import cubic, mend_break
from pricing.numerics.jit import kernel

_HELD, _STARTED, _EXERCISED_BEFORE, _EXERCISED_AFTER, _OUT_BELOW, _OUT_ABOVE = range(6)
# Added to an outcome where the share is worthless after, or already before, the drop.
_EMPTY_AFTER, _EMPTY_BEFORE = 8, 16
# A gain below this share of the prices involved is rounding, not a reason to exercise.
_TIE = 1e-11
_MOST_BREAKS = 4  # in one cell


@kernel
def cross_date(
    legs: Records,
    index: int,
    contract: Records,
    nodes: Floats,
    points: Floats,
    spans: Indices,
    values: Floats,
    region: Floats,
) -> None:
    """Replace each layer of `values`, and put the widest range of exercise into `region`."""
    leg, terms = legs[index], contract[0]
    layers, count = values.shape
    later, codes = values.copy(), np.empty(count, np.intp)
    unmoved = leg.keep == 1.0 and leg.drop == 0.0
    region[0] = region[1] = math.nan
    for layer in range(layers):
        watched = layer == layers - 1
        first, last = spans[layer, 0], spans[layer, 1]
        for i in range(count):
            held, started = later[layer, i], later[0, i]
            if not (unmoved and first < i < last):
                held, started = _later(points, spans, later, layer, _landing(leg, nodes[i]))
            codes[i], values[layer, i] = _best(leg, terms, layer, nodes[i], held, started)
        lower, upper = (leg.lower, leg.upper) if watched else (0.0, math.inf)
        opened = 0.0
        for i in range(count - 1):
            code, place = codes[i], float(i)
            for _ in range(_MOST_BREAKS):
                if code == codes[i + 1]:
                    break
                beyond, following = i + 1.0, codes[i + 1]
                for _ in range(24):
                    middle = 0.5 * (place + beyond)
                    z = _price_at(nodes, middle)
                    held, started = _later(points, spans, later, layer, _landing(leg, z))
                    found = _best(leg, terms, layer, z, held, started)[0]
                    if found == code:
                        place = middle
                    else:
                        beyond, following = middle, found
                z = _price_at(nodes, beyond)
                share = max(leg.scale_before * z + leg.offset_before, 0.0)
                was, will = _exercises(terms, code), _exercises(terms, following)
                if layer == 0 and will and not was:
                    opened = share
                elif layer == 0 and was and not will:
                    keep_wider(region, max(opened, lower), min(share, upper))
                cell = nodes[i + 1] - nodes[i]
                margin = 0.01 * leg.scale_before * cell
                if (lower == 0.0 or share > lower + margin) and share < upper - margin:
                    # Mending helps only a break that then spreads over its cell. It fades with the
                    # square, or it would add the same to every grid, unseen by their comparison.
                    spread = (leg.end - leg.start) * (terms.volatility * z / cell) ** 2
                    left = centre = right = 0.0
                    for side in range(3):
                        z = _price_at(nodes, place + 0.25 * (side - 1))
                        step = _worth(leg, terms, points, spans, later, layer, z, following)
                        step -= _worth(leg, terms, points, spans, later, layer, z, code)
                        left, centre, right = centre, right, min(1.0, 9.0 * spread) ** 2 * step
                    kink, bend = 2.0 * (right - left), 16.0 * (right - 2.0 * centre + left)
                    mend_break(values[layer], place, centre, kink, bend)
                code, place = following, min(beyond, i + 1.0 - 1e-12)
        if layer == 0 and _exercises(terms, codes[count - 1]):
            keep_wider(region, max(opened, lower), upper)


@kernel
def _landing(leg: Leg, z: float) -> float:
    return max(leg.keep * z - leg.drop, 0.0)


@kernel
def _later(
    points: Floats, spans: Indices, later: Floats, layer: int, z: float
) -> tuple[float, float]:
    """The values just after the date: of this layer, and of the plain option that it may become."""
    held = started = 0.0
    for each in range(layer + 1):
        held = cubic(points[each], later[each], spans[each, 0], spans[each, 1], z)
        started = started if each else held
    return held, started


@kernel
def _best(
    leg: Leg, terms: Terms, layer: int, z: float, held: float, started: float
) -> tuple[int, float]:
    """What becomes of the option at z, and what that is worth."""
    before = leg.scale_before * z + leg.offset_before
    after = max(leg.scale_after * _landing(leg, z) + leg.offset_after, 0.0)
    below = leg.date_lower > 0.0 and after <= leg.date_lower
    hit = (layer > 0 or not terms.knocks_in) and (below or after >= leg.date_upper)
    if hit and layer == 0:
        outcome = _OUT_BELOW if below else _OUT_ABOVE
        value = leg.date_lower_rebate if below else leg.date_upper_rebate
    else:
        outcome, value = (_STARTED, started) if hit else (_HELD, held)
        gain = terms.omega * (after - terms.strike)
        if (
            leg.after
            and (hit or layer == 0)
            and gain > max(value, 0.0) + _TIE * (after + terms.strike)
        ):
            outcome, value = _EXERCISED_AFTER, gain
    gain = terms.omega * (max(before, 0.0) - terms.strike)
    if leg.before and layer == 0 and gain > max(value, 0.0) + _TIE * (abs(before) + terms.strike):
        outcome, value = _EXERCISED_BEFORE, gain
    return outcome + _EMPTY_AFTER * (after <= 0.0) + _EMPTY_BEFORE * (before <= 0.0), value


@kernel
def _worth(
    leg: Leg,
    terms: Terms,
    points: Floats,
    spans: Indices,
    later: Floats,
    layer: int,
    z: float,
    code: int,
) -> float:
    """The value of one outcome, continued smoothly to where it is not the best."""
    outcome, empty = code % _EMPTY_AFTER, code & _EMPTY_AFTER
    moved = 0.0 if empty and leg.drop > 0.0 else leg.keep * z - leg.drop
    if outcome == _EXERCISED_BEFORE:
        share = 0.0 if code & _EMPTY_BEFORE else leg.scale_before * z + leg.offset_before
        return terms.omega * (share - terms.strike)
    if outcome == _EXERCISED_AFTER:
        share = 0.0 if empty else leg.scale_after * moved + leg.offset_after
        return terms.omega * (share - terms.strike)
    if outcome >= _OUT_BELOW:
        return leg.date_lower_rebate if outcome == _OUT_BELOW else leg.date_upper_rebate
    held, started = _later(points, spans, later, layer, moved)
    return held if outcome == _HELD else started


@kernel
def _price_at(nodes: Floats, place: float) -> float:
    i = min(max(int(place + 0.5), 1), len(nodes) - 2)
    off, down, up = place - i, nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]
    return nodes[i] + 0.5 * off * (up + down + off * (up - down))


@kernel
def _exercises(terms: Terms, code: int) -> bool:
    """For an American option, what follows the drop belongs to the next leg."""
    outcome = code % _EMPTY_AFTER
    return outcome == _EXERCISED_BEFORE or (outcome == _EXERCISED_AFTER and not terms.american)


@kernel
def keep_wider(region: Floats, lower: float, upper: float) -> None:
    """Replace the range of prices in `region`, NaN if there is none, by a relatively wider one."""
    if lower <= upper and upper > 0.0 and not lower / upper >= region[0] / region[1]:
        region[0], region[1] = lower, upper
