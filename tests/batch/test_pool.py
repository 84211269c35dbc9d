"""Threads, the order of rows, memory and interruption."""

import _thread
import signal
import threading
import tracemalloc
from dataclasses import astuple

import numpy as np
import pytest

from pricing import batch
from pricing.batch import functions, pool
from pricing.numerics.checkpoints import checkpoint, watched_by
from tests.batch.samples import MIXED, PUT, listed, wide, without_volatility

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("function", [batch.price, batch.greeks, batch.implied_volatility])
@pytest.mark.parametrize(("columns", "dividends"), [(wide(150), ()), (listed(40), MIXED)])
def test_a_row_is_bit_for_bit_the_same_in_any_company(function, columns, dividends, monkeypatch):
    if function is batch.implied_volatility:
        quotes = batch.price(**columns, dividends=dividends).value
        columns = without_volatility(columns) | {"quote": quotes}

    def figures(rows, threads):
        chosen = {name: column[rows] for name, column in columns.items()}
        return np.array(astuple(function(**chosen, dividends=dividends, threads=threads))[:-1])

    expected = figures(slice(None), 1)
    order = np.random.default_rng(1).permutation(expected.shape[1])
    monkeypatch.setattr(functions, "_STRETCH", 37)
    np.testing.assert_array_equal(figures(order, 3), expected[:, order])
    for row in order[:8]:
        np.testing.assert_array_equal(figures(row, 1), expected[:, row])


def test_memory_beyond_the_results_does_not_grow_with_the_rows():
    def extra_bytes(count):
        strikes = np.linspace(90, 110, count // 100)[:, None]
        terms = PUT | {"strike": strikes, "volatility": np.linspace(0.2, 0.3, 100)}
        tracemalloc.start()
        try:
            batch.price(**terms, threads=1)
            return tracemalloc.get_traced_memory()[1] - 3 * 8 * count
        finally:
            tracemalloc.stop()

    extra_bytes(100)
    assert extra_bytes(200_000) < 1.2 * extra_bytes(20_000)


@pytest.fixture
def interruptible():
    """A process that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_every_thread_even_within_a_stretch(threads, interruptible):
    begun = []

    def endless(start, stop):
        begun.append(threading.current_thread())
        if start == 0:
            _thread.interrupt_main()
        while True:
            checkpoint()

    with pytest.raises(KeyboardInterrupt):
        pool.in_stretches(endless, 1_000, 10, threads)
    for thread in set(begun) - {threading.current_thread()}:
        thread.join()
    assert len(begun) <= threads


def test_an_error_in_one_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        pool.in_stretches(lambda start, stop: 1 / (start - 50), 100, 10, 2)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_watcher_is_called_in_its_own_thread_and_stops_all_the_others(threads):
    begun, callers = [], set()

    def endless(start, stop):
        begun.append(threading.current_thread())
        while True:
            checkpoint()

    def watcher():
        callers.add(threading.current_thread())
        if begun:
            raise TimeoutError

    with pytest.raises(TimeoutError), watched_by(watcher):
        pool.in_stretches(endless, 1_000, 10, threads)
    assert callers == {threading.current_thread()}
    for thread in set(begun) - callers:
        thread.join()
