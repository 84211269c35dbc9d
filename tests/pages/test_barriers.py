import numpy as np
import pytest

from pricing import Barrier, Market, Option, price
from tests.pages.driver import (
    click,
    figures,
    messages,
    number,
    opened,
    rerun,
    table,
    text,
    traces,
    widget,
)

MARKET = Market(spot=120, rate=0.02, volatility=0.3, dividend_yield=0.07)


def value_with(barrier):
    return price(Option(kind="call", strike=100, maturity=2, barrier=barrier), MARKET).value


def test_the_example_joins_the_contract_at_the_first_edit_and_can_be_removed():
    app = opened("barriers")
    assert "lower" not in app.query_params
    rerun(widget(app, "slider-rebate").set_value(2))
    assert (app.query_params["lower"], app.query_params["rebate"]) == ("96", "2")
    assert "knocks out at 96 with rebate 2" in text(app)
    shown = number(figures(app)["With the barrier"])
    assert shown == pytest.approx(value_with(Barrier(lower=96, rebate=2)), abs=1e-4)
    assert not {"lower", "rebate"} & set(click(app, "Remove").query_params)


@pytest.mark.parametrize(
    ("query", "barrier"),
    [
        ("upper=170&knock=in", Barrier(upper=170, knock="in")),
        ("lower=90&upper=200&watch=2", Barrier(lower=90, upper=200, dates=[1, 2])),
        (
            "levels=0:1:95;1.5:::150",
            [Barrier(lower=95, window=(0, 1)), Barrier(upper=150, dates=[1.5])],
        ),
    ],
)
def test_the_pricer_uses_the_barrier_in_the_link(query, barrier):
    shown = figures(opened("pricer", query))["American call"]
    assert number(shown) == pytest.approx(value_with(barrier), abs=2e-4)


def test_the_other_pages_use_it_or_say_why_not():
    assert "do not handle barriers" in text(opened("boundary", "lower=90&n=100"))
    assert "binomial-trinomial" in " ".join(traces(opened("convergence", "lower=90&n=50")))
    refusals = table(opened("comparison", "lower=90&view=others"), "Method")
    assert refusals[0]["Why not"] == "It does not handle barriers."


def test_the_plain_tree_saws_where_the_bino_trinomial_one_settles():
    drawn = traces(opened("barriers", "exercise=european&lower=105"))
    true = drawn["True price"][1][0]
    plain, aligned = (
        np.abs(values[steps > 200] - true).max()
        for steps, values in (drawn["crr"], drawn["binomial-trinomial"])
    )
    assert aligned < plain / 20


def test_the_lattice_has_a_row_on_each_barrier():
    _, spots = traces(opened("barriers", "view=lattice&lower=90&upper=170"))["Barrier touched"]
    assert set(spots.round(9)) == {90, 170}


def test_more_dates_come_closer_to_continuous_monitoring():
    drawn = traces(opened("barriers", "view=watching&exercise=european"))
    gaps = drawn["Discrete monitoring"][1] - drawn["Continuous monitoring"][1][0]
    assert (np.diff(gaps) <= 0).all()
    assert gaps[-1] == pytest.approx(gaps[-3] / 2, rel=0.15)


def test_crossed_levels_get_a_message_and_keep_their_sliders():
    app = opened("barriers", "lower=150&upper=130")
    assert "lower must be below upper" in messages(app)
    assert figures(rerun(widget(app, "slider-lower").set_value(90)))


@pytest.mark.parametrize(
    ("side", "keys"), [("Both", {"lower", "upper"}), ("Up", {"upper"}), ("Schedule", {"levels"})]
)
def test_choosing_the_sides(side, keys):
    app = rerun(opened("barriers", "n=30").button_group("side").set_value(side))
    assert {"lower", "upper", "levels"} & set(app.query_params) == keys
    assert figures(app)


@pytest.mark.parametrize(
    ("query", "verdict", "intrinsic"),
    [
        ("lower=125", "Knocked out", "0"),
        ("S=160&upper=200&knock=in", "Not started", "0"),
        ("S=160&upper=150&knock=in", "Exercise now", "60"),
    ],
)
def test_the_verdict_heeds_the_barrier(query, verdict, intrinsic):
    app = opened("pricer", query)
    assert verdict in text(app)
    assert figures(app)["= Intrinsic value"] == intrinsic
