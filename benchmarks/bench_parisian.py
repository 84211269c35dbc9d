"""Parisian barriers by "auto", against the plain clocked tree at an error of 1e-3.

The tree's steps double until its error is that small. Where that would take more than a second, its
time is carried forward from the last run: the error falls as 1/n, and the work is counted.
"""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Figure, best_seconds, duration
from pricing import Barrier, Market, Option, price
from pricing.engines.parisian.clocked_tree import expected_work

MARKET = Market(spot=100, rate=0.05, volatility=0.25, dividend_yield=0.03)
TOLERANCE, LONGEST_WORK = 1e-3, 1e9
MOST_SECONDS = {"european": 0.1, "american": 1.0}


def _contracts(exercise: str) -> Iterator[tuple[str, Option]]:
    for days, cumulative in ((1, False), (1, True), (10, False), (91, True)):
        barrier = Barrier(upper=120, parisian=days / 365, cumulative=cumulative)
        clock = "cumulative" if cumulative else "consecutive"
        option = Option(kind="call", strike=100, maturity=1, exercise=exercise, barrier=barrier)
        yield f"{exercise.title()} up-and-out call, {days}-day {clock} window", option


def _tree_seconds(option: Option, exact: float) -> tuple[float, str]:
    """Its time to the tolerance, and how that was found."""
    steps = 365
    while True:
        error = abs(price(option, MARKET, "clocked-tree", steps).value - exact)
        if error <= TOLERANCE or not 0 < expected_work(option, 2 * steps) < LONGEST_WORK:
            break
        steps *= 2
    seconds = best_seconds(partial(price, option, MARKET, "clocked-tree", steps), 0)
    if error <= TOLERANCE:
        return seconds, f"at n = {steps:,}"
    more, ticks = error / TOLERANCE, steps * option.barriers[0].parisian
    growth = more**1.5 * (more * ticks + 8) / (ticks + 8)
    return seconds * growth, f"foreseen from an error of {error:.2g} at n = {steps:,}"


def figures() -> Iterator[Figure]:
    for exercise, most in MOST_SECONDS.items():
        for what, option in _contracts(exercise):
            result = price(option, MARKET)
            exact = price(option, MARKET, steps=2 * (result.steps or 0)).value
            ours = best_seconds(partial(price, option, MARKET), 0.1)
            miss = f"off by {abs(result.value - exact):.1g}, stated {result.error:.1g}"
            yield Figure(what, ours, " s", most=most, detail=miss)
            theirs, how = _tree_seconds(option, exact)
            detail = f"the tree takes {duration(theirs)}, {how}"
            yield Figure("The same against `clocked-tree`", theirs / ours, "×", detail=detail)
