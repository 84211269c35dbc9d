import numpy as np
import pytest

from pricing import Market, Option, price
from tests.pages.driver import figures, messages, number, opened, table, traces


def swept(app):
    drawn = traces(app)
    return np.sort(np.r_[drawn["moment-matched, odd n"][0], drawn["moment-matched, even n"][0]])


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
        return np.median(drawn["moment-matched"][1]) / np.median(drawn["From odd n − 2 and n"][1])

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


def test_steps_that_cannot_be_foreseen_are_bounded_from_below():
    assert figures(opened("convergence", "n=5"))["Steps to stay within 0.001"] == "more than 5"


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
    assert {"tian, odd n", "tian, even n", "leisen-reimer"} <= set(drawn)


@pytest.mark.parametrize("ratio", [0.97, 1.03])
def test_the_explicit_scheme_on_both_sides_of_its_limit(ratio):
    app = opened("convergence", f"view=explicit&exercise=european&n=400&ratio={ratio}")
    stable, tree, _ = figures(app).values()
    assert stable == tree
    assert number(stable) == pytest.approx(21.2663, abs=0.02)
    wild, calm = (values for _, values in traces(app).values())
    assert calm.min() >= 0
    assert wild.min() < -100
