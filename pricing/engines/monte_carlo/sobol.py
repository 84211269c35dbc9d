"""`sobol`: a European option on several assets, by scrambled Sobol points (Sobol, 1967).

The points drive the principal components of the correlation. Independent scramblings give the
error. A sample misses the tail of an unbounded payoff f, so the numeraire is a portfolio
N = c + Σ aᵢSᵢ that bounds it. With Eᵢ under the measure of asset i, which only shifts the logs:

    V = e^(−rT) c E[f/N] + Σ aᵢ Sᵢ e^(−δᵢT) Eᵢ[f/N]
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.analytic.closed_form import rounding_error
from pricing.engines.base import Engine, Estimate, Setting
from pricing.engines.cost import FlatCost
from pricing.engines.monte_carlo.brownian_paths import factor_loadings
from pricing.engines.monte_carlo.sampling_error import sampling_error, standard_error
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats
from pricing.payoffs import SUM
from pricing.problem.rainbow_payoff import (
    early_exercise_can_pay,
    error_scale,
    largest_amount,
    largest_deviation,
    never_exercised_notes,
    payoff_of,
    payoff_table,
    range_objection,
)
from pricing.validation import MAX_SEED

_SCRAMBLINGS = 16
_BLOCK = 2**11
_BITS = 30
# By default it stops at this standard error, as a share of `error_scale`.
_TOLERANCE = 1e-5 / 4.5
# It also stops after about this many draws.
_MOST_DRAWS = 2**22
_FIXED_POINTS = 2**15


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if early_exercise_can_pay(option, market):
        return "early exercise can pay here, and it sees the prices at maturity only"
    return range_objection(option, market)


def price(
    option: Rainbow, market: MultiMarket, steps: None, points: float | None = None, seed: float = 0
) -> Estimate:
    count, notes = len(market.spots), never_exercised_notes(option)
    size = error_scale(payoff_of(option, count), market)
    # The points are balanced only in powers of two.
    most = 2 ** math.ceil(math.log2((points or _MOST_DRAWS * 3 / count**2) / _SCRAMBLINGS))
    if points and most * _SCRAMBLINGS != points:
        notes += (f"Points moved up to {most * _SCRAMBLINGS:,}, the next power of two.",)
    streams = np.random.default_rng(int(seed)).spawn(_SCRAMBLINGS)
    samplers, total = [_sampler(count, each) for each in streams], _summation(option, market)
    sums, drawn = np.zeros(_SCRAMBLINGS), 0
    while drawn < most:
        block = min(_BLOCK, most)
        sums += [total(draw(block)) for draw in samplers]
        drawn += block
        may_stop = not points and drawn.bit_count() == 1
        if may_stop and standard_error(sums / drawn) <= _TOLERANCE * size:
            break
    value, error = float(sums.mean()) / drawn, sampling_error(sums / drawn)
    # Even if no point ends in the money, the next one might have.
    unseen = size * min(largest_deviation(option, market), 1.0) / (drawn * _SCRAMBLINGS) / 4
    return Estimate(value, max(error, unseen) + 64 * rounding_error(value), notes=notes)


def fixed_price(option: Rainbow, market: MultiMarket, points: int, seed: int = 0) -> Estimate:
    """Price on the same points whatever the inputs, so that the price moves smoothly with them."""
    normals = _fixed_normals(len(market.spots), points, seed)
    return Estimate(_summation(option, market)(normals) / points)


def smooth_price(option: Rainbow, market: MultiMarket, steps: None, retake: int) -> Estimate:
    return fixed_price(option, market, _FIXED_POINTS, retake)


def values_at(option: Rainbow, market: MultiMarket, spots: Floats, points: int) -> Floats:
    """Return a rough value for each column of `spots`.

    It is the plain mean over the points, which are scaled to make every forward exact.
    """
    count, time = len(spots), option.maturity
    growth = np.exp(factor_loadings(market) * math.sqrt(time) @ _fixed_normals(count, points))
    growth /= growth.mean(axis=1, keepdims=True)
    forwards = spots * np.exp(time * (market.rate - np.array(market.yields)))[:, None]
    paid = payoff_table(payoff_of(option, count), forwards, growth)
    return math.exp(-market.rate * time) * paid.mean(axis=1)


@lru_cache(maxsize=8)
def _fixed_normals(count: int, points: int, seed: int = 0) -> Floats:
    return _sampler(count, np.random.default_rng(seed).spawn(1)[0])(points)


def _sampler(count: int, scrambling: np.random.Generator) -> Callable[[int], Floats]:
    """A function that draws the next so many points, as normals with a row for each factor."""
    from scipy.special import ndtri  # both are slow to import
    from scipy.stats import qmc

    sequence = qmc.Sobol(count, bits=_BITS, rng=scrambling)
    # Half a bit keeps every point off 0, whose normal is infinite.
    return lambda points: ndtri(sequence.random(points).T + 0.5 ** (_BITS + 1))


def _summation(option: Rainbow, market: MultiMarket) -> Callable[[Floats], float]:
    """Build a function that takes normals, a row for each factor, and sums the values they give."""
    count, time, spots = len(market.spots), option.maturity, np.array(market.spots)
    payoff, loadings = payoff_of(option, count), factor_loadings(market) * math.sqrt(time)
    if payoff.binary:
        cash, shares = 1.0, np.zeros(count)
    else:
        cash = abs(payoff.strike) + sum(option.strikes or ()) / count
        shares = np.abs(payoff.coefficients) if payoff.shape == SUM else np.full(count, 1 / count)
        # Any portfolio N gives the exact value. But if a huge part of it is never paid, the sample
        # misses the tail again.
        most = 4 * largest_amount(payoff, market.spots)
        cash, shares = min(cash, most), np.minimum(shares, most / spots)
    discounts = np.exp(-time * np.array([market.rate, *market.yields]))
    worth = np.append(cash, shares * spots) * discounts
    shifts = np.column_stack([np.zeros(count), market.covariance]).compress(worth > 0, axis=1)
    medians = spots[:, None] * np.exp(time * (market.log_drifts[:, None] + shifts))
    medians, worth = np.ascontiguousarray(medians), worth[worth > 0]

    def total(normals: Floats) -> float:
        growth = np.exp(loadings @ normals)
        paid = payoff_table(payoff, medians, growth)
        paid /= cash + (medians.T * shares) @ growth
        return float(worth @ paid.sum(axis=1))

    return total


ENGINE = Engine(
    price=price,
    cost=FlatCost(0.07),
    objection=objection,
    smooth_price=smooth_price,
    settings={"points": Setting(2**8, 2**23, whole=True), "seed": Setting(0, MAX_SEED, whole=True)},
)
