from playwright.sync_api import expect

from testkit.browser import settle
from tests.browser.actions import (
    await_address,
    box,
    first_figure,
    type_into,
    visit,
)

PUT = "S=95&K=105&T=1.5&sigma=0.25&r=0.05&q=0.01&n=200&kind=put&exercise=american"


def test_the_contract_follows_across_pages_and_a_reload(page, site):
    visit(page, f"{site}/?{PUT}")
    type_into(page, "Spot S", "4127.83")
    type_into(page, "Maturity T", "3 days")
    for title, heading in (
        ("Boundary", "When is exercise"),
        ("Convergence", "How many steps"),
        ("Comparison", "Which method"),
        ("Pricer", "What is it worth"),
    ):
        page.get_by_role("link", name=title).click()
        expect(page.locator("h1")).to_contain_text(heading)
        await_address(page, S="4127.83", K="105", kind="put")
    page.reload()
    settle(page)
    expect(box(page, "Spot S")).to_have_value("4127.83")
    expect(box(page, "Maturity T")).to_have_value("3 days")
    expect(first_figure(page)).to_have_text("0")


def test_a_bad_value_is_named_and_can_be_mended(page, site):
    visit(page, f"{site}/?{PUT}")
    price = first_figure(page).inner_text()
    type_into(page, "Volatility σ", "25")
    expect(page.get_by_role("alert")).to_contain_text("Volatility σ")
    expect(page.get_by_role("alert")).to_contain_text("percentage")
    expect(box(page, "Spot S")).to_have_value("95")
    type_into(page, "Volatility σ", "25%")
    expect(first_figure(page)).to_have_text(price)


def test_text_from_a_link_stays_text(page, site):
    visit(page, f"{site}/?S=`**x**` [a](/b) <i>c</i>&kind=![d](/e.png) :red[f]&<b>g</b>=1")
    alerts = page.get_by_role("alert")
    expect(alerts.filter(has_text="[a](/b) <i>c</i>")).to_have_count(1)
    expect(alerts.filter(has_text="![d](/e.png) :red[f]")).to_have_count(1)
    expect(alerts.filter(has_text="<b>g</b>")).to_have_count(1)
    expect(alerts.locator("a, img, i, b")).to_have_count(0)


def test_a_download_holds_the_chart_and_nothing_leaves_the_machine(page, site):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    visit(page, f"{site}/boundary")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    lines = download.value.path().read_text(encoding="utf-8-sig").splitlines()
    assert lines[0] == "Series,Time from today t (years),Share price S (currency)"
    assert any(line.startswith("Root of H,0.0,151.5267") for line in lines)
    assert all(url.startswith((site, "blob:", "data:")) for url in requested)


def test_a_lesson_opens_its_page_with_one_click(page, site):
    visit(page, f"{site}/?S=77")
    page.get_by_role("button", name="Lessons").click()
    page.get_by_text("Two boundaries").click()
    expect(first_figure(page)).to_contain_text("≤ S ≤")
    page.wait_for_url(lambda url: "/boundary?" in url)
    settle(page)
    expect(box(page, "Spot S")).to_have_value("90")
    type_into(page, "Strike K", "101")
    await_address(page, S="90", K="101", kind="put", r="-0.02")
    page.reload()
    expect(page.get_by_text("exercised in a band")).to_be_visible()
    expect(box(page, "Spot S")).to_have_value("90")


def test_clicking_a_node_shows_its_arithmetic(page, site):
    visit(page, f"{site}/tree?n=3")
    lapsing = page.locator(".scatterlayer .trace", has=page.locator(".point")).last
    node = lapsing.locator(".point").first
    spot = node.bounding_box()
    page.mouse.click(spot["x"] + spot["width"] / 2, spot["y"] + spot["height"] / 2, delay=150)
    expect(page.get_by_text("Decision: let it lapse.")).to_be_visible()
    await_address(page, step="3", ups="0")


def test_the_shared_link_is_the_address(page, site):
    visit(page, f"{site}/boundary?T=3 days&view=w")
    page.get_by_role("button", name="Share").click()
    shared = page.locator("pre").first.inner_text()
    expect(page.locator("pre").last).to_contain_text("chart = policy_value(")
    visit(page, shared)
    expect(page.get_by_role("radio", name="H and W")).to_be_checked()
    expect(page.get_by_role("combobox").first).to_have_value("Value of a fixed level, W")
    expect(box(page, "Maturity T")).to_have_value("3 days")


def test_edits_that_outrun_the_server_are_all_kept(page, site):
    visit(page, site)
    slider = page.get_by_role("slider", name="Volatility σ")
    box(page, "Spot S").fill("99.5")
    box(page, "Spot S").press("Enter")
    for _ in range(20):
        slider.press("ArrowRight", delay=20)
    settle(page)
    await_address(page, S="99.5", sigma="0.5")
    expect(box(page, "Volatility σ")).to_have_value("0.5")


def test_a_lesson_can_be_followed_with_the_keyboard_alone(page, site):
    def press(name):
        target = page.get_by_role("button", name=name)
        expect(target).to_be_enabled()
        for _ in range(80):
            if target.evaluate("button => button === document.activeElement"):
                break
            page.keyboard.press("Tab")
        expect(target).to_be_focused()
        page.keyboard.press("Enter")
        settle(page)

    visit(page, f"{site}/boundary")
    press("Lessons")
    press("Backward induction")
    for _ in range(5):
        press("Step back")
    expect(page.get_by_text("so the node is worth 4.488")).to_be_visible()
    press("Pin")
    expect(page.get_by_role("button", name="Unpin")).to_be_focused()
