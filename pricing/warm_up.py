"""Compile the kernels in another process, so that this one never waits for the compiler.

The other process fills the disk cache: first with the kernels that it is asked for, and in between
with all the rest. Run on its own, as `python -m pricing.warm_up`, it compiles them all.
"""

import os
import pickle
import pkgutil
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

import pricing
from pricing import (
    Barrier,
    Curve,
    Digital,
    Dividend,
    Heston,
    Jumps,
    Lookback,
    Market,
    MultiMarket,
    Option,
    PricingError,
    Rainbow,
    batch,
)
from pricing.engines.lanes.equivalent_rate import Contracts, Trees
from pricing.numerics.first_call import first_calls
from pricing.numerics.kernel_cache import cache_folder
from pricing.studies.accuracy.convergence import prices_at

_PUT = Option(kind="put", strike=100, maturity=1)
_EUROPEAN = replace(_PUT, exercise="european")
_MARKET = Market(spot=100, rate=0.05, volatility=0.2)
_DIVIDENDS = (Dividend(time=0.5, cash=1),)
_PAIR = MultiMarket(spots=(100, 100), volatilities=(0.2, 0.2), correlation=0, rate=0.05)
_HESTON = Heston(variance=0.04, long_run_variance=0.04, reversion=1, vol_of_vol=0.3, correlation=0)
_EVERY_KIND: tuple[tuple[Any, Any], ...] = (
    (_PUT, _MARKET),
    (replace(_EUROPEAN, barrier=Barrier(lower=80)), _MARKET),
    (replace(_PUT, barrier=Barrier(lower=80)), _MARKET),
    (replace(_PUT, barrier=Barrier(lower=80, parisian=0.1)), _MARKET),
    (replace(_PUT, exercise=[0.5], barrier=Barrier(lower=80, parisian=0.1)), _MARKET),
    (_PUT, replace(_MARKET, dividends=_DIVIDENDS)),
    (_EUROPEAN, replace(_MARKET, jumps=Jumps(intensity=1, mean=0, stdev=0.1))),
    (Rainbow(payoff="minimum", strike=100, maturity=1), _PAIR),
    (Rainbow(payoff="minimum", kind="put", strike=100, maturity=1, exercise="american"), _PAIR),
    (Rainbow(payoff="exchange", maturity=1, exercise="american", barrier=Barrier(lower=80)), _PAIR),
    *((each, Market(spot=100, rate=0.05, volatility=_HESTON)) for each in (_EUROPEAN, _PUT)),
    (replace(_PUT, strike=90, payoff=Digital()), _MARKET),
)
_FEW_STEPS = 12
# On two cores, even the other process's imports would slow the page that is being drawn.
_AFTER_THE_FIRST_PAGE = (
    "import runpy, time; time.sleep(3); runpy.run_module('pricing.warm_up', run_name='__main__')"
)
_ASKED_BY_PARENT = "--with-requests"

Request = tuple[str, tuple[Any, ...]]


class BackgroundCompiler:
    """The other process, as its parent sees it. It runs only once a kernel is missing."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._requests: set[Request] = set()

    def compile(self, kernel: Any, signature: tuple[Any, ...]) -> bool:
        """Ask for a kernel. False if that will not help: the process has failed to supply it."""
        request = f"{kernel.__module__}:{kernel.__name__}", signature
        with self._lock, suppress(OSError):
            if request not in self._requests and os.access(cache_folder(), os.W_OK):
                self._requests.add(request)
                if self._process is None or self._process.poll() == 0:
                    self._process = _started()
                if pipe := self._process.stdin:
                    pipe.write(pickle.dumps(request))
                    pipe.flush()
        return self.running

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None


def _started() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-c", _AFTER_THE_FIRST_PAGE, _ASKED_BY_PARENT]
    return subprocess.Popen(command, stdin=subprocess.PIPE, cwd=Path(__file__).parents[1])


def _every_kind_of_call() -> Iterator[Callable[[], object]]:
    """Calls that between them use every kernel; those of the plain American option come first."""
    yield partial(pricing.price_bounds, _PUT, _MARKET)
    yield partial(prices_at, _PUT, _MARKET, "moment-matched", [_FEW_STEPS])
    yield partial(pricing.tree, replace(_PUT, payoff=Lookback()), _MARKET)
    quoted: Any = {"kind": "put", "spot": 100, "strike": 100, "maturity": 1, "rate": 0.05}
    for dividends in ((), _DIVIDENDS):
        yield partial(batch.implied_volatility, quote=8, dividends=dividends, **quoted)
    trees = Trees(Curve(times=(0.5, 1), values=(0.01, 0.05)), (), american=True)
    yield partial(trees.equivalent_rates, Contracts(*np.full((6, 1), 1.0)))
    for option, market in _EVERY_KIND:
        yield partial(pricing.greeks, option, market)
        for method in pricing.methods_for(option, market):
            yield partial(pricing.price, option, market, method.id, _FEW_STEPS)
            yield partial(pricing.exercise_boundary, option, market, method.id, _FEW_STEPS)


def _read_requests(pipe: IO[bytes], requests: queue.SimpleQueue[Request]) -> None:
    with suppress(EOFError):
        while True:
            requests.put(pickle.load(pipe))
    os._exit(0)  # the parent has ended


def main() -> None:
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    if _ASKED_BY_PARENT in sys.argv:
        if hasattr(os, "nice"):
            os.nice(10)
        pipe = open(sys.stdin.fileno(), "rb", buffering=0)  # noqa: SIM115 (open until the end)
        requests.put(pickle.load(pipe))
        threading.Thread(target=_read_requests, args=(pipe, requests), daemon=True).start()
    with first_calls(interpret_for=0):
        for call in _every_kind_of_call():
            while not requests.empty():
                name, signature = requests.get()
                pkgutil.resolve_name(name).compile(signature)
            with suppress(PricingError):
                call()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
