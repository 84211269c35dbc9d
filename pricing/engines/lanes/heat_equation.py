"""Finite differences through a schedule of dividends, a contract in each lane.

Values are discounted to today, and the nodes drift with the log price. That turns the pricing
equation into the heat equation. Crank–Nicolson steps solve it on an even mesh, in the compact form
that is of fourth order in the price (Crandall, 1955).

The matrix has constant diagonals, so a step is two exponential smoothings, one in each direction.
The second also applies early exercise (Brennan and Schwartz, 1977), for which node 0 must lie at
the end where the option is in the money. With two exercise boundaries, the step is taken from
either end and the larger value is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel
from pricing.numerics.lanes import (
    WIDTH,
    LaneArray,
    Lanes,
    any_lane,
    as_lanes,
    filled,
    floor,
    pick,
    where,
)
from pricing.numerics.vector_math import exp, log

# The rows of a table of contracts. Node i lies at e^((i − SPOT_NODE)·SPACING) times today's price.
SIGN, RATE, DIVIDEND_YIELD, VARIANCE, MATURITY, SPACING, SPOT_NODE, TWO_SIDED = range(8)
# The rows of a table of periods, each of which ends on an ex-date or at maturity. Discounted and
# measured in strikes, the share is worth SCALE·e^(−(δ + σ²/2)t)·node + OFFSET. At the period's END
# a cash dividend lowers the node by DROP.
END, LENGTH, STEPS, SCALE, OFFSET, EX_DATE, DROP = range(7)

# A payoff so low that the holder never takes it.
_NEVER = -1e300
# After a date, exercise is allowed again once σ²t/2 reaches this many squared cells.
_SPREAD = 0.5


class Payoff(NamedTuple):
    """Exercise pays min(slope·node + level, most), discounted to today."""

    slope: Lanes
    level: Lanes
    most: Lanes


@kernel
def _payoff(terms: LaneArray, scale: Lanes, offset: Lanes, time: Lanes, allowed: Lanes) -> Payoff:
    sign, strike = terms[SIGN], exp(-terms[RATE] * time)
    slope = sign * scale * exp(-(terms[DIVIDEND_YIELD] + 0.5 * terms[VARIANCE]) * time)
    most = where(allowed > 0.0, where(sign > 0.0, -_NEVER, strike), _NEVER)
    return Payoff(slope, sign * (offset - strike), most)


@kernel
def _step(
    values: LaneArray, nodes: LaneArray, explicit: Lanes, implicit: Lanes, payoff: Payoff
) -> None:
    """Solve (1 − implicit·Δ) new = (1 + explicit·Δ) old, with Δ the second difference.

    Where both are 0 and exercise is not allowed, the values stay exactly as they are.
    """
    decay = 2.0 * implicit / (1.0 + 2.0 * implicit + math.sqrt(1.0 + 4.0 * implicit))
    gain = (1.0 - decay) * (1.0 - decay)
    own, beside = gain * (1.0 - 2.0 * explicit), gain * explicit
    last = np.uint64(values.size - 1)
    above = here = values[last]
    smoothed = (1.0 - decay) * here
    for back in range(last):
        at = last - back
        below = values[at - np.uint64(1)]
        smoothed = decay * smoothed + (own * here + beside * (above + below))
        values[at], above, here = smoothed, here, below
    values[0] = decay * smoothed + gain * here
    value = values[0] / (1.0 - decay)
    slope, level, most = payoff
    for i in range(last + np.uint64(1)):
        value = max(decay * value + values[i], min(slope * nodes[i] + level, most))
        values[i] = value


@kernel
def _exercise_on_date(values: LaneArray, nodes: LaneArray, payoff: Payoff) -> None:
    """Take the larger of value and payoff, with the Euler–Maclaurin correction at each kink.

    That makes the error independent of where between two nodes the kink falls.
    """
    slope, level, most = payoff
    last_gain = min(slope * nodes[0] + level, most) - values[0]
    values[0] += max(last_gain, 0.0)
    for i in range(1, values.size):
        gain = min(slope * nodes[i] + level, most) - values[i]
        values[i] += max(gain, 0.0)
        kink = (max(gain, last_gain) > 0.0) & (min(gain, last_gain) <= 0.0)
        if any_lane(kink):
            part = where(kink, last_gain / (last_gain - gain), 0.0)
            missing = where(kink, 0.5 * abs(gain - last_gain) * (part * part - part + 1 / 6), 0.0)
            values[i - 1] += missing * (1.0 - part)
            values[i] += missing * part
        last_gain = gain


@kernel
def _pay_cash(
    values: LaneArray, nodes: LaneArray, after: LaneArray, spacing: Lanes, drop: Lanes, ruin: Lanes
) -> None:
    """Cross a cash dividend backwards: each node gets the value at its price less `drop`.

    Within the mesh that value is interpolated by a cubic. Below the mesh it lies on a straight line
    to `ruin`, the value when the share is worthless.
    """
    last, per_spacing = values.size - 1.0, 1.0 / spacing
    for i in range(values.size):
        after[i] = values[i]
    lowest_at = where(spacing > 0.0, 0.0, last)
    lowest = pick(nodes, lowest_at)
    slope = (pick(after, lowest_at) - ruin) / lowest
    for i in range(values.size):
        dropped = nodes[i] - drop
        place = float(i) + log(max(dropped, lowest) / nodes[i]) * per_spacing
        first = where(place > 2.0, min(floor(place), last - 2.0) - 1.0, 0.0)
        x = place - first
        inner = (x - 2.0) * pick(after, first + 1.0) - (x - 1.0) * pick(after, first + 2.0)
        outer = x * pick(after, first + 3.0) - (x - 3.0) * pick(after, first)
        cubic = 0.5 * x * (x - 3.0) * inner + (1 / 6) * (x - 1.0) * (x - 2.0) * outer
        found = where(dropped > lowest, cubic, ruin + slope * max(dropped, 0.0))
        values[i] = where(drop > 0.0, found, after[i])


@kernel
def roll_back(
    contracts: Floats, periods: Floats, american: bool, size: int, refinement: float, read: Floats
) -> None:
    """Solve on `size` nodes, with `refinement` times the periods' steps.

    The arrays are laid out in blocks of lanes. On entry `read` holds the indices of the wanted
    nodes, and on return it holds today's values at those nodes.
    """
    all_terms, table, found = as_lanes(contracts), as_lanes(periods), as_lanes(read)
    nodes, values = as_lanes(np.empty((size, WIDTH))), as_lanes(np.empty((size, WIDTH)))
    spare, terms = as_lanes(np.empty((size, WIDTH))), as_lanes(np.empty((len(contracts), WIDTH)))
    mirrored_nodes = as_lanes(np.empty((size, WIDTH)))
    early, final = filled(1.0 if american else 0.0), table.shape[1] - 1
    for block in range(all_terms.shape[1]):
        for row in range(terms.size):
            terms[row] = all_terms[row, block]
        sign, spacing, maturity = terms[SIGN], terms[SPACING], terms[MATURITY]
        for i in range(size):
            nodes[i], values[i] = exp((float(i) - terms[SPOT_NODE]) * spacing), 0.0
        two_sided = terms[TWO_SIDED] > 0.0
        for i in range(size):
            mirrored_nodes[i] = nodes[size - 1 - i]
        scale, offset = table[SCALE, final, block], table[OFFSET, final, block]
        _exercise_on_date(values, nodes, _payoff(terms, scale, offset, maturity, filled(1.0)))
        diffusion = 0.5 * terms[VARIANCE] / (spacing * spacing)
        for period in range(final, -1, -1):
            end, drop = table[END, period, block], table[DROP, period, block]
            scale, offset = table[SCALE, period, block], table[OFFSET, period, block]
            if any_lane(drop > 0.0):
                strike = max(exp(-terms[RATE] * maturity), early * exp(-terms[RATE] * end))
                _pay_cash(values, nodes, spare, spacing, drop, where(sign > 0.0, 0.0, strike))
            # Only a call is exercised just before the drop; a put gains by waiting until after it.
            before_drop = early * sign * table[EX_DATE, period, block]
            if any_lane(before_drop > 0.0):
                _exercise_on_date(values, nodes, _payoff(terms, scale, offset, end, before_drop))
            # Steps start short and grow with the time from the date. That damps the oscillations
            # which the date's kink would cause.
            steps, step = refinement * table[STEPS, period, block], 0.0
            unit = table[LENGTH, period, block] / max(steps * steps, 1.0)
            while any_lane(steps > step):
                moving = steps > step
                half = 0.5 * diffusion * unit * (2.0 * step + 1.0)
                step += 1.0
                elapsed = unit * (step * step)
                # Exercise would undo the correction at a kink, so it waits until diffusion has
                # spread that correction over a cell.
                spread = where(steps > step, diffusion * elapsed, _SPREAD)
                time, allowed = end - elapsed, where(moving & (spread >= _SPREAD), early, 0.0)
                explicit, implicit = (
                    where(moving, half + 1 / 12, 0.0),
                    where(moving, half - 1 / 12, 0.0),
                )
                payoff = _payoff(terms, scale, offset, time, allowed)
                if any_lane(two_sided):
                    for i in range(size):
                        spare[i] = values[size - 1 - i]
                    _step(spare, mirrored_nodes, explicit, implicit, payoff)
                _step(values, nodes, explicit, implicit, payoff)
                if any_lane(two_sided):
                    for i in range(size):
                        larger = max(values[i], spare[size - 1 - i])
                        values[i] = where(two_sided, larger, values[i])
        for row in range(found.shape[0]):
            found[row, block] = pick(values, found[row, block])
