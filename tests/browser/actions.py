"""What a user does in the browser, and what they see."""

from urllib.parse import parse_qsl, urlsplit

from testkit.browser import PATIENCE_MS, settle

DRAWN = """() => {
    const chart = document.querySelector('.js-plotly-plot');
    return chart && chart.data ? JSON.stringify(chart.data) : null;
}"""


def visit(page, url):
    page.goto(url)
    settle(page)
    # Elements load one by one, so the second card can be there while the first is a placeholder.
    page.wait_for_function("!document.querySelector('[data-testid*=Skeleton]')")


def chart_data(page):
    return page.wait_for_function(DRAWN, timeout=PATIENCE_MS).json_value()


def await_other_chart(page, before):
    page.wait_for_function(f"before => ![null, before].includes(({DRAWN})())", arg=before)


def first_figure(page):
    return page.get_by_test_id("stMetricValue").first


def box(page, label):
    return page.get_by_role("textbox", name=f"{label}, exact value")


def type_into(page, label, text):
    box(page, label).fill(text)
    box(page, label).press("Enter")
    settle(page)


def type_without_enter(page, label, text):
    box(page, label).click()
    box(page, label).fill(text)


def press(page, target, milliseconds=120):
    """A hand keeps the button down for a while, and does not follow a target that moves."""
    page.mouse.click(*middle(target), delay=milliseconds)


def middle(target):
    at = target.bounding_box()
    return at["x"] + at["width"] / 2, at["y"] + at["height"] / 2


def address(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def nudge(page, label):
    page.get_by_role("slider", name=label).press("ArrowRight")


def await_address(page, **expected):
    """The address follows an edit a moment after the page does."""
    page.wait_for_url(lambda url: dict(parse_qsl(urlsplit(url).query)).items() >= expected.items())
