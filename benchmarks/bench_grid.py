"""The grid against QuantLib's finite-difference engine, through the public `price` call.

Each side gets the cheapest of its grids whose root-mean-square error, over the same contracts, is
within the same limit. QuantLib may choose between several shapes of grid.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from timeit import timeit

import QuantLib as ql

from benchmarks.measure import Figure, best_seconds, duration, speed_up
from pricing import Dividend, Jumps, Market, Option, exercise_boundary, greeks, price
from pricing.studies.accuracy.sample import random_contracts
from testkit import peer

METHOD = "crank-nicolson"
PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.06, volatility=0.3)
JUMPS = Jumps(intensity=1, mean=-0.1, stdev=0.2)

_CONTRACTS = 5
# The accuracy that the library promises, for a strike of 100.
_ERROR, _BERMUDAN_ERROR = 2e-4, 1e-4
_REFERENCE_STEPS = 2_000
_STEPS_PER_NODE = (4.0, 16.0, 1.0, 0.25)
_SMALLEST_GRID, _GROWTH = 1e4, 1.5  # in steps times nodes

Contract = tuple[Option, Market]
Pricer = Callable[[], list[float]]


def _ours(contracts: Sequence[Contract], steps: int) -> list[float]:
    return [price(option, market, METHOD, steps).value for option, market in contracts]


def _quantlib(contracts: Sequence[Contract], steps: int, nodes: int) -> Pricer:
    def instrument(option: Option, market: Market) -> object:
        dates = [peer.date_of(each.time, option.maturity) for each in market.dividends]
        paid = ql.DividendVector(dates, [each.cash for each in market.dividends])
        return peer.instrument(option, market, ql.FdBlackScholesVanillaEngine, paid, steps, nodes)

    priced = [instrument(*contract) for contract in contracts]
    return lambda: [peer.repriced(each) for each in priced]


def _within(error: float, exact: Sequence[float], pricer: Pricer) -> bool:
    return math.dist(pricer(), exact) <= error * math.sqrt(len(exact))


def _cheapest_of_quantlib(
    contracts: Sequence[Contract], accurate: Callable[[Pricer], bool]
) -> Pricer:
    """Grow one shape of grid until it is accurate, then shrink it for as long as any shape is."""

    def pricer(size: int, shape: float) -> Pricer:
        nodes = round(math.sqrt(_SMALLEST_GRID * _GROWTH**size / shape))
        return _quantlib(contracts, round(shape * nodes), nodes)

    shape = _STEPS_PER_NODE[0]
    size = next(size for size in count(0, 3) if accurate(pricer(size, shape)))
    for other in _STEPS_PER_NODE:
        while accurate(pricer(size - 1, other)):
            size, shape = size - 1, other
    return pricer(size, shape)


def _at_equal_error(what: str, contracts: Sequence[Contract], error: float = _ERROR) -> Figure:
    accurate = partial(_within, error, _ours(contracts, _REFERENCE_STEPS))
    grids = (partial(_ours, contracts, steps) for steps in count(8, 8))
    ours = best_seconds(next(filter(accurate, grids))) / len(contracts)
    peers = _cheapest_of_quantlib(contracts, accurate)
    # Its large grids take long enough that one run is a fair timing.
    theirs = timeit(peers, number=1)
    theirs = (theirs if theirs > 0.5 else best_seconds(peers)) / len(contracts)
    what = f"Grid against QuantLib's on {len(contracts)} contracts, error {error:g}: {what}"
    return speed_up(what, ours, theirs, 10)


def _monthly(option: Option) -> Option:
    return replace(option, exercise=[option.maturity * part / 12 for part in range(1, 13)])


def _paying(option: Option, market: Market) -> Market:
    times = [option.maturity * eighths / 8 for eighths in (1, 3, 5, 7)]
    return replace(market, dividend_yield=0, dividends=[Dividend(time=t, cash=1.5) for t in times])


def figures() -> Iterator[Figure]:
    sample = random_contracts(_CONTRACTS, seed=1)
    yield _at_equal_error("American", sample)
    yield _at_equal_error(
        "Bermudan, 12 dates", [(_monthly(o), m) for o, m in sample], _BERMUDAN_ERROR
    )
    yield _at_equal_error("American, four dividends", [(o, _paying(o, m)) for o, m in sample])
    jumping = replace(MARKET, jumps=JUMPS)
    without, with_jumps = (
        best_seconds(partial(price, PUT, market, METHOD, 1_000)) for market in (MARKET, jumping)
    )
    detail = f"{duration(with_jumps)} against {duration(without)}"
    what = "American price with jumps over one without, 1,000 steps"
    yield Figure(what, with_jumps / without, "×", most=10, detail=detail)
    for name, call in (("Price", price), ("Greeks", greeks), ("Boundary", exercise_boundary)):
        seconds = best_seconds(partial(call, _monthly(PUT), MARKET), budget=0.2)
        yield Figure(f"{name} of a Bermudan put with 12 dates", 1e3 * seconds, " ms")
