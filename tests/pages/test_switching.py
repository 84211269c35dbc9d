"""What a switch sets aside comes back when it is switched back."""

from urllib.parse import urlencode

import pytest

from tests.pages.driver import click, figures, opened, rerun, text, widget
from tests.pages.test_chain import choose, clickable

CURVE = "sigma_curve=0.5:0.2;2:0.4"


def switch(app, label, choice):
    (buttons,) = [each for each in app.button_group if each.label == label]
    return rerun(buttons.set_value(choice))


def paste(app, table):
    app.text_area[0].set_value(table)
    return click(app, "Replace")


def go_to(app, page):
    app.session_state["wanted-page"] = page
    return rerun(app)


@pytest.mark.parametrize(
    ("query", "label", "choices"),
    [
        ("lower=91.5&lower_growth=2%", "Barrier", "Up Both Schedule Down"),
        ("upper=171&parisian_days=7&clock=cumulative", "Barrier", "Schedule Down Up"),
        ("levels=0:1:93;1.5:::170", "Barrier", "Down Up Schedule"),
        ("lower=91&lower_growth=2%&parisian_days=7", "Barrier", "Up Down"),
        ("lower=91&levels=1:::170", "Barrier", "Schedule Down"),
        ("lower=91&lower_growth=0.02&watch=12", "Kind of barrier", "Parisian Fixed Moving"),
        ("lower=91&parisian_days=7&clock=cumulative", "Kind of barrier", "Moving Parisian"),
    ],
)
def test_a_barrier_comes_back_as_it_was_typed(query, label, choices):
    app = opened("barriers", f"n=10&exercise=european&view=paths&{query}")
    before = dict(app.query_params)
    for choice in choices.split():
        assert (switch(app, label, choice).query_params == before) == choices.endswith(choice)


def test_the_two_barriers_keep_their_own_terms():
    app = opened("multi-asset", "exercise=european&view=payoff&lower=90&knock=in&lower1=85")
    knock_in = figures(app)
    switch(go_to(app, "barriers"), "A touch", "out")
    assert figures(go_to(app, "multi-asset")) == knock_in
    assert figures(switch(app, "A touch", "out")) != knock_in
    assert switch(app, "A touch", "in").query_params["knock"] == "out"
    assert "lower1" not in switch(app, "Barriers", []).query_params
    assert figures(switch(app, "Barriers", ["lower1"])) == knock_in


def test_a_new_barrier_on_an_asset_does_not_take_the_other_barriers_terms():
    def with_a_level(query):
        app = opened("multi-asset", f"exercise=european&view=payoff&{query}")
        return figures(switch(app, "Barriers", ["lower1"]))

    assert with_a_level("lower=90&knock=in&rebate=3") == with_a_level("")


def test_removing_a_curve_brings_the_earlier_rate_back():
    app = paste(opened("volatility", "exercise=european&r=4.5%&moving=rate"), "1 0.01\n2 0.03")
    moved = dict(rerun(widget(app, "typed-r").set_value("0.015")).query_params)
    assert click(app, "Remove").query_params["r"] == "4.5%"
    assert click(app, "Rate curve").query_params == moved
    assert click(app, "Remove").query_params["r"] == "4.5%"


def test_removing_a_model_brings_back_the_one_that_it_replaced():
    app = paste(opened("volatility", "exercise=european&sigma=0.33"), "0.5 0.2\n2 0.4")
    for model in ("cev", "heston"):
        click(switch(app, "What moves", model), "Use this one")
    rerun(widget(app, "typed-sigma").set_value("0.5"))
    assert click(app, "Remove").query_params["volatility"] == "cev"
    assert ":blue-badge[Volatility curve]" in text(click(app, "Remove"))
    assert app.query_params["sigma"] == "0.2"
    assert "volatility" not in click(app, "Remove").query_params
    assert app.query_params["sigma"] == "0.33"


def test_removing_a_links_heston_leaves_its_curve():
    app = click(opened("pricer", f"exercise=european&{CURVE}&volatility=heston"), "Remove")
    assert figures(app) == figures(opened("pricer", f"exercise=european&{CURVE}"))
    assert figures(app) == figures(opened("pricer", urlencode(app.query_params)))


def test_a_constant_volatility_sets_the_model_aside():
    app = opened("pricer", f"exercise=european&view=implied&quote=25&{CURVE}")
    before = dict(app.query_params)
    assert "sigma_curve" not in click(app, "Use it as a constant").query_params
    assert click(app, "Volatility curve").query_params == before


def test_a_strategy_sets_the_users_legs_aside_and_reset_forgets_them():
    app = opened("position", "exercise=european&legs=put:2:95")
    assert not rerun(app.selectbox[0].set_value("straddle")).query_params["legs"]
    assert click(app, "Your own legs").query_params["legs"] == "put:2:95"
    click(rerun(app.selectbox[0].set_value("collar")), "Reset")
    assert "Set aside" not in text(app)


def test_a_quote_says_what_it_sets_aside_and_gives_it_back():
    own = {"dividends": "0.1:3", "lower": "90", "elasticity": "-0.5"}
    app = choose(choose(clickable(urlencode(own)), 87), 190)
    assert "without your barrier and dividends and CEV model" in text(app)
    assert not own.items() & app.query_params.items()
    click(click(app, "Buy"), "Bring back")
    assert "Set aside" not in text(app)
    assert own.items() <= click(app, "Position: 1 leg").query_params.items()


def test_what_is_brought_back_changes_places_with_what_stood_there():
    app = opened("position", "exercise=european&legs=put:2:95")
    rerun(app.selectbox[0].set_value("straddle"))
    app.session_state["texts"]["legs"] = "call:3:105"  # AppTest cannot edit a grid
    assert click(rerun(app), "Your own legs").query_params["legs"] == "put:2:95"
    assert click(app, "Your own legs").query_params["legs"] == "call:3:105"
