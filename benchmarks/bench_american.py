"""The default American price against QuantLib's fixed-point engine: accuracy, then speed.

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

from benchmarks import peer
from benchmarks.browser import chromium
from benchmarks.measure import Figure, best_seconds, speed_up
from pricing import Market, Option, price
from pricing.engines.american.spectral.spectral import value_on_nodes
from pricing.studies.sample import random_contracts

Contracts = Sequence[tuple[Option, Market]]

CHART = Path(__file__).parents[1] / "docs" / "images" / "american-error-against-time.png"
SEED = 2016
STUDIED, TIMED, CROSS_CHECKED = 1_000, 100, 30
FINE_NODES = 128
TOLERANCES = (1e-4, 1e-7, 1e-8, 1e-9)
# The fastest at their error in a search over quadrature points, iterations, nodes, and the premium
# integral's points or tolerance.
HAND_TUNED = {
    "(7, 5, 5)": ql.QdFpLegendreScheme(7, 5, 5, 21),
    "(21, 5, 8)": ql.QdFpLegendreScheme(21, 5, 8, 61),
    "(35, 8, 12)": ql.QdFpLegendreTanhSinhScheme(35, 8, 12, 1e-6),
    "(45, 12, 18)": ql.QdFpLegendreTanhSinhScheme(45, 12, 18, 1e-6),
    "(101, 12, 24)": ql.QdFpLegendreTanhSinhScheme(101, 12, 24, 1e-9),
}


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


def _quantlib(label: str, contracts: Contracts, exact: Sequence[float], scheme: Any) -> Point:
    priced = [peer.instrument(*each, ql.QdFpAmericanEngine, scheme) for each in contracts]
    return _point(label, [partial(peer.repriced, each) for each in priced], exact)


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

    ours, quantlib = (
        partial(each, contracts=contracts[:TIMED], exact=exact) for each in (_ours, _quantlib)
    )
    engine = ql.QdFpAmericanEngine
    precise = quantlib("high precision", scheme=engine.highPrecisionScheme())
    tolerance = max(precise.error, 1e-9)
    default, tightened = ours("default"), ours("tightened", tolerance=tolerance)
    for what, point, least in (
        ("`price`", default, 40),
        (f"`price` with tolerance {tolerance:.1e}", tightened, 15),
    ):
        what += " against QuantLib's high-precision scheme"
        figure = speed_up(what, point.seconds, precise.seconds, least)
        errors = f"; RMS error {point.error:.1e} against {precise.error:.1e}"
        yield figure._replace(detail=figure.detail + errors)

    by_tolerance = [
        default,
        *(ours(f"{each:.0e}".replace("-0", "-"), tolerance=each) for each in TOLERANCES),
    ]
    built_in = [
        quantlib("fast", scheme=engine.fastScheme()),
        quantlib("accurate", scheme=engine.accurateScheme()),
        precise,
    ]
    tuned = [quantlib(label, scheme=scheme) for label, scheme in HAND_TUNED.items()]
    _save(_chart(sorted(by_tolerance, key=lambda point: -point.error), tuned, built_in))


def _chart(ours: list[Point], tuned: list[Point], built_in: list[Point]) -> go.Figure:
    chart = go.Figure()
    for name, points, colour, symbol, mode, side in (
        ("spectral, by tolerance", ours, "#0072B2", "circle", "lines+", "bottom left"),
        (
            "QuantLib, hand-tuned (points, iterations, nodes)",
            tuned,
            "#D55E00",
            "square",
            "lines+",
            "bottom left",
        ),
        ("QuantLib, built-in schemes", built_in, "#000000", "diamond", "", "top center"),
    ):
        chart.add_scatter(
            x=[point.seconds * 1e6 for point in points],
            y=[point.error for point in points],
            text=[point.label for point in points],
            name=name,
            mode=f"{mode}markers+text",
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
