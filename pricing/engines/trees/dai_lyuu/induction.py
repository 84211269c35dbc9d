"""Backward induction on the tree of `tree.py`, in money, with rows as in `entry.py`."""

import math

import numpy as np

from pricing.engines.trees.dai_lyuu.entry import branches, continuation_at
from pricing.engines.trees.dai_lyuu.reflection import (
    first_hit,
    image_count,
    over_paths,
    over_survivors,
)
from pricing.engines.trees.dai_lyuu.tree import NO_BARRIER, ZERO, Grid, Tree, band, log_after_drop
from pricing.engines.trees.exercise_region import Window, note_region
from pricing.engines.trees.step_conditions import LARGEST_LOG_IN_MONEY, DateLayer, cross_date
from pricing.engines.trees.vanilla.induction import TINY
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel, vector_kernel
from pricing.payoffs.payout import gain
from pricing.problem.timeline import Period, Terms, compiled_levels_at


@vector_kernel
def _step(later: Floats, now: Floats, floors: Floats, up: float, down: float) -> None:
    for j in range(now.size):
        continuation = down * later[j] + up * later[j + 1]
        now[j] = continuation if continuation > floors[j] else floors[j]


@kernel
def _inside(grid: Grid, parity: int, low: int, high: int) -> tuple[int, int]:
    """Return the range of nodes, within `low` to `high`, that lie between the barriers."""
    first = min(max((grid.lower - parity) // 2 + 1 - grid.first, low), high)
    return first, max(min((grid.upper - parity + 1) // 2 - grid.first, high), first)


@kernel
def _knock(
    period: Period, grid: Grid, values: Floats, floors: Floats, parity: int, places: tuple[int, int]
) -> None:
    """Start or end the option at those `places` that are at or beyond a continuous barrier."""
    low, high = places
    first, last = _inside(grid, parity, low, high)
    if len(values) == 2:
        for j in range(low, first):
            values[1, j] = values[0, j]
        for j in range(last, high):
            values[1, j] = values[0, j]
        return
    for j in range(low, first):
        values[0, j] = max(period.lower_rebate, floors[j])
    for j in range(last, high):
        values[0, j] = max(period.upper_rebate, floors[j])


@kernel
def _shares(period: Period, grid: Grid, terms: Terms) -> Floats:
    """Return the share prices at the period's end, a row for even layers and one for odd."""
    shares, (lower, upper) = np.empty((2, grid.nodes)), compiled_levels_at(period, period.end)
    for parity in range(2 if period.american else 0):
        for j in range(grid.nodes):
            x = grid.anchor + (2 * (j + grid.first) + parity) * grid.half_gap
            share = math.exp(min(x, LARGEST_LOG_IN_MONEY))
            shares[parity, j] = share if terms.knocks_in else min(max(share, lower), upper)
    return shares


@kernel
def _fill_gains(terms: Terms, shares: Floats, factor: float, gains: Floats) -> None:
    for j in range(gains.size):
        paid = gain(terms.payout, factor * shares[j], 0.0)
        gains[j] = paid if paid > TINY else TINY


@kernel
def _date_layer(period: Period, grid: Grid, low: int, high: int) -> DateLayer:
    """Describe the nodes from `low` to `high` of the period's last layer, for `cross_date`."""
    gap = 2.0 * grid.half_gap
    lowest = grid.anchor + (grid.first + low) * gap
    continuous = compiled_levels_at(period, period.end)
    lower = math.log(period.date_lower) if period.date_lower > continuous[0] else -math.inf
    upper = math.log(period.date_upper) if period.date_upper < continuous[1] else math.inf
    first, last = _inside(grid, ZERO, low, high)
    return DateLayer(
        lowest, gap, first - low, last - low, (lower - lowest) / gap, (upper - lowest) / gap
    )


def one_step_nodes(tree: Tree, log_spot: float, averaged: bool) -> tuple[Floats, Floats]:
    """Return the prices and values of the nodes that the spot branches to, in a one-step tree."""
    period, grid, terms = tree.periods[0], tree.grids[0], tree.terms
    middle, *probabilities = branches(period, grid, log_spot)
    layer = _date_layer(period, grid, middle - 1 - grid.first, middle + 2 - grid.first)
    values = np.zeros((2 if terms.knocks_in else 1, 3))
    values[-1] = terms.rebate_at_maturity
    cross_date(period, terms, layer, values, averaged)
    reached = np.flatnonzero(probabilities)
    return np.exp(layer.lowest + layer.gap * reached), values[-1, reached]


@kernel
def _count_back(period: Period, grid: Grid, terms: Terms, values: Floats, points: Floats) -> Floats:
    """Value the first layer of a European option by counting paths, in place of induction.

    The option has one period, and only the nodes that the log prices `points` branch to are valued.
    """
    found, parity = np.zeros_like(values), grid.steps % 2
    low, high = band(period, grid, terms, ZERO)
    low, high = low - grid.first, high - grid.first
    first, last = _inside(grid, ZERO, low, high)
    amounts = values[-1, first:last].copy()
    for j in range(amounts.size if terms.knocks_in else 0):
        amounts[j] -= values[0, first + j]
    log_discount = -period.rate * grid.dt
    discount = math.exp(log_discount * grid.steps)
    least = branches(period, grid, points[0]).middle_node - 1
    most = branches(period, grid, points[-1]).middle_node + 2
    if 2 * least <= grid.lower + 2 or 2 * most >= grid.upper - 2:  # see `continuation_at`
        least, most = least - 7, most + 7
    start, end = max(least - grid.first, 0), min(most - grid.first, grid.nodes)
    for j in range(start, end):
        level = 2 * (j + grid.first) + parity
        if terms.knocks_in:
            plain = over_paths(grid, values[0, low:high], grid.first + low, level, ZERO)
            found[0, j] = found[1, j] = discount * plain
        if grid.lower < level < grid.upper:
            found[-1, j] += discount * over_survivors(grid, amounts, grid.first + first, level)
            if period.lower_rebate and not terms.knocks_in:
                hit = first_hit(grid, level - grid.lower, grid.down, log_discount)
                found[0, j] += period.lower_rebate * hit
            if period.upper_rebate and not terms.knocks_in:
                hit = first_hit(grid, grid.upper - level, grid.up, log_discount)
                found[0, j] += period.upper_rebate * hit
    _knock(period, grid, found, np.zeros(grid.nodes), parity, (start, end))
    return found


@kernel
def _step_back(
    period: Period, grid: Grid, terms: Terms, later: Floats, window: Window, regions: Floats
) -> Floats:
    """Roll the values back from the period's last layer to its first.

    If `regions` has a row for each layer, the exercise regions are noted there.
    """
    # What exercise pays in the even layers and in the odd ones, and a third row of nothing.
    now, shares, gains = later.copy(), _shares(period, grid, terms), np.full((3, grid.nodes), TINY)
    for parity in range(2 if period.american else 0):
        _fill_gains(terms, shares[parity], 1.0, gains[parity])
    discount = math.exp(-period.rate * grid.dt)
    up, down, noted = discount * grid.up, discount * grid.down, len(regions) > 0
    for layer in range(1, grid.steps + 1):
        low, high = band(period, grid, terms, layer)
        low, high = max(low - grid.first, 1), min(high - grid.first, grid.nodes - 1)
        parity, shift = layer % 2, -grid.growth * layer * grid.dt
        if shift and period.american:
            _fill_gains(terms, shares[parity, low:high], math.exp(shift), gains[parity, low:high])
        for row in range(len(now)):
            floors = gains[2 if row or noted else parity, low:high]
            _step(later[row, low + parity - 1 : high + 1], now[row, low:high], floors, up, down)
        if grid.lower > -NO_BARRIER or grid.upper < NO_BARRIER:
            _knock(period, grid, now, gains[2 if noted else parity], parity, (low, high))
        if noted:
            lowest = grid.anchor + shift + (2 * (low + grid.first) + parity) * grid.half_gap
            gap, region = 2.0 * grid.half_gap, regions[grid.steps - layer]
            note_region(gains[parity, low:high], now[0, low:high], lowest, gap, window, region)
            for j in range(low, high):
                now[0, j] = max(now[0, j], gains[parity, j])
        later, now = now, later
    return later


@kernel
def roll_back(
    tree: Tree, points: Floats, averaged: bool, counted: bool, window: Window, regions: Floats
) -> Floats:
    """Today's continuation value at the ascending log prices `points`.

    The payoff may be `averaged` over its cells, and the paths `counted` in place of induction. If
    `regions` has a row for each layer after today, each gets its exercised log prices.
    """
    periods, grids, terms = tree
    rows, end = 2 if terms.knocks_in else 1, len(regions)
    # `worthless` is the option's value if the share is worth 0.
    later, worthless = np.zeros((rows, 1)), 0.0
    for index in range(len(periods) - 1, -1, -1):
        period, grid, is_last = periods[index], grids[index], index == len(periods) - 1
        low, high = band(period, grid, terms, ZERO)
        low, high, values = low - grid.first, high - grid.first, np.zeros((rows, grid.nodes))
        for j in range(low, high):
            if is_last:
                values[-1, j] = terms.rebate_at_maturity
                continue
            x = log_after_drop(period, grid.anchor + 2.0 * (j + grid.first) * grid.half_gap)
            following, ahead = periods[index + 1], grids[index + 1]
            # Between the lowest price that is followed and 0, the value is a straight line.
            sunk = period.ex_date and x < ahead.low
            for row in range(rows):
                values[row, j] = continuation_at(
                    following, ahead, terms, later, row, ahead.low if sunk else x
                )
            if sunk:
                values[0, j] = worthless + (values[0, j] - worthless) * math.exp(x - ahead.low)
        layer, start = _date_layer(period, grid, low, high), max(end - grid.steps - 1, 0)
        paid = cross_date(period, terms, layer, values[:, low:high], averaged and is_last)
        if end:
            note_region(
                paid, np.zeros(high - low), layer.lowest, layer.gap, window, regions[end - 1]
            )
        rebates = (period.lower_rebate or period.upper_rebate) and not terms.knocks_in
        # In a corridor of a few nodes, induction also takes linear time, and is quicker than
        # counting.
        if counted and not (rebates and image_count(grid) > 8 + (grid.upper - grid.lower) // 100):
            later = _count_back(period, grid, terms, values, points)
        else:
            later = _step_back(period, grid, terms, values, window, regions[start:end])
        end, at_zero = start, max(gain(terms.payout, 0.0, period.end), 0.0)
        worthless = max(worthless, at_zero if period.exercise_after else 0.0)
        worthless *= math.exp(-period.rate * (period.end - period.start))
    found = np.empty(points.size)
    for k in range(points.size):
        found[k] = continuation_at(periods[0], grids[0], terms, later, rows - 1, points[k])
        found[k] = 0.0 if found[k] < 1e50 * TINY else found[k]
    return found
