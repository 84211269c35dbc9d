"""A slider in a real browser, against a bare Streamlit page under the same settings."""

import statistics
from collections.abc import Callable, Iterator
from typing import NamedTuple

from playwright.sync_api import Browser, Page

from benchmarks.measure import Figure, duration, median_ratio
from pages.shell.frame import PAGES
from testkit.browser import BARE, CORE, MOVED_BY_SIGMA, chromium, served, settle

CORE_MOVES, OTHER_MOVES, DRAGS = 9, 3, 2
# Four American legs, each with its exercise boundary, on a heat map of 60 spots by 40 dates.
_POSITION = "position?S=100&T=1&r=0.06&q=0.06&strategy=iron-condor&view=map"
_HEAT_MAP = "heat map, four American legs"
# Charts that take more work, and may take three times the bare page.
_HEAVY = {
    _HEAT_MAP: _POSITION,
    f"{_HEAT_MAP} and four dividends": f"{_POSITION}&dividends=0.2 every 3m x4:1",
    "hedge, one path": "hedging",
    "hedge, many paths": "hedging?view=profits",
    "hedge, spread against trades": "hedging?view=trades",
    "losses of a shifted boundary": "boundary?view=rules",
}
_HEAVY_MOVES = 5
_DRAG_STEPS, _DRAG_PIXELS, _DRAG_PAUSE_MS = 6, 3, 40

# Notes when the user's hand lets go, and the first frame after each of three things last changed.
_WATCH = """() => {
    const chart = () => document.querySelector('.js-plotly-plot');
    let data, drawn;
    const read = {
        chart: () => {
            const shown = chart()?._fullData && chart().checkVisibility({visibilityProperty: true});
            if (shown && chart().data !== data) drawn = JSON.stringify(data = chart().data);
            return drawn;
        },
        box: () => document.querySelector('[aria-label="Volatility σ, exact value"]')?.value,
        address: () => location.search,
    };
    const seen = {}, watch = window.watched = {};
    for (const name in read) seen[name] = read[name]();
    for (const kind of ['keydown', 'pointerup'])
        addEventListener(kind, event => watch.hand = event.timeStamp, {once: true, capture: true});
    (function look() {
        for (const name in read) {
            const now = read[name]();
            if (now === undefined || now === seen[name]) continue;
            seen[name] = now;
            requestAnimationFrame(() => watch[name] = performance.now());
        }
        if (window.watched === watch) requestAnimationFrame(look);
    })();
}"""
_READ = "() => { const watch = window.watched; window.watched = null; return watch; }"


class Delays(NamedTuple):
    """Seconds from the hand's letting go. On the bare page only the chart follows."""

    chart: float
    box_and_address: float


def _opened(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(url)
    settle(page)
    page.wait_for_selector(".js-plotly-plot")
    return page


def _press(page: Page) -> None:
    page.get_by_role("slider", name="Volatility σ").first.press("ArrowRight")


def _drag(page: Page) -> None:
    hidden_input = page.get_by_role("slider", name="Volatility σ").first
    thumb = hidden_input.locator("../..").bounding_box()
    assert thumb is not None
    x, y = thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    for step in range(1, _DRAG_STEPS + 1):
        page.mouse.move(x + step * _DRAG_PIXELS, y)
        page.wait_for_timeout(_DRAG_PAUSE_MS)
    page.mouse.up()


def _timed(page: Page, move: Callable[[Page], None]) -> Delays:
    page.evaluate(_WATCH)
    move(page)
    page.wait_for_function("window.watched.chart", polling=100)
    settle(page)
    at = page.evaluate(_READ)
    followed = max(at.get(name, at["hand"]) for name in ("box", "address"))
    return Delays((at["chart"] - at["hand"]) / 1e3, (followed - at["hand"]) / 1e3)


def _in_turns(
    ours: Page, bare: Page, move: Callable[[Page], None], count: int
) -> tuple[list[Delays], list[float]]:
    """So that both meet the same load. Every move is to a new value, which no cache holds."""
    both = [(_timed(ours, move), _timed(bare, move).chart) for _ in range(count)]
    return [own for own, _ in both], [peer for _, peer in both]


def _of_page(name: str, ours: Page, bare: Page) -> Iterator[Figure]:
    title, core = PAGES[name], name in CORE
    own, peer = _in_turns(ours, bare, _press, CORE_MOVES if core else OTHER_MOVES)
    what = f"Slider to repainted chart, {title} over the bare page"
    yield median_ratio(what, [each.chart for each in own], peer, 2 if core else 4)
    if core:
        followed = statistics.median(each.box_and_address for each in own)
        detail = f"the chart in {duration(statistics.median(each.chart for each in own))}"
        yield Figure(f"Slider to its box and the address, {title}", followed, " s", detail=detail)
        own, peer = _in_turns(ours, bare, _drag, DRAGS)
        what = f"End of a drag to the last chart, {title} over the bare page"
        yield median_ratio(what, [each.chart for each in own], peer)


def _of_heavy_charts(browser: Browser, site: str, bare: str) -> Iterator[Figure]:
    for chart, link in _HEAVY.items():
        with _opened(browser, f"{site}/{link}") as page, _opened(browser, bare) as peer:
            own, times = _in_turns(page, peer, _press, _HEAVY_MOVES)
        what = f"Slider to repainted {chart}, over the bare page"
        yield median_ratio(what, [each.chart for each in own], times, 3)


def figures() -> Iterator[Figure]:
    with chromium() as browser, served() as ours, served(BARE) as bare:
        for name in MOVED_BY_SIGMA:
            url = f"{ours.url}/{name}".removesuffix("pricer")
            with _opened(browser, url) as page, _opened(browser, bare.url) as peer:
                yield from _of_page(name, page, peer)
        yield from _of_heavy_charts(browser, ours.url, bare.url)
