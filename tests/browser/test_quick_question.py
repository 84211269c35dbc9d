import datetime

from playwright.sync_api import expect

from pricing import Dividend, Market, Option, implied_volatility, price
from testkit.browser import settle
from tests.browser.actions import await_address, first_figure, visit


def card(page, label):
    return page.get_by_test_id("stMetric").filter(has=page.get_by_text(label, exact=True))


def test_three_actions_give_the_price_the_verdict_and_the_profit(page, site):
    today = datetime.date.today()
    chosen, ex_date, expiry = (today + datetime.timedelta(days) for days in (30, 63, 70))
    line = f"2 XYZ {expiry:%d %b %Y} 170 call at 19.85, spot 187.40, dividend 1.50 on {ex_date}"
    actions = [
        (page.get_by_test_id("stChatInputTextArea"), line),
        (page.get_by_role("textbox", name="Spot then"), "175"),
        (page.get_by_role("textbox", name="Days ahead"), f"{chosen:%d %b %Y}"),
    ]
    assert len(actions) == 3
    visit(page, site)
    for box, text in actions:
        expect(box).to_be_in_viewport()
        box.fill(text)
        box.press("Enter")
        settle(page)

    def after(days, spot, sigma):
        paid = [Dividend(time=(63 - days) / 365, cash=1.5)]
        market = Market(spot=spot, rate=0.02, volatility=sigma, dividends=paid)
        return Option(kind="call", strike=170, maturity=(70 - days) / 365), market

    sigma = implied_volatility(*after(0, 187.4, 0.2), 19.85)
    profit = 200 * (price(*after(30, 175, sigma)).value - 19.85)
    expect(first_figure(page)).to_contain_text("19.85")
    verdict = page.get_by_text("the last trading day before")
    expect(verdict.first).to_contain_text("if S ≥ ")
    expect(verdict.first).to_be_in_viewport()
    shown = card(page, "Profit in the scenario").get_by_test_id("stMetricValue")
    expect(shown).to_be_in_viewport()
    assert abs(float(shown.inner_text().replace("−", "-").replace(",", "")) - profit) < 0.1


def test_position_opens_on_the_users_contract(page, site):
    visit(page, f"{site}/?kind=put&K=110")
    page.get_by_role("button", name="Trading").click()
    page.get_by_role("menuitem", name="Position").click()
    await_address(page, strategy="contract")
    expect(page.get_by_text("+1 × 110 put")).to_be_visible()
