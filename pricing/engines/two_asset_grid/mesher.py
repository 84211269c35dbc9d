"""The nodes along each asset's price, and the time steps between two dates.

Nodes are dense near a few foci (the spot, the barriers, the peak of a payoff) and sparse far away.
Barriers and the payoff's kinks along an axis are pinned, which means that each lies on a node.
Every doubling halves all cells and all steps, so that the error falls by four and can be
extrapolated.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.two_asset_grid.schedule import Schedule, schedule_of
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.problem.asset_barriers import lasting_levels
from pricing.problem.monitoring import knocks_in
from pricing.problem.rainbow_payoff import has_peak, largest_deviation, payoff_of

# The time steps over the life, for each cell in a standard deviation.
STEPS_PER_CELL = 4
# The mesh ends so many standard deviations from the mean path.
_DEVIATIONS = 5.0
# An asset that hardly moves still needs distinct nodes. So its standard deviation counts as at
# least this share of the other's.
_LEAST_SPREAD = 0.02
# It also counts as at least this much.
_TINY_SPREAD = 1e-7
# A level that need not be a node is left unpinned if it is within this share of a cell from a pin.
_CROWDED = 0.35
# Between two continuous barriers, the polynomial at the spots needs at least this many cells.
_CORRIDOR_CELLS = 4
_TABLE = np.linspace(-1, 1, 129)


class TwoAssetMesh(NamedTuple):
    schedule: Schedule
    # The nodes of each asset.
    prices: tuple[Floats, Floats]
    # The number of time steps from each date to the next.
    steps: Indices


class _Focus(NamedTuple):
    """A place where nodes are dense.

    At the log price `centre` the cells' size is in proportion to `width`, and it grows at distances
    beyond `reach`.
    """

    centre: float
    width: float
    reach: float


def mesh_of(
    option: Rainbow,
    market: MultiMarket,
    cells: float,
    doublings: int = 0,
    covering: tuple[Floats, Floats] | None = None,
) -> TwoAssetMesh:
    """The mesh with `cells` in a standard deviation, each then halved `doublings` times.

    It reaches as far as today's price depends on, and over any prices in `covering`.
    """
    schedule = schedule_of(option, market)
    first, second = (
        _axis(option, market, schedule, asset, cells, covering and covering[asset])
        for asset in (0, 1)
    )
    steps = _step_counts(market, schedule, cells, (first.nodes(0), second.nodes(0)))
    return TwoAssetMesh(
        schedule, (first.nodes(doublings), second.nodes(doublings)), steps * 2**doublings
    )


class _Axis(NamedTuple):
    """The layout of the nodes along one asset's price.

    `counts[k]` is the number of cells below the log price `logs[k]`. `pins` are the prices that
    must be nodes, and `cells[k]` is the number of cells from pin k to the next.
    """

    logs: Floats
    counts: Floats
    pins: Floats
    cells: Indices

    def nodes(self, doublings: int) -> Floats:
        indices = np.append(0, self.cells.cumsum()) * 2**doublings
        at_pins = np.interp(np.log(self.pins), self.logs, self.counts)
        counts = np.interp(np.arange(indices[-1] + 1), indices, at_pins)
        prices = np.exp(np.interp(counts, self.counts, self.logs))
        prices[indices] = self.pins
        return prices


def _axis(
    option: Rainbow,
    market: MultiMarket,
    schedule: Schedule,
    asset: int,
    cells: float,
    covering: Floats | None,
) -> _Axis:
    life, sigma = float(schedule.times[-1]), market.volatilities[asset]
    drift, centre = float(market.log_drifts[asset]) * life, math.log(market.spots[asset])
    widest = largest_deviation(option, market) * math.sqrt(life / option.maturity)
    spread = max(sigma * math.sqrt(life), abs(drift) / 2, _LEAST_SPREAD * widest, _TINY_SPREAD)
    # A payoff that grows with the price takes its value from further up, by the variance.
    low = math.exp(centre + min(drift, 0.0) - _DEVIATIONS * spread)
    high = math.exp(centre + max(drift + sigma**2 * life, 0.0) + _DEVIATIONS * spread)
    lower, upper = lasting_levels(option, asset)
    if covering is not None:
        spread = max(spread, math.log(covering.max() / covering.min()) / 12)
        low, high = min(low, covering.min() / 1.5), max(high, covering.max() * 1.5)
    elif not knocks_in(option):
        low, high = max(low, lower), min(high, upper)
    logs, counts = _counted(_foci(option, market, schedule, asset, spread), *np.log([low, high]))
    counts *= cells
    continuous, optional = _levels(option, schedule, asset)
    pins = [low, high, *(level for level in continuous if low < level < high)]
    for level in optional:
        if low < level < high:
            own, *others = np.interp(np.log([level, *pins]), logs, counts)
            pins += [level] * bool(np.abs(np.subtract(others, own)).min() > _CROWDED)
    ordered = np.unique(pins)
    between = np.maximum(np.diff(np.interp(np.log(ordered), logs, counts)).round(), 1)
    for inside in ((ordered[:-1] >= lower) & (ordered[1:] <= upper), slice(None)):
        between[inside] *= math.ceil(_CORRIDOR_CELLS / max(between[inside].sum(), 1))
    return _Axis(logs, counts, ordered, between.astype(np.intp))


def _levels(option: Rainbow, schedule: Schedule, asset: int) -> tuple[list[float], list[float]]:
    """Return the prices that must be nodes, and those that should be if there is room."""
    payoff, between, on = payoff_of(option, 2), schedule.between[asset], schedule.on[asset]
    kinks = [float(payoff.coefficients[asset])] if has_peak(payoff) else []
    if payoff.binary:  # the node on the strike must pay, whatever the rounding
        kinks = [payoff.strike * (1 + 1e-11)]
    return _distinct(between.lower, between.upper), kinks + _distinct(on.lower, on.upper)


def _distinct(lower: Floats, upper: Floats) -> list[float]:
    return [each for each in np.union1d(lower, upper).tolist() if 0 < each < math.inf]


def _foci(
    option: Rainbow, market: MultiMarket, schedule: Schedule, asset: int, spread: float
) -> list[_Focus]:
    sigma, centre = market.volatilities[asset], math.log(market.spots[asset])
    # Near ρ = ±1 the cells' diagonals must follow the assets' common move, so the mesh is even.
    reach = spread / math.sqrt(max(1 - float(market.correlations[0, 1]) ** 2, 1 / 16))
    foci = [_Focus(centre, spread, reach)]

    def add(centre: float, width: float, least: float) -> None:
        width = min(max(width, least * spread), spread)
        foci.append(_Focus(centre, width, width * reach / spread))

    intervals, payoff = np.diff(schedule.times), payoff_of(option, 2)
    # A first date that comes soon leaves detail close to the spot.
    if intervals[0] < np.median(intervals) / 4:
        add(centre, 3 * sigma * math.sqrt(intervals[0]), 1 / 30)
    # An American value has kinks on a barrier, which need finer cells at a spot near it.
    if option.style == "american":
        add(centre, 4 * spread * _nearest_barrier(market, schedule), 1 / 2)
    continuous, _ = _levels(option, schedule, asset)
    for level in _distinct(schedule.on[asset].lower, schedule.on[asset].upper):
        if abs(math.log(level) - centre) > 3 * spread + abs(
            market.log_drifts[asset] * intervals.sum()
        ):
            continue
        if level in continuous:  # a strong drift leaves a thin layer at the barrier
            add(math.log(level), sigma**2 / max(abs(market.log_drifts[asset]), 1e-300), 1 / 8)
        else:
            add(math.log(level), 4 * sigma * math.sqrt(np.median(intervals)), 1 / 5)
    if has_peak(payoff) and (peak := float(payoff.coefficients[asset])) > 0:
        add(math.log(peak), payoff.strike / peak, 1 / 30)
    return foci


def _nearest_barrier(market: MultiMarket, schedule: Schedule) -> float:
    """How many standard deviations lie between a spot and a level that is monitored now."""
    nearest, root = math.inf, math.sqrt(schedule.times[-1])
    for spot, sigma, levels in zip(
        market.spots, market.volatilities, schedule.between, strict=True
    ):
        for level in _distinct(levels.lower[:1], levels.upper[:1]):
            nearest = min(nearest, abs(math.log(level / spot)) / max(sigma * root, _TINY_SPREAD))
    return nearest


def _counted(foci: list[_Focus], low: float, high: float) -> tuple[Floats, Floats]:
    """Log prices from `low` to `high`, and the integral of the nodes' density up to each."""
    around = [
        each.centre + each.width * np.sinh(_TABLE * math.asinh((high - low) / each.width))
        for each in foci[:8]
    ]
    logs = np.unique(np.clip(np.hstack([low, high, *around]), low, high))
    middles = (logs[1:] + logs[:-1]) / 2
    sizes = [each.width * np.hypot(1, (middles - each.centre) / each.reach) for each in foci]
    return logs, np.append(0.0, (np.diff(logs) / np.min(sizes, axis=0)).cumsum())


def _step_counts(
    market: MultiMarket, schedule: Schedule, cells: float, prices: tuple[Floats, Floats]
) -> Indices:
    """Count the time steps from each date to the next.

    In one step the drift may not move the price by more than a cell, unless the diffusion is strong
    enough to keep that stable.
    """
    intervals, own = np.diff(schedule.times), 1 - float(market.correlations[0, 1]) ** 2
    counts = np.maximum(STEPS_PER_CELL * cells * np.sqrt(intervals / intervals.sum()), 2)
    for nodes, sigma, paid in zip(prices, market.volatilities, market.yields, strict=True):
        carry = max(abs(market.rate - paid), 1e-100)
        longest = max(np.diff(np.log(nodes)).min() / carry, own * (sigma / carry) ** 2) / 2
        counts = np.maximum(counts, 2 * intervals / longest)  # the longest step is twice the mean
    counts = np.maximum(counts, 4 * abs(market.rate) * intervals * cells)
    return np.ceil(np.minimum(counts, 1e12) - 1e-9).astype(np.intp)
