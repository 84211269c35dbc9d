"""The first start after an install, when no kernel is compiled."""

from playwright.sync_api import expect

from testkit.browser import served, settle


def test_the_core_pages_work_before_anything_is_compiled_and_complete_themselves(page, tmp_path):
    price, chart = page.get_by_test_id("stMetricValue").first, page.locator(".js-plotly-plot")
    with served(environment={"NUMBA_CACHE_DIR": str(tmp_path)}) as server:
        page.goto(server.url)
        # Two edits that can arrive before the page's first run has ended.
        page.get_by_role("slider", name="Spot S").first.press("Home")
        page.get_by_text("Put", exact=True).click()
        expect(page.get_by_text("American put")).to_be_visible()
        expect(chart).to_be_visible()
        for name in ("comparison", "convergence", "boundary", ""):
            page.goto(f"{server.url}/{name}")
            expect(chart).to_be_visible()
        expect(price).to_contain_text("24.6367")
        settle(page)
        expect(page.get_by_text("Gamma")).to_be_visible()
        expect(page.get_by_text("Bounds:")).to_be_visible()
