"""What a projector shows without scrolling."""

import pytest
from playwright.sync_api import expect

from testkit.browser import PATIENCE_MS, settle
from tests.browser.actions import chart_data, visit

# Each page with its widest row: a shared tab adds a menu, and some terms add a tab.
WIDEST_ROWS = [
    "",
    "tree",
    "boundary?view=w",
    "convergence?view=geske-johnson",
    "comparison",
    "payoffs",
    "barriers?lower=90&lower_growth=0.1",
    "multi-asset?lower1=90&view=payoff",
    "dividends",
    "jumps?view=chances",
    "volatility?volatility=curve",
    "volatility?volatility=heston&view=surface",
    "position",
    "chain",
    "hedging",
]


@pytest.mark.parametrize("path", WIDEST_ROWS)
def test_no_row_of_tabs_wraps(page, site, path):
    page.set_viewport_size({"width": 1280, "height": 800})
    visit(page, f"{site}/{path}")
    row = page.locator("[class*='st-key-buttons-view']")
    expect(row.get_by_role("radio").last).to_be_visible(timeout=PATIENCE_MS)
    settle(page)  # the window's size redraws the page
    tabs = [each.bounding_box() for each in row.get_by_role("radio").all()]
    assert 2 <= len(tabs) <= 5
    menus = [each.bounding_box() for each in page.locator("[class*='st-key-menu-view']").all()]
    assert all(abs(each["y"] - tabs[0]["y"]) < 10 for each in tabs + menus)
    whole = row.bounding_box()
    assert tabs[-1]["x"] + tabs[-1]["width"] <= whole["x"] + whole["width"] + 1


@pytest.mark.parametrize("path", ["", "convergence", "comparison"])
def test_the_charts_caption_is_above_the_fold(page, site, path):
    visit(page, f"{site}/{path}")
    chart_data(page)
    caption = page.get_by_test_id("stHorizontalBlock").filter(has_text="CSV").last
    expect(caption.locator("p").first).to_be_in_viewport(ratio=1)


def test_all_digits_are_one_click_away(page, site):
    visit(page, site)
    page.get_by_test_id("stMetric").first.get_by_role("button").click()
    expect(page.get_by_text("24.6366535")).to_be_visible()
