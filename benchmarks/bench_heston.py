"""Heston's model against QuantLib's FdHestonVanillaEngine, through the public `price` call.

For the ratio at equal error, QuantLib prices a random sample on several shapes of grid. For each,
the ADI grid takes the fewest steps whose median error is no larger. The shape that
suits QuantLib best is the one reported. The reference is the ADI grid with far more steps;
QuantLib's own prices, extrapolated, check it.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice

import numpy as np

from benchmarks import random_cases as draw
from benchmarks.measure import Figure, best_seconds, duration, speed_up
from pricing import Heston, Market, Option, exercise_boundary, greeks, price
from pricing.markets import GeneralMarket
from pricing.studies.models.heston import smile
from testkit import peer, peer_heston

METHOD = "heston-adi"
PUT = Option(kind="put", strike=100, maturity=1)
MODEL = Heston(variance=0.04, long_run_variance=0.04, reversion=2, vol_of_vol=0.3, correlation=-0.7)
MARKET = Market(spot=100, rate=0.06, volatility=MODEL)
CONTRACTS = 30

_REFERENCE_STEPS = 120
# Time steps, and nodes in the price and in the variance.
_USUAL_GRID = (400, 200, 50)
_SHAPES = (_USUAL_GRID, (200, 100, 50), (200, 200, 25), (400, 100, 25))

Contract = tuple[Option, GeneralMarket]


def _peer_prices(contract: Contract) -> bool:
    """QuantLib fails where today's variance lies outside its mesh."""
    try:
        for steps, _, variances in _SHAPES:
            peer_heston.grid(*contract, steps, 10, variances).NPV()
    except RuntimeError:
        return False
    return True


def sample(size: int) -> list[Contract]:
    generators = (np.random.default_rng([1993, index]) for index in count())
    drawn = ((rng, *draw.plain(rng, "american", least_rate=0.005)) for rng in generators)
    puts = ((replace(o, kind="put"), draw.with_heston(rng, m)) for rng, o, m in drawn)
    return list(islice(filter(_peer_prices, puts), size))


def _ours(contracts: Sequence[Contract], steps: int | None) -> list[float]:
    return [price(option, market, METHOD, steps).value for option, market in contracts]


def _timed(work: Callable[[], list[float]]) -> tuple[list[float], float]:
    """One run: QuantLib's grids take long enough for that to be a fair timing."""
    started = time.process_time()
    return work(), time.process_time() - started


def _theirs(contracts: Sequence[Contract], shape: tuple[int, int, int]) -> list[float]:
    return [peer_heston.grid(*contract, *shape).NPV() for contract in contracts]


def _error(values: Sequence[float], exact: Sequence[float]) -> float:
    """The median: a mean would be ruled by the few contracts that QuantLib's mesh barely covers."""
    return float(np.median(np.abs(np.subtract(values, exact))))


def _at_equal_error(
    contracts: Sequence[Contract], exact: Sequence[float], shape: tuple[int, int, int]
) -> Figure:
    values, theirs = _timed(partial(_theirs, contracts, shape))
    error = _error(values, exact)
    steps = next(n for n in count(8, 4) if _error(_ours(contracts, n), exact) <= error)
    ours, size = best_seconds(partial(_ours, contracts, steps)), len(contracts)
    figure = speed_up(f"The same at equal error, {size} puts", ours / size, theirs / size)
    grids = f"{steps} steps against {'×'.join(map(str, shape))}"
    return figure._replace(detail=f"{figure.detail}; median error {error:.2g}; {grids}")


def _one_put() -> Iterator[Figure]:
    exact, result = price(PUT, MARKET, METHOD, 2 * _REFERENCE_STEPS).value, price(PUT, MARKET)
    theirs = peer_heston.grid(PUT, MARKET, *_USUAL_GRID)
    ours = best_seconds(partial(price, PUT, MARKET))
    what = "American put by `auto` against QuantLib on 400×200×50"
    figure = speed_up(what, ours, best_seconds(partial(peer.repriced, theirs)), 20)
    misses = f"misses {abs(result.value - exact):.1g} against {abs(theirs.NPV() - exact):.1g}"
    yield figure._replace(detail=f"{figure.detail}; {misses}")
    yield Figure("Its stated error", result.error or math.inf, "", most=1e-3)
    limit = peer_heston.extrapolated(PUT, MARKET, *_USUAL_GRID)
    yield Figure("Gap between the reference and QuantLib, extrapolated", abs(limit - exact), "")


def figures(size: int = CONTRACTS) -> Iterator[Figure]:
    yield from _one_put()
    contracts = sample(size)
    exact = _ours(contracts, _REFERENCE_STEPS)
    ratios = [_at_equal_error(contracts, exact, shape) for shape in _SHAPES]
    yield min(ratios, key=lambda each: each.measured)
    values, seconds = _timed(partial(_ours, contracts, None))
    worst, detail = np.abs(np.subtract(values, exact)).max(), f"{duration(seconds / size)} each"
    yield Figure("Largest miss of `auto` on these", float(worst), "", most=1e-3, detail=detail)
    for name, call in (
        ("Greeks of the American put", partial(greeks, PUT, MARKET)),
        ("Its exercise boundary", partial(exercise_boundary, PUT, MARKET)),
        ("The European put", partial(price, replace(PUT, exercise="european"), MARKET)),
        ("A smile of 100 strikes", partial(smile, MODEL, 1.0, np.linspace(0.6, 1.4, 100))),
    ):
        yield Figure(name, 1e3 * best_seconds(call, budget=0.2), " ms")
