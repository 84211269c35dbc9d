"""The lattice on two assets against QuantLib's two-dimensional finite differences."""

import itertools
import math
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import QuantLib as ql

from benchmarks.measure import Figure, best_seconds, speed_up
from pricing import Barrier, MultiMarket, Rainbow, greeks, price
from testkit import peer, peer_assets

Size = TypeVar("Size")

MARKET = MultiMarket(
    spots=(100, 100),
    volatilities=(0.2, 0.3),
    correlation=0.3,
    rate=0.05,
    dividend_yields=(0.1, 0.1),
)
CALL = Rainbow(payoff="maximum", strike=100, maturity=1, exercise="american")
OPTIONS = {
    "call on the maximum": CALL,
    "put on the minimum": replace(CALL, payoff="minimum", kind="put"),
    "spread call": replace(CALL, payoff="spread", strike=5),
}
_BARRIERS = {"": None, ", a barrier on each": (Barrier(lower=85), Barrier(upper=140, asset=1))}
_WANTED = 1e-2
_CALLS = itertools.count()
_STEPS = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_NODES = (20, 28, 40, 56, 80, 112, 160)
# QuantLib gets the best of these time steps for each node along an axis.
_STEPS_PER_NODE = (0.5, 1, 2, 4)


def _first_settled(
    sizes: Sequence[Size], value_at: Callable[[Size], float], exact: float
) -> Size | None:
    """The first size within the wanted error whose successor is too: one alone may be luck."""
    candidate = None
    for size in sizes:
        if abs(value_at(size) - exact) > _WANTED:
            candidate = None
        elif candidate is not None:
            return candidate
        else:
            candidate = size
    return candidate


def _race(name: str, option: Rainbow) -> Figure:
    exact = price(option, MARKET, steps=2_048).value

    def ours(steps: int) -> float:
        return price(option, MARKET, steps=steps).value

    def theirs(grid: tuple[int, int, int]) -> float:
        engine = ql.Fd2dBlackScholesVanillaEngine
        return peer.repriced(peer_assets.instrument(option, MARKET, engine, *grid))

    steps = _first_settled(_STEPS, ours, exact)
    best: tuple[int, int, int] | None = None
    for ratio in _STEPS_PER_NODE:
        grids = [(nodes, nodes, int(ratio * nodes)) for nodes in _NODES]
        # Only grids cheaper than the best so far matter, and one more to confirm the last of them.
        cheaper = sum(math.prod(each) < math.prod(best or (160, 160, 120)) for each in grids)
        found = _first_settled(grids[: cheaper + 1], theirs, exact)
        if found and (best is None or math.prod(found) < math.prod(best)):
            best = found
    if steps is None or best is None:
        raise RuntimeError(f"an error of {_WANTED} was not reached on the {name}")
    what = f"American {name} to 1e-2: n = {steps} against QuantLib's {'×'.join(map(str, best))}"
    seconds = best_seconds(partial(ours, steps)), best_seconds(partial(theirs, best))
    return speed_up(what, *seconds, 10)


def _peak_bytes(steps: int) -> int:
    tracemalloc.start()
    price(CALL, MARKET, "correlated-trinomial", steps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _afresh(function: Callable[..., object], option: Rainbow) -> None:
    """With a strike that no cache has seen."""
    function(replace(option, strike=option.strike + 1e-9 * next(_CALLS)), MARKET)


def figures() -> Iterator[Figure]:
    for name, option in OPTIONS.items():
        yield _race(name, option)
    small, large = _peak_bytes(250), _peak_bytes(2_000)
    yield Figure(
        "Two-asset lattice: memory grows like n to the power",
        math.log(large / small) / math.log(8),
        "",
        most=2,
        detail=f"{small / 1e6:.1f} MB at n = 250, {large / 1e6:.1f} MB at n = 2,000",
    )
    for barriers, barrier in _BARRIERS.items():
        for style in ("european", "american"):
            option = replace(CALL, exercise=style, barrier=barrier)
            for function in (price, greeks):
                what = f"`{function.__name__}` by `auto`, {style.title()}, two assets{barriers}"
                yield Figure(what, 1e3 * best_seconds(partial(_afresh, function, option)), " ms")
