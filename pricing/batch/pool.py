"""Stretches of rows on a pool of threads. The kernels are serial, and release the GIL."""

import contextvars
import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from pricing import validation as check
from pricing.numerics.checkpoints import checkpoint, watched_by

_MOST_THREADS = 1024
# A wait without a limit cannot be interrupted on Windows.
_PATIENCE = 0.2


class _Abandoned(Exception):
    """The caller has been interrupted, or another thread has failed."""


def thread_count(threads: object) -> int:
    """`threads`, checked; by default the cores that this process may use."""
    if threads is not None:
        return check.whole("threads", threads, 1, _MOST_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_stretches(work: Callable[[int, int], None], size: int, longest: int, threads: int) -> None:
    """Call `work(start, stop)` on stretches of at most `longest` rows, until all are done.

    Ctrl-C and the caller's watcher reach only the calling thread. The other threads pause and stop
    with it, at their own checkpoints.
    """
    length = min(longest, max(-(-size // threads), longest // 8))
    stretches = range(0, size, length)
    starts, lock, abandoned = iter(stretches), threading.Lock(), threading.Event()

    def take_turns() -> None:
        while True:
            checkpoint()
            with lock:
                start = next(starts, None)
            if start is None:
                return
            work(start, min(start + length, size))

    def follow_the_caller() -> None:
        with lock:
            if abandoned.is_set():
                raise _Abandoned

    def in_the_pool() -> None:
        with watched_by(follow_the_caller):
            take_turns()

    workers = min(threads, len(stretches))
    if workers <= 1:
        take_turns()
        return
    pool = ThreadPoolExecutor(workers, thread_name_prefix="pricing.batch")
    try:
        running = {pool.submit(contextvars.copy_context().run, in_the_pool) for _ in range(workers)}
        while running:
            finished, running = wait(running, _PATIENCE, FIRST_EXCEPTION)
            for each in finished:
                each.result()
            with lock:
                checkpoint()
    finally:
        abandoned.set()
        pool.shutdown(wait=False)
