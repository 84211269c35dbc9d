"""`pricing.batch` on contracts like listed ones, in prices by QuantLib's fast scheme (Q)."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import astuple, fields
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql

from benchmarks.measure import Figure, best_seconds, duration
from pricing import Dividend, Greeks, Market, Option, batch, greeks, implied_volatility, price
from pricing.batch.functions import DEFAULT_TOLERANCE
from testkit import peer

Rows = dict[str, Any]

SEED = 2027
ROWS, ROWS_WITH_DIVIDENDS, FEW, MANY = 20_000, 512, 20, 10_000_000
CHECKED, CHECKED_WITH_DIVIDENDS, TIMED_ALONE = 5_000, 200, 200
QUARTERLY = tuple(Dividend(time=0.1 + quarter / 4, cash=0.8) for quarter in range(8))
_BUDGET = 0.2
_FIRST_CALLS = """
import time
from pricing import Dividend, batch
put = dict(kind="put", spot=100, strike=100, maturity=1, volatility=0.2, rate=0.05)
for dividends in ((), [Dividend(time=0.5, cash=1)]):
    started = time.process_time()
    batch.price(**put, dividends=dividends)
    print(time.process_time() - started)
"""


def listed(count: int, shortest: float = 7 / 365) -> Rows:
    """Calls and puts up to two years, with σ from 0.12 to 0.7 and strikes within 1.5 deviations."""
    draw = np.random.default_rng(SEED)
    maturity, volatility = draw.uniform(shortest, 2, count), draw.uniform(0.12, 0.7, count)
    return {
        "kind": draw.choice(["call", "put"], count),
        "spot": np.full(count, 100.0),
        "strike": 100 * np.exp(draw.uniform(-1.5, 1.5, count) * volatility * maturity**0.5),
        "maturity": maturity,
        "volatility": volatility,
        "rate": draw.uniform(0, 0.08, count),
        "dividend_yield": draw.uniform(0, 0.05, count),
    }


def _first(rows: Rows, count: int) -> Rows:
    return {name: column[:count] for name, column in rows.items()}


def _without_volatility(rows: Rows) -> Rows:
    return {name: column for name, column in rows.items() if name != "volatility"}


def _contracts(rows: Rows, **terms: Any) -> list[tuple[Option, Market]]:
    cells = zip(*(column.tolist() for column in rows.values()), strict=True)
    return [
        (
            Option(kind=kind, strike=strike, maturity=maturity),
            Market(spot=spot, volatility=sigma, rate=rate, dividend_yield=paid, **terms),
        )
        for kind, spot, strike, maturity, sigma, rate, paid in cells
    ]


def _calls(rows: Rows, **terms: Any) -> dict[str, Callable[[], Any]]:
    """The three functions on these rows; the quotes are the rows' own prices."""
    quoted, quotes = _without_volatility(rows), batch.price(**rows, **terms).value
    return {
        "price": partial(batch.price, **rows, **terms),
        "greeks": partial(batch.greeks, **rows, **terms),
        "implied_volatility": partial(batch.implied_volatility, quote=quotes, **quoted, **terms),
    }


def _seconds_each(function: Callable[..., object], arguments: list[tuple[Any, ...]]) -> float:
    return best_seconds(lambda: [function(*each) for each in arguments], _BUDGET) / len(arguments)


def _scalar_seconds(contracts: list[tuple[Option, Market]]) -> dict[str, float]:
    """A quote at the payoff has no volatility, and is left out."""
    quoted = [(*each, price(*each).value) for each in contracts]
    solvable = [each for each in quoted if each[2] != abs(each[1].spot - each[0].strike)]
    return {
        "price": _seconds_each(price, contracts),
        "greeks": _seconds_each(greeks, contracts),
        "implied_volatility": _seconds_each(implied_volatility, solvable),
    }


def _accuracy(label: str, rows: Rows, **terms: Any) -> Iterator[Figure]:
    """Against the scalar `price`. Its own error is a small part of the tolerance."""
    found, count = batch.price(**rows, **terms), len(rows["kind"])
    exact = np.array([price(*each).value for each in _contracts(rows, **terms)])
    gaps, on = np.abs(found.value - exact), f"{count:,} contracts, against `price`"
    largest = float(np.max(gaps / rows["strike"]))
    yield Figure(f"Largest error over the strike{label}", largest, "", None, DEFAULT_TOLERANCE, on)
    covered = 100 * float(np.mean(gaps <= found.error + 1e-8))
    yield Figure(f"Prices that `error` covers{label}", covered, " %", 99)
    implied = batch.implied_volatility(quote=exact, **_without_volatility(rows), **terms)
    ok = implied.status == "ok"
    covered = 100 * float(
        np.mean(np.abs(implied.value - rows["volatility"])[ok] <= implied.error[ok])
    )
    detail = f"{ok.sum():,} above their floor; median error {np.median(implied.error[ok]):.1g}"
    yield Figure(f"Volatilities that `error` covers{label}", covered, " %", 99, detail=detail)


def _accuracy_of_greeks(label: str, rows: Rows, **terms: Any) -> Figure:
    found = np.transpose(astuple(batch.greeks(**rows, **terms))[:-1])
    exact = np.array([astuple(greeks(*each)) for each in _contracts(rows, **terms)])
    shares = np.abs(found - exact).max(axis=0) / np.abs(exact).mean(axis=0)
    what = f"Largest error of a Greek over its mean size{label}"
    worst = fields(Greeks)[int(shares.argmax())].name
    return Figure(what, shares.max(), "", detail=f"{worst}; {len(exact):,} contracts")


def _against_quantlib(rows: Rows, paying: Rows) -> Iterator[Figure]:
    scheme = ql.QdFpAmericanEngine.fastScheme()
    contracts = _contracts(_first(rows, TIMED_ALONE))
    priced = [(peer.instrument(*each, ql.QdFpAmericanEngine, scheme),) for each in contracts]
    plain, paid = _calls(rows, threads=1), _calls(paying, threads=1, dividends=QUARTERLY)
    for what, call, count, most in (
        ("A price", plain["price"], ROWS, 1 / 6),
        ("All five Greeks", plain["greeks"], ROWS, 1),
        ("An implied volatility", plain["implied_volatility"], ROWS, 1),
        ("A price with eight cash dividends", paid["price"], ROWS_WITH_DIVIDENDS, 8),
        ("An implied volatility with them", paid["implied_volatility"], ROWS_WITH_DIVIDENDS, 25),
    ):
        ours, theirs = best_seconds(call) / count, _seconds_each(peer.repriced, priced)
        detail = f"{duration(ours)} against {duration(theirs)}"
        yield Figure(what, ours / theirs, " Q", most=round(most, 4), detail=detail)


def _scaling() -> Iterator[Figure]:
    rows = listed(10 * ROWS)
    one, two = (best_seconds(partial(batch.price, **rows, threads=count)) for count in (1, 2))
    yield Figure("Two threads against one", one / two, "×", 1.6, detail=f"{10 * ROWS:,} rows")
    small = best_seconds(partial(batch.price, **listed(10_000), threads=1)) / 10_000
    rows = listed(MANY)
    started = time.perf_counter()
    batch.price(**rows, threads=1)
    large = (time.perf_counter() - started) / MANY
    tracemalloc.start()  # in a call of its own, since tracing takes time
    found = batch.price(**rows, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    detail = f"{duration(large)} against {duration(small)}"
    yield Figure(
        "Time for a row among 1e7, over one among 1e4", large / small, "×", None, 1.3, detail
    )
    results = found.value.nbytes + found.error.nbytes + found.status.nbytes
    what = "Memory that 1e7 rows take, over that of their results"
    yield Figure(what, peak / results, "×", most=1.5, detail=f"{peak / 1e6:.0f} MB")


def _few_rows(rows: Rows) -> Iterator[Figure]:
    alone = _scalar_seconds(_contracts(rows))
    for name, call in _calls(rows).items():
        together = best_seconds(call, _BUDGET)
        detail = f"{duration(together)} against {FEW} × {duration(alone[name])}"
        what = f"`batch.{name}` on {FEW} rows, over {FEW} scalar calls"
        yield Figure(what, together / (FEW * alone[name]), "×", most=1, detail=detail)


def _scalars(label: str, rows: Rows, **terms: Any) -> Iterator[Figure]:
    alone = _scalar_seconds(_contracts(rows, **terms))
    one = alone.pop("price")
    for name, seconds in alone.items():
        detail = f"{duration(seconds)} against {duration(one)}"
        yield Figure(f"The scalar `{name}` over `price`{label}", seconds / one, "×", detail=detail)


def _compiling() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as empty:
        environment = {**os.environ, "NUMBA_CACHE_DIR": empty}
        printed = subprocess.check_output([sys.executable, "-c", _FIRST_CALLS], env=environment)
    plain, paying = map(float, printed.split())
    yield Figure("The first call after an install, which compiles", plain, " s")
    yield Figure("Then the first with dividends", paying, " s")


def figures() -> Iterator[Figure]:
    rows = listed(ROWS)
    # Every life holds all eight dividends, and they are all that the share pays.
    paying = listed(ROWS_WITH_DIVIDENDS, shortest=QUARTERLY[-1].time)
    paying["dividend_yield"][:] = 0
    yield from _against_quantlib(rows, paying)
    yield from _scaling()
    yield from _few_rows(_first(rows, FEW))
    for label, sample, terms, checked, timed in (
        ("", rows, {}, CHECKED, TIMED_ALONE),
        (", with dividends", paying, {"dividends": QUARTERLY}, CHECKED_WITH_DIVIDENDS, 8),
    ):
        yield from _accuracy(label, _first(sample, checked), **terms)
        yield _accuracy_of_greeks(label, _first(sample, checked // 5), **terms)
        yield from _scalars(label, _first(sample, timed), **terms)
    yield from _compiling()
