import pytest
from playwright.sync_api import expect

from pricing import warm_up
from testkit.browser import chromium, launch_options, served

# These are programs that the tests start, and importing one would run it.
collect_ignore = ["servers"]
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


def _profile(browser, folders, **device):
    """Unlike a private window, it keeps Streamlit's compiled scripts, so pages load far sooner."""
    launch = browser.browser_type.launch_persistent_context
    with launch(folders.mktemp("profile"), **launch_options(), **device) as context:
        context.set_default_timeout(60_000)
        yield context


@pytest.fixture(scope="session")
def laptop_profile(browser, tmp_path_factory):
    yield from _profile(browser, tmp_path_factory, viewport={"width": 1366, "height": 768})


@pytest.fixture(scope="session")
def phone_profile(browser, tmp_path_factory):
    agent = "Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 Chrome/140 Mobile Safari/537.36"
    viewport = {"width": 390, "height": 844}
    yield from _profile(
        browser, tmp_path_factory, viewport=viewport, user_agent=agent, has_touch=True
    )


def _page(profile):
    opened = profile.new_page()
    yield opened
    failures = opened.get_by_test_id("stException").count()
    if opened.url.startswith("http"):
        opened.evaluate("localStorage.clear()")
    for each in profile.pages[1:]:  # the first, a blank one, keeps the browser open
        each.close()
    assert failures == 0


@pytest.fixture
def page(laptop_profile):
    yield from _page(laptop_profile)


@pytest.fixture
def phone(phone_profile):
    yield from _page(phone_profile)


@pytest.fixture
def tablet(browser):
    """A touch screen that does not call itself a phone, so a finger on a chart drags it."""
    with browser.new_context(viewport={"width": 1180, "height": 820}, has_touch=True) as context:
        context.set_default_timeout(60_000)
        yield context.new_page()
