"""The dashboard in a real browser, against a bare Streamlit page under the same settings."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from typing import Any

from playwright.sync_api import Browser, Page

from benchmarks.browser import PATIENCE_MS, STREAMLIT_RUN, chromium, served, settle
from benchmarks.measure import Figure, duration
from pages.shell.frame import PAGES

BARE = (*STREAMLIT_RUN, "benchmarks/bare_page.py")
CORE = ("pricer", "boundary", "convergence", "comparison")
_MOVES = 25
_STARTS = 5

# Resolves with the time from the next key press to the first frame after the chart shows new data.
_REPAINT = """() => {
    const chart = () => document.querySelector('.js-plotly-plot');
    const shown = () => chart()?._fullData && chart().checkVisibility({visibilityProperty: true});
    let seen = chart().data;
    const before = JSON.stringify(seen);
    window.repainted = new Promise(resolve => {
        addEventListener('keydown', press => {
            const look = () => {
                const data = shown() && chart().data;
                const changed = data && data !== seen && JSON.stringify(seen = data) !== before;
                const done = () => resolve(performance.now() - press.timeStamp);
                requestAnimationFrame(changed ? done : look);
            };
            look();
        }, {once: true, capture: true});
    });
}"""


def _opened(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(url)
    settle(page)
    page.wait_for_selector(".js-plotly-plot")
    return page


def _one_move(page: Page) -> float:
    page.evaluate(_REPAINT)
    page.get_by_role("slider", name="Volatility σ").first.press("ArrowRight")
    seconds = page.evaluate("window.repainted") / 1e3
    settle(page)
    return seconds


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


def _ratio(what: str, ours: list[float], bare: list[float], most: float) -> Figure:
    own, peer = statistics.median(ours), statistics.median(bare)
    return Figure(
        what, own / peer, "×", most=most, detail=f"{duration(own)} against {duration(peer)}"
    )


def figures() -> Iterator[Figure]:
    with chromium() as browser:
        with served() as ours, served(BARE) as bare:
            urls = {name: f"{ours.url}/{name}".removesuffix("pricer") for name in PAGES}
            for url in urls.values():  # so that no kernel compiles while a move is timed
                _opened(browser, url).close()
            for name, url in urls.items():
                pages = _opened(browser, url), _opened(browser, bare.url)
                # In turns, so that both meet the same load. Every move is to a new value.
                own, peer = zip(
                    *([_one_move(each) for each in pages] for _ in range(_MOVES)), strict=True
                )
                for page in pages:
                    page.close()
                what = f"Slider to repainted chart, {PAGES[name]} over the bare page"
                yield _ratio(what, list(own), list(peer), 2 if name in CORE else 4)
        price, chart = "[data-testid=stMetricValue]", ".js-plotly-plot"
        starts = [
            (_first_sight(browser, price, ""), _first_sight(browser, chart, "", BARE))
            for _ in range(_STARTS)
        ]
        yield _ratio(
            "A later start to the first price, over the bare page",
            [a for a, _ in starts],
            [b for _, b in starts],
            2,
        )
        for name in CORE:
            with tempfile.TemporaryDirectory() as empty:
                cold = _first_sight(browser, chart, name, environment={"NUMBA_CACHE_DIR": empty})
            what = f"A first start to the chart, {PAGES[name]} over the bare page"
            yield _ratio(what, [cold], [b for _, b in starts], 2)
