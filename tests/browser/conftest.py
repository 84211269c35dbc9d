import pytest
from playwright.sync_api import expect

from benchmarks.browser import chromium, served
from pricing import warm_up

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def site():
    warm_up.main()
    with served() as server:
        yield server.url


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


def _page(browser, **device):
    context = browser.new_context(**device)
    context.set_default_timeout(60_000)
    opened = context.new_page()
    yield opened
    assert opened.get_by_test_id("stException").count() == 0
    context.close()


@pytest.fixture
def page(browser):
    yield from _page(browser, viewport={"width": 1366, "height": 768})


@pytest.fixture
def phone(browser):
    agent = "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 Chrome/140 Mobile Safari/537.36"
    yield from _page(browser, viewport={"width": 390, "height": 844}, user_agent=agent)
