"""From the payoff at maturity to today's value at every node, through all dates and barriers."""

from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.two_asset_grid.barriers import Edge, edges_of, inside, knock, smooth_knock_outs
from pricing.engines.two_asset_grid.cells import average_payoffs, payoffs_at
from pricing.engines.two_asset_grid.kinks import NO_CROSSINGS, crossings_of, exercised_on_a_date
from pricing.engines.two_asset_grid.mesher import TwoAssetMesh
from pricing.engines.two_asset_grid.operator import operator_of
from pricing.engines.two_asset_grid.runge_kutta_legendre import Layers, advance, stage_counts
from pricing.errors import NotApplicable
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.problem.asset_barriers import monitored_assets
from pricing.problem.monitoring import knocks_in, rebate_at_maturity
from pricing.problem.rainbow_payoff import Block, payoff_of

# Crossing a date costs as much as this many stages of a time step.
_DATE_STAGES = 25
# The most values that one grid may compute. Each takes a little under a nanosecond.
MOST_WORK = 8e9
# A grid with more nodes than this does not fit the processor's cache.
_CACHED_NODES = 4e5
# Each value then takes this many times as long.
_UNCACHED_COST = 2.3


class Today(NamedTuple):
    """Today's values and payoffs, with a row for each S₂ and a column for each S₁.

    Barriers that are monitored today have not been applied yet.
    """

    # They include exercise today only if the option is American.
    values: Floats
    payoffs: Floats


def work_of(option: Rainbow, market: MultiMarket, mesh: TwoAssetMesh) -> float:
    """About how many values `roll_back` computes; those of a large grid count for more."""
    stiffness = operator_of(market, mesh.prices, monitored_assets(option)).stiffness
    stages = stage_counts(stiffness, np.diff(mesh.schedule.times) / mesh.steps) + 2
    nodes = mesh.prices[0].size * mesh.prices[1].size * (1 + knocks_in(option))
    weight = _UNCACHED_COST if nodes > _CACHED_NODES else 1.0
    return float(weight * nodes * (stages * mesh.steps + _DATE_STAGES).sum())


def affordable(option: Rainbow, market: MultiMarket, mesh: TwoAssetMesh) -> TwoAssetMesh:
    """This mesh, unless it would take too long."""
    if not work_of(option, market, mesh) <= MOST_WORK:
        raise NotApplicable(
            "The grid would be too large: too many steps, barrier levels that nearly coincide, or "
            "a drift far above the volatility. Give fewer steps, or merge those levels."
        )
    return mesh


def roll_back(option: Rainbow, market: MultiMarket, mesh: TwoAssetMesh) -> Today:
    (times, exercisable, on, between), payoff = mesh.schedule, payoff_of(option, 2)
    american, waits = option.style == "american", knocks_in(option)
    operator = operator_of(market, mesh.prices, monitored_assets(option))
    paid, stiffness = payoffs_at(payoff, *mesh.prices), operator.stiffness
    # The kernel's arrays have a border.
    bordered = np.full((1 + waits, *np.add(paid.shape, 2)), rebate_at_maturity(option))
    values, floors = bordered[:, 1:-1, 1:-1], np.full(bordered.shape, -np.inf)
    values[0], crossings = average_payoffs(payoff, *mesh.prices), NO_CROSSINGS
    if american:
        floors[0, 1:-1, 1:-1] = paid
        crossings = crossings_of(payoff, market, mesh.prices, operator.turn)
    last, whole = len(times) - 1, _block(mesh, [])
    for date in range(last, 0, -1):
        if date < last and exercisable[date] and not american:
            values[0] = exercised_on_a_date(values[0], paid)
        edges = edges_of(between, date - 1)
        knock(mesh, edges_of(on, date), values, paid if american else None, on_date=True)
        knock(mesh, edges, values, paid if american else None, on_date=False)
        if not waits:
            smooth_knock_outs(mesh, edges, values[0], payoff if american else None)
        blocks = (whole if waits else _block(mesh, edges), _block(mesh, edges))
        layers = Layers(blocks, floors, crossings.within(blocks[0], bordered.shape[2]))
        # Steps are short at first, while the date's kinks and jumps are still sharp.
        ends = np.linspace(0, 1, mesh.steps[date - 1] + 1) ** 2
        lengths = np.diff(ends) * (times[date] - times[date - 1])
        advance(operator, layers, lengths, stage_counts(stiffness, lengths), bordered)
        if waits:
            knock(mesh, edges, values, None, on_date=False)
    return Today(values[-1], paid)


def _block(mesh: TwoAssetMesh, edges: list[Edge]) -> Block:
    """The nodes within these levels, in an array with a border."""
    columns, rows = (inside(mesh.prices[asset], edges, asset) for asset in (0, 1))
    return Block(rows.start + 1, rows.stop + 1, columns.start + 1, columns.stop + 1)
