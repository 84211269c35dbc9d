"""Random contracts on several assets with much better Greeks, for the coverage of their errors."""

from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np
from numpy.random import Generator

from benchmarks import random_cases as draw
from benchmarks.random_cases import EARLY, pick
from pricing import MultiMarket, Rainbow, greeks, price
from pricing.numerics.arrays import Floats
from pricing.payoffs import HIGHEST, PAYOFFS, SUM
from pricing.problem.rainbow_payoff import has_peak, payoff_of
from pricing.results import MultiGreeks
from pricing.valuation.greek_errors import rainbow_greek_errors

# A contract, and the reference for its Greeks: on all of its assets, or on the first two.
Case = tuple[Rainbow, MultiMarket, MultiGreeks]


def _finer(option: Rainbow, market: MultiMarket) -> MultiGreeks:
    if option.style == "european":
        return greeks(option, market)
    if price(option, market).method == "aligned-grid":
        return greeks(option, market, steps=150)
    return greeks(option, market, steps=900)


def two_assets(rng: Generator) -> Case:
    option, market = draw.rainbow(rng, 2, *EARLY)
    return option, market, _finer(option, market)


def with_barriers(rng: Generator) -> Case:
    option, market = draw.rainbow(rng, 2, *EARLY, "european")
    option = draw.with_asset_barriers(rng, option, market, (0, 1), continuous=True)
    return option, market, greeks(option, market, "aligned-grid", 170)


def three_assets(rng: Generator) -> Case:
    option, market = draw.rainbow(rng, 3, *EARLY)
    if has_peak(payoff_of(option, 3)):  # no lattice is much finer here
        return three_assets(rng)
    return option, market, greeks(option, market, "correlated-trinomial", 100)


def _with_idle_assets(rng: Generator, count: int, *styles: str) -> Case:
    """A contract on two assets, and further ones that cannot change what it pays."""
    option, market = draw.rainbow(rng, 2, *styles)
    shape, idle = PAYOFFS[option.payoff].shape, count - 2
    if shape not in (SUM, HIGHEST):
        return _with_idle_assets(rng, count, *styles)
    if option.payoff in ("exchange", "spread"):
        option = replace(option, payoff="basket", weights=(1, -1))
    correlations = np.eye(count)
    correlations[:2, :2] = market.correlations
    wider = MultiMarket(
        spots=[*market.spots, *[100.0 if shape == SUM else 0.1] * idle],
        volatilities=[*market.volatilities, *[0.2] * idle],
        correlation=correlations.tolist(),
        rate=market.rate,
        dividend_yields=[*market.yields, *[0.0] * idle],
    )
    weights = option.weights and [*option.weights, *[0.0] * idle]
    strikes = option.strikes and [*option.strikes, *[100.0] * idle]
    return replace(option, weights=weights, strikes=strikes), wider, _finer(option, market)


def sobol(rng: Generator) -> Case:
    return _with_idle_assets(rng, pick(rng, 3, 4, 5), "european")


def least_squares(rng: Generator) -> Case:
    return _with_idle_assets(rng, 4, "bermudan")


def misses(case: Callable[[Generator], Case], rng: Generator) -> Floats:
    """Each Greek's distance from its reference, divided by its stated error."""
    option, market, reference = case(rng)
    found = greeks(option, market)
    errors = rainbow_greek_errors(option, market, found)
    own, stated, wanted = (
        np.hstack([np.ravel(each)[: len(reference.delta)] for each in astuple(row)])
        for row in (found, errors, reference)
    )
    return np.asarray(np.abs(own - wanted) / np.maximum(stated, 1e-300))
