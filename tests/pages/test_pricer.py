import json

import numpy as np
import pytest
from scipy.stats import norm

from tests.pages.driver import (
    click,
    figures,
    greeks_in_full,
    messages,
    number,
    opened,
    table,
    text,
    traces,
)

PARTS = ("= Intrinsic value", "+ Time value")


def test_the_default_contract():
    app = opened("pricer")
    shown = figures(app)
    assert number(shown["American call"]) == pytest.approx(24.636654, abs=1e-6)
    assert sum(number(shown[part]) for part in PARTS) == pytest.approx(24.636654, abs=2e-4)
    assert number(shown["Early-exercise premium"]) == pytest.approx(24.63665 - 21.2663, abs=2e-4)
    assert "forfeit the time value, **4.6367**" in text(app)
    assert "**Hold.**" in text(app)
    assert "24.6370" in text(app)
    assert "24.51 to 24.73" in text(app)
    spots, values = traces(app)["American"]
    assert values[spots == 120] == pytest.approx(24.636654, abs=1e-3)


@pytest.mark.parametrize(
    ("query", "verdict"),
    [
        ("S=160", "**Exercise now.**"),
        ("S=90", "would pay nothing, and forfeit the whole price"),
        ("q=0", "Early exercise never pays"),
        ("exercise=european", "at maturity only"),
        ("exercise=bermudan", "first exercise date is at t = 0.5"),
        ("T=0&S=90", "Let it lapse"),
    ],
)
def test_the_verdict(query, verdict):
    assert verdict in text(opened("pricer", query))


def test_the_headline_is_short_and_the_checks_stand_below_the_chart():
    app = opened("pricer")
    assert (app.metric[0].value, app.metric[0].delta) == ("24.6367", "")
    assert "±" in app.metric[0].help
    assert table(app, "Greek")[0] == {"Greek": "**Delta**", "Value": "0.7059"}
    assert "**Hold.** Today, exercise only if S ≥ 152.52." in [each.value for each in app.markdown]
    assert text(app).index("The gap to") < text(app).index("Bounds")


def test_an_error_that_reaches_the_digits_shown_is_in_sight():
    app = opened("multi-asset")
    assert app.metric[0].delta.startswith("±")


def test_a_european_option_has_no_premium():
    assert "Early-exercise premium" not in figures(opened("pricer", "exercise=european"))


def test_the_greeks_come_with_their_errors():
    rows = greeks_in_full(opened("pricer", "exercise=european"))
    d1 = (np.log(1.2) + (0.02 - 0.07 + 0.045) * 2) / (0.3 * 2**0.5)
    assert number(rows[0]["All digits"]) == pytest.approx(np.exp(-0.14) * norm.cdf(d1), abs=1e-6)
    assert len(rows) == 5
    assert all(row["Error"].startswith("±") for row in rows)


@pytest.mark.parametrize(
    ("page", "query"), [("pricer", ""), ("multi-asset", "exercise=european&view=greeks")]
)
def test_the_greeks_in_a_brokers_units(page, query):
    textbook, broker = (
        greeks_in_full(opened(page, query + more)) for more in ("", "&units=broker")
    )
    for own, quoted in zip(textbook, broker, strict=True):
        divisor = {"Theta": 365, "Vega": 100, "Rho": 100}.get(own["Greek"].split("**")[1], 1)
        assert number(quoted["All digits"]) == pytest.approx(
            number(own["All digits"]) / divisor, rel=2e-3
        )


def test_implied_volatility_from_a_quote():
    app = opened("pricer", "view=implied&sigma=0.9&quote=24,6366535")
    assert number(figures(app)["Implied volatility"]) == pytest.approx(0.3, abs=1e-7)
    assert np.interp(0.3, *traces(app)["Price"]) == pytest.approx(24.6367, abs=0.05)
    assert traces(app)["Implied: 0.3"][1] == [24.6366535]
    assert float(click(app, "Use it").query_params["sigma"]) == pytest.approx(0.3, abs=1e-7)
    assert "give prices between 20" in messages(opened("pricer", "view=implied&quote=5"))


def test_any_output_against_any_input():
    app = opened("pricer", "view=any&output=critical&x=T&x_range=6 months to 2")
    maturities, levels = traces(app)["This contract"]
    assert (maturities[0], maturities[-1]) == (0.5, 2)
    assert levels[-1] == pytest.approx(152.517, abs=0.005)
    assert (np.diff(levels) > 0).all()
    assert "Range" in messages(opened("pricer", "view=any&x=sigma&x_range=10 to 40"))
    assert "does not exist" in messages(opened("pricer", "view=any&output=critical&q=0"))


def test_a_heat_map():
    app = opened("pricer", "view=any&exercise=european&x=S&y=sigma")
    heat = json.loads(app.get("plotly_chart")[0].proto.spec)["data"][0]
    assert (heat["type"], np.shape(heat["z"])) == ("heatmap", (21, 21))
