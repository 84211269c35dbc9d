"""Pages speak the user's words, say a thing once, and offer a way out of a refusal."""

import ast
from pathlib import Path

import pytest

import pricing
from pages.ui.formatting import headline_digits, rounded
from pages.ui.wording import for_reader
from tests.pages.code_words import code_in, code_on
from tests.pages.driver import TABS, click, messages, opened, text


def sentences_of_the_engines():
    for folder in ("engines", "valuation", "problem"):
        for path in (Path(pricing.__file__).parent / folder).rglob("*.py"):
            tree = ast.parse(path.read_text("utf-8"))
            docstrings = {each.value for each in ast.walk(tree) if isinstance(each, ast.Expr)}
            for each in ast.walk(tree):
                if isinstance(each, ast.Constant) and each not in docstrings:
                    yield from [each.value] * (" " in str(each.value))


def test_no_id_in_a_message_of_the_library_survives():
    quoting = [each for each in sentences_of_the_engines() if "'" in "".join(code_in(each))]
    assert len(quoting) > 15
    assert not [each for each in quoting if "'" in "".join(code_in(for_reader(each)))]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Use fewer steps, or 'auto'.", "Use fewer steps."),
        ("weights must be other than 0, not (0.0, 0.0).", "The weights must be other than 0."),
        ("'tian' takes any number.", "“Tian tree” takes any number."),
        (
            "It does not handle a vesting period (exercise_from).",
            "It does not handle a vesting period.",
        ),
        ("`so_far 'crr'` is no number.", "`so_far 'crr'` is no number."),
    ],
)
def test_a_message_for_a_reader(message, expected):
    assert for_reader(message) == expected


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [
        (24.6366535, 1e-8, ("24.6367", None)),
        (24.6366535, 6e-5, ("24.6367", "± 6×10⁻⁵")),
        (24.6366535, 0.003, ("24.637", "± 0.003")),
        (4.48851, 0, ("4.4885", None)),
        (0.000123456, 1e-12, ("0.0001235", None)),
        (123456.789, 1e-6, ("123,456.79", None)),
    ],
)
def test_a_headline_shows_its_error_once_that_reaches_its_digits(value, error, expected):
    assert rounded(value, error, headline_digits(value)) == expected


@pytest.mark.parametrize("page", ["convergence", "comparison", "jumps"])
def test_the_tabs_about_methods_show_no_code(page):
    for view in TABS[page]:
        assert not code_on(opened(page, f"n=20&sample=5&view={view}"))


@pytest.mark.parametrize(
    ("page", "query", "button"),
    [
        ("boundary", "exercise=european", "Make it American"),
        ("convergence", "n=3&sigma=0.02&r=0.2&q=0&methods=crr", "Use n = "),
        ("convergence", "n=20&volatility=cev&methods=crr", "Leave this method out"),
        ("multi-asset", "exercise=european&assets=3&lower1=90", "Remove the barriers"),
        ("pricer", "lower=90&parisian_days=10&lambda=1", "Set the jumps aside"),
        ("convergence", "n=20&lower=90&view=geske-johnson", "Set the barrier aside"),
    ],
)
def test_a_refusal_has_a_button_that_lifts_it(page, query, button):
    app = opened(page, query)
    assert messages(app)
    assert not code_on(app)
    assert not messages(click(app, button))
    assert app.metric


def test_a_note_is_said_once():
    app = opened("pricer", "q=0")
    assert text(app).count("Early exercise never pays") == 1
