import json
import math

import numpy as np
import pytest
from scipy.stats import norm

from tests.pages.driver import (
    TABS,
    figures,
    greeks_in_full,
    messages,
    number,
    opened,
    rerun,
    text,
    traces,
)

FUTURES = "underlying=futures&r=0.06&n=30"
VIEWS = [
    (page, view)
    for page in ("pricer", "boundary", "convergence", "barriers", "jumps")
    for view in TABS[page]
    if view != "timing"
]


def test_the_price_is_blacks_and_rho_holds_the_futures_price():
    app = opened("pricer", f"{FUTURES}&exercise=european")
    deviation = 0.3 * math.sqrt(2)
    d1 = math.log(1.2) / deviation + deviation / 2
    black = math.exp(-0.12) * (120 * norm.cdf(d1) - 100 * norm.cdf(d1 - deviation))
    assert number(figures(app)["European call"]) == pytest.approx(black, abs=1e-6)
    assert number(greeks_in_full(app)[-1]["All digits"]) == pytest.approx(-2 * black, abs=1e-3)


def test_choosing_futures_takes_the_yield_away_and_gives_it_back():
    app = opened("pricer")
    app.session_state["more"] = True
    rerun(rerun(app).button_group("buttons-underlying").set_value("futures"))
    labels = [each.label for each in app.slider]
    assert "Futures price S" in labels
    assert "Dividend yield δ" not in labels
    assert "δ is not used" in text(app)
    app = opened("pricer", "underlying=spot")
    assert figures(app)["American call"].startswith("24.63665")
    assert "Futures" not in text(app)


@pytest.mark.parametrize(("page", "view"), VIEWS)
def test_every_chart_is_that_of_a_share_that_yields_the_rate(page, view):
    app = opened(page, f"{FUTURES}&view={view}")
    own, same = traces(app), traces(opened(page, f"r=0.06&q=0.06&n=30&view={view}"))
    assert own.keys() == same.keys()
    for name in own:
        np.testing.assert_allclose(np.r_[own[name]], np.r_[same[name]], rtol=1e-9)
    layout = json.loads(app.get("plotly_chart")[0].proto.spec)["layout"]
    titles = " ".join(layout[axis]["title"]["text"] for axis in ("xaxis", "yaxis"))
    assert "Share" not in titles
    assert "Spot" not in titles


@pytest.mark.parametrize(
    ("page", "query", "why"),
    [
        ("pricer", "dividends=1:2", "Dividends do not go with futures"),
        ("dividends", "", "Dividends do not go with futures"),
        ("pricer", "view=any&x=q", "δ is not used"),
        ("pricer", "view=any&y=q", "δ is not used"),
        ("boundary", "view=family&vary=q", "δ is not used"),
        ("boundary", "r=0", "on futures it only brings the payoff sooner"),
    ],
)
def test_what_does_not_go_with_futures_says_why(page, query, why):
    app = opened(page, f"underlying=futures&{query}")
    assert why in messages(app)
    assert not app.get("plotly_chart")


def test_the_hedge_on_the_tree_is_in_futures():
    assert "futures, which cost nothing, and lend" in text(opened("tree", FUTURES))
