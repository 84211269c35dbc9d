import numpy as np
import pytest

from pricing import Barrier, Market, Option, price
from tests.pages.driver import figures, messages, opened, text, traces


def test_the_default_chart_has_every_boundary():
    app = opened("boundary")
    drawn = traces(app)
    times, nodes = drawn["Moment-matched tree, n = 1,000"]
    assert (times[0], times[-1]) == (0, 2)
    assert nodes[0] == pytest.approx(152.52, rel=0.03)
    assert drawn["Root of H"][1][0] == pytest.approx(151.53, abs=0.005)
    assert drawn["Perpetual"][1][0] == pytest.approx(176.69, abs=0.005)
    assert figures(app)["Root of H today"] == "151.53"


@pytest.mark.parametrize("kind", ["call", "put"])
def test_the_marks_sit_on_the_root_of_h_and_the_top_of_w(kind):
    drawn = traces(opened("boundary", f"view=h&kind={kind}&r=0.05"))
    ((root,), _) = next(drawn[name] for name in drawn if name.startswith("Root"))
    assert np.interp(root, *drawn["H(S, T)"]) == pytest.approx(0, abs=1e-3)
    drawn = traces(opened("boundary", f"view=w&kind={kind}&r=0.05"))
    (_, (top,)) = next(drawn[name] for name in drawn if name.startswith("Maximum"))
    assert drawn["W(S, L)"][1].max() == pytest.approx(top, abs=1e-3)


@pytest.mark.parametrize(
    ("query", "why"),
    [("q=0", "never pays"), ("kind=put&r=0", "never pays"), ("exercise=european", "cannot be")],
)
def test_without_early_exercise_the_page_says_why(query, why):
    app = opened("boundary", query)
    assert why in messages(app)
    assert not app.get("plotly_chart")


def test_negative_rates_give_two_boundaries():
    app = opened("boundary", "kind=put&S=90&T=1&sigma=0.12&r=-0.02&q=-0.04")
    lower, upper = map(float, figures(app)["Exercise today if"].split(" ≤ S ≤ "))
    assert 50 < lower < upper < 100
    times, _ = traces(app)["True boundary"]
    assert (times == 0).sum() == 2
    assert "give two" in text(app)


def test_a_calls_boundary_rises_with_the_volatility():
    drawn = traces(opened("boundary", "view=family"))
    today = [drawn[f"σ = {sigma}"][1][0] for sigma in (0.1, 0.2, 0.3, 0.4, 0.5)]
    assert today == sorted(today)
    assert today[2] == pytest.approx(152.517, abs=0.005)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_w_splits_into_v_and_a_knock_out(kind):
    drawn = traces(opened("boundary", f"view=w&kind={kind}&r=0.05"))
    levels, at_maturity = drawn["U, earned at maturity"]
    assert drawn["V, earned at L"][1] + at_maturity == pytest.approx(drawn["W(S, L)"][1])
    barrier = Barrier(**{"upper" if kind == "call" else "lower": levels[80]})
    option = Option(kind=kind, strike=100, maturity=2, exercise="european", barrier=barrier)
    market = Market(spot=120, rate=0.05, volatility=0.3, dividend_yield=0.07)
    assert at_maturity[80] == pytest.approx(price(option, market).value)


def test_h_far_in_the_money_is_negative():
    times, gains = traces(opened("boundary", "view=h-far"))["H(∞, T)"]
    assert (gains < 0).all()
    # Far out the call is a share that earns its yield, so H tends to 1 − β₁ for a long life.
    _, gains = traces(opened("boundary", "view=h-far&T=100"))["H(∞, T)"]
    assert gains[-1] == pytest.approx(1 - 176.69 / 76.69, abs=1e-3)
    assert times[-1] == 2


def test_the_views_share_five_tabs():
    app = opened("boundary", "view=h-map")
    assert len(app.button_group("buttons-view").options) == 5
    assert app.selectbox("menu-view").value == "h-map"
    assert "H = 0" in traces(app)


def test_the_trees_line_breaks_where_the_tree_never_exercises():
    put = "S=100&K=100&T=1&sigma=0.2&r=0.05&q=0&kind=put"
    drawn = traces(opened("boundary", f"{put}&dividends=0.3:2;0.8:1&n=100"))
    times, levels = next(line for name, line in drawn.items() if "n = 100" in name)
    joined = ~np.isnan(np.diff(levels))
    assert not joined.all()
    assert np.diff(times)[joined].max() < 0.011
