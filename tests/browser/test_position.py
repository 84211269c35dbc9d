from playwright.sync_api import expect

from testkit.browser import settle
from tests.browser.actions import await_address, await_other_chart, chart_data, nudge, visit


def test_a_strategy_is_chosen_and_edited_and_outlives_a_reload(page, site):
    visit(page, f"{site}/position?S=100&T=1&q=0&view=map")
    page.get_by_role("combobox", name="Strategy").click()
    page.get_by_role("option", name="Bull call spread").click()
    expect(page.get_by_text("+1 × 100 call, −1 × 110 call")).to_be_visible()
    settle(page)
    drawn = chart_data(page)
    nudge(page, "Change of σ (points)")
    await_other_chart(page, drawn)

    page.get_by_text("Edit the legs").click()
    grid = page.get_by_test_id("stDataFrame")
    expect(grid).to_be_visible()
    settle(page)
    box = grid.bounding_box()
    page.mouse.click(box["x"] + 0.41 * box["width"], box["y"] + 85)  # the second leg's strike
    settle(page)
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill("125")
    settle(page)
    page.keyboard.press("Enter")
    await_address(page, legs="call:1:100:1:american;call:-1:125:1:american", vol_change="0.5")
    page.reload()
    expect(page.get_by_text("+1 × 100 call, −1 × 125 call")).to_be_visible()
