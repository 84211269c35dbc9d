"""What the manual promises about an uploaded chain, checked inside the server's own process."""

import json
import sys
import time

import pytest
from playwright.sync_api import expect

from pricing.studies.chains.example_chain import made_up_chain
from testkit.browser import served, settle
from tests.browser.actions import visit

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("inspection")


@pytest.fixture(scope="module")
def inspected(folder):
    command = sys.executable, "tests/browser/servers/inspected.py", "run", "app.py"
    flag = "--server.disconnectedSessionTTL=2"
    with served((*command, flag), environment={"TMPDIR": str(folder)}) as server:
        yield server.url


def inspect(folder, text):
    (folder / "answer").unlink(missing_ok=True)
    (folder / "asking").write_text(text)
    (folder / "asking").replace(folder / "question")
    for _ in range(1_200):
        if (folder / "answer").exists():
            return json.loads((folder / "answer").read_text())
        time.sleep(0.1)
    pytest.fail("The server did not answer.")


def assert_let_go(folder, text):
    for _ in range(8):
        time.sleep(2)  # an inspection itself holds every object while it lasts
        if not (holders := inspect(folder, text)["holders"]):
            break
    assert holders == []


def use_a_chain(page, url, strike, pasted=False):
    """Send it, look at its table and download that. Its odd strike marks every copy."""
    text = made_up_chain([73], [110, float(strike), 125], ())
    visit(page, f"{url}/chain?view=table")
    if pasted:
        page.get_by_role("button", name="Or paste").click()
        page.get_by_label("A chain, with its header").fill(text)
        page.get_by_role("button", name="Read it").click()
    else:
        # The web server would put over a megabyte into a temporary file.
        content = text.replace("\n", " " * 1_000 + "\n") + (" " * 1_000 + "\n") * 1_100
        file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": content.encode()}
        page.locator("input[type=file]").first.set_input_files(file)
    expect(page.get_by_test_id("stMain")).to_contain_text("Pasted text" if pasted else "mine.csv")
    settle(page)
    with page.expect_download() as download:
        page.get_by_test_id("stDownloadButton").get_by_role("button", name="CSV").click()
    assert strike in download.value.path().read_text()


def test_an_idle_server_lets_go_of_a_chain_once_its_tab_has_closed(page, inspected, folder):
    """It comes first, since the collector never looks at a server's first session."""
    tab = page.context.new_page()
    use_a_chain(tab, inspected, "117.0173")
    found = inspect(folder, "117.0173")
    assert found["holders"]
    assert found["files"] == []
    tab.close()
    assert_let_go(folder, "117.0173")


@pytest.mark.parametrize(("strike", "pasted"), [("117.0291", False), ("117.0357", True)])
def test_forgetting_a_chain_leaves_no_copy(page, inspected, folder, strike, pasted):
    use_a_chain(page, inspected, strike, pasted)
    assert inspect(folder, strike)["holders"]
    page.get_by_role("button", name="Forget my chain").click()
    expect(page.get_by_text("Made-up example")).to_be_visible()
    assert_let_go(folder, strike)
