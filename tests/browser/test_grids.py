"""Cells pasted into a grid from the clipboard, as from a spreadsheet."""

import pytest
from playwright.sync_api import expect

from testkit.browser import settle
from tests.browser.actions import await_address, visit


def paste_into_first_row(page, across, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    expect(page.get_by_test_id("stDataFrame").locator("td").first).to_be_attached()
    settle(page)
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.click(grid["x"] + across * grid["width"], grid["y"] + 50)
    settle(page)
    page.keyboard.press("ControlOrMeta+v")


@pytest.mark.parametrize(
    ("address", "pasted", "expected"),
    [
        (
            "dividends?dividends=1:2",
            "0,5\t2,35\t\r\n18 months\t\t0,45%\r\n",
            {"dividends": "0.5:2.35;1.5::0.0045"},
        ),
        ("volatility?r_curve=1:0.02", "1\t4.2%\n2\t4,5 %", {"r_curve": "1:0.042;2:0.045"}),
    ],
)
def test_a_schedule_is_pasted_into_its_grid(page, site, address, pasted, expected):
    visit(page, f"{site}/{address}&n=50&exercise=european")
    paste_into_first_row(page, 0.25, pasted)
    await_address(page, **expected)


def test_legs_are_pasted_into_their_grid(page, site):
    visit(page, f"{site}/position?legs=put:1:90&exercise=european")
    page.get_by_text("Edit the legs").click()
    legs = "Call\t2\t102,5\t6 months\tEuropean\t2,35\t24,5%\nPUT\t-1\t$95\t1\t-\t$1.20"
    paste_into_first_row(page, 0.12, legs)
    expect(page.get_by_text("+2 × 102.5 call").first).to_be_visible()
    expect(page.get_by_text("costs 3.5")).to_be_visible()
