"""Data for charts of a multi-asset option: over (S₁, S₂), against the correlation and the steps.

A grid has a row for each S₂ and a column for each S₁. Any further assets stay at their spots.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing import validation as check
from pricing.contracts import Rainbow, exercisable_today, exercise_dates
from pricing.engines.deterministic import multi_asset_limit
from pricing.engines.monte_carlo import sobol
from pricing.engines.selection import checked_assets, plan
from pricing.engines.trees.multi_asset import correlated
from pricing.engines.trees.multi_asset.branching import half_widths, valid_correlations
from pricing.engines.trees.multi_asset.induction import roll_back
from pricing.engines.trees.multi_asset.smoothed_lattice import Resolution, lattice_of
from pricing.engines.trees.multi_asset.stages import DEVIATIONS
from pricing.engines.trees.vanilla.trinomial import DEFAULT_STRETCH
from pricing.engines.two_asset_grid.surface import continuation_at
from pricing.errors import NotApplicable
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Flags, Floats
from pricing.problem import monitoring
from pricing.problem.asset_barriers import on_asset
from pricing.problem.bumps import aged
from pricing.problem.rainbow_payoff import (
    early_exercise_can_pay,
    payoff_of,
    payoffs,
    range_objection,
)
from pricing.studies.accuracy.convergence import Sweep
from pricing.valuation.prices import price, require_finite, run

_MOST_LEVELS = 201
# By the number of assets: the steps, and the most nodes from the middle of a grid to its edge.
_SURFACE_STEPS, _SURFACE_NODES = {2: 100, 3: 24}, {2: 120, 3: 30}
_QUICK_STEPS, _CURVE_STEPS = {2: 64, 3: 16}, {2: 64, 3: 32}
_SURFACE_POINTS, _QUICK_POINTS, _QUICK_PATHS, _QUICK_DATES = 2**9, 2**14, 8_000, 16
_DETERMINISTIC_TIMES = 201
_QUICK_GRID_STEPS = 48
# Even n alone show the barriers' teeth without the strike's zigzag; a smooth curve needs fewer.
_SWEPT_STEPS = {
    "correlated-trinomial": (range(10, 121, 2), {}),
    "aligned-grid": ((16, 24, 32, 44, 60, 84, 120), {"extrapolate": 0}),
}


class Surface(NamedTuple):
    """Today's `values`, and where `exercise` is optimal at `exercise_time`.

    That is the first time that the contract allows: today if American, maturity if European.
    """

    values: Floats
    exercise: Flags
    exercise_time: float


def payoff_grid(
    option: Rainbow, market: MultiMarket, first: Iterable[float], second: Iterable[float]
) -> Floats:
    """The payoff over a grid of prices of the first two assets.

    Parameters
    ----------
    option : Rainbow
    market : MultiMarket
    first, second : iterable of float
        Prices of the first and of the second asset, from 1 to 201 of each.

    Returns
    -------
    ndarray
        A row for each of `second` and a column for each of `first`.
    """
    prices = _grid(option, market, first, second)
    return payoffs(payoff_of(option, len(prices)), prices).reshape(prices.shape[1:])


def value_grid(
    option: Rainbow, market: MultiMarket, first: Iterable[float], second: Iterable[float]
) -> Surface:
    """Today's value and the exercise region over a grid of prices, to plotting accuracy.

    Parameters
    ----------
    option : Rainbow
    market : MultiMarket
    first, second : iterable of float
        Prices of the first and of the second asset, from 1 to 201 of each.

    Returns
    -------
    Surface
        Its arrays have a row for each of `second` and a column for each of `first`.

    Raises
    ------
    NotApplicable
        If early exercise can pay on more than three assets, no method takes the barriers, or the
        prices would overflow.
    """
    prices = _grid(option, market, first, second)
    if option.barrier:
        plan(option, market, "aligned-grid", None, {})
    if clause := range_objection(option, market):
        raise NotApplicable(f"No surface is drawn: {clause}. Shorten the maturity.")
    flat, shape = prices.reshape(len(prices), -1), prices.shape[1:]
    time = 0.0 if exercisable_today(option) else exercise_dates(option)[0]
    with np.errstate(all="ignore"):
        values, exercise = _solved(option, market, flat)
        if time > 0:
            exercise = _solved(aged(option, time), market, flat)[1]
    if not np.isfinite(values).all():
        raise NotApplicable("The surface leaves the range of a float. Use less extreme inputs.")
    return Surface(values.reshape(shape), exercise.reshape(shape), time)


def quick_price(option: Rainbow, market: MultiMarket) -> float:
    """The price to plotting accuracy, as a smooth function of the inputs.

    Parameters
    ----------
    option : Rainbow
    market : MultiMarket

    Returns
    -------
    float
        The price by the method that "auto" takes, on a small lattice or a small, fixed sample.
    """
    job, count = plan(option, market, "auto", None, {}), len(market.spots)
    if multi_asset_limit.is_deterministic(option, market) or job.method.id == "black-scholes":
        return run(job).value
    if job.method.id == "sobol":
        value = sobol.fixed_price(option, market, points=_QUICK_POINTS).value
        require_finite(job, value)
        return value
    if job.method.id == "aligned-grid":
        return run(job._replace(steps=_QUICK_GRID_STEPS)).value
    if job.method.id == "correlated-trinomial":
        return run(job._replace(steps=_CURVE_STEPS[count])).value
    return run(job._replace(steps=_QUICK_DATES, settings={"paths": _QUICK_PATHS})).value


def correlation_curve(
    option: Rainbow, market: MultiMarket, points: int = 21
) -> tuple[Floats, Floats]:
    """The price against one correlation that all pairs of assets share.

    Parameters
    ----------
    option : Rainbow
    market : MultiMarket
        Its own correlation is ignored.
    points : int
        How many correlations, from 2 to 201.

    Returns
    -------
    correlations : ndarray
        Ascending from the lowest possible on k assets, −1/(k − 1), to 1.
    prices : ndarray
        The `quick_price` at each.
    """
    count = len(checked_assets(option, market).spots)
    # Closer together towards 1, where the price moves like the root of 1 − ρ.
    gaps = np.linspace(1, 0, check.whole("points", points, 2, _MOST_LEVELS)) ** 2
    correlations = 1 - gaps - gaps / (count - 1)
    prices = [quick_price(option, replace(market, correlation=each)) for each in correlations]
    return correlations, np.array(prices)


def five_branch_range(
    option: Rainbow, market: MultiMarket, steps: int, stretch: float = DEFAULT_STRETCH
) -> tuple[float, float] | None:
    """The correlations at which the five-branch lattice has no negative probability.

    Parameters
    ----------
    option : Rainbow
    market : MultiMarket
    steps : int
        The lattice's time steps, from 1 to 5,000.
    stretch : float
        Its λ, from 1 to 10: a price moves by the factor e^(±λσ√Δt).

    Returns
    -------
    tuple of float, or None
        The lowest and the highest ρ. None if there is none, as on more than two assets.
    """
    checked_assets(option, market)
    steps = check.whole("steps", steps, 1, correlated.MOST_STEPS[2])
    least, most, *_ = correlated.ENGINE.settings["stretch"]
    stretch = check.within("stretch", stretch, least, most)
    return valid_correlations(market, option.maturity / steps, stretch)


def barrier_sweeps(option: Rainbow, market: MultiMarket) -> dict[str, Sweep]:
    """The price against the steps, on the plain lattice and on the grid with nodes on the barriers.

    Parameters
    ----------
    option : Rainbow
        With barriers that are monitored continuously.
    market : MultiMarket
        Of two assets.

    Returns
    -------
    dict[str, Sweep]
        By the method's id. Neither is extrapolated.
    """
    checked_assets(option, market)
    if not option.barrier:
        raise NotApplicable("It has no barrier.")
    if any(each.dates for each in option.barriers):
        raise NotApplicable(
            "The plain lattice monitors continuously; set the monitoring dates to 0."
        )
    return {
        method: Sweep(
            np.array(counts, dtype=float),
            np.array([price(option, market, method, n, **settings).value for n in counts]),
        )
        for method, (counts, settings) in _SWEPT_STEPS.items()
    }


def _grid(
    option: Rainbow, market: MultiMarket, first: Iterable[float], second: Iterable[float]
) -> Floats:
    """Each asset's price at each point."""
    checked_assets(option, market)
    axes = []
    for name, levels in (("first", first), ("second", second)):
        if not (listed := check.sequence(name, levels, "prices", _MOST_LEVELS)):
            check.refuse(name, listed, "at least one price")
        axes.append([check.amount(f"each of {name}", level) for level in listed])
    return np.array(np.broadcast_arrays(*np.meshgrid(*axes), *market.spots[2:]))


def _solved(option: Rainbow, market: MultiMarket, prices: Floats) -> tuple[Floats, Flags]:
    """The value at each column of prices, and whether to exercise there today."""
    values, exercise = _unknocked(option, market, prices)
    if not option.barrier:
        return values, exercise
    rebates = np.max([_rebates_today(option, asset, prices[asset]) for asset in (0, 1)], axis=0)
    knocked = rebates >= 0
    if not monitoring.knocks_in(option):
        return np.where(knocked, rebates, values), exercise & ~knocked
    plain, plain_exercise = _unknocked(replace(option, barrier=None), market, prices)
    return np.where(knocked, plain, values), plain_exercise & knocked


def _rebates_today(option: Rainbow, asset: int, prices: Floats) -> Floats:
    """The rebate where these prices of one asset knock today, and −1 where they do not."""
    own, (levels, places) = on_asset(option, asset), np.unique(prices, return_inverse=True)
    knocked = (monitoring.knocked_today(own, level) for level in levels)
    return np.array([each.rebate if each else -1.0 for each in knocked])[places]


def _unknocked(option: Rainbow, market: MultiMarket, prices: Floats) -> tuple[Floats, Flags]:
    """`_solved`, where no barrier knocks today."""
    paid, waits = payoffs(payoff_of(option, len(prices)), prices), monitoring.knocks_in(option)
    if option.maturity == 0 and waits:
        return np.full(paid.size, monitoring.rebate_at_maturity(option)), paid < 0
    if option.maturity == 0:
        return paid, paid > 0
    early = early_exercise_can_pay(option, market)
    if option.barrier:
        continuation, gain = continuation_at(option, market, prices)
    elif multi_asset_limit.is_deterministic(option, market):
        continuation = _deterministic_continuation(option, market, prices)
        gain = continuation - paid
    elif len(prices) <= 3:
        continuation, gain = _on_lattice(option, market, prices)
    elif not early:
        continuation = gain = sobol.values_at(option, market, prices, _SURFACE_POINTS)
    else:
        raise NotApplicable(
            "With early exercise a surface needs a lattice, which handles two or three assets."
        )
    if waits or not exercisable_today(option):
        return continuation, np.zeros(paid.size, dtype=bool)
    exercise = early & (gain <= 0) & (paid > 0)
    return np.where(exercise, paid, np.maximum(continuation, paid)), exercise


def _deterministic_continuation(option: Rainbow, market: MultiMarket, prices: Floats) -> Floats:
    payoff, carries = payoff_of(option, len(prices)), market.rate - np.array(market.yields)[:, None]
    times = np.array(exercise_dates(option))
    if option.style == "american":
        times = np.linspace(0, option.maturity, _DETERMINISTIC_TIMES)
    best = np.zeros(prices.shape[1])
    for time in times[times > 0]:
        later = payoffs(payoff, prices * np.exp(carries * time))
        best = np.maximum(best, math.exp(-market.rate * time) * later)
    return best


def _on_lattice(option: Rainbow, market: MultiMarket, prices: Floats) -> tuple[Floats, Floats]:
    """The continuation value, and by how much it beats the payoff."""
    from scipy.ndimage import map_coordinates  # slow to import

    count, logs = len(prices), np.log(prices)
    middle = (logs.min(axis=1) + logs.max(axis=1)) / 2
    spots = np.clip(np.exp(middle), check.MIN_AMOUNT, check.MAX_AMOUNT)
    centred, offsets = replace(market, spots=spots.tolist()), logs - middle[:, None]
    resolution = Resolution(_SURFACE_STEPS[count])
    lattice = lattice_of(option, centred, resolution, one_node=offsets / _SURFACE_NODES[count])
    places = np.zeros((3, logs.shape[1]))
    places[-count:] = np.linalg.solve(lattice.axes[:, -count:], logs - lattice.centres[0, :, None])
    margins = np.ceil(np.abs(places).max(axis=1)).astype(np.intp) + np.array([count > 2, 1, 1])
    widths = half_widths(lattice, DEVIATIONS, margins)
    payoff = payoff_of(option, count)
    continuation, paid = roll_back(payoff, market.rate, lattice, widths, smooth=True)
    places += margins[:, None]
    values = np.maximum(continuation, paid) if option.style == "american" else continuation
    gains = continuation - paid
    return map_coordinates(values, places, order=1), map_coordinates(gains, places, order=1)
