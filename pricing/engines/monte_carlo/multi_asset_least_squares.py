"""`longstaff-schwartz` (2001) on several assets.

The basis functions are the prices, sorted where the payoff ranks them, and products of the leading
ones and the payoff. The European option, priced by Sobol points, is a control variate.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from pricing.contracts import Rainbow
from pricing.engines.base import Engine, Estimate
from pricing.engines.cost import FlatCost
from pricing.engines.monte_carlo import least_squares, sobol
from pricing.engines.monte_carlo.brownian_paths import (
    brownian_backwards,
    factor_loadings,
    pair_means,
)
from pricing.engines.monte_carlo.regression import Snapshot, Stopped, stop_paths
from pricing.markets import MultiMarket
from pricing.numerics.arrays import Floats, Indices
from pricing.payoffs import DISTANCES, HIGHEST, LOWEST, SUM
from pricing.problem.dynamics import theta_from_equation
from pricing.problem.rainbow_payoff import (
    RainbowPayoff,
    early_exercise_can_pay,
    error_scale,
    has_peak,
    largest_deviation,
    never_exercised_notes,
    payoff_of,
    payoff_today,
    payoffs,
)

DEFAULT_PATHS = 50_000
# The most paths times dates that a price may ask for.
_MOST_DRAWS = 8_000_000
# The most that it takes by default.
_MOST_DEFAULT_DRAWS = 5_000_000
# The most paths times dates times assets for each repricing of the Greeks.
_MOST_GREEK_DRAWS = 2_000_000
_MOST_DEVIATION = 2.5
# What the basis functions' misfit may lose, in standard deviations of the samples. It is least
# where the payoff is linear in the prices.
_LINEAR_MISFIT = 0.015
_MISFIT = 0.025
# It is most where the payoff has a floor, since that kink lies among the paths that are fitted.
_FLOORED_MISFIT = 0.045
# The paths on which the cost of delaying exercise is measured.
_DELAYED_PATHS = 4_096
# Gamma compares deltas over about this many standard deviations. Any closer, the noise would
# dominate.
_SCATTER = 0.25


class Outcome(NamedTuple):
    stopped: Stopped
    # The prices at which each path stops, a row for each asset.
    prices: Floats
    # What each path would earn at maturity, discounted to today.
    european: Floats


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
    pairs, notes = least_squares.antithetic_pairs(paths, len(times), _MOST_DRAWS)
    outcome = _simulate(option, market, times, pairs, int(seed))
    samples, floor, control_error, dates_loss = pair_means(outcome.stopped.cash), 0.0, 0.0, 0.0
    move = error_scale(payoff, market) * min(largest_deviation(option, market), 1.0)
    if early_exercise_can_pay(option, market):
        european = sobol.price(option, market, None, points=2**17)
        control = pair_means(outcome.european) - european.value
        samples -= _control_weight(samples, control) * control
        floor = max(european.value, payoff_today(option, market))
        control_error = european.error or 0.0
        notes += least_squares.early_exercise_notes(option, len(times))
        if option.style == "american":
            # Between two dates a path can also cross a narrow peak unseen.
            delay = _cost_of_delay(option, market, outcome, steps) * (2 if has_peak(payoff) else 1)
            # The second term is for dates so few that hardly a path exercises early.
            dates_loss = delay + move / (2 * steps) ** 2
    else:
        notes += never_exercised_notes(option)
    misfit = _LINEAR_MISFIT if payoff.shape == SUM else _MISFIT
    misfit = _FLOORED_MISFIT if payoff.floor else misfit
    allowances = least_squares.Allowances(move, misfit, dates_loss)
    error = least_squares.total_error(samples, outcome.stopped, allowances) + control_error
    return Estimate(max(float(samples.mean()), floor), error, len(times), notes)


def _control_weight(samples: Floats, control: Floats) -> float:
    """The multiple of the control variate that leaves the least variance, between 0 and 1."""
    (_, covariance), (_, variance) = np.cov(samples, control).tolist()
    return min(max(covariance / variance, 0.0), 1.0) if variance > 0 else 0.0


def _cost_of_delay(option: Rainbow, market: MultiMarket, outcome: Outcome, steps: int) -> float:
    """What the mean would lose if every early exercise came one date later.

    Like the loss from having dates at all, that is of order Δt, or √Δt at a concave kink.
    """
    cash, times = outcome.stopped.cash[:_DELAYED_PATHS], outcome.stopped.times[:_DELAYED_PATHS]
    early, dt = np.flatnonzero(times < option.maturity), option.maturity / steps
    ((_, motion),) = brownian_backwards([dt], early.size, seed=0, factors=len(market.spots))
    growth = np.exp(market.log_drifts[:, None] * dt + factor_loadings(market) @ motion)
    later = payoffs(payoff_of(option, len(growth)), np.tile(outcome.prices[:, early], 2) * growth)
    costs = cash[early] - np.exp(-market.rate * (times[early] + dt)) * pair_means(later)
    return max(float(costs.sum()) / cash.size, 0.0)


def smooth_price(option: Rainbow, market: MultiMarket, steps: int, retake: int) -> Estimate:
    times = _exercise_times(option, market, steps)
    pairs = min(DEFAULT_PATHS, _MOST_GREEK_DRAWS // len(times) // len(market.spots)) // 2
    return Estimate(float(_simulate(option, market, times, pairs, retake).stopped.cash.mean()))


def greeks(option: Rainbow, market: MultiMarket, steps: int, retake: int) -> dict[str, Any] | None:
    """Pathwise derivatives with the exercise times fixed, which is exact where they are optimal.

    Gamma regresses such deltas on randomly scattered spots; theta is from the pricing equation.
    """
    spots, sigmas = np.array(market.spots), np.array(market.volatilities)
    times, payoff = _exercise_times(option, market, steps), payoff_of(option, spots.size)
    pairs = min(DEFAULT_PATHS, _MOST_DEFAULT_DRAWS // 2 // len(times)) // 2
    outcome = _simulate(option, market, times, pairs, retake)
    cash, when = outcome.stopped.cash, outcome.stopped.times
    if payoff_today(option, market) > (value := float(cash.mean())):
        return None
    if payoff.binary:  # its cash is flat on every path, so it has to be repriced
        return {}
    exposures = _exposures(payoff, market.rate, outcome)
    # ln Sᵢ(t) = ln Sᵢ + mᵢt + σᵢWᵢ, so its derivative in σᵢ, Wᵢ − σᵢt, can be read off it.
    shocks = np.log(outcome.prices / spots[:, None]) - np.outer(market.log_drifts, when)
    motions = shocks / np.where(sigmas > 1e-8, sigmas, np.inf)[:, None]
    widths = np.clip(sigmas, sigmas.max() / 10, None) * math.sqrt(option.maturity)
    scatter = np.random.default_rng(1).standard_normal((spots.size, pairs))
    scatter = _SCATTER * np.minimum(widths, 1.0)[:, None] * np.tile(scatter, 2)
    scattered = _simulate(option, market, times, pairs, retake, np.exp(scatter))
    changes = _exposures(payoff, market.rate, scattered) * np.exp(-scatter) - exposures
    # SᵢSⱼ ∂²V/∂Sᵢ∂Sⱼ
    curvature = (changes @ scatter.T) / np.square(scatter).sum(axis=1)
    drift = (market.rate - np.array(market.yields)) @ exposures.mean(axis=1)
    diffusion = (market.covariance * curvature).sum()
    return {
        "delta": exposures.mean(axis=1) / spots,
        "gamma": curvature.diagonal() / spots**2,
        "theta": theta_from_equation(market.rate, value, float(drift), diffusion),
        "vega": (exposures * (motions - np.outer(sigmas, when))).mean(axis=1),
        "rho": (when * (exposures.sum(axis=0) - cash)).mean(),
    }


def _exposures(payoff: RainbowPayoff, rate: float, outcome: Outcome) -> Floats:
    """Sᵢ ∂/∂Sᵢ of each path's cash, a row for each asset."""
    shift = 1e-6
    differences = [
        payoffs(payoff, outcome.prices * (1 + bump)) - payoffs(payoff, outcome.prices * (1 - bump))
        for bump in shift * np.eye(payoff.coefficients.size)[:, :, None]
    ]
    return np.exp(-rate * outcome.stopped.times) * np.array(differences) / (2 * shift)


def _exercise_times(option: Rainbow, market: MultiMarket, steps: int) -> list[float]:
    return least_squares.exercise_times(option, steps, early_exercise_can_pay(option, market))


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
    drifts, european = market.log_drifts[:, None], np.empty(2 * pairs)
    stopped_prices = np.empty((count, 2 * pairs))

    def record(prices: Floats, exercised: Indices) -> None:
        stopped_prices[:, exercised] = prices[:, exercised]

    def snapshots() -> Iterator[Snapshot]:
        for time, motion in brownian_backwards(times, pairs, seed, count):
            prices = spots * np.exp(drifts * time + loadings @ motion)
            paid = math.exp(-market.rate * time) * payoffs(payoff, prices)
            if time == times[-1]:
                european[:], stopped_prices[:] = paid, prices
            basis = partial(_basis, payoff, prices, paid)
            yield Snapshot(time, paid, basis, partial(record, prices))

    return Outcome(stop_paths(snapshots()), stopped_prices, european)


def _basis(payoff: RainbowPayoff, prices: Floats, paid: Floats, chosen: Indices) -> Floats:
    prices = prices.take(chosen, axis=1)
    if payoff.shape == SUM:
        leading = prices[np.argsort(-np.abs(payoff.coefficients * prices.mean(axis=1)))[:3]]
    else:
        ranked = -prices if payoff.shape == LOWEST else prices - payoff.coefficients[:, None]
        ranked = np.abs(ranked) if payoff.shape >= DISTANCES else ranked
        leading = np.sort(ranked, axis=0)[:-4:-1]
    # On a maximum or a minimum the payoff is linear in the leading price, so it would add nothing.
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
    cost=FlatCost(0.7),
    objection=objection,
    greeks=greeks,
    smooth_price=smooth_price,
    steps=least_squares.STEPS,
    settings=least_squares.settings(400_000),
)
