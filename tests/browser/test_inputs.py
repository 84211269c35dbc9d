"""The holder of a listed option enters it by its dates, and makes the usual slips."""

import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from testkit.browser import settle
from tests.browser.actions import await_address, box, first_figure, nudge, type_into, visit

LISTED = "n=50&S=48&K=50&today=2027-01-05&T=2027-06-18"


def edit_first_row(page, across, text):
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.click(grid["x"] + across * grid["width"], grid["y"] + 50)
    settle(page)
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill(text)
    settle(page)
    page.keyboard.press("Enter")
    settle(page)


# At any moment, at least one of these two has another date than the server.
@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_a_date_counts_from_the_users_own_day(browser, site, zone):
    with browser.new_context(timezone_id=zone) as context:
        page = context.new_page()
        visit(page, f"{site}/?n=50")
        before = datetime.datetime.now(ZoneInfo(zone)).date()
        type_into(page, "Maturity T", f"19 September {before.year + 1}")
        today = page.get_by_role("textbox", name="Today").input_value()
        assert today in (str(before), str(datetime.datetime.now(ZoneInfo(zone)).date()))
        await_address(page, today=today)
        assert box(page, "Maturity T").evaluate("box => box.scrollWidth <= box.clientWidth")
        nudge(page, "Maturity T")
        await_address(page, T=f"{before.year + 1}-09-20")


def test_a_listed_call_with_its_ex_dates(page, site):
    visit(page, f"{site}/dividends?{LISTED}")
    page.get_by_role("textbox", name="Paste from").fill("2/12/2027\t$0.26\n5/14/2027\t$0.26")
    page.get_by_role("button", name="Replace the schedule").click()
    await_address(page, dividends="2027-02-12:0.26;2027-05-14:0.26")
    settle(page)
    edit_first_row(page, 0.3, "19 Feb 2027")
    await_address(page, dividends="2027-02-19:0.26;2027-05-14:0.26")
    page.get_by_role("link", name="Pricer").click()
    expect(page.get_by_text("Intrinsic value").first).to_be_visible()
    page.get_by_role("button", name="Drop the yield").click()
    await_address(page, q="0")
    type_into(page, "Volatility σ", "40")
    page.get_by_role("button", name="Use 0.4").click()
    await_address(page, sigma="0.4")
    settle(page)
    price = first_figure(page).inner_text()
    years = "T=164 days&dividends=45/365:0.26;129/365:0.26"
    visit(page, f"{site}/?n=50&S=48&K=50&q=0&sigma=0.4&{years}")
    expect(first_figure(page)).to_have_text(price)


@pytest.mark.parametrize("address", ["dividends?dividends=1:2", "barriers?levels=0:1:90"])
def test_a_refused_cell_and_its_message_go_together(page, site, address):
    visit(page, f"{site}/{address}&n=50")
    grid = page.get_by_test_id("stDataFrame")
    grid.hover()
    tools = grid.get_by_test_id("stElementToolbarButtonContainer").bounding_box()
    for control in page.locator("[data-testid=stButtonGroup], [data-testid=stTextInput]").all():
        at = control.bounding_box()
        if at and at["x"] + at["width"] > tools["x"] and at["y"] < tools["y"] + tools["height"]:
            assert at["y"] + at["height"] <= tools["y"]

    edit_first_row(page, 0.2, "soon")
    refusal = page.get_by_test_id("stAlert").filter(has_text="soon")
    type_into(page, "Strike K", "105")
    expect(refusal).to_be_visible()
    page.get_by_role("button", name="Undo the edit").click()
    expect(refusal).to_have_count(0)
    expect(grid.locator("td", has_text="soon")).to_have_count(0)


def test_weekly_dividends_make_a_short_link(page, site):
    visit(page, f"{site}/dividends?n=50&T=6&q=0&exercise=european")
    rule = page.get_by_role("textbox", name="Generate from a rule")
    rule.fill("every week, 0.1")
    rule.press("Enter")
    await_address(page, dividend_rule="every week, 0.1")
    page.reload()
    expect(page.get_by_text("by a rule, spot-drop")).to_be_visible()


def test_the_second_asset_is_scaled_on_arrival(page, site):
    visit(page, f"{site}/?n=50&S=50&K=50&exercise=european")
    page.get_by_text("Contracts", exact=True).filter(visible=True).first.click()
    page.get_by_role("menuitem", name="Multi-asset").click()
    await_address(page, S2="45.8")
    expect(page.get_by_text("Spot S2 = 45.8")).to_be_visible()
