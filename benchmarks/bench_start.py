"""From the start of the server to the first thing to see, against a bare Streamlit page."""

import tempfile
import time
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import Browser

from benchmarks.measure import Figure, median_ratio
from pages.shell.frame import PAGES
from testkit.browser import BARE, CORE, PATIENCE_MS, chromium, served

_STARTS = 3
_PRICE, _CHART = "[data-testid=stMetricValue]", ".js-plotly-plot"


def _first_sight(browser: Browser, selector: str, path: str, *how: Any, **where: Any) -> float:
    """From the start of the process to the first sight of something on its page."""
    page = browser.new_page()
    started = time.perf_counter()
    with served(*how, **where) as server:
        page.goto(f"{server.url}/{path}".removesuffix("pricer"), wait_until="commit")
        page.wait_for_function(
            "found => document.querySelector(found)", arg=selector, timeout=PATIENCE_MS
        )
        seconds = time.perf_counter() - started
    page.close()
    return seconds


def figures() -> Iterator[Figure]:
    with chromium() as browser:
        later, bare, first = [], [], {name: list[float]() for name in CORE}
        for _ in range(_STARTS):
            later.append(_first_sight(browser, _PRICE, ""))
            bare.append(_first_sight(browser, _CHART, "", BARE))
            for name in CORE:
                with tempfile.TemporaryDirectory() as empty:
                    no_kernels = {"NUMBA_CACHE_DIR": empty}
                    first[name].append(_first_sight(browser, _CHART, name, environment=no_kernels))
        yield median_ratio("A later start to the first price, over the bare page", later, bare, 2)
        for name in CORE:
            what = f"A first start to the chart, {PAGES[name]} over the bare page"
            yield median_ratio(what, first[name], bare, 2)
