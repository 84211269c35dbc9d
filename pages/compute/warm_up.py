"""Compile the kernels before they are needed. From the second start on they load from disk."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

import pricing
from pricing import Barrier, Dividend, Jumps, Market, MultiMarket, Option, PricingError, Rainbow
from pricing.studies.convergence import prices_at

_OPTION = Option(kind="put", strike=100, maturity=1)
_MARKET = Market(spot=100, rate=0.05, volatility=0.2)
_FIRST: tuple[Callable[[], object], ...] = (
    partial(pricing.price, _OPTION, _MARKET),
    partial(pricing.greeks, _OPTION, _MARKET),
    partial(pricing.price, _OPTION, _MARKET, "moment-matched", 10),
    partial(pricing.price_bounds, _OPTION, _MARKET),
)
_EUROPEAN = replace(_OPTION, exercise="european")
_PAIR = MultiMarket(spots=(100, 100), volatilities=(0.2, 0.2), correlation=0, rate=0.05)
_EVERY_KIND: tuple[tuple[Any, Any], ...] = (
    (_OPTION, _MARKET),
    (replace(_EUROPEAN, barrier=Barrier(lower=80)), _MARKET),
    (replace(_OPTION, barrier=Barrier(lower=80)), _MARKET),
    (_OPTION, replace(_MARKET, dividends=[Dividend(time=0.5, cash=1)])),
    (_EUROPEAN, replace(_MARKET, jumps=Jumps(intensity=1, mean=0, stdev=0.1))),
    (Rainbow(payoff="minimum", strike=100, maturity=1), _PAIR),
    (Rainbow(payoff="minimum", kind="put", strike=100, maturity=1, exercise="american"), _PAIR),
)
_MESSAGE = "Preparing the pricing kernels. The first start after an install takes some seconds."

_started = threading.Lock()
_first_ready = threading.Event()
_all_ready = threading.Event()


def compile_all() -> None:
    for option, market in _EVERY_KIND:
        for method in pricing.methods_for(option, market):
            with suppress(PricingError):
                pricing.price(option, market, method.id, 12)
                pricing.exercise_boundary(option, market, method.id, 12)
        pricing.greeks(option, market)
    prices_at(_OPTION, _MARKET, "moment-matched", [12])
    _all_ready.set()


@contextmanager
def progress() -> Iterator[None]:
    """Show a bar while a page may have to wait for the compiler."""
    place = st.empty()  # even when idle, so that the page keeps its place, and the keyboard's focus
    if _all_ready.is_set():
        yield
        return
    if not _first_ready.is_set():
        for done, task in enumerate(_FIRST, 1):
            place.progress(done / (len(_FIRST) + 2), _MESSAGE)
            task()
        _first_ready.set()
    place.progress(1 - 1 / (len(_FIRST) + 2), _MESSAGE)
    yield
    place.empty()
    # Only now, so that the first page does not queue behind kernels that it has no use for.
    if _started.acquire(blocking=False):
        threading.Thread(target=compile_all, name="warm-up", daemon=True).start()
