"""How often `Result.error` covers the distance from the exact price, method by method.

A study prices a seeded random sample, and compares each price with a reference that is independent
of the method or much finer. The reference's own error is never added to the stated one.
"""

import statistics
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from benchmarks import asset_greeks, random_payoffs
from benchmarks import random_cases as draw
from benchmarks.measure import Figure
from benchmarks.random_cases import EARLY, pick
from pricing import (
    Barrier,
    Jumps,
    Market,
    MultiMarket,
    NotApplicable,
    Option,
    Rainbow,
    Result,
    price,
)
from pricing.engines.american.spectral.spectral import value_on_nodes
from pricing.markets import GeneralMarket
from pricing.problem.dynamics import carry
from pricing.problem.rainbow_payoff import has_peak, payoff_of
from pricing.validation import MAX_ASSETS
from testkit import exact, first_passage, parisian_transform, peer_heston

SEED = 48_113
LATTICE, LEAST_SQUARES = "correlated-trinomial", "longstaff-schwartz"

ALIGNED = "aligned-grid"

# A price and its reference.
Trial = tuple[Result, float]


class Study(NamedTuple):
    what: str
    size: int
    trial: Callable[[Generator], Trial]
    # The largest distance from the reference that is promised, if any.
    promised: float | None = None


def _seed(rng: Generator) -> int:
    """The default half of the time: most users see that sample only."""
    return pick(rng, 0, int(rng.integers(2**32)))


def spectral(rng: Generator) -> Trial:
    contract = draw.plain(rng, "american", least_rate=0)
    return price(*contract, "spectral"), value_on_nodes(*contract, 128)


def _closed_form(option: Option, market: Market) -> Trial:
    return price(option, market, "black-scholes"), exact.value(option, market)


def black_scholes(rng: Generator) -> Trial:
    return _closed_form(*draw.plain(rng, "european"))


def barriers(rng: Generator) -> Trial:
    option, market = draw.plain(rng, "european")
    return _closed_form(draw.with_barrier(rng, option, market.spot, continuous=True), market)


def merton(rng: Generator) -> Trial:
    option, market = draw.plain(rng, "european")
    return _closed_form(option, draw.with_jumps(rng, market))


def _rearranged(
    option: Rainbow, market: MultiMarket, order: list[int]
) -> tuple[Rainbow, MultiMarket]:
    """The same contract on the assets in this order. An asset named twice shares out its weight."""

    def listed(values: Any) -> Any:
        return None if values is None else np.array(values)[order].tolist()

    if option.payoff in ("exchange", "spread"):
        option = replace(option, payoff="basket", weights=(1, -1))
    weights = option.weights and listed(option.weights / np.bincount(order))
    return replace(option, weights=weights, strikes=listed(option.strikes)), MultiMarket(
        spots=listed(market.spots),
        volatilities=listed(market.volatilities),
        correlation=market.correlations[np.ix_(order, order)].tolist(),
        rate=market.rate,
        dividend_yields=listed(market.yields),
    )


def two_assets(rng: Generator) -> Trial:
    """With the assets swapped the integral is over the other one, and has other kinks."""
    contract = draw.rainbow(rng, 2, "european")
    return price(*contract, "black-scholes"), price(*_rearranged(*contract, [1, 0])).value


def grid(rng: Generator) -> Trial:
    option, market = draw.with_features(rng, *draw.plain(rng, "american", "bermudan", "european"))
    return _against_finer_grid(option, market)


def _against_finer_grid(option: Option, market: GeneralMarket) -> Trial:
    """Or against another method, where "auto" has a better one."""
    result, best = price(option, market, "crank-nicolson"), price(option, market)
    if best.method == "crank-nicolson":
        best = price(option, market, steps=4 * (result.steps or 100))
    return result, best.value


def _on_grid(rng: Generator, model: Callable[[Market, float], GeneralMarket]) -> Trial:
    option, market = draw.plain(rng, *EARLY, "european")
    option = draw.with_vesting(rng, option)
    if rng.random() < 0.4:
        option = draw.with_barrier(rng, option, market.spot, continuous=False)
    if rng.random() < 0.4:
        market = draw.with_dividends(rng, market, option.maturity)
    return _against_finer_grid(option, model(market, option.maturity))


def grid_with_curves(rng: Generator) -> Trial:
    def model(market: Market, maturity: float) -> GeneralMarket:
        jumping = draw.with_jumps(rng, market) if rng.random() < 0.2 else market
        return draw.with_curves(rng, jumping, maturity)

    return _on_grid(rng, model)


def grid_under_cev(rng: Generator) -> Trial:
    return _on_grid(rng, lambda market, _: draw.with_cev(rng, market))


def grid_with_moving_barriers(rng: Generator) -> Trial:
    option, market = draw.plain(rng, *EARLY, "european")
    continuous = rng.random() < 0.5
    option = draw.with_barrier(rng, draw.with_vesting(rng, option), market.spot, continuous)
    if rng.random() < 0.3:
        market = draw.with_dividends(rng, market, option.maturity)
    curves = rng.random() < 0.25
    changing = draw.with_curves(rng, market, option.maturity) if curves else market
    return _against_finer_grid(draw.with_growth(rng, option), changing)


def grid_with_large_jumps(rng: Generator) -> Trial:
    """Next to no volatility, and a barrier that the drift between the jumps reaches."""
    option, market = draw.plain(rng, "european")
    fall = rng.uniform(0.25, 0.5)
    jumps = Jumps(intensity=rng.uniform(1, 5), mean=-fall, stdev=fall / 7)
    market = replace(market, volatility=pick(rng, 0.0, 0.0, 0.01, 0.03), jumps=jumps)
    maturity = min(max(option.maturity, 0.25), 2)
    upper = market.spot * np.exp(rng.uniform(0.2, 0.9) * min(carry(market) * maturity, 0.5))
    barrier = Barrier(upper=upper, knock=pick(rng, "in", "out"), rebate=pick(rng, 0.0, 3.0))
    option = replace(option, maturity=maturity, barrier=barrier)
    return price(option, market), first_passage.exact_value(option, market)


def clocked_grid(rng: Generator) -> Trial:
    option, market = draw.plain(rng, *EARLY, "european", "european")
    option = draw.with_parisian(rng, draw.with_vesting(rng, option), market.spot)
    if rng.random() < 0.25:
        market = draw.with_dividends(rng, market, option.maturity)
    result = price(option, market)
    return result, price(option, market, steps=2 * (result.steps or 0)).value


def fourier(rng: Generator) -> Trial:
    option, market = draw.plain(rng, "european")
    market = draw.with_jumps(rng, market) if rng.random() < 0.4 else market
    contract = option, draw.with_heston(rng, market)
    return price(*contract, "heston-fourier"), peer_heston.fourier(*contract).NPV()


def adi_grid(rng: Generator) -> Trial:
    option, market = draw.plain(rng, *EARLY, "european")
    if rng.random() < 0.6:
        option, market = draw.with_features(rng, option, market)
    contract = option, draw.with_heston(rng, market)
    result, best = price(*contract, "heston-adi"), price(*contract)
    if best.method == "heston-adi":
        best = price(*contract, steps=min(3 * (result.steps or 0), 500))
    return result, best.value


def least_squares_under_heston(rng: Generator) -> Trial:
    option, market = draw.plain(rng, *EARLY, "european")
    market = draw.with_jumps(rng, market) if rng.random() < 0.25 else market
    contract = draw.with_vesting(rng, option), draw.with_heston(rng, market)
    settings = pick(rng, {"method": LEAST_SQUARES, "seed": _seed(rng)}, _few(rng))
    return price(*contract, **settings), price(*contract).value


def clocked_grid_by_transform(rng: Generator) -> Trial:
    option, market = draw.plain(rng, "european")
    window = option.maturity * (365 * option.maturity) ** -rng.random()
    away = np.exp(pick(rng, 0, 1, 1, 1) * rng.random() * market.volatility * option.maturity**0.5)
    level = pick(rng, {"lower": market.spot / away}, {"upper": market.spot * away})
    knock_in, out = (
        replace(option, barrier=Barrier(**level, parisian=window, knock=knock))
        for knock in ("in", "out")
    )
    exact_in = parisian_transform.knock_in(knock_in, market)
    if rng.random() < 0.5:
        return price(knock_in, market), exact_in
    return price(out, market), price(option, market).value - exact_in


def least_squares(rng: Generator) -> Trial:
    option, market = draw.plain(rng, *EARLY)
    contract = draw.with_vesting(rng, option), market
    return price(*contract, LEAST_SQUARES, seed=_seed(rng)), price(*contract).value


def _few(rng: Generator) -> dict[str, Any]:
    steps, paths = pick(rng, 1, 3, 10, 30, 100), pick(rng, 100, 1_000, 10_000)
    return {"method": LEAST_SQUARES, "steps": steps, "paths": paths, "seed": _seed(rng)}


def least_squares_small(rng: Generator) -> Trial:
    option, market = draw.plain(rng, *EARLY, "european")
    contract = draw.with_vesting(rng, option), market
    return price(*contract, **_few(rng)), price(*contract).value


def _against_lattice(rng: Generator, **settings: Any) -> Trial:
    """On two or three assets, or on up to ten copies of them if that keeps the payoff."""
    count = pick(rng, 2, 2, 3)
    option, market = draw.rainbow(rng, count, *EARLY)
    if count == 3 and has_peak(payoff_of(option, count)):  # no lattice is much finer here
        return _against_lattice(rng, **settings)
    reference = price(option, market, LATTICE, 512 if count == 2 else 64, extrapolate=1).value
    if rng.random() < 0.25 and option.payoff not in ("pyramid", "madonna"):
        order = [index % count for index in range(rng.integers(4, MAX_ASSETS + 1))]
        option, market = _rearranged(option, market, order)
    return price(option, market, **settings), reference


def multi_asset_least_squares(rng: Generator) -> Trial:
    return _against_lattice(rng, method=LEAST_SQUARES, seed=_seed(rng))


def multi_asset_least_squares_small(rng: Generator) -> Trial:
    return _against_lattice(rng, **_few(rng))


def sobol(rng: Generator) -> Trial:
    contract = draw.rainbow(rng, 2, "european")
    points: dict[str, Any] = pick(rng, {}, {"points": 2 ** int(rng.integers(8, 17))})
    return price(*contract, "sobol", seed=_seed(rng), **points), price(*contract).value


def sobol_on_many(rng: Generator) -> Trial:
    contract = draw.rainbow(rng, int(rng.integers(3, MAX_ASSETS + 1)), "european")
    points = 2 ** int(rng.integers(8, 14))
    result = price(*contract, "sobol", points=points, seed=_seed(rng))
    return result, price(*contract, "sobol", points=64 * points, seed=1).value


def european_lattice(rng: Generator) -> Trial:
    contract = draw.rainbow(rng, 2, "european")
    steps = pick(rng, None, 2 ** int(rng.integers(5, 10)))
    return price(*contract, LATTICE, steps, extrapolate=1), price(*contract).value


def early_lattice(rng: Generator) -> Trial:
    contract = draw.rainbow(rng, 2, *EARLY)
    result = price(*contract, LATTICE, pick(rng, None, 64, 128), extrapolate=1)
    finer = min(4 * max(result.steps or 0, 256), 4_096)
    return result, price(*contract, LATTICE, finer, extrapolate=1).value


def aligned_european(rng: Generator) -> Trial:
    option, market = draw.rainbow(rng, 2, "european")
    option = draw.with_asset_barriers(rng, option, market, (pick(rng, 0, 1),), continuous=True)
    return price(option, market, ALIGNED), price(option, market, "black-scholes").value


def aligned_on_one_asset(rng: Generator) -> Trial:
    """The second asset is in the grid, but changes nothing."""
    option, market = draw.plain(rng, *EARLY)
    option = draw.with_barrier(rng, option, market.spot, continuous=False)
    terms = {name: getattr(option, name) for name in ("kind", "maturity", "exercise", "barrier")}
    pair = MultiMarket(
        spots=(market.spot, 100),
        volatilities=(market.volatility, 0.3),
        correlation=rng.uniform(-0.8, 0.8),
        rate=market.rate,
        dividend_yields=(market.dividend_yield, 0),
    )
    basket = Rainbow(payoff="basket", strike=100, weights=(1, 0), **terms)
    return price(basket, pair, ALIGNED), price(option, market).value


def _against_finer_mesh(option: Rainbow, market: MultiMarket) -> Trial:
    result = price(option, market, ALIGNED)
    for factor in (1.7, 1.2):
        with suppress(NotApplicable):  # too many nodes
            return result, price(option, market, ALIGNED, int(factor * (result.steps or 0))).value
    return result, price(option, market, ALIGNED, int(0.8 * (result.steps or 0))).value


def aligned_on_both_assets(rng: Generator) -> Trial:
    option, market = draw.rainbow(rng, 2, *EARLY, "european")
    option = draw.with_asset_barriers(rng, option, market, (0, 1), continuous=rng.random() < 0.75)
    return _against_finer_mesh(option, market)


def aligned_at_a_peak(rng: Generator) -> Trial:
    option, market = draw.rainbow(rng, 2, *EARLY)
    peak: dict[str, Any] = {"strike": rng.uniform(4, 25), "strikes": rng.uniform(90, 110, 2)}
    name = pick(rng, "madonna", "pyramid")
    return _against_finer_mesh(
        replace(option, payoff=name, kind="put", weights=None, **peak), market
    )


def three_asset_lattice(rng: Generator) -> Trial:
    option, market = draw.rainbow(rng, 3, "european", *EARLY)
    result = price(option, market, LATTICE, pick(rng, 32, 64), extrapolate=1)
    return result, price(option, market, steps=160).value


STUDIES = (
    Study("`spectral`", 200, spectral),
    Study("`black-scholes`, plain", 1_000, black_scholes),
    Study("`black-scholes`, barriers", 500, barriers),
    Study("`black-scholes`, jumps", 300, merton),
    Study("`black-scholes`, two assets", 1_000, two_assets),
    Study("`crank-nicolson`", 200, grid),
    Study("`crank-nicolson`, curves", 200, grid_with_curves),
    Study("`crank-nicolson`, CEV", 200, grid_under_cev),
    Study("`crank-nicolson`, moving barriers", 200, grid_with_moving_barriers),
    Study("`crank-nicolson`, a barrier and large jumps, σ to 0.03", 60, grid_with_large_jumps),
    Study("`clocked-grid`", 100, clocked_grid),
    Study("`clocked-grid`, European, one level", 200, clocked_grid_by_transform),
    Study("`heston-fourier`", 300, fourier),
    Study("`heston-adi`", 100, adi_grid),
    Study("`longstaff-schwartz` under Heston", 100, least_squares_under_heston),
    Study("`longstaff-schwartz`, one asset", 200, least_squares),
    Study("The same with few paths or dates", 1_000, least_squares_small),
    Study("`longstaff-schwartz`, 2 to 10 assets", 100, multi_asset_least_squares),
    Study("The same with few paths or dates", 200, multi_asset_least_squares_small),
    Study("`sobol`, two assets", 300, sobol),
    Study("`sobol`, 3 to 10 assets", 200, sobol_on_many),
    Study("`correlated-trinomial`, two assets, European", 300, european_lattice),
    Study("`correlated-trinomial`, two assets, early exercise", 100, early_lattice),
    Study("`correlated-trinomial`, three assets", 100, three_asset_lattice),
    Study("`aligned-grid`, European, barriers on one asset", 100, aligned_european),
    Study("`aligned-grid`, early exercise, a contract on one asset", 40, aligned_on_one_asset),
    Study("`aligned-grid`, barriers on both assets", 40, aligned_on_both_assets),
    Study("`aligned-grid`, madonna and pyramid puts", 12, aligned_at_a_peak),
    *(Study(*each) for each in random_payoffs.STUDIES),
)


# What, how many contracts, and how to draw one.
ASSET_GREEKS = (
    ("two assets, early exercise", 30, asset_greeks.two_assets),
    ("two assets, barriers", 12, asset_greeks.with_barriers),
    ("three assets, early exercise", 16, asset_greeks.three_assets),
    ("3 to 5 assets, European", 20, asset_greeks.sobol),
    ("four assets, Bermudan", 6, asset_greeks.least_squares),
)


def greek_coverage(what: str, size: int, case: Callable[[Generator], asset_greeks.Case]) -> Figure:
    streams = (np.random.default_rng([SEED, index]) for index in range(size))
    ratios = np.hstack([asset_greeks.misses(case, rng) for rng in streams])
    detail = (
        f"{ratios.size} Greeks of {size} contracts; worst miss {ratios.max():.2g} times its error"
    )
    return Figure(
        f"Greeks, {what}", 100 * float(np.mean(ratios <= 1)), "%", least=99, detail=detail
    )


def coverage(study: Study, seed: int = SEED) -> Figure:
    trials = [study.trial(np.random.default_rng([seed, index])) for index in range(study.size)]
    errors = [result.error or 0.0 for result, _ in trials]
    misses = [abs(result.value - reference) for result, reference in trials]
    ratios = [miss / max(error, 1e-300) for miss, error in zip(misses, errors, strict=True)]
    detail = (
        f"{study.size:,} contracts; worst miss {max(ratios):.2g} times its error; "
        f"median error {statistics.median(errors):.2g}"
    )
    if study.promised:
        within = sum(miss <= study.promised for miss in misses)
        detail += f"; {within} within {study.promised:g}, the furthest {max(misses):.2g} off"
    covered = 100 * sum(ratio <= 1 for ratio in ratios) / study.size
    return Figure(study.what, covered, "%", least=99, detail=detail)


def figures() -> Iterator[Figure]:
    yield from map(coverage, STUDIES)
    yield from (greek_coverage(*each) for each in ASSET_GREEKS)
