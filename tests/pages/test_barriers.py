from urllib.parse import quote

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
        ("lower=90&lower_growth=10%25", Barrier(lower=90, lower_growth=0.1)),
        ("lower=110&parisian_days=73", Barrier(lower=110, parisian=0.2)),
        (
            "lower=110&parisian_days=3 months&clock=cumulative",
            Barrier(lower=110, parisian=0.25, cumulative=True),
        ),
    ],
)
def test_the_pricer_uses_the_barrier_in_the_link(query, barrier):
    shown = figures(opened("pricer", query))["American call"]
    assert number(shown) == pytest.approx(value_with(barrier), abs=2e-4)


def test_the_other_pages_use_it_or_say_why_not():
    assert "do not handle barriers" in text(opened("boundary", "lower=90&n=100"))
    assert "Binomial-trinomial" in " ".join(traces(opened("convergence", "lower=90&n=50")))
    refusals = table(opened("comparison", "lower=90&view=others"), "Method")
    assert refusals[0]["Why not"] == "It does not handle barriers."


def test_the_plain_tree_saws_where_the_bino_trinomial_one_settles():
    drawn = traces(opened("barriers", "exercise=european&lower=105"))
    true = drawn["True price"][1][0]
    plain, aligned = (
        np.abs(values[steps > 200] - true).max()
        for steps, values in (drawn["Cox–Ross–Rubinstein tree"], drawn["Binomial-trinomial tree"])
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
    assert "lower barrier must be below the upper one" in messages(app)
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


def choose(app, name, choice):
    return rerun(app.button_group(name).set_value(choice))


@pytest.mark.slow
def test_choosing_the_kind_of_barrier_swaps_its_terms():
    app = choose(opened("barriers", "n=30&lower=90&watch=4"), "style", "Moving")
    assert "at 90 (rising 5% a year) on 4 dates" in text(app)
    app = choose(app, "side", "Up")
    assert {"lower_growth", "upper_growth"} & set(app.query_params) == {"upper_growth"}
    app = choose(app, "style", "Parisian")
    assert "knocks out at 180 after 20 days in a row" in text(app)
    assert not {"upper_growth", "watch"} & set(app.query_params)
    assert "Consecutive Parisian" in traces(rerun(widget(app, "slider-parisian_days").set_value(0)))
    assert "parisian_days" not in choose(app, "style", "Fixed").query_params


@pytest.mark.slow
def test_the_window_leads_from_the_ordinary_barrier_to_the_plain_option():
    pinned = quote("lower=110&parisian_days=5")
    drawn = traces(opened("barriers", f"lower=110&parisian_days=20&pin={pinned}"))
    days, values = drawn["Consecutive Parisian"]
    assert (days[0], days[-1]) == (0, pytest.approx(730))
    assert values[0] == drawn["Ordinary barrier"][1][0] == value_with(Barrier(lower=110))
    assert values[-1] == pytest.approx(value_with(None), abs=5e-3)
    for name, window in (("This contract", 20), ("Pinned", 5)):
        assert drawn[name][0] == pytest.approx([window])
        assert drawn[name][1] == pytest.approx([np.interp(window, days, values)], abs=0.01)


@pytest.mark.slow
def test_the_clocked_tree_settles_as_one_over_n():
    query = "view=clocked-tree&exercise=european&upper=150&parisian_days=73"
    drawn = traces(opened("barriers", query))
    steps, values = drawn["Tree with a Parisian clock"]
    errors = np.interp([250, 1_000], steps, values) - drawn["True price"][1][0]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.15)


@pytest.mark.slow
def test_the_price_falls_as_the_lower_level_closes_in():
    drawn = traces(opened("barriers", "exercise=european&lower=90&lower_growth=0.13"))
    growths, values = drawn["The lower level moves"]
    assert (np.diff(values) < 0).all()
    assert values[growths == 0.13] == drawn["This contract"][1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "view"), [("barriers", "lattice"), ("barriers", "paths"), ("boundary", "boundaries")]
)
def test_a_moving_level_is_drawn_as_moving(page, view):
    times, levels = traces(opened(page, f"n=12&lower=90&lower_growth=0.1&view={view}"))["Barrier"]
    assert np.nanmax(times) == 2
    np.testing.assert_allclose(levels, 90 * np.exp(0.1 * times))


@pytest.mark.slow
def test_other_paths_are_kept_in_the_link():
    app = opened("barriers", "view=paths&upper=130&parisian_days=20")
    first = traces(app)
    assert first["Clock 1"][1].max() == first["Window"][1][0] == pytest.approx(20)
    assert traces(click(app, "Other paths"))["Path 1"][1][1] != first["Path 1"][1][1]
    assert app.query_params["path_seed"] == "1"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ("lower=90&parisian_days=20&lambda=1", "Parisian barrier says: It does not handle jumps"),
        ("lower=90&parisian_days=20&lower_growth=0.1", "moving barriers"),
        ("lower=90&parisian_days=20&watch=4", "monitored on dates"),
        ("lower=90&parisian_days=-1", "Window (days)"),
        ("lower=90&upper_growth=0.1&view=paths", "is not used: its level is not set"),
    ],
)
def test_a_term_that_cannot_apply_is_named(query, reason):
    app = opened("barriers", query)
    assert reason in messages(app) + text(app)


@pytest.mark.parametrize("view", ["saw-tooth", "lattice"])
def test_a_tab_without_a_tree_says_why_once_and_names_no_method_id(view):
    (said,) = opened("barriers", f"lower=80&dividends=0.5:2&view={view}").info
    assert "does not handle spot-drop dividends" in said.value
    assert "'" not in said.value
