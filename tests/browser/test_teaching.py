"""The core pages in the textbook's words, as a lecturer shows them."""

import json
import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from testkit.browser import settle
from tests.browser.actions import address, await_address, chart_data, nudge, press, visit

CRR = "Cox–Ross–Rubinstein tree"
HULL = "S=50&K=50&T=5/12&sigma=0.4&r=0.1&q=0&kind=put&n=5"


def card(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")


def test_time_value_is_the_price_less_the_intrinsic_value(page, site):
    visit(page, f"{site}/?S=42&K=52&T=2&sigma=0.18232&r=0.05&q=0&kind=put")
    price, time_value, premium = (
        float(card(page, label).inner_text())
        for label in ("American put", "Time value", "Early-exercise premium")
    )
    assert 0 < time_value == pytest.approx(price - 10, abs=1e-4)
    assert premium - time_value == pytest.approx(2.47, abs=0.005)
    expect(page.get_by_text("Exercising now would forfeit the time value")).to_be_visible()


def test_the_greeks_units_are_kept_in_the_link(page, site):
    visit(page, site)
    theta = page.get_by_role("row").filter(has_text="Theta").get_by_role("cell").nth(1)
    yearly = float(theta.inner_text().replace("−", "-"))
    page.get_by_role("radio", name="Broker's units").click()
    await_address(page, units="broker")
    visit(page, page.url)
    assert float(theta.inner_text().replace("−", "-")) == pytest.approx(yearly / 365, rel=1e-3)


def test_the_drawn_tree_reads_like_a_textbooks(page, site):
    """Hull, Options, Futures, and Other Derivatives, figure 21.3."""
    visit(page, f"{site}/tree?{HULL}&tree=crr")
    nodes = page.locator(".scatterlayer .textpoint")
    expect(nodes).to_have_count(21)
    assert {"50.004.49", "39.6910.36", "89.070.00"} <= set(nodes.all_text_contents())
    type_size = nodes.first.locator("text").evaluate("text => getComputedStyle(text).fontSize")
    assert float(type_size.removesuffix("px")) >= 16
    boxes = [each.bounding_box() for each in nodes.all()]
    for one, other in combinations(boxes, 2):
        first, second = sorted((one, other), key=lambda box: box["y"])
        beside = abs(one["x"] - other["x"]) >= min(one["width"], other["width"])
        assert beside or first["y"] + first["height"] <= second["y"] + 1
    node = nodes.filter(has_text="39.6910.36")
    node.scroll_into_view_if_needed()
    box = node.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=150)
    expect(page.get_by_text("S = 39.689")).to_be_visible(timeout=15_000)


def test_keys_step_through_the_tree_and_leave_a_slider_its_own(page, site):
    visit(page, f"{site}/tree?{HULL}&tree=crr")
    for key, front in (("ArrowRight", "5"), ("ArrowLeft", "4"), ("ArrowLeft", "3")):
        page.keyboard.press(key)
        await_address(page, front=front)
        settle(page)
    nudge(page, "Spot")
    await_address(page, S="51")
    settle(page)
    assert address(page)["front"] == "3"


def test_keys_step_through_the_tree_after_a_click_on_a_row_of_buttons_or_a_node(page, site):
    visit(page, f"{site}/tree?{HULL}&tree=crr&front=5")
    press(page, page.get_by_role("radio", name="European"))
    await_address(page, exercise="european")
    settle(page)
    page.keyboard.press("ArrowLeft")
    await_address(page, front="4")
    settle(page)
    page.get_by_role("slider", name="Spot").focus()
    press(page, page.locator(".scatterlayer .textpoint").filter(has_text="50.002.66"))
    await_address(page, ups="2")
    settle(page)
    page.keyboard.press("ArrowLeft")
    await_address(page, front="3", S="50")


def test_a_path_follows_clicks_and_keys(page, site):
    visit(page, f"{site}/tree?{HULL}&tree=crr&view=path&path=D")
    press(page, page.locator(".scatterlayer .textpoint").filter(has_text="56.121.30"))
    await_address(page, path="DUU")
    settle(page)
    page.keyboard.press("d")
    await_address(page, path="DUUD")


def test_a_link_to_the_former_tab_opens_the_tree(page, site):
    visit(page, f"{site}/?{HULL}&tree=crr&view=tree")
    expect(card(page, "American put")).to_have_text("4.4885")
    page.wait_for_url("**/tree?*")


def test_the_choice_of_tree_is_above_the_fold(page, site):
    visit(page, f"{site}/tree?{HULL}&tree=up-down")
    expect(page.get_by_role("combobox", name="Tree")).to_be_in_viewport(ratio=1)
    for label in ("Up factor u", "Down factor d"):
        expect(page.get_by_role("textbox", name=label)).to_be_in_viewport(ratio=1)


def test_the_chosen_tree_follows_the_user(page, site):
    visit(page, f"{site}/tree?{HULL}&tree=crr")
    page.get_by_role("link", name="Boundary").click()
    expect(page.get_by_text("Cox–Ross–Rubinstein tree, n = 5")).to_be_visible()
    page.get_by_role("link", name="Convergence").click()
    expect(card(page, "Cox–Ross–Rubinstein tree, n = 5")).to_have_text("4.49")
    expect(card(page, "Steps to stay within")).to_have_text(re.compile(r"^(about )?[\d,]+$"))
    page.get_by_role("radio", name="Richardson").click()
    expect(card(page, "Richardson, n = 3 and 5")).to_be_visible()


def test_odd_and_even_steps_stay_apart_on_the_lessons_axis(page, site):
    visit(page, f"{site}/convergence?S=100&K=100&T=1&sigma=0.2&r=0.05&q=0&n=60&kind=put")
    chart_data(page)
    low, high = page.evaluate("document.querySelector('.js-plotly-plot').layout.yaxis.range")
    assert high - low < 0.35  # the two curves end 0.04 apart


def test_the_comparison_keeps_its_times_while_a_slider_moves(page, site):
    def times():
        return next(each["x"] for each in json.loads(chart_data(page)) if each["name"] == CRR)

    visit(page, f"{site}/comparison?coloured=crr")
    before = times()
    nudge(page, "Spot")
    expect(page.get_by_text("as it was then (S = 120")).to_be_visible()
    settle(page)
    assert times() == before
    page.get_by_role("button", name="Time again").click()
    expect(page.get_by_text("UTC for this contract")).to_be_visible()


def test_the_two_asset_region_is_drawn_with_an_edge(page, site):
    visit(page, f"{site}/multi-asset?view=region")
    expect(page.locator(".contourlevel path").first).to_be_visible()


def test_the_boundary_jumps_at_an_ex_date(page, site):
    visit(page, f"{site}/boundary?dividends=1:5&n=30")
    chart_data(page)
    times = page.evaluate(
        """Array.from(document.querySelector('.js-plotly-plot')._fullData
            .find(each => each.name == 'True boundary').x)"""
    )
    assert times.count(1) == 2
