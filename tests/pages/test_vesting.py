"""The default call, which can be exercised from t = 1 of its two years."""

import numpy as np
import pytest

from tests.pages.driver import figures, messages, number, opened, rerun, text, traces, widget

VESTING = "exercise_from=12 months&n=30"


def textbook_tree(steps):
    """Cox, Ross and Rubinstein's, with exercise in the second half only."""
    dt = 2 / steps
    up = np.exp(0.3 * np.sqrt(dt))
    p = (np.exp((0.02 - 0.07) * dt) - 1 / up) / (up - 1 / up)
    values = np.zeros(steps + 2)
    for step in range(steps, -1, -1):
        values = np.exp(-0.02 * dt) * (p * values[1:] + (1 - p) * values[:-1])
        if 2 * step >= steps:
            values = np.maximum(values, 120 * up ** np.arange(-step, step + 1, 2) - 100)
    return values[0]


def test_the_slider_sets_it_and_takes_it_away():
    app = opened("pricer")
    for start, price in ((1.0, textbook_tree(2_000)), (0.0, 24.6367)):
        app.session_state["more"] = True
        slider = widget(rerun(app), "slider-exercise_from")
        app.session_state["more"] = True
        rerun(slider.set_value(start))
        assert number(figures(app)["American call"]) == pytest.approx(price, abs=2e-3)
        assert ("badge[Vesting]" in text(app)) == bool(start)


def test_deep_in_the_money_it_is_held_and_worth_less_than_its_payoff():
    app = opened("pricer", f"{VESTING}&S=200")
    assert "**Hold.** It cannot be exercised until it vests, at t = 1." in text(app)
    drawn = traces(app)
    assert "Exercise today" not in drawn
    assert np.interp(200, *drawn["American"]) == pytest.approx(
        number(figures(app)["American call"]), abs=0.01
    )
    assert np.interp(200, *drawn["American"]) < 100


def test_the_boundary_starts_at_vesting_and_is_the_plain_one_from_there():
    drawn, plain = traces(opened("boundary", VESTING)), traces(opened("boundary", "n=30"))
    for name in ("True boundary", "Moment-matched tree, n = 30"):
        times, levels = (each[np.isfinite(drawn[name][1])] for each in drawn[name])
        assert times.min() == pytest.approx(1)
        early = times < 1.9  # the last stretch is too steep to interpolate
        assert levels[early] == pytest.approx(np.interp(times[early], *plain[name]), rel=5e-3)
    assert np.nanmax(drawn["Not vested yet"][0]) == 1


def test_the_drawn_tree_exercises_only_once_it_has_vested():
    app = opened("tree", "exercise_from=1&n=6&tree=crr&step=2&ups=2")
    assert traces(app)["Exercise"][0].min() == pytest.approx(1)
    assert "Exercise is not allowed now" in text(app)
    assert float(app.metric[0].value) == pytest.approx(textbook_tree(6), abs=1e-3)


def test_the_sweep_over_n_keeps_the_vesting_period():
    steps, prices = traces(opened("convergence", f"{VESTING}&methods=crr"))[
        "Cox–Ross–Rubinstein tree, even n"
    ]
    assert prices == pytest.approx([textbook_tree(int(each)) for each in steps])


@pytest.mark.parametrize(
    ("page", "query", "why"),
    [
        *(("boundary", f"view={view}", "handle a vesting") for view in ("h", "w", "h-map")),
        ("boundary", "view=passage", "handle a vesting"),
        ("boundary", "q=0", "never"),
        ("boundary", "T=1", "only exercise date is the maturity"),
        ("convergence", "view=geske-johnson", "handle a vesting"),
        ("pricer", "T=0.5", "between 0 and the maturity"),
        ("pricer", "exercise=bermudan", "Bermudan option has its own exercise dates"),
    ],
)
def test_what_does_not_go_with_vesting_says_why(page, query, why):
    app = opened(page, f"{VESTING}&{query}")
    assert why in messages(app)
    assert not app.get("plotly_chart")


def test_a_european_option_is_not_changed_by_it():
    plain = "exercise=european"
    assert figures(opened("pricer", f"{VESTING}&{plain}")) == figures(opened("pricer", plain))
