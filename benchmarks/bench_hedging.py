"""The simulated hedge's time and memory, and the accuracy of a rule's value."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import QuantLib as ql

from benchmarks.measure import Figure, duration
from pricing import Boundary, Market, Option, exercise_boundary, price
from pricing.hedging import policy_value, simulate_hedge
from pricing.studies.early_exercise import continuous_boundary
from testkit import peer

PUT = Option(kind="put", strike=100, maturity=1)
MARKET = Market(spot=100, rate=0.05, volatility=0.2)
PATHS, TRADES = 10_000, 250
CONTRACTS = 60


def _cpu_seconds(work: Callable[[], object]) -> float:
    """The least of four runs."""
    times = []
    for _ in range(4):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def _peak_bytes(paths: int, trades: int) -> float:
    tracemalloc.start()
    simulate_hedge(PUT, MARKET, rebalances=trades, paths=paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _hedge() -> Iterator[Figure]:
    built = peer.instrument(PUT, MARKET, ql.QdFpAmericanEngine, ql.QdFpAmericanEngine.fastScheme())
    unit = _cpu_seconds(lambda: [peer.repriced(built) for _ in range(2_000)]) / 2_000
    ours = _cpu_seconds(partial(simulate_hedge, PUT, MARKET, rebalances=TRADES, paths=PATHS))
    what = f"{PATHS:,} paths of {TRADES} trades on an American put"
    detail = f"{duration(ours)} of CPU time, at {duration(unit)} a price"
    yield Figure(what, ours / unit, " fast prices", most=20_000, detail=detail)
    # Doubling the paths adds as much at many trades as at few, unless each path keeps its past.
    peaks = np.array([[_peak_bytes(p * PATHS, t * TRADES) for t in (1, 2)] for p in (1, 2)])
    added = max(float(np.diff(np.diff(peaks), axis=0)[0, 0]), 0.0) / (PATHS * TRADES)
    detail = f"{peaks[0, 0] / 1e6:.1f} MB, and {peaks[1, 1] / 1e6:.1f} MB with twice of both"
    what = "Memory that grows with paths times trades, for each"
    yield Figure(what, added, " bytes", most=0.1, detail=detail)


def _policies() -> Iterator[Figure]:
    random = np.random.default_rng(0)
    misses: dict[str, list[tuple[float, float]]] = {"a fixed level": [], "the true boundary": []}
    for index in range(CONTRACTS):
        low, high = (80, 0.01, 0.01, 0.1, 0.1), (120, 0.1, 0.1, 0.6, 3)
        spot, rate, paid, volatility, maturity = random.uniform(low, high).tolist()
        option = Option(kind=("call", "put")[index % 2], strike=100, maturity=maturity)
        market = Market(spot=spot, rate=rate, dividend_yield=paid, volatility=volatility)
        level = 100 * random.uniform(1.05, 1.6) ** (-1 if index % 2 else 1)
        exact = (
            continuous_boundary.policy_value(option, market, level)[0],
            price(option, market).value,
        )
        rules: list[float | Boundary] = [level, exercise_boundary(option, market)]
        for rows, rule, value in zip(misses.values(), rules, exact, strict=True):
            found = policy_value(option, market, boundary=rule)
            rows.append((abs(found.value - value), found.error or 0.0))
    for name, rows in misses.items():
        miss, error = np.array(rows).T
        detail = f"its error covers {(miss <= error + 1e-12).sum()} of {CONTRACTS}"
        yield Figure(f"Worst miss of `policy_value` on {name}", miss.max(), "", None, 2e-4, detail)


def figures() -> Iterator[Figure]:
    yield from _hedge()
    yield from _policies()
