import pytest
from playwright.sync_api import expect

from testkit.browser import served
from tests.browser.actions import (
    await_address,
    await_other_chart,
    box,
    chart_data,
    first_figure,
    nudge,
    visit,
)

PUT = "S=95&K=105&T=1.5&sigma=0.25&r=0.05&q=0.01&n=100&kind=put&exercise=american"
# Each page's heading, one of its sliders, and what a nudge of it puts in the link.
PAGES = {
    "": ("What is it worth", "Volatility σ", "sigma", "0.26"),
    "boundary": ("When is exercise optimal", "Volatility σ", "sigma", "0.26"),
    "convergence": ("How many steps", "Volatility σ", "sigma", "0.26"),
    "comparison": ("Which method", "Volatility σ", "sigma", "0.26"),
    "hedging": ("Does the hedge work", "Real volatility", "real_sigma", "0.26"),
    "barriers": ("What does the barrier cost", "Lower barrier", "lower", "77"),
    "dividends": ("Does the dividend model", "Volatility σ", "sigma", "0.26"),
    "jumps": ("What do jumps change", "Jumps a year λ", "lambda", "0.55"),
    "volatility": ("What if rates and volatility", "Volatility σ", "sigma", "0.26"),
    "multi-asset": ("What does correlation do", "Volatility σ2", "sigma2", "0.26"),
}


@pytest.mark.parametrize("path", PAGES)
def test_a_cold_link_opens_its_page_and_a_slider_moves_it(page, path):
    heading, slider, key, moved = PAGES[path]
    with served() as server:  # its own server: only a first request bypasses the navigation
        visit(page, f"{server.url}/{path}?{PUT}")
        expect(page.locator("h1")).to_contain_text(heading)
        expect(page.get_by_role("dialog")).to_have_count(0)
        expect(box(page, "Strike K")).to_have_value("105")
        assert f"/{path}?S=95" in page.url
        figure, drawn = first_figure(page).inner_text(), chart_data(page)
        assert page.locator(".js-plotly-plot").bounding_box()["y"] < 768 - 300

        nudge(page, slider)

        expect(box(page, slider)).to_have_value(moved)
        expect(first_figure(page)).not_to_have_text(figure)
        await_other_chart(page, drawn)
        await_address(page, **{key: moved})


def test_the_first_page_opens_under_its_name_too(page):
    with served() as server:
        for _ in ("cold", "warm"):
            visit(page, f"{server.url}/pricer?{PUT}")
            page.wait_for_url(f"{server.url}/?S=95*")
            expect(box(page, "Strike K")).to_have_value("105")
            expect(page.get_by_role("dialog")).to_have_count(0)


@pytest.mark.parametrize("path", [*PAGES, "comparison?view=table"])
def test_a_page_fits_a_phone_and_has_its_inputs_on_it(phone, site, path):
    visit(phone, f"{site}/{path}")
    main = phone.get_by_test_id("stMain")
    if path in PAGES:
        chart_data(phone)
        assert phone.locator(".js-plotly-plot").bounding_box()["width"] > 320
    assert main.evaluate("main => main.scrollWidth <= main.clientWidth")
    figure = first_figure(phone).inner_text()
    main.get_by_role("slider", name="Spot S").first.press("ArrowRight")
    main.get_by_role("slider", name="Maturity T").press("ArrowRight")
    expect(first_figure(phone)).not_to_have_text(figure)
    expect(box(phone, "Maturity T")).to_have_value("2.05")
