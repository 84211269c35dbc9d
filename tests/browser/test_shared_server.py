"""Jobs of several users on one server. The long ones are endless, so no test reads a clock."""

import re

import pytest
from playwright.sync_api import expect

from pages.compute.progress import WAITING
from testkit.browser import ROOT, STREAMLIT_RUN, served

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def jobs():
    command = *STREAMLIT_RUN, "tests/browser/servers/endless_jobs.py"
    with served(command, environment={"PYTHONPATH": str(ROOT)}) as server:
        yield server.url


def button(page, name):
    return page.get_by_test_id("stMain").get_by_role("button", name=name)


def start(page, url, job):
    page.goto(f"{url}/?job={job}")
    if job in ("asked", "kernel"):
        button(page, "Run the long job").click()
    expect(page.get_by_role("progressbar")).to_be_visible()


def await_no_job(page, url):
    page.goto(url)
    for _ in range(100):
        if page.locator("h1").inner_text() == "0 running":
            return
        page.get_by_text("Something else").click()
        page.wait_for_timeout(300)
    pytest.fail("A job is still running.")


@pytest.mark.parametrize("job", ["asked", "misjudged", "unplanned"])
def test_a_job_yields_survives_a_click_stops_and_ends_with_its_tab(page, jobs, job):
    owner = page.context.new_page()
    start(owner, jobs, job)

    page.goto(jobs)
    expect(page.locator("h1")).to_have_text("1 running")
    button(page, "Run the short job").click()
    expect(page.get_by_text("The short job is done.")).to_be_visible()

    owner.get_by_text("Something else").click()
    expect(owner.get_by_text("Ticked: True")).to_be_visible()
    expect(owner.get_by_text(re.compile(r"Working for ([3-9]|\d\d+) s"))).to_be_visible()
    button(owner, "Stop").click()
    expect(button(owner, "(stopped)")).to_be_visible()
    expect(owner.get_by_role("progressbar")).to_have_count(0)
    await_no_job(page, jobs)

    button(owner, "(stopped)").click()
    expect(owner.get_by_role("progressbar")).to_be_visible()
    owner.close()
    await_no_job(page, jobs)


def test_the_stop_in_streamlits_header_does_the_same(page, jobs):
    start(page, jobs, "asked")
    page.get_by_test_id("stHeader").get_by_role("button", name="Stop").click()
    expect(button(page, "(stopped)")).to_be_visible()
    expect(page.locator("h1")).to_have_text("0 running")


def test_behind_one_long_kernel_a_long_job_says_that_it_waits_and_a_short_one_runs(page, jobs):
    """It comes last, since the kernel holds the lane until a short job takes it."""
    first, second = page.context.new_page(), page.context.new_page()
    start(first, jobs, "kernel")
    start(second, jobs, "asked")
    expect(second.get_by_text(WAITING)).to_be_visible()
    page.goto(jobs)
    button(page, "Run the short job").click()
    expect(page.get_by_text("The short job is done.")).to_be_visible()
