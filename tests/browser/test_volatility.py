from playwright.sync_api import expect

from tests.browser.actions import await_address, box, first_figure, nudge, visit


def test_pasted_implied_volatilities_join_the_contract_and_follow_the_slider(page, site):
    visit(page, f"{site}/volatility?today=2027-01-05&T=2028-01-05&n=50")
    table = "Expiry\tImplied vol (%)\n19 Mar 2027\t22\n5 Jan 2028\t25"
    page.get_by_role("textbox", name="Paste from").fill(table)
    page.get_by_role("button", name="Replace the schedule").click()
    await_address(page, sigma_curve="2027-03-19:0.22;2028-01-05:0.25", sigma_form="implied")
    expect(page.get_by_test_id("stMetricValue").last).to_have_text("0.25")
    expect(box(page, "Volatility σ today")).to_have_value("0.22")
    price = first_figure(page).inner_text()

    nudge(page, "Volatility σ today")
    expect(first_figure(page)).not_to_have_text(price)
    page.get_by_role("button", name="Move it back").click()
    expect(first_figure(page)).to_have_text(price)
