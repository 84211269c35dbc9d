"""What is said beside the price: a yield on top of dividends, and examples."""

import pytest

from tests.pages.driver import click, figures, opened, rerun, text, widget


@pytest.mark.parametrize(
    "name", ["pricer", "boundary", "convergence", "comparison", "barriers", "dividends", "jumps"]
)
def test_every_page_says_that_the_yield_adds_to_the_dividends(name):
    app = opened(name, "n=5&exercise=european&dividends=1:2")
    assert "the dividends **and** a yield δ of 7% a year" in text(app)
    assert click(app, "Drop the yield").query_params["q"] == "0"
    assert "Both apply" not in text(app)


@pytest.mark.parametrize(
    ("name", "query"), [("pricer", "dividends=3:2"), ("multi-asset", "view=payoff&dividends=1:2")]
)
def test_not_where_no_dividend_counts(name, query):
    assert "Both apply" not in text(opened(name, f"n=5&{query}"))


def test_a_look_at_another_model_does_not_adopt_the_example():
    app = rerun(opened("dividends").button_group("buttons-model").set_value("escrowed"))
    assert "dividends" not in app.query_params
    assert "Your contract has no dividends yet" in text(app)


def test_a_link_keeps_its_example_and_an_edit_fits_it():
    app = opened("dividends", "S=160&T=0.2")
    assert list(app.dataframe[0].value["cash"].astype(float)) == [10, 10]
    rerun(widget(app, "typed-T").set_value("0.25"))
    assert app.query_params["example"] == "fitted"
    assert click(app, "Add to my").query_params["dividends"] == "0.0625:1;0.188:1"


def test_the_barrier_comes_closer_for_a_short_life():
    app = click(opened("barriers", "n=5&S=50&K=50&T=0.125"), "Scale to my maturity")
    assert widget(app, "typed-lower").value == "47.3"


def test_a_link_keeps_its_second_asset_and_a_new_price_is_scaled():
    query = "n=5&exercise=european&view=payoff&S=50&K=50"
    app = opened("multi-asset", query)
    assert figures(app) == figures(opened("multi-asset", f"{query}&S2=110"))
    assert ":orange-badge[Example] Spot S2 = 110" in text(app)
    assert click(app, "Scale to my spot").query_params["S2"] == "45.8"
    assert rerun(app.selectbox("menu-payoff").set_value("spread")).query_params["gap"] == "4.17"


def test_two_moved_curves_each_have_their_own_button():
    curves = "sigma_curve=0.25:0.2;1:0.4&r_curve=0.25:0.02;1:0.06"
    app = opened("pricer", f"T=1&sigma=0.3&r=0.05&{curves}")
    for_sigma, _ = [each for each in app.button if each.label == "Move it back"]
    assert rerun(for_sigma.click()).query_params["r"] == "0.05"
    assert app.query_params["sigma"] == "0.2"
    assert click(app, "Move it back").query_params["r"] == "0.02"
