"""What the barriers do to the grid's values: on a date, and all through a period.

`values` has a layer for the option in force and, for a knock-in, one more for the option that
waits. Each has a row for each S₂ and a column for each S₁.
"""

from typing import NamedTuple

import numpy as np

from pricing.engines.two_asset_grid.cells import average_on_barrier, shares_below
from pricing.engines.two_asset_grid.mesher import TwoAssetMesh
from pricing.numerics.arrays import Floats
from pricing.problem.monitoring import Levels
from pricing.problem.rainbow_payoff import RainbowPayoff


class Edge(NamedTuple):
    """One level that is monitored."""

    rebate: float
    asset: int
    level: float
    is_lower: bool


def edges_of(levels: list[Levels], index: int) -> list[Edge]:
    """List the monitored levels by rising rebate, so the larger is paid where two knock at once."""
    edges = []
    for asset, each in enumerate(levels):
        edges.append(Edge(each.lower_rebate[index], asset, each.lower[index], True))
        edges.append(Edge(each.upper_rebate[index], asset, each.upper[index], False))
    return sorted(each for each in edges if 0 < each.level < np.inf)


def inside(prices: Floats, edges: list[Edge], asset: int) -> slice:
    """The nodes of an asset that touch none of its levels."""
    levels = {each.is_lower: each.level for each in edges if each.asset == asset}
    first = int(np.searchsorted(prices, levels.get(True, 0.0), side="right"))
    return slice(first, max(int(np.searchsorted(prices, levels.get(False, np.inf))), first))


def knock(
    mesh: TwoAssetMesh, edges: list[Edge], values: Floats, paid: Floats | None, on_date: bool
) -> None:
    """Apply these barriers to the last layer of `values`.

    `paid` is what exercise pays an American holder, who takes it in place of a smaller rebate.

    On a date the value jumps at the level, so a node's cell is knocked in part.
    """
    for rebate, asset, level, is_lower in edges:
        prices = mesh.prices[asset]
        shares = 1.0 * (prices <= level if is_lower else prices >= level)
        if on_date:
            shares = shares_below(prices, level) if is_lower else 1 - shares_below(prices, level)
        hit = np.flatnonzero(shares)
        part = (hit, slice(None)) if asset else (slice(None), hit)
        knocked = rebate if paid is None else np.maximum(paid[part], rebate)
        change = (values[0][part] if len(values) > 1 else knocked) - values[-1][part]
        values[-1][part] += (shares[hit, None] if asset else shares[hit]) * change


def smooth_knock_outs(
    mesh: TwoAssetMesh, edges: list[Edge], values: Floats, payoff: RainbowPayoff | None
) -> None:
    """Average a knock-out's fixed values along each barrier, and between two in their corner.

    `payoff` is given if the holder may exercise just before the touch.
    """
    lines: list[list[tuple[int, Floats]]] = [[], []]
    for rebate, asset, level, _ in edges:
        others, own = mesh.prices[1 - asset], inside(mesh.prices[1 - asset], edges, 1 - asset)
        for index in np.flatnonzero(mesh.prices[asset] == level).tolist():
            line = np.full(others.size, rebate)
            if payoff:
                line = average_on_barrier(payoff, asset, level, others, rebate)
            (values if asset else values.T)[index, own] = line[own]
            lines[asset].append((index, line))
    for column, upright in lines[0]:
        for row, across in lines[1]:
            values[row, column] = (upright[row] + across[column]) / 2
