"""Pin, reset and share."""

from urllib.parse import urlencode

import pytest

from pages.ui import snippet
from pricing import Barrier, Dividend, Jumps, Market, Option, greeks, price
from tests.pages.driver import click, figures, number, opened, rerun, table, text, traces, widget

OPTION = Option(kind="call", strike=100, maturity=2)


def market_at(spot):
    return Market(spot=spot, rate=0.02, volatility=0.3, dividend_yield=0.07)


def test_a_pinned_contract_shows_beside_the_changed_one_and_survives_a_reload():
    app = click(opened("pricer"), "Pin")
    rerun(widget(app, "slider-S").set_value(130))
    app = opened("pricer", urlencode(app.query_params))
    change = price(OPTION, market_at(130)).value - price(OPTION, market_at(120)).value
    assert number(figures(app)["Since the pin"]) == pytest.approx(change, abs=1e-4)
    change = greeks(OPTION, market_at(130)).delta - greeks(OPTION, market_at(120)).delta
    assert number(table(app, "Greek")[0]["Change"]) == pytest.approx(change, abs=1e-3)
    assert "Spot S `120` → `130`" in text(app)
    assert "Pinned" not in traces(click(app, "Unpin"))


@pytest.mark.parametrize(
    ("page", "view"),
    [
        ("pricer", "value"),
        ("pricer", "any"),
        ("boundary", "boundaries"),
        ("boundary", "w"),
        ("convergence", "order"),
    ],
)
def test_the_pinned_contract_is_on_the_charts(page, view):
    assert "Pinned" in traces(opened(page, f"view={view}&n=100&sigma=0.4&pin=n%3D100"))


def test_reset_restores_the_default_contract():
    app = click(opened("pricer", "S=1&kind=put&sigma=oops&view=tree"), "Reset")
    assert urlencode(app.query_params) == (
        "S=120&K=100&T=2&sigma=0.3&r=0.02&q=0.07&n=1000&kind=call&exercise=american"
    )


def test_the_python_lines_rebuild_the_contract():
    barrier = Barrier(lower=80.25, dates=[k / 30 for k in range(1, 31)])
    option = Option(kind="put", strike=1e-7, maturity=1, exercise=[1 / 3], barrier=[barrier])
    market = Market(
        spot=4127.83,
        rate=0,
        volatility=0.2,
        dividends=[Dividend(time=0.5, cash=2)],
        jumps=Jumps(intensity=1, mean=0, stdev=0.1),
    )
    scope = {}
    exec(snippet.program([snippet.Part("option, market", {})], option=option, market=market), scope)
    assert (scope["option"], scope["market"]) == (option, market)
