"""`longstaff-schwartz` (2001) on several assets.

The regression is on the prices, ranked where the payoff ranks them, on products of the leading
ones and on powers of the payoff. The European option, priced by Sobol points, is a control variate.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from pricing.contracts import Rainbow, exercisable_today
from pricing.engines.base import Engine, Estimate, Setting, Steps
from pricing.engines.monte_carlo import sobol
from pricing.engines.monte_carlo.brownian_paths import (
    antithetic_pairs,
    brownian_backwards,
    exercise_times,
    factor_loadings,
)
from pricing.engines.monte_carlo.regression import Snapshot, antithetic_mean, stop_paths
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.payoffs import DISTANCES, HIGHEST, LOWEST, SUM
from pricing.problem.rainbow_payoff import (
    RainbowPayoff,
    early_exercise_can_pay,
    error_scale,
    has_concave_kink,
    largest_deviation,
    never_exercised_notes,
    payoff_of,
    payoffs,
)
from pricing.validation import MAX_SEED

DEFAULT_PATHS = 50_000
# Paths times dates; for each repricing of the Greeks, times assets too.
_MOST_DRAWS, _MOST_DEFAULT_DRAWS, _MOST_GREEK_DRAWS = 8_000_000, 5_000_000, 2_000_000
_MOST_DEVIATION = 2.5
_STANDARD_ERRORS = 3.0
# What the fitted rule may lose, as a share of the early-exercise premium, and what exercise on n
# dates only may: this over n, or over √n where the holder waits for a ridge to be touched.
_RULE_LOSS, _DATES_LOSS, _RIDGE_LOSS = 0.08, 2.0, 2.0
# Gamma compares deltas over about this many standard deviations; closer, noise would win.
_SCATTER = 0.25


class Outcome(NamedTuple):
    """On each path: what it earns, when, and the prices then; what it would at maturity."""

    cash: Floats
    times: Floats
    prices: Floats
    held: Floats


def objection(option: Rainbow, market: MultiMarket) -> str | None:
    if (deviation := largest_deviation(option, market)) > _MOST_DEVIATION:
        return (
            f"a sample misses the rare paths that carry the value: σ√T is {deviation:.3g}, and may "
            f"be {_MOST_DEVIATION:g}. Lower the volatilities or the maturity"
        )
    return None


def price(
    option: Rainbow, market: MultiMarket, steps: int, paths: float | None = None, seed: float = 0
) -> Estimate:
    times, payoff = _exercise_times(option, market, steps), payoff_of(option, len(market.spots))
    paths = paths or min(DEFAULT_PATHS, _MOST_DEFAULT_DRAWS // len(times) // 2 * 2)
    pairs, notes = antithetic_pairs(paths, len(times), _MOST_DRAWS)
    cash, _, _, held = _simulate(option, market, times, pairs, int(seed))
    # Even if no path ends in the money, the next one might have.
    unseen = error_scale(payoff, market) * min(largest_deviation(option, market), 1.0) / paths
    if not early_exercise_can_pay(option, market):
        value, error = antithetic_mean(cash)
        notes += never_exercised_notes(option)
        return Estimate(value, max(_STANDARD_ERRORS * error, unseen), 1, tuple(notes))
    european = sobol.price(option, market, None, points=2**17)
    value, error = antithetic_mean(cash - _slope(cash, held) * (held - european.value))
    value = max(value, european.value)
    loss = _RULE_LOSS if len(times) > 1 else 0.0
    if option.style == "american":
        loss += _RIDGE_LOSS / math.sqrt(steps) if has_concave_kink(payoff) else _DATES_LOSS / steps
    else:
        notes.append("The simulation steps from one exercise date to the next, whatever the count.")
    now = float(payoffs(payoff, market.spots)[0]) if exercisable_today(option) else 0.0
    error = max(_STANDARD_ERRORS * error, unseen) + (european.error or 0.0)
    error += loss * (max(value, now) - european.value)
    notes.append(
        f"The price is biased low: exercise follows a fitted rule, on {len(times):,} dates. The "
        "error is three standard errors plus an allowance for that."
    )
    return Estimate(max(value, now), max(error - max(now - value, 0), 0), len(times), tuple(notes))


def smooth_price(option: Rainbow, market: MultiMarket, steps: int, retake: int) -> Estimate:
    times = _exercise_times(option, market, steps)
    pairs = min(DEFAULT_PATHS, _MOST_GREEK_DRAWS // len(times) // len(market.spots)) // 2
    return Estimate(float(_simulate(option, market, times, pairs, retake).cash.mean()))


def greeks(
    option: Rainbow, market: MultiMarket, steps: int, retake: int
) -> dict[str, object] | None:
    """Differentiate each path's cash with its exercise time fixed, as an optimal time allows.

    Gamma is the slope of such deltas over scattered spots; theta follows from the pricing equation.
    """
    spots, sigmas = np.array(market.spots), np.array(market.volatilities)
    times, payoff = _exercise_times(option, market, steps), payoff_of(option, spots.size)
    pairs = min(DEFAULT_PATHS, _MOST_DEFAULT_DRAWS // 2 // len(times)) // 2
    outcome = _simulate(option, market, times, pairs, retake)
    value, when = float(outcome.cash.mean()), outcome.times
    if exercisable_today(option) and payoffs(payoff, spots)[0] > value:
        return None
    if payoff.binary:  # its cash is flat on every path, so it has to be repriced
        return {}
    legs = _legs(payoff, market.rate, outcome)
    # ln Sᵢ(t) = ln Sᵢ + mᵢt + σᵢWᵢ, so its slope in σᵢ, Wᵢ − σᵢt, can be read off it.
    shocks = np.log(outcome.prices / spots[:, None]) - np.outer(market.log_drifts, when)
    motions = shocks / np.where(sigmas > 1e-8, sigmas, np.inf)[:, None]
    widths = np.clip(sigmas, sigmas.max() / 10, None) * math.sqrt(option.maturity)
    scatter = np.random.default_rng(1).standard_normal((spots.size, pairs))
    scatter = _SCATTER * np.minimum(widths, 1.0)[:, None] * np.tile(scatter, 2)
    scattered = _simulate(option, market, times, pairs, retake, np.exp(scatter))
    changes = _legs(payoff, market.rate, scattered) * np.exp(-scatter) - legs
    # SᵢSⱼ ∂²V/∂Sᵢ∂Sⱼ
    curvature = (changes @ scatter.T) / np.square(scatter).sum(axis=1)
    exposures = legs.mean(axis=1)
    carry = (market.rate - np.array(market.yields)) @ exposures
    return {
        "delta": exposures / spots,
        "gamma": curvature.diagonal() / spots**2,
        "theta": market.rate * value - carry - (market.covariance * curvature).sum() / 2,
        "vega": (legs * (motions - np.outer(sigmas, when))).mean(axis=1),
        "rho": (when * (legs.sum(axis=0) - outcome.cash)).mean(),
    }


def _legs(payoff: RainbowPayoff, rate: float, outcome: Outcome) -> Floats:
    """The slope of each path's cash in the log of each asset's price at exercise."""
    shift = 1e-6
    slopes = [
        payoffs(payoff, outcome.prices * (1 + bump)) - payoffs(payoff, outcome.prices * (1 - bump))
        for bump in shift * np.eye(payoff.coefficients.size)[:, :, None]
    ]
    return np.exp(-rate * outcome.times) * np.array(slopes) / (2 * shift)


def _slope(cash: Floats, held: Floats) -> float:
    """The multiple of the control variate that leaves the least variance, between 0 and 1."""
    own, control = (each.reshape(2, -1).mean(axis=0) - each.mean() for each in (cash, held))
    variance = float(control @ control)
    return min(max(float(own @ control) / variance, 0.0), 1.0) if variance > 0 else 0.0


def _exercise_times(option: Rainbow, market: MultiMarket, steps: int) -> list[float]:
    return exercise_times(option, steps, early_exercise_can_pay(option, market))


def _simulate(
    option: Rainbow,
    market: MultiMarket,
    times: list[float],
    pairs: int,
    seed: int,
    scatter: Floats | float = 1.0,
) -> Outcome:
    count, loadings = len(market.spots), factor_loadings(market)
    payoff, spots = payoff_of(option, count), np.array(market.spots)[:, None] * scatter
    drifts, held = market.log_drifts[:, None], np.empty(2 * pairs)
    stopped_prices = np.empty((count, 2 * pairs))

    def record(prices: Floats, exercised: Indices) -> None:
        stopped_prices[:, exercised] = prices[:, exercised]

    def snapshots() -> Iterator[Snapshot]:
        for time, motion in brownian_backwards(times, pairs, seed, count):
            prices = spots * np.exp(drifts * time + loadings @ motion)
            paid = math.exp(-market.rate * time) * payoffs(payoff, prices)
            if time == times[-1]:
                held[:], stopped_prices[:] = paid, prices
            yield Snapshot(
                time, paid, partial(_basis, payoff, prices, paid), partial(record, prices)
            )

    cash, when = stop_paths(snapshots())
    return Outcome(cash, when, stopped_prices, held)


def _basis(payoff: RainbowPayoff, prices: Floats, paid: Floats, chosen: Indices) -> Floats:
    prices = prices.take(chosen, axis=1)
    if payoff.shape == SUM:
        leading = prices[np.argsort(-np.abs(payoff.coefficients * prices.mean(axis=1)))[:3]]
    else:
        ranked = -prices if payoff.shape == LOWEST else prices - payoff.coefficients[:, None]
        ranked = np.abs(ranked) if payoff.shape >= DISTANCES else ranked
        leading = np.sort(ranked, axis=0)[:-4:-1]
    # The payoff is a function of the first of the ranked, and of no further use beside it.
    own = [] if payoff.shape in (HIGHEST, LOWEST) else [paid[chosen]]
    states = np.vstack([*own, *leading, *prices])
    states -= states.mean(axis=1, keepdims=True)
    states /= np.maximum(np.abs(states).max(axis=1, keepdims=True), 1e-300)
    factors = range(len(own) + len(leading))
    products = [
        *combinations_with_replacement(factors, 2),
        *combinations_with_replacement(factors[:2], 3),
    ]
    functions = np.ones((1 + len(states) + len(products), chosen.size))
    functions[1 : 1 + len(states)] = states
    for row, product in zip(functions[1 + len(states) :], products, strict=True):
        for factor in product:
            row *= states[factor]
    return functions


ENGINE = Engine(
    price=price,
    objection=objection,
    greeks=greeks,
    smooth_price=smooth_price,
    steps=Steps(default=50, most=1_000),
    settings={
        "paths": Setting(100, 400_000, whole=True),
        "seed": Setting(0, MAX_SEED, whole=True),
    },
)
