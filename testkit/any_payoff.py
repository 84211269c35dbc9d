"""Any payoff with European or Bermudan exercise, by Gauss's rule over each step's normal density.

The payoff is a Python function, so this shares nothing with the library's parser or its grid.
Panels end at the payoff's breaks and at the exercise boundary, so the rule is good to about 1e-10.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from pricing import Market
from pricing.numerics.arrays import Floats

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class Example(NamedTuple):
    """A formula, the same as a function of the price and the time, and the prices of its breaks."""

    text: str
    function: Callable[[Floats, float], Floats]
    breaks: Sequence[float] = ()


def examples(low: float, high: float) -> list[Example]:
    """Payoffs of every shape, for a strike of 100 and two more levels around it."""
    return [
        Example("abs(S - K)", lambda s, t: abs(s - 100), [100]),
        Example("S^2 / K", lambda s, t: s**2 / 100),
        Example("100 * ln(S / K)", lambda s, t: 100 * np.log(s / 100)),
        Example("K - S", lambda s, t: 100 - s),
        Example(
            f"max(min(S - {low!r}, {high!r} - S), 0)",
            lambda s, t: np.maximum(np.minimum(s - low, high - s), 0),
            [low, (low + high) / 2, high],
        ),
        Example(
            f"100 * ({low!r} < S < {high!r})",
            lambda s, t: 100.0 * (low < s) * (s < high),
            [low, high],
        ),
        Example(f"(S - K) * (S > {low!r})", lambda s, t: (s - 100) * (s > low), [low]),
        Example(
            f"min(max(S, {low!r}), {high!r}) - K", lambda s, t: s.clip(low, high) - 100, [low, high]
        ),
        Example(
            "max(K - S, 0) * exp(0.1 * t)",
            lambda s, t: np.maximum(100 - s, 0) * math.exp(0.1 * t),
            [100],
        ),
        Example(
            f"max(S - K, 0) + 30 * (S < {low!r})",
            lambda s, t: np.maximum(s - 100, 0) + 30 * (s < low),
            [low, 100],
        ),
    ]


def value(example: Example, dates: Sequence[float], market: Market) -> float:
    """With exercise on these dates, all after today. The last is the maturity."""
    sigma, waits = market.volatility, np.diff([0.0, *dates])
    drift = market.rate - market.dividend_yield - sigma**2 / 2

    def expected(points: Floats, masses: Floats, wait: float, logs: Floats) -> Floats:
        scores = (points - logs[..., None] - drift * wait) / (sigma * math.sqrt(wait))
        scale = math.exp(-market.rate * wait) / (sigma * math.sqrt(2 * math.pi * wait))
        return scale * np.exp(-(scores**2) / 2) @ masses

    def excess(time: float, holding: Callable[[Floats], Floats], log: Floats) -> Floats:
        return example.function(np.exp(log), time) - holding(np.asarray(log))

    holding: Callable[[Floats], Floats] | None = None
    for time, wait in zip(dates[::-1], waits[::-1], strict=True):
        centre = math.log(market.spot) + drift * time
        reach = 9 * sigma * math.sqrt(time) + 2 * sigma**2 * time
        count = int(2 * reach / (sigma * math.sqrt(waits.min()))) + 2
        edges = np.linspace(centre - reach, centre + reach, count)
        breaks = np.log([each for each in example.breaks if abs(math.log(each) - centre) < reach])
        if holding is not None:
            gain = partial(excess, time, holding)
            probes = np.sort(np.r_[np.linspace(edges[0], edges[-1], 4 * count), breaks - 1e-12])
            probes = np.sort(np.r_[probes, breaks + 1e-12])
            crossed = np.flatnonzero(np.diff(gain(probes) > 1e-13))
            roots = [brentq(lambda x, f=gain: f(x) - 1e-13, *probes[i : i + 2]) for i in crossed]
            breaks = np.r_[breaks, roots]
        edges = np.unique(np.r_[edges, breaks])
        halves = np.diff(edges)[:, None] / 2
        points = (edges[:-1, None] + halves * (1 + _POINTS)).ravel()
        values = example.function(np.exp(points), time)
        if holding is not None:
            values = np.maximum(values, holding(points))
        holding = partial(expected, points, (halves * _WEIGHTS).ravel() * values, wait)
    assert holding is not None
    return float(holding(np.array(math.log(market.spot))))
