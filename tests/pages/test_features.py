"""A feature is declared once, and the sidebar, the link, the pin, reset and share follow."""

from dataclasses import replace
from urllib.parse import urlencode

import pytest

from pages.inputs import contract
from pages.inputs.feature import Feature
from pages.state import link
from pages.state.fields import FIELDS, Field
from tests.pages.driver import click, figures, number, opened, shared, text

EXAMPLES = {
    "Payoff": "pays=asset",
    "Barrier": "lower=90",
    "Dividends": "dividends=1:5",
    "Jumps": "lambda=1",
    "Volatility curve": "sigma_curve=1:0.3;2:0.4",
    "CEV": "elasticity=-1",
    "Heston": "vol_of_vol=0.3",
    "Rate curve": "r_curve=1:0.02;2:0.06",
    "Dividend curve": "q_curve=1:0.07;2:0.09",
    "Futures": "underlying=futures",
    "Vesting": "exercise_from=1",
}


def assert_it_follows_everywhere(title, query):
    key = query.partition("=")[0]
    plain, app = figures(opened("pricer"))["American call"], opened("pricer", f"n=20&{query}")
    price = app.metric[0].value
    assert price != plain
    assert f":blue-badge[{title}]" in text(app)
    printed, _ = shared(app)
    assert f"&{key}=" in app.code[0].value
    assert printed[0].value == pytest.approx(number(price), abs=1e-3)
    click(click(app, "Pin"), "Remove")
    assert figures(app)["American call"] == plain
    assert "Since the pin" in figures(opened("pricer", urlencode(app.query_params)))
    assert key not in click(opened("pricer", query), "Reset").query_params
    left_out = text(opened("multi-asset", f"view=payoff&{query}")).split("leaves")[1]
    assert title.lower() in left_out.lower()


@pytest.mark.parametrize("title", [feature.title for feature in contract.FEATURES])
def test_each_feature_follows_everywhere(title):
    assert_it_follows_everywhere(title, EXAMPLES[title])


def test_a_new_feature_needs_only_its_declaration(monkeypatch):
    field = Field("discount", "Discount", "", float, "What is taken off the strike.")
    monkeypatch.setitem(FIELDS, field.key, FIELDS.pop(field.key))  # so that it goes again

    def build(plain, source):
        strike = plain.option.strike - link.value(field, source)
        return plain._replace(option=replace(plain.option, strike=strike))

    new = Feature(title="Discount", switches=[field], build=build, summary=str, controls=print)
    monkeypatch.setattr(contract, "FEATURES", (*contract.FEATURES, new))
    assert_it_follows_everywhere("Discount", "discount=5")
