"""`longstaff-schwartz` (2001): least-squares Monte Carlo for a call or a put on one asset.

It simulates the option's unit put, whose payoff is bounded: a call's own payoff has tails that a
sample misses at high volatility. The regression is on powers of the standardised price.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pricing.contracts import Option, payoff_today
from pricing.engines.base import Estimate
from pricing.engines.monte_carlo.brownian_paths import (
    antithetic_pairs,
    brownian_backwards,
    exercise_times,
)
from pricing.engines.monte_carlo.regression import Snapshot, Stopped, antithetic_mean, stop_paths
from pricing.markets import Market
from pricing.numerics.arrays import Floats, Indices
from pricing.problem.symmetry import UnitPut, boundary_count, unit_put, why_never_exercised

DEFAULT_PATHS = 100_000
_MOST_DRAWS = 1e8
_MOST_GREEK_DRAWS = 25_000_000
_DEGREE = 5
# Gamma compares deltas this many standard deviations to either side; closer, noise would win.
_GAMMA_SHIFT = 0.2


def price(
    option: Option, market: Market, steps: int, paths: float = DEFAULT_PATHS, seed: float = 0
) -> Estimate:
    times, put = _exercise_times(option, market, steps), unit_put(option, market)
    pairs, notes = antithetic_pairs(paths, len(times), _MOST_DRAWS)
    mean, error = antithetic_mean(_simulate(put, market.volatility, times, pairs, int(seed)).cash)
    # Even if no path ends in the money, the next one might have.
    error = max(error, min(market.volatility * math.sqrt(option.maturity), 1.0) / paths)
    now = payoff_today(option, market.spot)
    if option.style != "european" and boundary_count(option, market) == 0:
        notes.append(why_never_exercised(option))
    elif option.style == "american":
        notes.append(
            f"The error is one standard error. Exercise on {steps:,} dates only, by a fitted rule, "
            "also makes the value a little low."
        )
    elif option.style == "bermudan":
        notes.append("The simulation steps from one exercise date to the next, whatever the count.")
    return Estimate(max(put.scale * mean, now), put.scale * error, len(times), tuple(notes))


def greeks(option: Option, market: Market, steps: int) -> dict[str, float]:
    """Differentiate each path's cash with its exercise time fixed, as an optimal time allows.

    Gamma is a difference of such deltas, and theta follows from the pricing equation.
    """
    times, put = _exercise_times(option, market, steps), unit_put(option, market)
    spot, sigma, call = market.spot, market.volatility, option.kind == "call"
    shift = _GAMMA_SHIFT * min(sigma * math.sqrt(option.maturity), 1.0)
    pairs = min(DEFAULT_PATHS, _MOST_GREEK_DRAWS // len(times)) // 2

    def legs(log_spot: float) -> tuple[Floats, Floats, Floats]:
        """On each path the discounted strike received, the share given for it, and the time."""
        moved = put._replace(log_spot=log_spot)
        cash, when = _simulate(moved, sigma, times, pairs, 0)
        strikes = np.where(cash > 0, np.exp(-put.rate * when), 0.0)
        return strikes, np.maximum(strikes - cash, 0.0), when

    def delta(strikes: Floats, shares: Floats, log_spot: float) -> float:
        return float(strikes.mean() if call else -shares.mean() * math.exp(-log_spot))

    strikes, shares, when = legs(put.log_spot)
    below, above = (delta(*legs(at)[:2], at) for at in (put.log_spot - shift, put.log_spot + shift))
    slope = delta(strikes, shares, put.log_spot)
    gamma = abs(above - below) / (2 * spot * math.sinh(shift))
    # ln(share) = ln S − (δ + σ²/2)t + σW, so its slope in σ, W − σt, can be read off it.
    logs = np.log(np.maximum(shares, 1e-300)) - put.log_spot
    by_sigma = (logs + (put.dividend_yield - sigma**2 / 2) * when) / sigma
    value = put.scale * float((strikes - shares).mean())
    carry = market.rate - market.dividend_yield
    return {
        "delta": slope,
        "gamma": gamma,
        "theta": market.rate * value - carry * spot * slope - (sigma * spot) ** 2 * gamma / 2,
        "vega": -put.scale * float((shares * by_sigma).mean()),
        "rho": put.scale * float((when * (shares if call else -strikes)).mean()),
    }


def _exercise_times(option: Option, market: Market, steps: int) -> list[float]:
    return exercise_times(option, steps, boundary_count(option, market) > 0)


def _simulate(put: UnitPut, sigma: float, times: list[float], pairs: int, seed: int) -> Stopped:
    drift = put.rate - put.dividend_yield - sigma**2 / 2

    def snapshots() -> Iterator[Snapshot]:
        for time, (motion,) in brownian_backwards(times, pairs, seed):
            gains = -np.expm1(np.minimum(put.log_spot + drift * time + sigma * motion, 0.0))
            yield Snapshot(time, math.exp(-put.rate * time) * gains, partial(_powers, gains))

    return stop_paths(snapshots())


def _powers(states: Floats, chosen: Indices) -> Floats:
    state = states[chosen]
    state -= state.mean()
    state /= max(float(np.abs(state).max()), 1e-300)
    powers = np.ones((_DEGREE + 1, state.size))
    for degree in range(_DEGREE):
        np.multiply(powers[degree], state, out=powers[degree + 1])
    return powers
