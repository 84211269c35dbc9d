from playwright.sync_api import expect

from pricing.studies.chains.example_chain import made_up_chain
from testkit.browser import settle
from tests.browser.actions import await_address, box, chart_data, first_figure, middle, visit


def upload(page, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.locator("input[type=file]").set_input_files(file)
    expect(page.get_by_test_id("stMain")).to_contain_text(name)
    settle(page)


def test_an_uploaded_quote_becomes_the_contract_and_no_other_tab_sees_the_file(page, site):
    visit(page, f"{site}/chain")
    expect(page.get_by_text("Made-up example")).to_be_visible()
    upload(page, "mine.csv", made_up_chain([73], [110, 115, 125], ()))
    expect(page.get_by_test_id("stMain")).to_contain_text("6 quotes")
    assert "mine" not in page.url

    other = page.context.new_page()
    visit(other, page.url)
    expect(other.get_by_text("Made-up example")).to_be_visible()
    other.close()

    chart_data(page)
    point = page.locator(".scatterlayer .point").last.bounding_box()
    page.mouse.move(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
    page.wait_for_selector(".hovertext")
    page.mouse.down()
    page.mouse.up()
    await_address(page, K="125", T="2027-03-19", today="2027-01-05")
    settle(page)
    page.get_by_role("button", name="Its boundary").click()
    expect(page.locator("h1")).to_contain_text("When is exercise optimal")
    expect(box(page, "Strike K")).to_have_value("125")

    settle(page)
    page.get_by_role("button", name="Trading").click()
    page.get_by_role("menuitem", name="Option chain").click()
    expect(page.get_by_test_id("stMain")).to_contain_text("mine.csv")


def test_a_call_at_the_money_is_clicked_by_its_ring_and_its_put_within(page, site):
    visit(page, f"{site}/chain")
    upload(page, "mine.csv", made_up_chain([73], [100, 120, 140], ()))
    for kind, off_centre in (("put", 0), ("call", 7)):
        chart_data(page)
        x, y = middle(
            page.locator(".scatterlayer .trace:has(.point)").first.locator(".point").nth(1)
        )
        page.mouse.move(x + off_centre, y)
        page.wait_for_selector(".hovertext")
        page.mouse.down()
        page.mouse.up()
        await_address(page, K="120", kind=kind)
        settle(page)


def test_the_chain_fits_a_phone(phone, site):
    visit(phone, f"{site}/chain")
    chart_data(phone)
    expect(first_figure(phone)).to_contain_text("%")
    assert phone.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
