"""`longstaff-schwartz` (2001): least-squares Monte Carlo for a call or a put on one asset.

It simulates the put with strike 1 that put-call symmetry gives, whose payoff is bounded: a call's
has a tail that a sample misses at high volatility. The basis functions are powers of the price.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pricing.contracts import Option, has_early_rights, payoff_today
from pricing.engines.base import Engine, Estimate
from pricing.engines.cost import Cost, exercise_date_count
from pricing.engines.monte_carlo import least_squares
from pricing.engines.monte_carlo.brownian_paths import brownian_backwards, pair_means
from pricing.engines.monte_carlo.regression import Snapshot, Stopped, stop_paths
from pricing.markets import Market
from pricing.numerics.arrays import Floats, Indices
from pricing.numerics.differences import first_derivative
from pricing.problem.dynamics import carry, theta_from_equation
from pricing.problem.features import EXERCISE_FROM
from pricing.problem.no_arbitrage import upper_bound
from pricing.problem.symmetry import UnitPut, boundary_count, unit_put, why_never_exercised

DEFAULT_PATHS = 100_000
# The most paths times dates, for a price and for the Greeks.
_MOST_DRAWS = 1e8
_MOST_GREEK_DRAWS = 25_000_000
# The highest power among the basis functions.
_DEGREE = 5
# What their misfit may lose, in standard deviations of the samples.
_MISFIT = 0.003
# The cost of waiting is evaluated at these shares of the exercise period.
_SHARES = np.geomspace(1e-4, 1, 16)[:, None]
# At each, it is averaged over these values of the normal variable.
_NORMALS = np.linspace(-6, 6, 97)
# Gamma compares deltas this many standard deviations to either side. Any closer, the noise would
# dominate.
GAMMA_SHIFT = 0.2


def price(
    option: Option, market: Market, steps: int, paths: float = DEFAULT_PATHS, seed: float = 0
) -> Estimate:
    times, put = _exercise_times(option, market, steps), unit_put(option, market)
    pairs, notes = least_squares.antithetic_pairs(paths, len(times), _MOST_DRAWS)
    stopped = _simulate(put, market.volatility, times, pairs, int(seed))
    samples, dates_loss = put.scale * pair_means(stopped.cash), 0.0
    if has_early_rights(option) and boundary_count(option, market) == 0:
        notes += (why_never_exercised(option),)
    elif has_early_rights(option):
        notes += least_squares.early_exercise_notes(option, len(times))
        if option.style == "american":
            dates_loss = _loss_between_dates(option, put, market.volatility, steps)
    unseen = upper_bound(option, market) * min(market.volatility * math.sqrt(option.maturity), 1.0)
    allowances = least_squares.Allowances(unseen, _MISFIT, dates_loss)
    value = max(float(samples.mean()), payoff_today(option, market.spot))
    error = least_squares.total_error(samples, stopped, allowances)
    return Estimate(value, error, len(times), notes)


def _loss_between_dates(option: Option, put: UnitPut, sigma: float, steps: int) -> float:
    """What an American holder loses by waiting for the next date: the delay times its yearly cost.

    That cost is at most the peak of e^(−rt) E[(r − δS)⁺; S < 1] while exercise is allowed.
    """
    window = option.maturity - option.exercise_from
    times, weights = option.exercise_from + window * _SHARES, np.exp(-(_NORMALS**2) / 2)
    drift = put.rate - put.dividend_yield - sigma**2 / 2
    logs = put.log_spot + drift * times + sigma * np.sqrt(times) * _NORMALS
    costs = np.maximum(put.rate - put.dividend_yield * np.exp(np.minimum(logs, 0.0)), 0.0)
    means = (np.exp(-put.rate * times) * costs * (logs < 0)) @ weights / weights.sum()
    return least_squares.mean_delay(option, steps) * put.scale * float(means.max())


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    """Pathwise derivatives with the exercise times fixed, which is exact where they are optimal.

    Gamma is a difference of such deltas, and theta follows from the pricing equation.
    """
    times, put = _exercise_times(option, market, steps), unit_put(option, market)
    spot, sigma, call = market.spot, market.volatility, option.kind == "call"
    shift = GAMMA_SHIFT * min(sigma * math.sqrt(option.maturity), 1.0)
    pairs = min(DEFAULT_PATHS, _MOST_GREEK_DRAWS // len(times)) // 2

    def exchanges(bump: float) -> tuple[Floats, Floats, Floats]:
        """On each path the discounted strike received, the share given for it, and the time."""
        stopped = _simulate(put._replace(log_spot=put.log_spot + bump), sigma, times, pairs, 0)
        strikes = np.where(stopped.cash > 0, np.exp(-put.rate * stopped.times), 0.0)
        return strikes, np.maximum(strikes - stopped.cash, 0.0), stopped.times

    def delta_of(strikes: Floats, shares: Floats, bump: float) -> float:
        return float(strikes.mean() if call else -shares.mean() * math.exp(-put.log_spot - bump))

    strikes, shares, when = exchanges(0.0)
    value, delta = put.scale * float((strikes - shares).mean()), delta_of(strikes, shares, 0.0)
    in_log_spot = first_derivative(lambda bump: delta_of(*exchanges(bump)[:2], bump), shift)
    gamma = abs(in_log_spot) * shift / (spot * math.sinh(shift))
    # ln(share) = ln S − (δ + σ²/2)t + σW, so its derivative in σ, W − σt, can be read off it.
    logs = np.log(np.maximum(shares, 1e-300)) - put.log_spot
    by_sigma = (logs + (put.dividend_yield - sigma**2 / 2) * when) / sigma
    drift, diffusion = carry(market) * spot * delta, (sigma * spot) ** 2 * gamma
    return {
        "delta": delta,
        "gamma": gamma,
        "theta": theta_from_equation(market.rate, value, drift, diffusion),
        "vega": -put.scale * float((shares * by_sigma).mean()),
        "rho": put.scale * float((when * (shares if call else -strikes)).mean()),
        "yield_rho": put.scale * float((when * (-strikes if call else shares)).mean()),
    }


def _exercise_times(option: Option, market: Market, steps: int) -> list[float]:
    early = has_early_rights(option) and boundary_count(option, market) > 0
    return least_squares.exercise_times(option, steps, early)


def _simulate(put: UnitPut, sigma: float, times: list[float], pairs: int, seed: int) -> Stopped:
    drift = put.rate - put.dividend_yield - sigma**2 / 2

    def snapshots() -> Iterator[Snapshot]:
        for time, (motion,) in brownian_backwards(times, pairs, seed):
            gains = -np.expm1(np.minimum(put.log_spot + drift * time + sigma * motion, 0.0))
            yield Snapshot(time, math.exp(-put.rate * time) * gains, partial(_powers, gains))

    return stop_paths(snapshots())


def _powers(states: Floats, chosen: Indices) -> Floats:
    """The basis functions: powers of the state, centred and scaled for a well-conditioned fit."""
    state = states[chosen]
    state -= state.mean()
    state /= max(float(np.abs(state).max()), 1e-300)
    powers = np.ones((_DEGREE + 1, state.size))
    for degree in range(_DEGREE):
        np.multiply(powers[degree], state, out=powers[degree + 1])
    return powers


def cost(option: Option, market: Market, steps: int) -> float:
    """Estimate the seconds, nearly all of which go to the regression on each exercise date."""
    times = steps if option.style == "american" else exercise_date_count(option)
    return Cost(5e-3, per_unit=4.5e-3, power=1)(option, market, times)


ENGINE = Engine(
    price=price,
    cost=cost,
    greeks=greeks,
    supports=(EXERCISE_FROM,),
    steps=least_squares.STEPS,
    settings=least_squares.settings(4_000_000),
)
