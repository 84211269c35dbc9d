"""Only slow work waits for a button, and the inputs alone say what is slow."""

from urllib.parse import urlencode

import pytest
from streamlit.testing.v1 import AppTest

from pages.shell.lessons import LESSONS
from tests.pages.driver import TABS, click, figures, messages, opened, text, waiting


def assert_shown_at_once(app):
    assert not messages(app)
    assert app.get("plotly_chart") or app.dataframe or "| --- |" in text(app)
    # The comparison draws its quick runs, and offers to add the slow ones.
    assert [label for label in waiting(app) if "slower runs" not in label] == []


@pytest.mark.parametrize(("page", "view"), [(page, view) for page in TABS for view in TABS[page]])
def test_no_default_view_waits_for_a_button(page, view):
    app = opened(page, f"view={view}")
    if (page, view) == ("chain", "heston"):  # a fit is always asked for
        click(app, "Fit Heston's model")
    assert_shown_at_once(app)


@pytest.mark.parametrize("name", LESSONS)
def test_no_lesson_waits_for_a_button(name):
    lesson = LESSONS[name]
    app = opened(lesson.page, urlencode(lesson.texts))
    assert lesson.title in text(app)
    assert_shown_at_once(app)


@pytest.mark.parametrize(
    ("page", "query", "label"),
    [
        ("pricer", "lambda=100", "Price the current contract"),
        ("pricer", "view=any&output=vega&y=sigma&lambda=1", "Compute 169 points"),
        ("convergence", "n=100000", "Run “Moment-matched tree” for 1,153 step counts"),
        ("convergence", "methods=longstaff-schwartz", "Run “Least-squares"),
        ("comparison", "view=sample&sample=500", "Price them"),
        ("multi-asset", "assets=5", "Price it"),
    ],
)
def test_slow_work_waits_and_says_how_long(page, query, label):
    app = opened(page, query)
    (button,) = waiting(app)
    assert button.startswith(label)
    assert "(about " in button
    assert not app.get("plotly_chart")


def test_the_button_starts_the_work_and_its_result_stays():
    app = opened("pricer", "lower=50&watch=500&n=10&view=implied")
    assert not figures(app)
    price = figures(click(app, "Price the current"))["American call"]
    assert figures(app.run())["American call"] == price
    assert "Price the current" not in str(waiting(app))


def _refusing_job():
    from pages.compute import effort
    from pages.ui import display
    from pricing import NotApplicable

    def refuse():
        raise NotApplicable("It cannot be done.")

    with display.reporting():
        effort.on_request("refusing", 1, [refuse], "Try", 5)


def test_a_refusal_leaves_only_its_reason():
    app = click(AppTest.from_function(_refusing_job, default_timeout=60).run(), "Try")
    assert messages(app) == "It cannot be done."
    assert not app.get("progress")
    assert not app.button
    assert waiting(app.run()) == ["Try (about 5.0 s)"]
