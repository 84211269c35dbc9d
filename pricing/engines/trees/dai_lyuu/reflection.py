"""A European barrier option on a binomial grid in linear time, by counting paths (Lyuu, 1998).

Of the paths of n steps from a node to another, those that touch a barrier are as many as all the
paths from the node's mirror image in it. Two barriers w apart mirror each other, so the images
repeat every 2w with alternating signs. A path first reaches a level D away at step t in
(D/t)·C(t, (t + D)/2) ways. Each sum starts from one term in logarithms, and goes on by ratios.

A level counts in units of h, half the spacing of a layer's nodes, from the grid's anchor.
"""

import math

from pricing.engines.trees.dai_lyuu.tree import NO_BARRIER, Grid
from pricing.numerics.arrays import Floats
from pricing.numerics.jit import kernel


@kernel
def _log_ways(steps: int, ups: int) -> float:
    return math.lgamma(steps + 1.0) - math.lgamma(ups + 1.0) - math.lgamma(steps - ups + 1.0)


@kernel
def image_count(grid: Grid) -> int:
    """Count the images on either side that a path can reach; 0 for a single barrier."""
    if grid.lower == -NO_BARRIER or grid.upper == NO_BARRIER:
        return 0
    return int(4.5 * math.sqrt(grid.steps) / max(grid.upper - grid.lower, 1)) + 1


@kernel
def over_paths(grid: Grid, amounts: Floats, first: int, level: int, shift: int) -> float:
    """Sum amount × probability over the paths of the grid that start at `level + shift`.

    Each path gets the probability of a path from `level` to the same end, as the reflection
    principle needs.

    The amounts are those of the last layer's nodes from node `first`.
    """
    steps, odds = grid.steps, grid.up / grid.down
    base = (level + shift - steps) // 2 - first  # where a path without an up move ends
    least, most = max(0, -base), min(steps, amounts.size - 1 - base)
    if least > most:
        return 0.0
    mode = min(max(int((steps + 1) * grid.up), least), most)
    log_probability = (mode + shift // 2) * math.log(odds) + steps * math.log(grid.down)
    peak = math.exp(_log_ways(steps, mode) + log_probability)
    total, probability = peak * amounts[base + mode], peak
    for ups in range(mode + 1, most + 1):
        probability *= (steps - ups + 1) * odds / ups
        total += probability * amounts[base + ups]
        if probability < 1e-290:
            break
    probability = peak
    for ups in range(mode - 1, least - 1, -1):
        probability *= (ups + 1) / ((steps - ups) * odds)
        total += probability * amounts[base + ups]
        if probability < 1e-290:
            break
    return total


@kernel
def over_survivors(grid: Grid, amounts: Floats, first: int, level: int) -> float:
    """Sum amount × probability over the paths from `level` that touch no barrier.

    The amounts must all lie between the barriers.
    """
    barrier = grid.lower if level - grid.lower < grid.upper - level else grid.upper
    count, total = image_count(grid), 0.0
    for k in range(-count, count + 1):
        shift = 2 * k * (grid.upper - grid.lower) if k else 0
        total += over_paths(grid, amounts, first, level, shift)
        total -= over_paths(grid, amounts, first, level, shift + 2 * (barrier - level))
    return total


@kernel
def first_hit(grid: Grid, distance: int, towards: float, log_discount: float) -> float:
    """The discounted probability of touching the barrier at `distance` before the other one.

    A step goes `towards` it with this probability.
    """
    count, total, away = image_count(grid), 0.0, 1.0 - towards
    pair = 4.0 * towards * away * math.exp(2.0 * log_discount)
    for k in range(-count, count + 1):
        far = abs(distance + 2 * k * (grid.upper - grid.lower)) if k else distance
        if far > grid.steps or (far - distance) * (far + distance) > 80 * grid.steps:
            continue
        log_scale = 0.5 * ((far + distance) * math.log(towards) + (far - distance) * math.log(away))
        log_scale += far * log_discount
        term = part = 1.0
        for t in range(far, grid.steps - 1, 2):
            term *= pair * (t * (t + 1.0)) / ((t + far + 2.0) * (t - far + 2.0))
            part += term
            if term > 1e100:
                term, part, log_scale = 1e-100 * term, 1e-100 * part, log_scale + math.log(1e100)
            elif term < 1e-100:
                break
        total += math.exp(log_scale + math.log(part)) * (1.0 if k >= 0 else -1.0)
    return total
