import pytest
from playwright.sync_api import expect

from testkit.browser import settle
from tests.browser.actions import (
    await_address,
    first_figure,
    visit,
)


@pytest.mark.parametrize("title", ["Barriers", "Dividends", "Jumps"])
def test_a_feature_follows_to_the_pricer_until_it_is_removed(page, site, title):
    visit(page, f"{site}/{title.lower()}?n=50")
    price = first_figure(page).inner_text()
    page.get_by_role("button", name="Add to my contract").click()
    expect(page.get_by_role("button", name="Remove")).to_be_visible()
    page.get_by_role("link", name="Pricer").click()
    expect(page.get_by_text("Intrinsic value")).to_be_visible()
    await_address(page, n="50")
    page.reload()
    expect(first_figure(page)).to_contain_text(price[:5])
    page.get_by_role("button", name="Remove").click()
    expect(first_figure(page)).to_contain_text("24.6367")


def test_a_schedule_is_pasted_and_then_edited_in_its_table(page, site):
    visit(page, f"{site}/dividends")
    page.get_by_role("textbox", name="Paste from").fill("Ex-date\tAmount\n0,5\t1,25\n\n1,5\t2")
    page.get_by_role("button", name="Replace the schedule").click()
    await_address(page, dividends="0.5:1.25;1.5:2")
    settle(page)

    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.click(grid["x"] + 0.55 * grid["width"], grid["y"] + 50)
    settle(page)
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill("3")
    settle(page)
    page.keyboard.press("Enter")
    await_address(page, dividends="0.5:3;1.5:2")
