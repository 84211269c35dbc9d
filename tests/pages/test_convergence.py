import re

import numpy as np
import pytest

from pricing import Market, Option, price
from tests.pages.driver import figures, messages, number, opened, table, text, traces


def swept(app):
    drawn = traces(app)
    return np.sort(
        np.r_[drawn["Moment-matched tree, odd n"][0], drawn["Moment-matched tree, even n"][0]]
    )


def test_every_n_is_drawn_and_the_order_is_about_one():
    app = opened("convergence")
    assert swept(app).tolist() == list(range(1, 1001))
    assert number(figures(app)["Fitted order"]) == pytest.approx(1, abs=0.15)


def test_beyond_a_thousand_steps_the_sweep_is_thinned():
    steps = swept(opened("convergence", "n=3000"))
    assert steps[-1] == 3000
    assert 1000 < steps.size < 1200


def test_odd_neighbours_extrapolate_well_at_the_money_only():
    def gain(query):
        drawn = traces(opened("convergence", f"view=two-point&exercise=european&n=301&{query}"))
        assert drawn["From n/2 and n"][0][-1] == 300
        return np.median(drawn["Moment-matched tree"][1]) / np.median(
            drawn["From odd n − 2 and n"][1]
        )

    assert gain("S=100") > 100
    assert gain("S=120") < 1


def test_the_geske_johnson_limit_and_its_bias():
    shown = figures(opened("convergence", "view=geske-johnson&n=100000"))
    assert number(shown["Limit, n = 100,002"]) == pytest.approx(24.786, abs=0.002)
    assert number(shown["Bias"]) == 0.15
    more_dates = figures(opened("convergence", "view=geske-johnson&n=9000&points=3,6,12"))
    assert abs(number(more_dates["Bias"])) < 0.05
    assert "must all differ" in messages(opened("convergence", "view=geske-johnson&p=2"))
    european = opened("convergence", "view=geske-johnson&exercise=european")
    assert "American exercise only" in messages(european)


def test_the_timing_table_has_both_methods_at_each_size():
    rows = table(opened("convergence", "view=timing"), "n")
    assert [row["n"] for row in rows] == ["100", "500", "1,000", "10,000"]
    assert rows[2]["Classic price"] == "24.6371"


def last_miss(method, most):
    option = Option(kind="call", strike=100, maturity=2)
    market = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)
    true = price(option, market).value
    counts = range(most, 1, -1)
    return next(n for n in counts if abs(price(option, market, method, n).value - true) > 1e-3)


def test_the_steps_needed_do_not_depend_on_the_sidebars_n():
    (shown,) = {
        figures(opened("convergence", f"n={n}"))["Steps to stay within 0.001"] for n in (5, 50, 900)
    }
    missed = last_miss("moment-matched", 5_000)
    assert missed < number(shown.removeprefix("about ")) < 1.2 * missed


def test_the_comparison_recommends_the_steps_that_this_page_finds():
    shown = figures(opened("convergence", "methods=bbsr"))["Steps to stay within 0.001"]
    needed = int(number(shown.removeprefix("about ")))
    assert 0 < needed - last_miss("bbsr", 2_000) < 0.1 * needed
    app = opened("comparison")
    (card,) = [each for each in app.metric if each.label == "Fastest at that accuracy"]
    # Whether it is among the fastest is the machine's to say.
    named = re.findall(r"extrapolated tree \(n = (\d+)", f"{card.value} ({card.delta} {text(app)}")
    assert named in ([], [str(needed)])


def test_a_biased_method_never_settles():
    shown = figures(opened("convergence", "methods=geske-johnson&n=60"))
    assert shown["Steps to stay within 0.001"].startswith("more than")


def test_without_early_exercise_the_whole_gap_is_the_trees():
    few, many = (
        figures(opened("convergence", f"view=geske-johnson&q=0&n={n}")) for n in (12, 6000)
    )
    assert few["Bias"] == many["Bias"] == "0"
    assert abs(number(many["The tree's own error"])) < abs(number(few["The tree's own error"])) / 20


def test_the_richardson_cards_follow_the_formula():
    shown = figures(opened("convergence", "view=two-point&n=20&tree=crr"))
    option = Option(kind="call", strike=100, maturity=2)
    market = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)
    f10, f17, f19, f20 = (price(option, market, "crr", n).value for n in (10, 17, 19, 20))
    assert number(shown["Richardson, n = 10 and 20"]) == pytest.approx(2 * f20 - f10, abs=0.01)
    odd = (19 * f19 - 17 * f17) / 2
    assert number(shown["Richardson, n = 17 and 19"]) == pytest.approx(odd, abs=0.01)


def test_several_methods_share_a_chart():
    drawn = traces(opened("convergence", "n=100&methods=tian,leisen-reimer"))
    assert {"Tian tree, odd n", "Tian tree, even n", "Leisen–Reimer tree"} <= set(drawn)


@pytest.mark.parametrize("ratio", [0.97, 1.03])
def test_the_explicit_scheme_on_both_sides_of_its_limit(ratio):
    app = opened("convergence", f"view=explicit&exercise=european&n=400&ratio={ratio}")
    stable, tree, _ = figures(app).values()
    assert stable == tree
    assert number(stable) == pytest.approx(21.2663, abs=0.02)
    wild, calm = (values for _, values in traces(app).values())
    assert calm.min() >= 0
    assert wild.min() < -100


@pytest.mark.parametrize(
    ("steps", "pairs"),
    [
        (5_000, ("2,500 and 5,000", "4,997 and 4,999")),
        (3_001, ("1,500 and 3,000", "2,999 and 3,001")),
    ],
)
def test_the_richardson_cards_follow_n_beyond_a_thousand(steps, pairs):
    shown = figures(opened("convergence", f"view=two-point&n={steps}"))
    assert {f"Richardson, n = {pair}" for pair in pairs} <= set(shown)
