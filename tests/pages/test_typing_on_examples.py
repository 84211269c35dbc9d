"""A text typed without Enter arrives together with the next click, and the example must yield."""

import pytest

from tests.pages.driver import click, opened, rerun, widget


@pytest.mark.parametrize("button", ["Add to my contract", "Pin"])
@pytest.mark.parametrize(
    ("page", "name", "typed"),
    [
        ("dividends", "dividend_rule", "every quarter, 0.50"),
        ("barriers", "lower", "71"),
        ("jumps", "lambda", "1.25"),
    ],
)
def test_a_button_keeps_what_was_just_typed(page, name, typed, button):
    app = opened(page, "n=20")
    widget(app, f"typed-{name}").set_value(typed)
    link = click(app, button).query_params
    assert link[name] == typed
    assert "dividends" not in link


def test_two_edits_of_an_example_that_arrive_together_both_count():
    app = opened("jumps", "n=20")
    widget(app, "typed-lambda").set_value("1.25")
    link = rerun(widget(app, "typed-jump_mean").set_value("-0.3")).query_params
    assert (link["lambda"], link["jump_mean"]) == ("1.25", "-0.3")
