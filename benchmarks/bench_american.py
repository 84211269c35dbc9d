"""The default American price against QuantLib's fixed-point engine: accuracy, then speed.

The headline is at equal error: for each limit on the root-mean-square error, each side takes the
fastest of its settings that is within it.

Also draws docs/images/american-error-against-time.png, if there is a Chromium to render it.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
import QuantLib as ql
from playwright.sync_api import Error as BrowserError

from benchmarks.measure import Figure, best_seconds, speed_up
from pricing import Market, Option, batch, price
from pricing.engines.american.spectral.spectral import value_on_nodes
from pricing.studies.accuracy.sample import random_contracts
from pricing.studies.what_if.sweeps import columns_of
from testkit import peer
from testkit.browser import chromium

Contracts = Sequence[tuple[Option, Market]]

CHART = Path(__file__).parents[1] / "docs" / "images" / "american-error-against-time.png"
SEED = 2016
STUDIED, TIMED, CROSS_CHECKED = 1_000, 100, 30
FINE_NODES = 128
ERRORS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
TOLERANCES = (1.0, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 3e-7, 1e-7, 1e-8)
# A batch call holds the timed contracts this many times over. It solves every row anew.
COPIES = 40
# The fastest at their error in a search of 1,200 settings on these same contracts: quadrature
# points, iterations, nodes, the premium integral's points or tolerance, and the equation.
TUNED = (
    (4, 1, 4, 10, "FP_A"),
    (8, 2, 6, 22, "FP_A"),
    (25, 7, 8, 79, "FP_B"),
    (55, 11, 12, 1e-7, "Auto"),
    (118, 13, 17, 1e-9, "Auto"),
    (402, 17, 25, 1e-7, "Auto"),
)


class Point(NamedTuple):
    label: str
    seconds: float
    error: float


def quantlib_with_96_nodes(option: Option, market: Market) -> float:
    scheme = ql.QdFpLegendreTanhSinhScheme(384, 16, 96, 1e-11)
    equation = ql.QdFpAmericanEngine.FP_B
    return peer.instrument(option, market, ql.QdFpAmericanEngine, scheme, equation).NPV()


def _point(label: str, calls: Sequence[Callable[[], float]], exact: Sequence[float]) -> Point:
    """The mean time of a price, each at its best, and the root-mean-square error."""
    squares = [(call() - value) ** 2 for call, value in zip(calls, exact, strict=False)]
    seconds = [best_seconds(call, budget=0.002) for call in calls]
    return Point(label, float(np.mean(seconds)), math.sqrt(np.mean(squares)))


def _ours(label: str, contracts: Contracts, exact: Sequence[float], **settings: Any) -> Point:
    def value(option: Option, market: Market) -> float:
        return price(option, market, **settings).value

    return _point(label, [partial(value, *contract) for contract in contracts], exact)


def _batch(contracts: Contracts, exact: Sequence[float], tolerance: float) -> Point:
    rows: Any = {name: np.tile(column, COPIES) for name, column in columns_of(contracts).items()}
    call = partial(batch.price, **rows, tolerance=tolerance, threads=1)
    gaps = call().value[: len(contracts)] - exact[: len(contracts)]
    seconds = best_seconds(call, budget=0.1) / (COPIES * len(contracts))
    return Point(f"tolerance {tolerance:g}", seconds, math.sqrt(np.mean(gaps**2)))


def _quantlib(label: str, contracts: Contracts, exact: Sequence[float], *scheme: Any) -> Point:
    priced = [peer.instrument(*each, ql.QdFpAmericanEngine, *scheme) for each in contracts]
    return _point(label, [partial(peer.repriced, each) for each in priced], exact)


def _tuned(contracts: Contracts, exact: Sequence[float]) -> Iterator[Point]:
    for *sizes, equation in TUNED:
        scheme = ql.QdFpLegendreScheme if sizes[-1] > 1 else ql.QdFpLegendreTanhSinhScheme
        label, chosen = str(tuple(sizes[:3])), getattr(ql.QdFpAmericanEngine, equation)
        yield _quantlib(label, contracts, exact, scheme(*sizes), chosen)


def _fastest(points: Sequence[Point], error: float) -> Point:
    within = (point for point in points if point.error <= error)
    return min(within, key=lambda point: point.seconds, default=Point("", math.nan, math.nan))


def _frontier(points: Sequence[Point]) -> list[Point]:
    """Those that no other beats on both time and error, from the fastest on."""
    best = {_fastest(points, 1.05 * point.error) for point in points}
    return sorted(best, key=lambda point: point.seconds)


def _accuracy(contracts: Contracts, exact: Sequence[float]) -> Iterator[Figure]:
    results = [price(*contract) for contract in contracts]
    errors = np.abs(np.array([result.value for result in results]) - exact)
    stated = np.array([result.error for result in results])
    on = f"{len(contracts):,} contracts, against {FINE_NODES} nodes"
    yield Figure("Largest error of `auto`", errors.max(), "", most=1e-6, detail=on)
    yield Figure("Errors that `Result.error` covers", 100 * np.mean(errors <= stated), " %", 99)
    yield Figure("Median `Result.error`", float(np.median(stated)), "", most=1e-5)
    gap = max(
        abs(quantlib_with_96_nodes(*contract) - value)
        for contract, value in zip(contracts[:CROSS_CHECKED], exact, strict=False)
    )
    what = f"Largest gap between {FINE_NODES} nodes and QuantLib with 96"
    yield Figure(what, gap, "", most=1e-7, detail=f"{CROSS_CHECKED} contracts")


def figures() -> Iterator[Figure]:
    contracts = random_contracts(STUDIED, SEED)
    exact = [value_on_nodes(*contract, FINE_NODES) for contract in contracts]
    yield from _accuracy(contracts, exact)

    timed, engine = contracts[:TIMED], ql.QdFpAmericanEngine
    presets = [
        _quantlib("fast", timed, exact, engine.fastScheme()),
        _quantlib("accurate", timed, exact, engine.accurateScheme()),
        _quantlib("high precision", timed, exact, engine.highPrecisionScheme()),
    ]
    tuned = list(_tuned(timed, exact))
    in_batch = [_batch(timed, exact, each) for each in TOLERANCES]
    alone = [_ours(f"tolerance {each:g}", timed, exact, tolerance=each) for each in TOLERANCES]
    for name, points, least in (("batch.price", in_batch, 1), ("price", alone, None)):
        for error in ERRORS:
            ours, theirs = _fastest(points, error), _fastest([*tuned, *presets], error)
            what = f"`{name}` against QuantLib's best setting, error {error:.0e}"
            yield speed_up(what.replace("e-0", "e-"), ours.seconds, theirs.seconds, least)

    default, precise = _ours("default", timed, exact), presets[-1]
    what = "The default `price` against QuantLib's slowest preset, high precision"
    figure = speed_up(what, default.seconds, precise.seconds, 40)
    errors = f"; RMS error {default.error:.1e} against {precise.error:.1e}"
    yield figure._replace(detail=figure.detail + errors)
    _save(_chart(_frontier(in_batch), _frontier([*alone, default]), tuned, presets))


def _chart(
    in_batch: list[Point], alone: list[Point], tuned: list[Point], presets: list[Point]
) -> go.Figure:
    chart = go.Figure()
    for name, points, colour, symbol, mode, side in (
        ("batch.price, one thread", in_batch, "#009E73", "triangle-up", "lines+markers", None),
        ("price, one at a time", alone, "#0072B2", "circle", "lines+markers", None),
        (
            "QuantLib, tuned (points, iterations, nodes)",
            tuned,
            "#D55E00",
            "square",
            "lines+markers+text",
            "bottom left",
        ),
        ("QuantLib, presets", presets, "#000000", "diamond", "markers+text", "top right"),
    ):
        chart.add_scatter(
            x=[point.seconds * 1e6 for point in points],
            y=[point.error for point in points],
            text=[point.label for point in points],
            name=name,
            mode=mode,
            textposition=side,
            textfont_color=colour,
            marker={"color": colour, "symbol": symbol, "size": 10},
            cliponaxis=False,
        )
    return chart.update_layout(
        template="plotly_white",
        title=f"American prices: error against time on {TIMED} random contracts, strike 100",
        xaxis={"type": "log", "title": "Time for one price (µs)", "dtick": 1},
        yaxis={"type": "log", "title": "Root-mean-square error", "exponentformat": "power"},
        legend={"x": 1, "xanchor": "right", "y": 1},
        font_size=14,
        width=900,
        height=540,
        margin={"t": 60, "r": 60},
    )


def _save(chart: go.Figure) -> None:
    try:
        with chromium() as browser:
            page = browser.new_page(device_scale_factor=1.5)
            page.set_content(chart.to_html(config={"staticPlot": True}))
            page.locator(".svg-container").screenshot(path=CHART)
    except BrowserError as error:
        print(f"The chart was not redrawn: {error.message.splitlines()[0]}", file=sys.stderr)
