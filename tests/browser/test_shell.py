"""The menu, the chart's size, the phone's price line, and Share by keyboard."""

import pytest
from playwright.sync_api import expect

from pages.shell.frame import PAGES
from testkit.browser import settle
from tests.browser.actions import await_address, chart_data, first_figure, nudge, visit

PLOT_HEIGHT = "document.querySelector('.js-plotly-plot')?._fullLayout?._size.h"


def test_the_core_pages_are_one_click_away_and_a_lesson_stays_on_its_page(page, site):
    visit(page, f"{site}/?K=90&lesson=default")
    lesson = page.get_by_text("The default contract.")
    expect(lesson).to_be_visible()
    for title in ("Pricer", "Boundary", "Convergence", "Comparison"):
        expect(page.get_by_role("link", name=title)).to_be_visible()
    expect(page.get_by_role("menuitem", name="Jumps")).to_have_count(0)
    page.get_by_role("button", name="Models").click()
    page.get_by_role("menuitem", name="Jumps").click()
    expect(page.locator("h1")).to_contain_text("jumps")
    await_address(page, K="90")
    expect(lesson).to_have_count(0)
    assert "lesson" not in page.url


@pytest.mark.parametrize("name", PAGES)
def test_the_chart_is_above_the_fold_and_grows_with_the_window(page, site, name):
    visit(page, f"{site}/{name}?n=50".replace("/pricer", "/"))
    chart_data(page)
    chart = page.locator(".js-plotly-plot")
    box = chart.bounding_box()
    assert box["y"] + box["height"] <= 768
    assert page.evaluate(PLOT_HEIGHT) > 0.38 * 768
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.wait_for_function(f"{PLOT_HEIGHT} > 0.55 * 1080")
    box = chart.bounding_box()
    assert box["y"] + box["height"] <= 1080


@pytest.mark.parametrize(("path", "slider"), [("", "Volatility σ"), ("jumps", "Jumps a year λ")])
def test_on_a_phone_the_price_stays_in_view_of_a_slider(phone, site, path, slider):
    visit(phone, f"{site}/{path}")
    figure, line = first_figure(phone).inner_text(), phone.get_by_test_id("stBottom")
    expect(line).to_contain_text(figure)
    nudge(phone, slider)
    expect(first_figure(phone)).not_to_have_text(figure)
    expect(line).to_contain_text(first_figure(phone).inner_text())
    expect(line).to_be_in_viewport()
    assert (
        0 < phone.get_by_role("slider", name=slider).bounding_box()["y"] < line.bounding_box()["y"]
    )


def test_the_link_and_the_lines_can_be_copied_with_the_keyboard_alone(page, site):
    def tab_to(target):
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        raise AssertionError(f"No Tab reaches {target}.")

    def copied(label):
        tab_to(page.get_by_role("textbox", name=label, exact=True))
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.press("ControlOrMeta+c")
        return page.evaluate("navigator.clipboard.readText()")

    page.context.grant_permissions(["clipboard-read"])
    visit(page, f"{site}/?K=90")
    tab_to(page.get_by_role("button", name="Share"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_role("dialog").locator("input[type=checkbox]"))
    page.keyboard.press("Space")
    settle(page)
    assert copied("Link") == page.url
    assert 'option = Option(kind="call", strike=90, maturity=2)' in copied("Python lines")
