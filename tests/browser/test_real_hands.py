"""Presses that take time, taps, the browser's own buttons, and a server that goes away."""

import pytest
from playwright.sync_api import expect

from testkit.browser import free_port, served, settle
from tests.browser.actions import (
    address,
    await_address,
    box,
    chart_data,
    first_figure,
    middle,
    nudge,
    press,
    type_into,
    type_without_enter,
    visit,
)

# Where the points of the traces that can be chosen are on the screen, and what each stands for.
POINTS = """() => {
    const chart = document.querySelector('.js-plotly-plot'), at = chart.getBoundingClientRect();
    const {xaxis, yaxis} = chart._fullLayout;
    return chart._fullData.flatMap(trace => [...(trace.customdata || [])].map((data, i) => ({
        data,
        x: at.x + xaxis._offset + xaxis.d2p(trace.x[i]),
        y: at.y + yaxis._offset + yaxis.d2p(trace.y[i]),
        across: trace.x[i],
    })));
}"""


def button(page, name):
    return page.get_by_role("button", name=name).filter(visible=True).first


def test_a_typed_date_outlives_the_click_that_follows(page, site):
    visit(page, f"{site}/?n=50&today=2027-01-05")
    for milliseconds, kind in ((0, "Put"), (60, "Call"), (120, "Put"), (200, "Call")):
        type_without_enter(page, "Maturity T", "2027-06-18")
        press(page, page.get_by_text(kind, exact=True), milliseconds)
        settle(page)
        await_address(page, T="2027-06-18", kind=kind.lower())
        type_into(page, "Maturity T", "2")


@pytest.mark.parametrize("name", ["Share", "Lessons"])
def test_a_dialog_opens_straight_after_typing(page, site, name):
    visit(page, f"{site}/?n=50")
    for milliseconds in (0, 60, 200):
        strike = str(101 + milliseconds)
        type_without_enter(page, "Strike K", strike)
        press(page, button(page, name), milliseconds)
        expect(page.get_by_role("dialog")).to_contain_text(
            f"K={strike}" if name == "Share" else name
        )
        settle(page)
        expect(page.get_by_role("dialog")).to_be_visible()
        await_address(page, K=strike)
        page.keyboard.press("Escape")
        expect(page.get_by_role("dialog")).to_have_count(0)


def test_pin_and_reset_come_after_what_was_typed(page, site):
    visit(page, f"{site}/?n=50")
    type_without_enter(page, "Strike K", "105")
    press(page, button(page, "Pin"))
    page.wait_for_url("**pin=*")
    assert "K=105" in address(page)["pin"]
    settle(page)
    type_without_enter(page, "Strike K", "110")
    press(page, button(page, "Reset"))
    await_address(page, K="100")
    expect(box(page, "Strike K")).to_have_value("100")


@pytest.mark.parametrize("milliseconds", [0, 120])
def test_a_page_link_takes_what_was_typed_along(page, site, milliseconds):
    visit(page, f"{site}/jumps?n=50&today=2027-01-05")
    for label, key, text, title in (
        ("Jumps a year λ", "lambda", "0", "Boundary"),  # a box of the page that is being left
        ("Maturity T", "T", "2027-06-18", "Convergence"),
    ):
        type_without_enter(page, label, text)
        press(page, page.get_by_role("link", name=title), milliseconds)
        page.wait_for_url(f"**/{title.lower()}?*")
        settle(page)
        assert f"/{title.lower()}?" in page.url
        assert address(page)[key] == text


def test_typing_goes_on_in_the_next_box_while_the_page_answers(page, site):
    visit(page, f"{site}/?n=50&today=2027-01-05")
    type_without_enter(page, "Maturity T", "2027-06-18")
    press(page, box(page, "Volatility σ"))
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type("0.2345\n", delay=250)
    await_address(page, T="2027-06-18", sigma="0.2345")


def test_a_slow_jobs_button_starts_it_straight_after_typing(page, site):
    visit(page, f"{site}/comparison?n=50&view=sample&sample=5")
    start = button(page, "slower runs")
    start.scroll_into_view_if_needed()
    page.get_by_role("textbox", name="Seed").fill("2")
    press(page, start)
    await_address(page, seed="2")
    settle(page)
    expect(start).to_have_count(0)


def test_a_press_counts_though_what_was_typed_moves_the_button(page, site):
    visit(page, f"{site}/?n=50")
    type_without_enter(page, "Maturity T", "2040-06-18")  # "Today" appears above the sliders
    press(page, page.get_by_text("More:"), 1_500)
    expect(page.get_by_test_id("stSidebar").locator("details[open]")).to_be_visible()
    await_address(page, T="2040-06-18")
    settle(page)
    type_without_enter(page, "Volatility σ", "40")  # its message takes the place of the tabs
    press(page, page.get_by_role("radio", name="What if"), 1_500)
    await_address(page, sigma="40", view="scenario")


def test_an_open_tab_works_on_after_the_server_restarts(page):
    port = free_port()
    with served(port=port) as server:
        visit(page, f"{server.url}/boundary?n=50")
        type_into(page, "Strike K", "105")
        await_address(page, K="105")
        figure = first_figure(page).inner_text()
    expect(box(page, "Strike K")).to_be_disabled()
    with served(port=port):
        expect(box(page, "Strike K")).to_be_enabled()
        nudge(page, "Volatility σ")  # at once, while the new server is still loading the pages
        await_address(page, K="105", sigma="0.31")
        expect(first_figure(page)).not_to_have_text(figure)
        expect(page.get_by_role("dialog")).to_have_count(0)
        assert page.url.startswith(f"{server.url}/boundary?")


def test_back_takes_one_press_for_each_action(page, site):
    page.goto("data:text/html,Before")
    visit(page, f"{site}/?n=50")
    type_into(page, "Strike K", "105")
    await_address(page, K="105")
    page.get_by_role("link", name="Boundary").click()
    page.wait_for_url("**/boundary?*")
    settle(page)
    button(page, "Lessons").click()
    button(page.get_by_role("dialog"), "The default contract").click()
    await_address(page, lesson="default")
    settle(page)

    def go(steps, heading, strike):
        page.evaluate(f"history.go({steps})")
        expect(page.locator("h1")).to_contain_text(heading)
        expect(box(page, "Strike K")).to_have_value(strike)
        settle(page)

    go(-1, "When is exercise optimal", "105")
    go(-1, "What is it worth", "105")
    go(-1, "What is it worth", "100")
    go(2, "When is exercise optimal", "105")
    go(-2, "What is it worth", "100")
    page.evaluate("history.back()")
    expect(page.get_by_text("Before", exact=True)).to_be_visible()


@pytest.mark.parametrize("how", [{"button": "middle"}, {"modifiers": ["ControlOrMeta"]}])
def test_a_page_opened_in_a_new_tab_has_the_contract(page, site, how):
    visit(page, f"{site}/?n=50")
    type_into(page, "Strike K", "105")
    await_address(page, K="105")
    button(page, "Models").click()
    with page.context.expect_page() as opening:
        page.get_by_role("menuitem", name="Jumps").click(**how)
    expect(opening.value.locator("h1")).to_contain_text("jumps")
    expect(box(opening.value, "Strike K")).to_have_value("105")
    expect(page.locator("h1")).to_contain_text("What is it worth")


def tap(page, choose):
    """Tap the point that `choose` picks from all that can be chosen, and return it."""
    chart_data(page)
    page.locator(".js-plotly-plot").evaluate("chart => chart.scrollIntoView({block: 'center'})")
    point = choose(page.evaluate(POINTS))
    page.touchscreen.tap(point["x"], point["y"])
    return point


@pytest.mark.parametrize("device", ["phone", "tablet"])
def test_a_tap_chooses_the_node_or_quote_under_the_finger(request, site, device):
    page = request.getfixturevalue(device)
    visit(page, f"{site}/tree?n=4")
    for node in ([2, 1], [4, 0], [3, 3]):
        tap(page, lambda points, node=node: next(p for p in points if list(p["data"]) == node))
        await_address(page, step=str(node[0]), ups=str(node[1]))
        settle(page)
    visit(page, f"{site}/chain")
    for end in (min, max):
        point = tap(page, lambda points, end=end: end(points, key=lambda each: each["x"]))
        await_address(page, K=f"{point['across']:g}")
        settle(page)


def test_on_a_phone_an_error_and_its_remedy_are_in_view_of_the_box(phone, site):
    visit(phone, f"{site}/?n=50")
    type_into(phone, "Volatility σ", "40")
    box(phone, "Volatility σ").evaluate("box => box.scrollIntoView({block: 'start'})")
    expect(phone.get_by_test_id("stAlert")).to_be_in_viewport(ratio=1)
    phone.touchscreen.tap(*middle(button(phone, "Use 0.4")))
    await_address(phone, sigma="0.4")
    expect(phone.get_by_test_id("stAlert")).to_have_count(0)
    expect(phone.get_by_test_id("stBottom")).to_contain_text(first_figure(phone).inner_text())
